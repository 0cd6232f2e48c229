"""What each node would gain as a further leader.

Without leaders, making i the leader raises trace(MP) by (Σm) Pᵢᵢ, since the potentials are then
measured from i and not from the average. So the best first leader has the least Pᵢᵢ. A further one
is an edge of infinite weight to a leader, and lowers the trace by Qᵢᵢ/Pᵢᵢ, where Q = PMP.

On large networks the diagonals come from the multifrontal factor, or are estimated by a random
projection (`engine.sketch`). Estimates only choose the nodes to solve for exactly.
"""

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.diagonals import diagonals, variances
from cohedit.engine.factor import Factor, factorise, unit_columns
from cohedit.engine.form import Form
from cohedit.engine.sketch import resistance_points, sketch
from cohedit.engine.sparse.implicit import SOLVING, ImplicitInverse
from cohedit.engine.updates import Rounding, is_steep
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.tasks import Task

_TIE = 1e-9  # relative; closer scores are tied, so that node order decides and not rounding
_ACCURACY = 1e-7  # relative to the value that a gain leaves; less certain gains are measured
# How many nodes are solved for exactly after an estimate. All three are by trial.
_FIRST_SHORTLIST = 32  # for the first leader
_SHORTLIST = 4  # in one round, for a further leader
_ROUNDS = 3


def _can_solve_for(factor: Factor, nodes: int) -> bool:
    """Whether one solve for each of this many nodes is affordable."""
    return nodes * factor.work <= EXACT_WORK


def _sketched_variances(network: Network, points: Floats) -> Floats:
    """Estimates of Pᵢᵢ for all nodes, from a point for each whose inner products estimate P.

    Pᵢᵢ = 1/dᵢ + aᵀPa with leaders, and nearly so without. Here a is the share of each neighbour in
    the node's weighted degree dᵢ. So the points are averaged over the neighbours, which takes out
    most of their noise.
    """
    adjacency = network.adjacency()
    strengths = np.maximum(adjacency.sum(axis=1), np.finfo(float).tiny)
    smooth = adjacency @ points / strengths[:, None]
    return np.asarray(1 / strengths + np.einsum("ij,ij->i", smooth, smooth))


def first_leader(component: Network, form: Form, nodes: Ints) -> Task[tuple[int, float, bool]]:
    """The best of these nodes of a connected network, the rise in C, and whether that is proven."""
    factor = yield from factorise(component, form)

    def diagonal(block: slice) -> Floats:
        return factor.solve(unit_columns(factor.size, nodes[block]))[nodes[block]].diagonal().copy()

    if factor.core.inverse_diagonal is not None:
        exact = True
        own_variances = (yield from variances(factor, SOLVING))[nodes]
    else:
        exact = _can_solve_for(factor, len(nodes))
        if not exact:
            estimates = _sketched_variances(
                component, (yield from resistance_points(component, factor, 48))
            )
            nodes = np.sort(nodes[np.argsort(estimates[nodes])[:_FIRST_SHORTLIST]])
        own_variances = np.concatenate(
            (yield from factor.by_columns(SOLVING, diagonal, len(nodes)))
        )
    best = int(np.argmax(own_variances <= own_variances.min() + _TIE * abs(own_variances.min())))
    return int(nodes[best]), float(factor.masses.sum() * max(own_variances[best], 0) / 2), exact


