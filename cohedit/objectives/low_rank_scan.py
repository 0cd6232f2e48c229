"""Greedy's `Scan` by rank-one updates (Sherman–Morrison), for first and second order.

It keeps bᵀP(ε, δ)b for a long list of pairs, at the cost of a few solves for each change that is
made. The symbols are those of `engine.updates`. A change of weight w has the loop resistance ℓ =
1/w + bᵀPb, or loop for short. It lowers the trace by the last term of log ℓ, and turns P into P − s
uuᵀ, where u = Pb / √|ℓ| and s is the sign of ℓ. The factor stays as it is, and the u so far correct
its solves. Where rounding would spoil a value, the network is measured and factorised anew.
"""

import numpy as np

from cohedit.engine import compiled
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import in_parallel, spans
from cohedit.engine.updates import series
from cohedit.engine.updates.rounding import gain_error
from cohedit.engine.updates.woodbury import Woodbury, coupling, drops
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives.expansion import SCORING, expand
from cohedit.objectives.interface import Changes, Measure, Scan
from cohedit.tasks import Progress, Task
from cohedit.wording import count

# Rounding errors keep the size of the first terms, so the value may only fall this far.
_DEEPEST_FALL = 1e4
_ACCURACY = 1e-9  # the relative error allowed in a corrected value
_LEAST_LOOP = 1e5  # times its rounding; gains are divided by it, so a smaller one is not trusted
_PAIRS_IN_CACHE = 2**14  # NumPy updates this many at a time
_PAIRS_FOR_A_THREAD = 2**18  # a shorter list is updated on the calling thread
_STORED_NUMBERS = 2**25  # of the u since the last factorisation: 256 MB
_NUMBERS_FOR_NODES = 2**21  # in each of the tables of `may_gain`: 16 MB
_STEP_WORK = 2e8  # for the solves of one greedy step, in the unit of `Factor.work`; by trial


def low_rank_scan(
    measure: Measure, network: Network, objective: Objective, changes: Changes
) -> Task[Scan]:
    """Start a scan of these changes. `measure` gives the values that updates cannot."""
    what = f"Scoring {count(len(changes.pairs), 'pair')}"
    require_memory(24 * objective.kind.power * len(changes.pairs), what, "allow fewer pairs")
    scan = _Scan(measure, network, objective, changes)
    yield from scan.start()
    return scan


