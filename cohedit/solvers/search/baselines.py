"""Simple rules for picking edges, to show what the real methods are worth."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cohedit.engine.dense.inverse import pseudoinverse
from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.engine.sketch import resistance_points
from cohedit.engine.threads import spans
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.curve import measured
from cohedit.solvers.growing_design import ADDING, GrowingDesign, Pair
from cohedit.solvers.progress import relay
from cohedit.solvers.search.promising_pairs import pairs_among, remote_nodes
from cohedit.tasks import Progress, Task

Pick: TypeAlias = Task[Pair | None]

_MOST_EXACT_NODES = 1500  # up to here the whole of P is kept; by trial
_SHORTLIST = 300  # nodes whose resistances are estimated, in larger networks; by trial
_BATCH = 512  # edges measured together, so that they share one factorisation
_TIE = 1 - 1e-12  # resistances above this share of the largest differ from it by rounding alone
_DRAWS = 1024  # random pairs for one pick; if none is allowed, the nodes are scanned instead


def random_pairs(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Link allowed pairs drawn at random."""
    random, scan = np.random.default_rng(request.seed), _PartnerScan(candidates)

    def pick(_: GrowingDesign) -> Pick:
        if candidates.listed is not None:
            pairs = candidates.listed
        else:
            nodes = np.flatnonzero(candidates.open_nodes)
            pairs = np.sort(random.choice(nodes, (_DRAWS if len(nodes) else 0, 2)), axis=1)
        pairs = pairs[candidates.allowed(*pairs.T)]
        if not len(pairs):
            return (yield from scan.lowest(random.random(network.node_count)))
        source, target = random.choice(pairs).tolist()
        return source, target

    return _add_by_rule(network, request, candidates, pick)


