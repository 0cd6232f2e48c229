"""Simple rules for picking edges, to show what the real methods are worth."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cohedit.engine.dense.inverse import pseudoinverse
from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.engine.sketch import resistance_points
from cohedit.model.design import Design
from cohedit.model.network import Floats, Network
from cohedit.model.request import Request
from cohedit.objectives import LiveMeasure
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search.growing_design import ADDING, GrowingDesign, Pair
from cohedit.solvers.search.promising_pairs import pairs_among, remote_nodes
from cohedit.tasks import Progress, Task

Pick: TypeAlias = Task[Pair | None]

_MOST_EXACT_NODES = 1500
_SHORTLIST = 300


def random_pairs(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    random, scan = np.random.default_rng(request.seed), _Scan(candidates)

    def pick(_: Network) -> Pick:
        if candidates.listed is not None:
            pairs = candidates.listed
        else:
            nodes = np.flatnonzero(candidates.open_nodes)
            pairs = np.sort(random.choice(nodes, (1024 if len(nodes) else 0, 2)), axis=1)
        pairs = pairs[candidates.allowed(*pairs.T)]
        if not len(pairs):
            return (yield from scan.lowest(random.random(network.node_count)))
        source, target = random.choice(pairs).tolist()
        return source, target

    return _add(network, request, candidates, pick)


def lowest_degrees(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    random, scan = np.random.default_rng(request.seed), _Scan(candidates)
    # Node order would settle ties by linking near neighbours, which gains next to nothing.
    ties = random.random(network.node_count) / 2
    return _add(network, request, candidates, lambda now: scan.lowest(now.degrees + ties))


def largest_resistance(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    exact = network.node_count <= _MOST_EXACT_NODES
    resistances = _Resistances(
        candidates, Form(None, request.objective.leader_rows(network)), exact
    )
    return _add(network, request, candidates, resistances.pick, exact=exact)


def _add(
    network: Network,
    request: Request,
    candidates: Candidates,
    pick: Callable[[Network], Pick],
    *,
    exact: bool = True,
) -> Task[Design]:
    live = LiveMeasure()
    before = yield from live.measure(network, request.objective)
    picks = GrowingDesign(
        network, request, candidates, request.method, before.value, "sparse", exact, before.error
    )
    now = network
    while picks.wanted and (pair := (yield from pick(now))):
        now = picks.network_with(pair)
        yield from picks.take(pair, (yield from live.measure(now, request.objective)).value)
    notes = () if exact else ("The resistances were estimated, because the network is large.",)
    return replace(picks.design(), notes=notes)


class _Scan:
    """Finds allowed pairs node by node, and remembers the nodes that have none left."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self._hopeful = candidates.open_nodes.copy()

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
        while len(nodes := np.flatnonzero(self._hopeful & candidates.open_nodes)):
            node = int(nodes[scores[nodes].argmin()])
            partners = nodes[candidates.allowed(node, nodes)]
            if len(partners):
                partner = int(partners[scores[partners].argmin()])
                return min(node, partner), max(node, partner)
            self._hopeful[node] = False
            yield Progress(ADDING)
        return None


class _Resistances:
    """Effective resistances among all nodes, or estimates among a shortlist, kept up to date."""

    def __init__(self, candidates: Candidates, form: Form, exact: bool) -> None:
        self._candidates, self._form, self._exact = candidates, form, exact
        self._nodes = np.empty(0, dtype=np.int64)
        self._table = np.empty((0, 0))
        self._allowed = np.empty((0, 0), dtype=bool)
        self._picks_left = 0

    def pick(self, network: Network) -> Pick:
        candidates = self._candidates
        if not self._picks_left:
            yield from self._renew(network)
        while self._allowed.any():
            table = np.where(self._allowed, self._table, -np.inf)
            largest = table.max()
            tied = table >= largest - 1e-12 * abs(largest)
            one, other = np.unravel_index(tied.argmax(), table.shape)
            source, target = self._nodes[[one, other]].tolist()
            if candidates.allowed(source, target):
                self._allowed[one, other] = False
                change = (self._table[one] - self._table[other]) / 2
                change /= np.sqrt(1 / candidates.weights(source, target) + max(largest, 0.0))
                self._table -= np.subtract.outer(change, change) ** 2
                self._picks_left -= 1
                return source, target
            yield from self._list_allowed()
        if self._exact or not len(self._nodes):
            return None
        self._picks_left = 0
        return (yield from self.pick(network))

    def _renew(self, network: Network) -> Task[None]:
        if self._exact:
            self._nodes = np.arange(network.node_count)
            gram = yield from pseudoinverse(network, self._form)
        else:
            points = yield from resistance_points(
                network, (yield from factorise(network, self._form))
            )
            self._nodes = np.sort((yield from remote_nodes(self._candidates, points, _SHORTLIST)))
            gram = points[self._nodes] @ points[self._nodes].T
        self._table = np.add.outer(gram.diagonal(), gram.diagonal()) - 2 * gram
        self._picks_left = _SHORTLIST // 6
        yield from self._list_allowed()

    def _list_allowed(self) -> Task[None]:
        ends = self._nodes.searchsorted((yield from pairs_among(self._candidates, self._nodes)))
        self._allowed = np.zeros(self._table.shape, dtype=bool)
        self._allowed[ends[:, 0], ends[:, 1]] = True