class _Scan:
    """`_terms` is bᵀP(ε, δ)b for each pair as it is now, terms × m.

    `_u`, terms × capacity × n, and `_signs` hold the updates since the last factorisation.
    """

    def __init__(
        self, measure: Measure, network: Network, objective: Objective, changes: Changes
    ) -> None:
        self._measure, self._network, self._objective = measure, network, objective
        self._changes = changes._replace(pairs=np.ascontiguousarray(changes.pairs))
        self.value = self.error = 0.0
        self.most_evaluations = 0

    def start(self) -> Task[None]:
        """Factorise the network as it is now, compute all terms afresh, and drop the updates."""
        fresh = yield from self._measure(self._network, self._objective)
        # A second estimate would make the last gain untrue, so it must be needed.
        if not self.error or self.value < 20 * self.error:
            self.value, self.error = fresh.value, max(self.error, fresh.error)
        self._first_value, self._terms = self.value, np.empty(0)
        self._expansion = expansion = yield from expand(self._network, self._objective)
        self._terms = np.ascontiguousarray((yield from expansion.terms(self._changes.pairs)))
        self._noise = expansion.noise
        term_count, node_count = len(expansion.noise), expansion.factor.size
        capacity = int(np.clip(_STORED_NUMBERS // (term_count * node_count), 8, 256))
        self._u = np.empty((term_count, capacity, node_count))
        self._signs: list[float] = []
        self._last_trial: tuple[bytes, Floats] | None = None
        self.most_evaluations = int(np.clip(_STEP_WORK / expansion.factor.work, 8, 500))

    def gain_upper_bounds(self, rows: slice) -> Floats:
        """Each row's gain, with every term moved by its rounding to the side that raises it."""
        terms, noise = self._terms[:, rows], self._noise
        resistances = 1 / self._expansion.unit / self._changes.weights[rows]
        if resistances[0] > 0:  # the changes all add weight, or all remove it
            loops = resistances + np.maximum(terms[0] - noise[0], 0)
        else:
            loops = np.minimum(resistances + terms[0], 0) - noise[0]
        return self._plus_rounding(series.last_of_log(terms, loops), np.abs(loops), noise[-1])

    def _plus_rounding(self, falls: Floats, loops: Floats, noise: float) -> Floats:
        """Turn falls of the trace into upper bounds on gains, in place, by adding their rounding.

        `loops` are positive, and `noise` is the rounding in the last term. Where a loop is lost in
        rounding, the bound is the whole value.
        """
        falls += noise / loops
        falls *= self._expansion.worth
        if loops.min() < _LEAST_LOOP * self._noise[0]:
            falls[loops < _LEAST_LOOP * self._noise[0]] = self.value
        return falls

    def value_with(self, changes: Changes) -> Task[float]:
        value = yield from self._corrected_value(changes)
        if value is not None:
            return value
        return (yield from self._measure(changes.made_in(self._network), self._objective)).value

    def exchanges(self, added: Ints, removed: Ints) -> Task[Floats]:
        """Upper bounds on the gain of moving each removed row's weight to each added row's pair.

        A move is two changes, so it lowers the trace by the last term of log det K, with K 2 × 2.
        """
        pairs, weights = self._changes.at(removed)
        responses = yield from self._responses(self._changes.at(added).pairs)
        between = drops(responses, pairs)
        resistances = -1 / self._expansion.unit / weights
        new, old = self._terms[:, added], self._terms[:, removed]
        old[0] -= resistances
        det = series.det_of_two(new, old, between)
        det += (resistances * old)[:, None]  # the new pair's loop holds the moved edge's 1/w
        # The determinant is negative, and zero where the network is cut.
        sizes = np.abs(new[0, :, None]) + np.abs(old[0]) + 2 * resistances
        first_term = np.minimum(det[0], 0) - self._noise[0] * sizes
        noise = self._noise[-1] + self._noise[0] * self.value / self._expansion.worth
        return self._plus_rounding(
            series.last_of_log(det, first_term), -first_term / sizes / 4, noise
        )

    def may_gain(self, added: Ints, removed: Ints, least: float) -> Task[Bools]:
        """In first order, a test without divisions, and with solves for nodes instead of pairs.

        A move gains d₁/d₀, where d = det K and d₀ < 0, so it gains t only if t d₀ − d₁ ≥ 0. With
        the loops x of the pair and y of the edge, and K's other entry k, d = xy − k². So

            t d₀ − d₁ = x₀(t y₀ − y₁) − x₁y₀ + k₀(2k₁ − t k₀)

        Both factors of the last product are a difference between the pair's two ends.
        """
        passed = np.ones(len(added), dtype=bool)
        if len(self._noise) > 2 or not least >= 0:
            return passed
        pairs, (edges, weights) = self._changes.at(added).pairs, self._changes.at(removed)
        worth, resistances = self._expansion.worth, -1 / self._expansion.unit / weights
        least, new, old = least / worth, self._terms[:, added], self._terms[:, removed]
        old[0] -= resistances
        # Four times the rounding that `exchanges` allows for, as k is a difference here.
        noise = 16 * (self._noise[-1] + self._noise[0] * self.value / worth)
        slope = least * old[0] - old[1]
        level = resistances * slope + noise * (np.abs(old[0]) + 2 * resistances)
        of_edges = np.array([slope + noise, -old[0], level])
        of_pairs = np.column_stack([*new, np.ones(len(added))])
        most_nodes = max(_NUMBERS_FOR_NODES // max(len(edges), self._network.node_count), 2)
        groups = [np.lexsort(pairs.T[::-1])] if len(pairs) else []
        while groups:
            nodes, ends = np.unique(pairs[group := groups.pop()], return_inverse=True)
            if len(nodes) > most_nodes:
                groups += np.array_split(group, 2)
                continue
            responses = yield from self._expansion.responding(nodes)
            updates = self._u[:, : len(self._signs), nodes]
            first, second = drops(self._corrected(responses, updates), edges)
            second = 2 * second - least * first
            for block in spans(len(group), max(_PAIRS_IN_CACHE // len(edges), 4)):
                sources, targets = ends.reshape(-1, 2)[block].T
                margins = first[sources] - first[targets]
                margins *= second[sources] - second[targets]
                margins += of_pairs[group[block]] @ of_edges
                passed[group[block]] = ~(margins.max(axis=1) < 0)
            yield Progress(SCORING)
        return passed

    def make(self, changes: Changes) -> Task[None]:
        value = yield from self._corrected_value(changes)
        self._network = changes.made_in(self._network)
        self.value = 0.0 if value is None else value
        if value is None or len(self._signs) + len(changes.pairs) > self._u.shape[1]:
            yield from self.start()
            return
        for row in np.argsort(-changes.weights):  # additions first, so that nothing is cut
            one = changes.at([row])
            response = yield from self._responses(one.pairs)
            loop = coupling(response, one.pairs, self._resistances(one))[:, 0, 0]
            u = self._u[:, len(self._signs)] = series.over_root(response[:, 0], loop)
            self._signs.append(np.sign(loop[0]))
            self._last_trial = None
            if loop[0] < 0:  # the terms grow, and their rounding with them
                self._noise = self._noise + 1e-14 * np.abs(series.square(u)).max(axis=1)
            yield from self._shift_terms(u, self._signs[-1])

    def _shift_terms(self, u: Floats, sign: float) -> Task[None]:
        """Take s (uᵢ − uⱼ)², as a series, off each pair's terms. `u` is terms × n."""
        terms, pairs, kernels = self._terms, self._changes.pairs, compiled.loaded()

        def shift(rows: slice) -> None:
            if kernels:
                kernels.shift_series(terms, u, np.asarray(pairs[rows], np.int64), sign, rows.start)
                return
            terms[:, rows] -= sign * series.square(drops(u, pairs[rows]))

        blocks = spans(len(pairs), _PAIRS_FOR_A_THREAD if kernels else _PAIRS_IN_CACHE)
        if len(pairs) > _PAIRS_FOR_A_THREAD:
            yield from in_parallel(SCORING, shift, blocks)
        else:
            for block in blocks:
                shift(block)

    def _responses(self, pairs: Ints) -> Task[Floats]:
        """P(ε, δ)b as it is now, terms × m × n: the factor's solves, less the updates since.

        The last answer is kept, since a change is usually tried just before it is made.
        """
        if self._last_trial is None or self._last_trial[0] != pairs.tobytes():
            responses = yield from self._expansion.responding(*pairs.T)
            across = drops(self._u[:, : len(self._signs)], pairs)
            self._last_trial = pairs.tobytes(), self._corrected(responses, across)
        return self._last_trial[1]

    def _corrected(self, responses: Floats, across: Floats) -> Floats:
        """The factor's m responses less the updates, given each uᵀb: terms × updates × m."""
        if not self._signs:
            return responses
        u = self._u[:, : len(self._signs)]
        return responses - series.times(across.swapaxes(1, 2) * self._signs, u, np.matmul)

    def _resistances(self, changes: Changes) -> Floats:
        return 1 / self._expansion.unit / changes.weights

    def _corrected_value(self, changes: Changes) -> Task[float | None]:
        """The value by Woodbury's formula, or None where rounding would spoil it."""
        responses = yield from self._responses(changes.pairs)
        made = Woodbury.of(responses, changes.pairs, self._resistances(changes))
        least_loop = made.least_loop()
        if least_loop < _LEAST_LOOP * self._noise[0]:
            return None
        worth = self._expansion.worth
        gain = worth * made.fall()
        value = self.value - gain
        rounding = gain_error(abs(gain), least_loop, self._noise[0], worth * self._noise[-1])
        is_accurate = rounding <= _ACCURACY * value + self.error / 1000 and value >= 20 * self.error
        return value if is_accurate and value * _DEEPEST_FALL >= self._first_value else None
