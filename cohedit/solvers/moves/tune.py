"""Tune Weights: share an amount of weight among existing edges.

The weights are w = base + x, with x ≥ 0 and c·x = W, where c is the price of a unit of weight. The
objective f is convex in w, so it lies above each tangent plane. With g = −∇f,

    f(best w) ≥ f + g·x − W max(g/c),

which is the lower bound (the Frank–Wolfe gap), and the search ends when f is close enough to it. At
the optimum, g/c is the same level λ on every edge with x > 0, and at most that on the others.

A round moves each weight towards that level. Along one edge alone, with the resistance R between
its ends, a change δ takes g to g/(1 + δR)², so δ = (√(g/λc) − 1)/R reaches it. With w in place of
1/R, the step instead minimises Σ g w²/w', which by Thomson's principle lies above f and touches it
at w (majorisation–minimisation): then all edges may step at once, and f cannot rise. The search
takes strides between the two. In second order a cube root takes the place of the square root.

The optimum is a fixed point of that step, so Anderson's acceleration applies: of the latest rounds,
take the mix whose step would be shortest. If f rose, they are forgotten. If it rose without them,
the safe step follows and the stride is halved, as it must be in dense networks, where many edges do
one job.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from cohedit.engine.factor import count_components, factorise
from cohedit.engine.form import Form
from cohedit.engine.gradient import Gradient, edge_gradient, selected_gradient
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.circuits import weight_prices
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.geometry import distances
from cohedit.model.network import Bools, Floats, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pair_rules import no_positions
from cohedit.tasks import Progress, Task, relay
from cohedit.wording import count

_TUNING = "Tuning the weights"
# Between f and its lower bound, relative, at which a method stops.
_GAPS = {"greedy": 1e-3, "best": 1e-5}
# So that a gap that will not close still ends the search.
_MOST_ROUNDS = {"greedy": 1000, "best": 3000}
_MOST_WORK = 3e10  # of one round, in the unit of `Factor.work`: some ten seconds
# While work is this cheap, the search goes on to the smaller gap whatever the method.
_FREE_WORK = 3e8
_ROUND_WORK = 2e6  # what a round costs besides its solves
_STRIDE = 0.3  # longer ones overshoot where edges run side by side
_MEMORY = 30  # rounds that Anderson's acceleration mixes; by trial
_RIDGE = 1e-8  # keeps its least squares solvable when rounds repeat each other
_SECONDS_BETWEEN_DESIGNS = 0.1  # as a design takes longer to build than a small network's round
_ROUNDING = 1e-14  # of f: a smaller rise is none
_PRUNING_LOSS = 1e-7  # how much of f it may cost to set idle edges to 0
_LEAST_SHARE = 1e-8  # of an even share: what an edge keeps during the search, so that none splits


@dataclass(frozen=True)
class _Sharing:
    """What may change. Arrays follow the network's edges."""

    network: Network
    form: Form
    power: int  # the p of ½ trace(MPᵖ)
    free: Bools
    prices: Floats  # c; 1 where an edge is not free
    base: Floats  # the weight that an edge keeps whatever happens
    amount: float  # W

    @property
    def least(self) -> Floats:
        """The least weight of each edge during the search."""
        faint = _LEAST_SHARE * self.amount / self.free.sum() / self.prices
        return np.where(self.base > 0, self.base, faint)

    def gradient(self, weights: Floats) -> Task[Gradient]:
        """f, g and the resistance across each edge at these weights, also where a weight is 0."""
        edges = self.network.edges
        links = self.network.with_links(edges[weights > 0], weights[weights > 0])
        factor = yield from factorise(links, self.form, remember=weights is self.network.weights)
        if factor.size * (self.power * factor.work + 2 * len(edges)) > _MOST_WORK:
            raise CoheditError(
                f"Tuning {count(len(edges), 'edge')} among {count(factor.size, 'node')} would take "
                "too long: tune a smaller part, or reinforce edges with Add Edges."
            )
        quick = None
        if self.power == 1 and weights.all():
            quick = yield from selected_gradient(factor, edges, _TUNING)
        return quick or (yield from edge_gradient(factor, edges, self.power, _TUNING))

    def bound(self, weights: Floats, gradient: Gradient) -> float:
        """The lower bound on f from the tangent plane at these weights, allowing for rounding."""
        highest = ((gradient.descent + gradient.error_bounds) / self.prices)[self.free].max()
        spent = (gradient.descent - gradient.error_bounds) @ (weights - self.base)
        value = gradient.value * (1 - 1e-11) - gradient.value_error
        return float(value + spent - self.amount * highest)

    def reach(self, weights: Floats, gradient: Gradient, stride: float) -> Floats:
        """The scale of each edge's step: w, the safe one, moved by `stride` towards 1/R."""
        lone = 1 / np.maximum(gradient.resistances, 1e-300)
        return weights + stride * np.clip(lone - weights, 0, weights[self.free].max())

    def stepped(
        self, weights: Floats, gradient: Gradient, stride: float, shift: Floats | float = 0.0
    ) -> Floats:
        """The weights after one round: w + reach · (√(g/λc) − 1) + shift, with λ to spend W."""
        free, prices = self.free, self.prices[self.free]
        old, reach = weights[free], self.reach(weights, gradient, stride)[free]
        per_price = (gradient.descent + gradient.error_bounds)[free] / prices
        rises = reach * per_price ** (1 / (self.power + 1))
        if not rises.any():  # no free edge matters
            rises = old
        # An edge that several rely on must not vanish in one round.
        least = np.maximum(self.least[free], old / 8 if stride else 0)
        # Level the shares x, not the weights: W would be lost in the sum of a far heavier base.
        base, new = self.base[free], weights.copy()
        starts = (weights - self.base + shift)[free] - reach
        shares = _levelled(starts, rises, least - base, prices, self.amount)
        spent = float(prices @ shares)  # off by the rounding of a long reach
        new[free] = base + shares * (self.amount / (spent or self.amount))
        return new


