"""One step of greedy Rewire: which pairs to try against which edges.

Pairs are tried against all edges in falling order of their bounds, until a bound is below a gain
that has been measured. That proves the best move. On a long, thin network every removal costs so
much that no bound falls that low. There a sample of the pairs gives a gain near the best, and the
scan's quick test of who can reach that gain leaves few of the others.
"""

import math
from collections.abc import Callable

import numpy as np

from cohedit.engine.threads import spans
from cohedit.model.network import Bools, Floats, Ints
from cohedit.objectives.interface import Changes, Scan
from cohedit.tasks import Task

_MOVES_IN_A_BLOCK = 2**16  # scored in one table before the bounds are looked at again; by trial
_BLOCKS_UNMEASURED = 64  # at most, as a measured gain keeps the finalists few; by trial
_FINALISTS = 256  # the best moves of a block, kept in case rounding has misordered them
_MOVES_IN_A_SAMPLE = 2**20  # tried from the top of a long list, and as many from all over it

_CLOSE, _MOST_CLOSE = 1e-3, 24  # see `thin_out`; by trial


class MoveSearch:
    """Collects the finalists: their two `rows` in the scan, and upper bounds on their `gains`.

    Pairs and `edges` are rows of the scan. `allowed` gives a table of some pairs by the edges,
    and `changes_of` the move of two rows. Only moves that gain more than `least` count.
    """

    def __init__(
        self,
        scan: Scan,
        edges: Ints,
        allowed: Callable[[Ints], Bools],
        changes_of: Callable[[Ints], Changes],
        least: float,
    ) -> None:
        self._scan, self._edges = scan, edges
        self._allowed, self._changes_of, self._least = allowed, changes_of, least
        self.rows: list[Ints] = []
        self.gains: list[Floats] = []
        # The highest measured gain; the highest bound since it was measured, and that bound's move.
        self._measured, self._claimed = least, -math.inf
        self._claimant = np.full(2, -1)
        self._leader = self._claimant  # the move of the measured gain

    def try_pairs(self, pairs: Ints, bounds: Floats) -> Task[bool]:
        """Try pairs whose bounds fall. Returns whether that has ruled out all of lower bound."""
        size = max(_MOVES_IN_A_SAMPLE // len(self._edges), 1)
        if len(pairs) <= 4 * size:
            return (yield from self._try_in_turn(pairs, bounds))
        if (yield from self._try_in_turn(pairs[:size], bounds[:size])):
            return True
        yield from self._measure()
        rest = size + np.flatnonzero(bounds[size:] >= self._tie)
        if len(rest) > 2 * size:
            is_sampled = np.arange(len(rest)) % (len(rest) // size) == 0
            yield from self._try_in_turn(pairs[rest[is_sampled]], bounds[rest[is_sampled]])
            yield from self._measure()
            rest = rest[~is_sampled & (bounds[rest] >= self._tie)]
            rest = rest[(yield from self._scan.may_gain(pairs[rest], self._edges, self._tie))]
        yield from self._try_in_turn(pairs[rest], bounds[rest])
        yield from self._measure()
        return bool(bounds[-1] < self._tie)

    def _try_in_turn(self, pairs: Ints, bounds: Floats) -> Task[bool]:
        """As `try_pairs`, a block at a time from the first."""
        height = max(_MOVES_IN_A_BLOCK // len(self._edges), 16)
        for number, block in enumerate(spans(len(pairs), height)):
            # A measurement may take a factorisation, so it waits until it could end the search.
            if bounds[block.start] < self._claimed or number % _BLOCKS_UNMEASURED == 1:
                yield from self._measure()
            if bounds[block.start] < self._tie:
                return True
            yield from self._try(pairs[block])
        return False

    def thin_out(self) -> None:
        """Keep few of the finalists whose bounds are close to the measured gain.

        Around a flat optimum there are hundreds, and each takes a factorisation to tell apart. That
        is not worth it where the pairs were only a shortlist.
        """
        if self.gains:
            rows, gains = np.vstack(self.rows), np.concatenate(self.gains)
            order = np.argsort(-gains, kind="stable")
            far_ahead = np.count_nonzero(gains > self._measured + _CLOSE * abs(self._measured))
            kept = np.union1d(
                order[: far_ahead + _MOST_CLOSE], np.flatnonzero((rows == self._leader).all(axis=1))
            )
            self.rows, self.gains = [rows[kept]], [gains[kept]]

    @property
    def _tie(self) -> float:
        """A move whose bound is below this cannot be the best."""
        return self._measured - 2e-9 * abs(self._measured)

    def _try(self, pairs: Ints) -> Task[None]:
        """Score every pair against every edge, and keep the best moves that are allowed."""
        edges = self._edges
        gains = yield from self._scan.exchanges(pairs, edges)
        top = np.flatnonzero((gains > max(self._tie, self._least)) & self._allowed(pairs))
        if not len(top):
            return
        gains = gains.ravel()
        if len(top) > _FINALISTS:
            top = top[np.argpartition(gains[top], -_FINALISTS)[-_FINALISTS:]]
        rows = np.column_stack([pairs[top // len(edges)], edges[top % len(edges)]])
        self.rows.append(rows)
        self.gains.append(gains := gains[top])
        if gains.max() > self._claimed:
            self._claimed, self._claimant = float(gains.max()), rows[gains.argmax()]

    def _measure(self) -> Task[None]:
        """Find the true gain behind the highest bound, which rounding may have inflated."""
        if self._claimed > self._measured:
            value = yield from self._scan.value_with(self._changes_of(self._claimant))
            if (gain := self._scan.value - value) > self._measured:
                self._measured, self._leader = gain, self._claimant
        self._claimed = -math.inf
