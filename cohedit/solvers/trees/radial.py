"""A radial feeder that changes by branch exchanges, each in time linear in its loop's length.

All sources are one root, so a forest with one source in each tree is a spanning tree. The loss is
Σ r|S|² over the branches, where S = p + jq is the load beyond each.

Closing a tie makes one loop of resistance R. Opening a branch of that loop sends its load S round
the other way: S leaves every branch on its own side and joins every branch on the other. With E
for the sum of rS along each side, the loss changes by exactly (Civanlar's formula)

    R|S|² − 2 Re(S̄ (E_own − E_other))
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

_ROUNDING = 1e-13  # of a loop's resistance


class Branches(NamedTuple):
    """What no exchange changes. Lists, as they are read an entry at a time."""

    ends: list[list[int]]  # two buses for each branch, with `root` in place of any source
    resistances: list[float]
    loads: list[complex]  # of each bus
    root: int


class Exchange(NamedTuple):
    change: float  # in the loss
    tie: int  # the place in `Radial.ties` of the branch that closes
    bus: int  # the branch that feeds this bus opens


class Radial:
    """A spanning tree of closed branches, and the open ones that may close, its `ties`.

    A set of ties is an integer with a bit for each place in `ties`. `unsettled` has those whose
    loops have changed since they were last taken out of it.
    """

    def __init__(
        self, branches: Branches, closed: Sequence[int], ties: list[int], may_open: list[bool]
    ) -> None:
        """`closed` is a tree at the root that reaches both ends of every tie."""
        self._branches, self.ties, self.may_open = branches, ties, may_open
        size = len(branches.loads)
        neighbours: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        for branch in closed:
            one, other = branches.ends[branch]
            neighbours[one].append((other, branch))
            neighbours[other].append((one, branch))
        # Of each bus: the bus and the branch that feed it, and the load that this branch carries.
        self._parents, self.feeds, self._flows = [-1] * size, [-1] * size, list(branches.loads)
        order = [branches.root]
        for bus in order:
            for other, branch in neighbours[bus]:
                if branch != self.feeds[bus]:
                    self._parents[other], self.feeds[other] = bus, branch
                    order.append(other)
        self._loops = [0] * size  # the ties whose loops pass through the branch that feeds a bus
        for tie, branch in enumerate(ties):
            for bus in branches.ends[branch]:
                self._loops[bus] ^= 1 << tie
        self.loss = 0.0
        for bus in reversed(order[1:]):
            self._flows[self._parents[bus]] += self._flows[bus]
            self._loops[self._parents[bus]] ^= self._loops[bus]
            self.loss += branches.resistances[self.feeds[bus]] * abs(self._flows[bus]) ** 2
        self.unsettled = (1 << len(ties)) - 1
        self.work = 0  # branches of loops walked along

    def copy(self) -> Radial:
        twin = copy.copy(self)
        twin.ties, twin.feeds, twin._flows = self.ties[:], self.feeds[:], self._flows[:]
        twin._parents, twin._loops = self._parents[:], self._loops[:]
        return twin

    def take_unsettled(self) -> Iterator[int]:
        """The unsettled ties in turn. One that is unsettled anew waits for the next call."""
        waiting = self.unsettled
        while waiting:
            bit = waiting & -waiting
            waiting ^= bit
            self.unsettled &= ~bit
            yield bit.bit_length() - 1

    def neighbours(self, tie: int) -> list[int]:
        """The ties whose loops share a branch with this one's, and itself."""
        shared = 1 << tie
        for side in self._sides(tie):
            for bus in side:
                shared |= self._loops[bus]
        return [place for place, digit in enumerate(f"{shared:b}"[::-1]) if digit == "1"]

    def exchanges(self, tie: int) -> list[tuple[float, int, int]]:
        """The fields of each `Exchange` that closes this tie, from either end of it upwards."""
        flows, feeds, may_open = self._flows, self.feeds, self.may_open
        one, other = self._sides(tie)
        resistance, drop = self._round(tie, one, other)
        self.work += len(one) + len(other) + 10
        return [
            ((flows[bus].conjugate() * (resistance * flows[bus] - pull)).real, tie, bus)
            for side, pull in ((one, 2 * drop), (other, -2 * drop))
            for bus in side
            if may_open[feeds[bus]]
        ]

    def best_exchange(self, tie: int) -> Exchange | None:
        """None if no branch of the tie's loop may open."""
        found = self.exchanges(tie)
        return Exchange(*min(found)) if found else None

    def losses_with(self, ties: Sequence[int]) -> list[float]:
        """The loss with the first 0, 1, 2 … of these ties closed as well, so that loads share ways.

        Currents round the loops save EᴴZ⁻¹E, where Z has the resistance that two loops share.
        Eliminating the loops in order gives that a term at a time.
        """
        rows, signs, starts = [], [], [0]
        for tie in ties:
            one, other = self._sides(tie)
            rows += [*(self.feeds[bus] for bus in one + other), self.ties[tie]]
            signs += [1.0] * len(one) + [-1.0] * (len(other) + 1)
            starts.append(len(rows))
        columns = np.unique(rows, return_inverse=True)[1]
        roots = np.sqrt([self._branches.resistances[row] for row in rows])
        loops = csr_array((signs * roots, columns, starts), shape=(len(ties), len(rows) + 1))
        shared = (loops @ loops.T).toarray()
        drops = np.array([self._round(tie, *self._sides(tie))[1] for tie in ties])
        losses, floors = [self.loss], _ROUNDING * shared.diagonal()
        for at in range(len(ties)):
            saved, rest = 0.0, slice(at + 1, None)
            if (own := shared[at, at]) > floors[at]:  # else branches without resistance close it
                saved, shares = float(abs(drops[at]) ** 2 / own), shared[at, rest] / own
                drops[rest] -= shares * drops[at]
                shared[rest, rest] -= np.outer(shares, shared[at, rest])
            losses.append(max(losses[-1] - saved, 0.0))
        return losses

    def make(self, exchange: Exchange) -> None:
        """Close the tie and open the branch, which takes its place among the ties."""
        change, tie, cut = exchange
        parents, feeds, flows, loops = self._parents, self.feeds, self._flows, self._loops
        own, other = self._sides(tie)
        branch = self.ties[tie]
        inner, outer = self._branches.ends[branch]
        if cut not in own:
            own, other, inner, outer = other, own, outer, inner
        # Every other loop through the opened branch now goes round the rest of this loop.
        moved, rerouted = flows[cut], loops[cut] ^ (1 << tie)
        for side, load in (own, -moved), (other, moved):
            for bus in side:
                self.unsettled |= loops[bus]
                flows[bus] += load
                loops[bus] ^= rerouted
        # From the tie up to the cut, each bus is now fed by the one that it fed.
        flow, through = moved, rerouted | (1 << tie)
        for bus in own[: own.index(cut) + 1]:
            parents[bus], outer = outer, bus
            feeds[bus], branch = branch, feeds[bus]
            flows[bus], flow = flow, -flows[bus]
            loops[bus], through = through, loops[bus]
        self.ties[tie] = branch
        self.loss = max(self.loss + change, 0.0)
        self.work += len(own) + len(other) + 10

    def _sides(self, tie: int) -> list[list[int]]:
        """The buses from each end of the tie up to where the two ways meet, without that one."""
        parents, loops, bit = self._parents, self._loops, 1 << tie
        sides = []
        for bus in self._branches.ends[self.ties[tie]]:
            side = []
            while loops[bus] & bit:
                side.append(bus)
                bus = parents[bus]
            sides.append(side)
        return sides

    def _round(self, tie: int, one: list[int], other: list[int]) -> tuple[float, complex]:
        """The loop's R, and the first side's E less the other's."""
        resistances, feeds, flows = self._branches.resistances, self.feeds, self._flows
        total, drop = resistances[self.ties[tie]], 0j
        for side in other, one:
            drop = -drop
            for bus in side:
                resistance = resistances[feeds[bus]]
                total += resistance
                drop += resistance * flows[bus]
        return total, drop