class _Anderson:
    """Anderson's acceleration of a step w → T(w), whose residual is T(w) − w."""

    def __init__(self) -> None:
        self._results: list[Floats] = []
        self._residuals: list[Floats] = []

    def shift(self, weights: Floats, result: Floats, scales: Floats) -> Floats | None:
        """Remember this step, and give what to add to its result; None if it is the first.

        With Δ for the differences between rounds, that is −ΔT·γ, where γ minimises the norm of
        (residual − Δresiduals·γ) · scales.
        """
        self._results = [*self._results[-_MEMORY:], result]
        self._residuals = [*self._residuals[-_MEMORY:], result - weights]
        if len(self._results) == 1:
            return None
        residuals = np.array(self._residuals) * scales
        changes = np.diff(residuals, axis=0)
        gram = changes @ changes.T
        gram += np.diag(_RIDGE * gram.diagonal() + (gram.diagonal() == 0))
        mix = np.linalg.solve(gram, changes @ residuals[-1])
        return np.asarray(-mix @ np.diff(self._results, axis=0))


def _levelled(starts: Floats, rises: Floats, least: Floats, prices: Floats, total: float) -> Floats:
    """max(least, starts + t·rises), with the t at which it costs the total (water-filling).

    The cost is convex and piecewise linear in t, so Newton's method ends on it from above.
    """
    rising = np.ones(len(starts), dtype=bool)
    while True:
        left = total - prices @ np.where(rising, starts, least)
        weights = starts + left / (prices @ (rises * rising)) * rises
        still = rising & (weights > least)
        if still.sum() == rising.sum() or not (rises * still).any():
            return np.where(still, weights, least)
        rising = still


def tune(network: Network, request: Request) -> Task[Design]:
    """The best weights found, with a lower bound that proves how near the optimum they are."""
    sharing, notes = _sharing(network, request)
    components = yield from count_components(network, sharing.form)
    if components > 1:
        raise DisconnectedError(
            f"The network has {count(components, 'separate part')}, so its "
            f"{request.objective.kind.noun} is infinite whatever the weights: connect them first."
        )
    weights = network.weights
    gradient = yield from sharing.gradient(weights)
    design = Design(network, request.method, gradient.value, engine="sparse", notes=notes)
    factor = yield from factorise(network, sharing.form)
    free_rounds = _FREE_WORK / (_ROUND_WORK + factor.size * factor.work)
    rounds: list[float] = []
    anderson, bound, last_proven, shown = _Anderson(), 0.0, -math.inf, -math.inf
    stride, longest_stride = 0.0, _STRIDE
    for number in range(_MOST_ROUNDS[request.method]):
        trial, shift = sharing.stepped(weights, gradient, stride), None
        if stride:
            # In this norm the residual is about the gain that a step is expected to bring.
            reach = sharing.reach(weights, gradient, stride)
            shift = anderson.shift(weights, trial, np.sqrt(sharing.prices / sharing.amount / reach))
        if shift is not None:
            trial = sharing.stepped(weights, gradient, stride, shift)
        outcome = yield from relay(sharing.gradient(trial), lambda report: Progress(_TUNING))
        proven = sharing.bound(trial, outcome)
        # Faint edges hold the bound back long after f has ceased to show them.
        is_level = outcome.value <= gradient.value * (1 + _ROUNDING)
        is_better = outcome.value <= gradient.value or (is_level and proven > last_proven)
        bound = max(bound, proven)
        if is_better or not rounds:  # the first step starts from weights that need not spend W
            last_proven = proven
            weights, gradient, stride = trial, outcome, longest_stride
        elif stride:
            anderson = _Anderson()
            if shift is None:
                stride, longest_stride = 0.0, longest_stride / 2
        else:
            break  # even the safe step gains nothing that rounding leaves
        rounds.append(gradient.value)
        gap = 1 - bound / gradient.value if gradient.value else 0.0
        goal = _GAPS["best" if number < free_rounds else request.method]
        if gradient.value * (1 + _PRUNING_LOSS) <= bound * (1 + goal):
            break
        if time.perf_counter() - shown > _SECONDS_BETWEEN_DESIGNS:
            partial = _with_weights(design, weights, rounds, bound)
            yield Progress(_TUNING, math.log(min(gap, 1)) / math.log(goal), partial)
            shown = time.perf_counter()
    if (pruned := _without_idle_edges(sharing, weights, gradient)) is not None:
        value = (yield from sharing.gradient(pruned)).value
        if value <= gradient.value * (1 + _PRUNING_LOSS):
            weights, rounds[-1] = pruned, value
    design = _with_weights(design, weights, rounds, bound)
    return replace(design, notes=(*design.notes, *_verdict(design)))