def lowest_degrees(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Link the node of lowest degree to its allowed partner of lowest degree, each time."""
    random, scan = np.random.default_rng(request.seed), _PartnerScan(candidates)
    # Node order would settle ties by linking near neighbours, which gains next to nothing.
    ties = random.random(network.node_count) / 2
    return _add_by_rule(
        network, request, candidates, lambda _: scan.lowest(candidates.limits.degrees + ties)
    )


def largest_resistance(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Link the allowed pair of largest effective resistance Pᵢᵢ + Pⱼⱼ − 2Pᵢⱼ, each time."""
    exact = network.node_count <= _MOST_EXACT_NODES
    resistances = _Resistances(candidates, Form.grounded(network, request.objective), exact)
    notes = () if exact else ("The resistances were estimated, because the network is large.",)
    return replace(
        (yield from _add_by_rule(network, request, candidates, resistances.pick)), notes=notes
    )


def _add_by_rule(
    network: Network,
    request: Request,
    candidates: Candidates,
    pick: Callable[[GrowingDesign], Pick],
) -> Task[Design]:
    """The design of the pairs that `pick` gives, until it gives None or there are k.

    No rule looks at the objective, so that is measured afterwards, for many edges at potentials.
    """
    picks = GrowingDesign(network, request, candidates, request.method, math.nan, "sparse")
    full, size = True, _BATCH if request.time_limit is None else 8  # so that a limit finds some
    while full:
        start, done = picks.network_with(), len(picks.steps)
        for _ in range(min(picks.wanted, size)):
            if not (pair := (yield from pick(picks))):
                break
            yield from relay(picks.take(pair, math.nan))
        full, size = len(picks.steps) == done + size, min(4 * size, _BATCH)
        batch = Design(start, request.method, math.nan, tuple(picks.steps[done:]))
        batch = yield from measured(batch, request.objective)
        picks.steps[done:], picks.error = batch.steps, max(picks.error, batch.coherence_error)
        picks.before = picks.before if done else batch.coherence_before
        yield Progress(ADDING, partial=picks.design())
    return picks.design()


class _PartnerScan:
    """Finds allowed pairs node by node, and remembers the nodes that have none left."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self._may_have_partner = candidates.open_nodes.copy()

    def lowest(self, scores: Floats) -> Pick:
        """The lowest-scoring node that has a partner, with its lowest-scoring partner."""
        candidates = self._candidates
        if candidates.listed is not None:
            pairs = candidates.listed[candidates.allowed(*candidates.listed.T)]
            if not len(pairs):
                return None
            low, high = np.sort(scores[pairs], axis=1).T
            source, target = pairs[np.lexsort((high, low))[0]].tolist()
            return source, target
        while len(nodes := np.flatnonzero(self._may_have_partner & candidates.open_nodes)):
            node = int(nodes[scores[nodes].argmin()])
            partners = nodes[candidates.allowed(node, nodes)]
            if len(partners):
                partner = int(partners[scores[partners].argmin()])
                return min(node, partner), max(node, partner)
            self._may_have_partner[node] = False
            yield Progress(ADDING)
        return None


class _Resistances:
    """Effective resistances among all nodes, or estimates among a shortlist, kept up to date.

    Unlike gains, resistances never rise. So each node's last largest one is a bound, and only the
    rows of P whose bound reaches the best resistance seen are brought up to date.
    """

    def __init__(self, candidates: Candidates, form: Form, exact: bool) -> None:
        self._candidates, self._form, self._exact = candidates, form, exact
        self._nodes = np.empty(0, dtype=np.int64)
        # Among `_nodes`, P = `_first` − UᵀU, where U is `_u`, with a row for each edge since.
        self._first = self._u = np.empty((0, 0))
        self._diagonal = self._bounds = np.empty(0)
        self._allowed = np.empty((0, 0), dtype=bool)
        self._first_trace = math.inf

    def pick(self, picks: GrowingDesign) -> Pick:
        """The pair of largest resistance. P is updated for its edge (Sherman–Morrison)."""
        candidates = self._candidates
        # Every so many edges, fold U into P, or start afresh if the trace has fallen tenfold.
        if fresh := len(self._u) in (0, _SHORTLIST // 6):
            if self._exact and self._diagonal.sum() > self._first_trace / 10:
                self._first, self._u = self._rows(self._nodes), self._u[:0]
            else:
                yield from self._renew(picks.network_with())
        while (ends := self._farthest()) is not None:
            source, target = self._nodes[ends].tolist()
            if not candidates.allowed(source, target):
                yield from self._list_allowed()
                continue
            self._allowed[ends, ends[::-1]] = False
            potentials = np.subtract(*self._rows(ends))
            resistance = max(potentials[ends[0]] - potentials[ends[1]], 0.0)
            u = potentials / math.sqrt(1 / picks.weight((source, target)) + resistance)
            self._u, self._diagonal = np.vstack([self._u, u]), self._diagonal - u * u
            return source, target
        if self._exact or fresh:
            return None
        self._u = self._u[:0]
        return (yield from self.pick(picks))

    def _rows(self, places: Ints) -> Floats:
        """These rows of the present P. `places` index `_nodes`."""
        return np.asarray(self._first[places] - self._u[:, places].T @ self._u)

    def _resistances(self, places: Ints) -> Floats:
        """From each of these places (a row) to all, and −1 where the pair is not allowed."""
        table = self._diagonal - 2 * self._rows(places) + self._diagonal[places, None]
        return np.where(self._allowed[places], np.maximum(table, 0), -1.0)

    def _farthest(self) -> Ints | None:
        """The two places of largest resistance; of pairs that tie, the first in node order."""
        bounds, best = self._bounds, 0.0
        order = np.argsort(-bounds)
        for some in (order[part] for part in spans(len(order), 16)):
            if bounds[some[0]] < best * _TIE:
                break
            bounds[some] = self._resistances(some).max(axis=1)
            best = max(best, bounds[some].max())
        for place in np.flatnonzero(bounds >= best * _TIE)[:1]:
            row = self._resistances(np.array([place]))[0]
            return np.sort([place, (row >= row.max() * _TIE).argmax()])
        return None

    def _renew(self, network: Network) -> Task[None]:
        """Compute P afresh for this network, or its estimate among a new shortlist.

        Rounding errors keep the size of the first P, and a shortlist goes stale.
        """
        if self._exact:
            self._nodes = np.arange(network.node_count)
            self._first = yield from pseudoinverse(network, self._form)
        else:
            points = yield from resistance_points(
                network, (yield from factorise(network, self._form))
            )
            self._nodes = np.sort((yield from remote_nodes(self._candidates, points, _SHORTLIST)))
            self._first = points[self._nodes] @ points[self._nodes].T
        self._u, self._diagonal = self._first[:0], self._first.diagonal()
        self._bounds = np.full(len(self._nodes), np.inf)
        self._first_trace = float(self._diagonal.sum())
        yield from self._list_allowed()

    def _list_allowed(self) -> Task[None]:
        ends = self._nodes.searchsorted((yield from pairs_among(self._candidates, self._nodes)))
        self._allowed = np.zeros(self._first.shape, dtype=bool)
        self._allowed[ends, ends[:, ::-1]] = True