class LeaderScan:
    """Follows Pᵢᵢ and Qᵢᵢ of the sorted `nodes` while leaders are added among them.

    Every component must have a leader already. `_terms` holds both diagonals, 2 × nodes, and
    `_known` marks the nodes that have been solved for. `exact` says that all have.
    """

    def __init__(self, factor: Factor, nodes: Ints, value: float) -> None:
        self.nodes, self.value = nodes, value
        self.exact = _can_solve_for(factor, len(nodes))
        self.spoilt = False  # rounding calls for a fresh scan
        self._inverse, self._ground = ImplicitInverse(factor), int(factor.form.leaders[0])
        self._rounding = Rounding(2 * value * factor.scale)
        self._terms = np.empty((2, len(nodes)))
        self._known: Bools = np.zeros(len(nodes), dtype=bool)
        self._free: Bools = np.ones(len(nodes), dtype=bool)

    @staticmethod
    def start(network: Network, form: Form, nodes: Ints, value: float) -> Task["LeaderScan"]:
        """Factorise, and find the diagonals by the most exact way that is affordable."""
        factor = yield from factorise(network, form, remember=False)
        scan = LeaderScan(factor, nodes, value)
        if scan.exact:
            yield from scan._solve_for(np.arange(len(nodes)))
        elif factor.core.inverse_diagonal is not None:
            scan._terms[:] = (yield from diagonals(scan._inverse.factor, SOLVING))[:, nodes]
        else:
            points = yield from sketch(network, factor)
            spreads = (yield from points.diagonals())[1, nodes] * factor.scale**2
            scan._terms[:] = _sketched_variances(network, points[0])[nodes] * factor.scale, spreads
        scan._rounding.allow_for(scan._terms)
        return scan

    def _solve_for(self, places: Ints) -> Task[None]:
        """Make the terms exact for the nodes at these places in `nodes`."""
        grounds = np.full(len(places), self._ground)
        self._terms[:, places] = yield from self._inverse.terms(self.nodes[places], grounds)
        self._known[places] = True

    def gains(self) -> Floats:
        """The fall in C for each node, or −1 for one that leads already.

        It errs low, so that rounding never passes for a gain.
        """
        (variances, spreads), rounding = self._terms, self._rounding
        loops = np.maximum(variances, 0) + max(rounding.in_p, np.finfo(float).tiny)
        gains = np.maximum(spreads - rounding.in_q, 0) / loops / self._inverse.scale / 2
        return np.where(self._free, gains, -1.0)

    def contenders(self) -> Task[Ints]:
        """The nodes whose true gains tie for the best, in node order."""
        for _ in range(_ROUNDS):
            gains = self.gains()
            # Estimates can be low by a fifth or so.
            rivals = ~self._known & (gains >= 0.8 * gains.max(where=self._known, initial=0))
            if not rivals.any():
                break
            yield from self._solve_for(
                np.flatnonzero(rivals)[np.argsort(-gains[rivals])[:_SHORTLIST]]
            )
        gains = np.where(self._known, self.gains(), -1.0)
        return self.nodes.compress(gains >= gains.max() * (1 - _TIE))

    def blurred_rivals(self) -> Ints:
        """The nodes that may be best, if an exact scan's gains cannot tell them apart. Else none.

        They cannot where rounding, or a tie, is large against the value that a gain leaves.
        """
        (variances, spreads), rounding = self._terms, self._rounding
        gain, loops = float(self.gains().max()), variances - rounding.in_p
        upper_bounds = np.full(len(loops), 2 * self.value * self._inverse.scale)
        np.divide(spreads + rounding.in_q, loops, out=upper_bounds, where=loops > 0)
        upper_bounds /= 2 * self._inverse.scale
        left = self.value - gain
        blurred = upper_bounds.max(where=self._free, initial=0) - gain > _ACCURACY * left
        rivals = self._free & (upper_bounds >= gain * (1 - _TIE))
        return self.nodes.compress(rivals & (blurred or is_steep(gain, left)))

    def lead(self, node: int) -> Task[None]:
        """Make this node a leader, by a rank-one update. If `spoilt` is then set, start afresh."""
        place, scale = int(self.nodes.searchsorted(node)), self._inverse.scale
        self._free[place] = False
        # Pᵢᵢ is lost in rounding where the leaders all but hold the node already.
        if self._terms[0, place] <= 1e3 * self._rounding.in_p:
            self.spoilt = True
            return
        update = yield from self._inverse.add_edge(node, self._ground, 0.0)
        update.shift_terms(self._terms, self.nodes, np.full(len(self.nodes), self._ground))
        self.value -= update.gain / scale / 2
        spoilt = self._rounding.needs_refresh_after(
            update.gain, update.loop, 2 * self.value * scale
        )
        self.spoilt = spoilt or self._inverse.full