def _sharing(network: Network, request: Request) -> tuple[_Sharing, tuple[str, ...]]:
    """What the request lets change, and notes on the edges that it leaves alone."""
    objective, rules = request.objective, request.constraints
    allowed = Candidates(network, rules, removing=True)
    assert allowed.listed is not None
    free = np.isin(np.arange(network.edge_count), network.edge_rows(allowed.listed))
    prices, notes = np.ones(network.edge_count), allowed.notes
    if request.by_length and free.any():
        lengths = distances(network, *network.edges.T)
        if not (priced := free & (lengths > 0)).any():
            raise no_positions(network, "Pricing by length", "tune without prices")
        if unpriced := int((free & ~priced).sum()):
            notes.append(f"Left alone {count(unpriced, 'edge')} whose length is 0 or unknown.")
        free, prices = priced, np.where(priced, lengths, 1.0)
    if request.cost_from is not None and free.any():
        listed = weight_prices(network, request.cost_from)
        _refuse_bad_prices(network, request.cost_from, listed, free)
        priced = free & (listed > 0)
        if unpriced := int((free & ~priced).sum()):
            notes.append(
                f"Left alone {count(unpriced, 'edge')} whose {request.cost_from} is 0 or blank."
            )
        free, prices = priced, np.where(priced, listed, 1.0)
    if not free.any():
        raise CoheditError("No edge is left to tune: draw some, or lift a constraint.")
    base = np.where(free & (request.extra is None), 0.0, network.weights)
    amount = request.extra or float(prices @ (network.weights - base))
    form = Form.of_any_power(network, objective)
    sharing = _Sharing(network, form, objective.kind.power, free, prices, base, amount)
    return sharing, tuple(notes)


def _refuse_bad_prices(network: Network, name: str, prices: Floats, free: Bools) -> None:
    for edge in np.flatnonzero(free & np.isnan(prices))[:1]:
        ends = "–".join(map(network.distinct_name, network.edges[edge]))
        raise CoheditError(
            f"The {name} of {ends} is no price: give a finite number, zero or more, or a blank."
        )
    if not prices[free].any():
        raise CoheditError(f"No edge to tune has a {name} above zero: choose another attribute.")


def _without_idle_edges(sharing: _Sharing, weights: Floats, gradient: Gradient) -> Floats | None:
    """The weights with 0 for faint edges whose g/c is below the level, or None if there are none.

    What they held is shared among the other edges, in proportion.
    """
    network, spent = sharing.network, sharing.prices * (weights - sharing.base)
    level = gradient.descent @ (weights - sharing.base) / sharing.amount
    idle = (sharing.base == 0) & (gradient.descent < 0.99 * level * sharing.prices)
    idle &= spent < 1e-2 * sharing.amount / sharing.free.sum()
    # An edge to nodes that do not count earns nothing, but the network must stay connected.
    # So keep a spanning forest that prefers edges in use, and then the heaviest idle ones.
    ranks = np.where(idle, 2 + np.argsort(np.argsort(-weights)), 1.0)
    forest = minimum_spanning_tree(network.with_links(network.edges, ranks).adjacency())
    idle[network.edge_rows(np.column_stack(forest.nonzero()).astype(np.int64))] = False
    if not idle.any():
        return None
    shared = np.where(idle, 0.0, weights - sharing.base)
    return np.asarray(sharing.base + shared * (sharing.amount / (sharing.prices @ shared)))


def _with_weights(design: Design, weights: Floats, rounds: list[float], bound: float) -> Design:
    """The design with a step that sets each edge's weight, the values by round, and the bound."""
    steps = tuple(
        Step(source, target, weight, rounds[-1], None, StepKind.SET)
        for (source, target), weight in zip(
            design.network.edges.tolist(), weights.tolist(), strict=True
        )
    )
    return replace(design, steps=steps, rounds=tuple(rounds)).with_bound(bound)


def _verdict(design: Design) -> list[str]:
    """Notes on how near the optimum the design is proven to be, and on edges tuned to 0."""
    after, bound = design.coherence_after, design.lower_bound or 0.0
    if design.bound_failed:
        return []
    if after and not bound:
        return ["Rounding hides how near the optimum these weights are."]
    gap = max(after / bound - 1 if after else 0.0, 1e-8)
    # Rounded up, because it is a promise.
    unit = 10.0 ** (math.floor(math.log10(gap)) - 1)
    notes = [f"Proven within {100 * math.ceil(gap / unit) * unit:.2g}% of the optimum."]
    if idle := len(design.dropped_edges()):
        notes.append(f"Tuned {count(idle, 'edge')} to nothing; the network stays connected.")
    return notes
