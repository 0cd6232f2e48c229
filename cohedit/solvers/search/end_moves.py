"""Local search among all pairs of a large network, by moving one end of an edge at a time.

A move takes a designed edge out, keeps one end, and scores every node as the other. That needs only
the diagonal and one row of P(ε, δ), so it costs O(kn), where scoring every pair costs O(n²). With
the symbols of `engine.updates.woodbury`, the design leaves P′ = P − CᵀK⁻¹C, and without one member
P″ = P′ + uuᵀ. The pair (i, j) then has the loop 1/w + P″ᵢᵢ + P″ⱼⱼ − 2P″ᵢⱼ.

The edges of a good design shift together, so single best moves soon stall. The new end is therefore
drawn with the odds exp(−value / T) while T falls: simulated annealing with a heat bath.

The numbers here were set by trial.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cohedit.engine.coherence import EXACT_WORK
from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.updates import series
from cohedit.engine.updates.woodbury import Woodbury
from cohedit.model.design import Design
from cohedit.model.network import Bools, Floats, Ints
from cohedit.model.objective import Objective
from cohedit.objectives.expansion import SCORING, Expansion, expand
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.progress import Effort
from cohedit.solvers.search.change_sets import change_list
from cohedit.solvers.search.iterated import SEARCHING, IteratedSearch, Schedule
from cohedit.tasks import Task

_MOST_NUMBERS = 1_000_000  # nodes times edges; beyond this the effort is too few moves for each
_KEPT_NUMBERS = 2_000_000  # of each term, in the rows that are kept for later moves
_MOST_STARTS, _SHARE_OF_STARTS = 40, 0.6  # of the effort
_SWEEPS = 100  # in a cooling from the hottest; a sweep moves each edge once
_HOT, _COLD = 0.11, 0.004  # temperatures, in what an edge of the design is worth
_TRADES = 0.75  # the share of the kicks in which two edges trade ends
_SCHEDULE = Schedule(patience=30, agreeing_starts=3)


def can_move_ends(
    design: Design, objective: Objective, candidates: Candidates, factor: Factor
) -> bool:
    """Whether the objective and the move allow it, and a solve for each node is affordable."""
    return (
        objective.kind.set_scores is not None
        and objective.kind.form is not None
        and not candidates.only_edges
        and candidates.contenders() is None
        and factor.size * factor.work <= EXACT_WORK
        and factor.size * len(design.steps) <= _MOST_NUMBERS
    )


def improve_ends(
    design: Design,
    objective: Objective,
    candidates: Candidates,
    random: np.random.Generator,
    effort: Effort,
) -> Task[Design]:
    """The best design with as many edges that the search finds; never worse."""
    expansion = yield from expand(design.network, objective)
    size = design.network.node_count

    def diagonal_of(block: slice) -> Floats:
        nodes = np.arange(size)[block]
        return expansion.responses(unit_columns(size, nodes))[:, nodes, np.arange(len(nodes))]

    diagonal = np.hstack((yield from expansion.factor.by_columns(SCORING, diagonal_of, size)))
    moves = _EndMoves(expansion, diagonal, objective, candidates, random, effort)
    first = moves.edges_of(design.pairs)
    if not 0 < first.fall < math.inf:  # lost in rounding
        return design
    search = IteratedSearch(moves, design, first)
    settled = yield from search.descend_from(_Heated(first, 0.0))
    # Fresh starts find the design's pattern, and kicks then refine the best of them.
    for _ in range(_MOST_STARTS):
        if effort.fraction < _SHARE_OF_STARTS:
            yield from search.descend_from((yield from moves.restart(settled)))
    return (yield from search.iterate(search.best or settled, _SCHEDULE))


class _Partners(NamedTuple):
    """What one node has with each of the n nodes, before the design."""

    row: Floats  # of P(ε, δ), terms × n
    resistances: Floats  # 1/w of a new edge; infinite where none is allowed
    costs: Floats | None


class _Edges(NamedTuple):
    """A design of k edges."""

    pairs: Ints
    resistances: Floats  # each edge's 1/w
    woodbury: Woodbury
    diagonal: Floats  # of P′, terms × n
    fall: float  # of the trace


class _Heated(NamedTuple):
    edges: _Edges
    temperature: float


class _EndMoves:
    """The `Moves` on k edges. A descent may first cool them from a temperature."""

    message = SEARCHING

    def __init__(
        self,
        expansion: Expansion,
        diagonal: Floats,
        objective: Objective,
        candidates: Candidates,
        random: np.random.Generator,
        effort: Effort,
    ) -> None:
        self._expansion, self._diagonal, self._objective = expansion, diagonal, objective
        self._candidates, self._random, self.effort = candidates, random, effort
        self._nodes = np.arange(diagonal.shape[1])
        self._partners = lru_cache(_KEPT_NUMBERS // len(self._nodes))(self._solve_for)

    def beats(self, solution: _Edges, other: _Edges) -> bool:
        return solution.fall > other.fall * (1 + 1e-9)

    def is_feasible(self, solution: _Edges) -> bool:
        return True

    def design_of(self, solution: _Edges, design: Design) -> Task[Design]:
        pairs = np.unique(np.sort(solution.pairs, axis=1), axis=0)
        listed = yield from change_list(design.network, self._objective, self._candidates, pairs)
        other = yield from listed.set_of(list(range(len(pairs)))).in_place_of(design)
        self.effort.spend(len(pairs) * self._work(solution))
        return other if other.coherence_after < design.coherence_after else design

    def perturb(self, solution: _Edges) -> Task[_Heated]:
        """Warm the design, or let two edges trade ends, which no slight warmth brings about."""
        yield from ()
        random, pairs = self._random, solution.pairs
        if len(pairs) < 2 or random.random() >= _TRADES:
            return _Heated(solution, _HOT * random.uniform(0.1, 0.5))
        (one, other), end = random.permutation(len(pairs))[:2].tolist(), int(random.integers(2))
        solution = self._moved(solution, one, 0, 0.0, to=pairs.item(other, end))
        return _Heated(self._moved(solution, other, end, 0.0, to=pairs.item(one, 0)), 0.0)

    def restart(self, solution: _Edges) -> Task[_Heated]:
        yield from ()
        return _Heated(solution, _HOT)

    def descend(self, start: _Heated) -> Task[_Edges]:
        """Cool from the start's temperature, then make the best moves until none helps."""
        edges, size = self.edges_of(start.edges.pairs), len(start.edges.pairs)
        if start.temperature:
            # Taking out edge p raises the trace by the last term of −log (K⁻¹)ₚₚ.
            own = edges.woodbury.inverse.diagonal(axis1=1, axis2=2)
            worth = float(np.median(np.abs(series.last_of_log(own, own[0]))))
            sweeps = _SWEEPS * start.temperature / _HOT
            sweeps = min(sweeps, self.effort.left / self._work(edges) / size / 4)
            for heat in np.linspace(start.temperature, _COLD, int(sweeps * size)):
                place, end = self._random.integers((size, 2)).tolist()
                edges = self._moved(edges, place, end, heat * worth)
                yield from self.effort.report(SEARCHING)
        turn, unmoved = int(self._random.integers(2 * size)), 0
        while unmoved < 2 * size and not self.effort.is_over:
            moved = self._moved(edges, turn % size, turn // size % 2, 0.0)
            edges, unmoved = (moved, 0) if self.beats(moved, edges) else (edges, unmoved + 1)
            turn += 1
            yield from self.effort.report(SEARCHING)
        return edges

    def edges_of(self, pairs: Ints) -> _Edges:
        """The design of these k × 2 pairs, free of the rounding that moves build up."""
        responses = np.stack([self._response(*pair) for pair in pairs.tolist()], axis=1)
        resistances = 1 / self._candidates.weights(*pairs.T) / self._expansion.unit
        woodbury = Woodbury.of(responses, pairs, resistances)
        mixed = series.times(woodbury.inverse, responses, np.matmul)
        diagonal = self._diagonal - series.times(responses, mixed).sum(axis=1)
        return _Edges(pairs, resistances, woodbury, diagonal, woodbury.fall())

    def _moved(
        self, edges: _Edges, place: int, end: int, temperature: float, to: int | None = None
    ) -> _Edges:
        """The design with this end of one edge drawn anew, or moved `to` a node if that is allowed.

        At no temperature, the best end is drawn.
        """
        self.effort.spend(self._work(edges))
        old, kept = edges.pairs.item(place, end), edges.pairs.item(place, 1 - end)
        partners, (responses, _, inverse) = self._partners(kept), edges.woodbury
        if not inverse[0, place, place] > 0:  # lost in rounding
            return edges
        u = edges.woodbury.member(place)[0]
        diagonal = edges.diagonal + series.square(u)
        # Row i of P″ is Pᵢ − (K⁻¹Cᵢ)ᵀC + uᵢu.
        loops = series.row_times(series.row_times(responses[:, :, kept], inverse), responses)
        loops -= series.row_times(u[:, kept, None], u[:, None])
        loops -= partners.row
        loops *= 2
        loops += diagonal
        loops += diagonal[:, kept, None]
        gains = series.last_of_log(loops, np.maximum(loops[0], 0) + partners.resistances)
        allowed = self._allowed(edges.pairs, place, kept, partners)
        allowed[old] = True
        gains[~allowed] = -np.inf
        new = int(gains.argmax()) if to is None else to
        if not math.isfinite(gains[new]):
            return edges
        if temperature:
            (near,) = np.nonzero(gains >= gains[new] - 20 * temperature)
            odds = np.cumsum(np.exp((gains[near] - gains[new]) / temperature))
            new = int(near[odds.searchsorted(self._random.random() * odds[-1])])
        if new == old:
            return edges

        self.effort.spend(self._work(edges))
        pairs, resistances = edges.pairs.copy(), edges.resistances.copy()
        pairs[place, end], resistances[place] = new, partners.resistances[new]
        responses = responses.copy()
        responses[:, place] = self._response(*pairs[place].tolist())
        woodbury = Woodbury.of(responses, pairs, resistances)
        if not woodbury.inverse[0, place, place] > 0:
            return edges
        diagonal -= series.square(woodbury.member(place)[0])
        return _Edges(pairs, resistances, woodbury, diagonal, woodbury.fall())

    def _allowed(self, pairs: Ints, place: int, kept: int, partners: _Partners) -> Bools:
        """The nodes that `kept` may be linked to, beside all the edges but the one at `place`."""
        candidates, others = self._candidates, pairs[np.arange(len(pairs)) != place]
        allowed: Bools = partners.resistances < np.inf
        allowed[others[(others == kept)[:, ::-1]]] = False
        if partners.costs is not None and candidates.remaining_budget is not None:
            spent = np.asarray(candidates.costs(*others.T)).sum()
            allowed &= partners.costs <= candidates.remaining_budget - spent
        if candidates.limits.depend_on_design:
            limits = candidates.limits.copy()
            for pair in others.tolist():
                limits.take(*pair)
            allowed = limits.among(limits.with_room(allowed), kept, self._nodes)
        return allowed

    def _response(self, source: int, target: int) -> Floats:
        return self._partners(source).row - self._partners(target).row

    def _solve_for(self, node: int) -> _Partners:
        expansion, candidates, nodes = self._expansion, self._candidates, self._nodes
        self.effort.spend(len(self._diagonal) * (1 + expansion.factor.work / 2e5))
        row = expansion.responses(unit_columns(len(nodes), nodes[[node]]))[:, :, 0]
        allowed, resistances = candidates.allowed(node, nodes), np.full(len(nodes), np.inf)
        resistances[allowed] = 1 / candidates.weights(node, nodes[allowed]) / expansion.unit
        return _Partners(row, resistances, candidates.costs(node, nodes))

    def _work(self, edges: _Edges) -> float:
        """The effort of scoring one end, and about that of moving it. A tiny network's is 1."""
        terms, size, nodes = edges.woodbury.responses.shape
        return float((1 + nodes * (size + 20) / 100_000 + size**3 / 300_000) * terms**2 / 4)
