"""The paper's Algorithm 1, widened from single nodes to whole parts.

Joining a part of mass b to one of mass a by the edge (i, j) adds b·Dᵢ + a·Dⱼ + ab/w to
Σ mᵢmⱼRᵢⱼ over all pairs, where Dᵢ = Σⱼ mⱼRᵢⱼ within the node's own part. That sum is 2C times the
whole mass, so no inverse of the grown network is needed, only D for the nodes that can still take
an edge. Without importance every mass is 1. Edges compete on what they add for each unit of b, or
nodes that do not count would join anywhere.
"""

import math
import time
from dataclasses import replace

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.design import Design, Step
from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.trees.attachment_queue import AttachmentQueue
from cohedit.solvers.trees.components import Component, measure_components
from cohedit.tasks import Progress, Task

_TIE = 1 + 1e-12
_FRONT_RUNNERS = 24
_STEPS_SHOWN_SINGLY = 100
_SECONDS_BETWEEN_REPORTS = 0.05


def masses_of(design: Design) -> Floats:
    return Form.of(design.network, design.objective).node_masses(design.network.node_count)


def grow(
    design: Design, base: Network, candidates: Candidates, *, root: int | None = None
) -> Task[Design]:
    """Extend `design` with edges that join the parts of `base`, as far as the candidates reach.

    Growth starts at `root`, else at the part of most mass, else at the heaviest allowed pair.
    """
    masses = masses_of(design)
    parts = yield from measure_components(base, masses)
    queue = AttachmentQueue(base, candidates, parts)
    if root is None:
        of_part = np.bincount(base.component_of, masses)[base.component_of]
        greatest = np.flatnonzero(of_part == of_part.max())
        root = int(greatest[0]) if parts else (yield from queue.heaviest_end(greatest))
    grown = _Grown(base, masses, queue, parts)
    grown.join(None, root, math.inf)
    design = replace(
        design,
        exact=all(part.exact for part in parts.values()),
        coherence_error=math.hypot(*(part.error for part in parts.values())),
    )
    steps, reported = list(design.steps), time.perf_counter()
    while grown.size < base.node_count and (choice := grown.choose()) is not None:
        place, source, target, weight = choice
        grown.join(place, target, weight)
        steps.append(Step(source, target, weight, grown.coherence))
        due = time.perf_counter() - reported > _SECONDS_BETWEEN_REPORTS
        if due or len(steps) <= _STEPS_SHOWN_SINGLY:
            yield Progress(
                f"Reached {grown.size:,} of {base.node_count:,} nodes",
                grown.size / base.node_count,
                replace(design, steps=tuple(steps)),
            )
            reported = time.perf_counter()
    return replace(design, steps=tuple(steps))


# The rows of `_Grown`'s table.
_NODE = 0
_DEPTH = 1  # the resistance to the root
_FORK = 2  # the depth at which the way to this node leaves the way to the one before it
_TOTAL = 3  # D
_REACH = 4  # at most the reach of the node's best offer; infinite once it has none
_PART = 5  # the part that it came with, or -1 for a single node


class _Grown:
    """The grown nodes that still matter, in depth-first order.

    In that order the resistance that two nodes share on their ways to the root is the least fork
    between them, so one running minimum gives the resistances from a node to all the others.
    """

    def __init__(
        self, base: Network, masses: Floats, queue: AttachmentQueue, parts: dict[int, Component]
    ) -> None:
        self.size = 0
        self._resistance_sum = self._mass = 0.0
        self._masses: list[float] = masses.tolist()
        self._queue, self._parts, self._part_of = queue, parts, base.component_of
        self._table = np.empty((6, base.node_count))
        self._used = self._spent = 0
        # The nearest node of a larger part on the way from each node, or from a part, to the root.
        self._portal = [-1] * base.node_count
        self._portal_above: dict[int, int] = {}
        self._entry: dict[int, int] = {}

    @property
    def coherence(self) -> float:
        return self._resistance_sum / (2 * self._mass or 1)

    def choose(self) -> tuple[int, int, int, float] | None:
        """The place, source, target and weight of the next edge; the lowest source in a tie."""
        if self._spent > 32 + self._used // 8:
            self._forget_spent()
        table = self._table[:, : self._used]
        nodes, totals, reaches = table[_NODE], table[_TOTAL], table[_REACH]
        pull = self._mass or 1.0
        keys = totals + pull * reaches
        breaking_tie = False
        is_bounded = np.zeros(self._used, dtype=bool) if self._queue.is_metric else None
        while (least := keys.item(place := int(keys.argmin()))) < math.inf:
            if is_bounded is not None and not is_bounded[place]:
                # Most front runners have lost their target, and a bound puts them out at once.
                front = keys.argpartition(min(_FRONT_RUNNERS, self._used - 1))[:_FRONT_RUNNERS]
                front = np.append(front[~is_bounded[front]], place)
                bounds = self._queue.nearest(nodes[front].astype(np.int64))
                reaches[front], is_bounded[front] = np.maximum(reaches[front], bounds), True
                keys[front] = totals[front] + pull * reaches[front]
                continue
            if breaking_tie:
                (tied,) = (keys <= max(least, least * _TIE)).nonzero()
                place = tied.item(nodes[tied].argmin())
            source = int(nodes.item(place))
            reach, target, weight = self._queue.best(source)
            if reach > reaches.item(place):
                reaches[place] = reach
                keys[place] = totals.item(place) + pull * reach
                self._spent += reach == math.inf
            elif breaking_tie:
                return place, source, target, weight
            else:
                breaking_tie = True
        return None

    def join(self, place: int | None, target: int, weight: float) -> None:
        """Hang the target's part from the node at `place`, or start with it."""
        number = int(self._part_of[target])
        part = self._parts.get(number)
        size, mass, own_total, length = 1, self._masses[target], 0.0, 1 / weight
        if part is not None:
            part.settle(target)
            size, mass = len(part.nodes), part.mass
            own_total = float(part.totals[part.row(target)])
            self._resistance_sum += part.resistance_sum
        source, depth, total = -1, 0.0, 0.0
        if place is not None:
            source = int(self._table[_NODE, place])
            resistances = self._resistances_from(place)
            depth, total = self._table[[_DEPTH, _TOTAL], place].tolist()
            self._table[_TOTAL, : self._used] += mass * resistances + (mass * length + own_total)
        self._resistance_sum += mass * total + self._mass * (own_total + mass * length)
        above = -1 if place is None else self._portal[source]
        self._queue.link(source, target, [target] if part is None else part.nodes.tolist())
        start = 0 if place is None else place + 1
        if part is None:
            self._portal[target] = above
            reach = self._queue.least_reach(target, place is None)
            self._spent += reach == math.inf
            total += self._mass * length
            self._open(start, 1)[:, 0] = target, depth + length, depth, total, reach, -1
        else:
            self._portal_above[number], self._entry[number] = above, target
            for node in part.nodes.tolist():
                self._portal[node] = node
            rows = self._member_rows(number)
            inward = length + part.resistances(target)[rows]
            new = self._open(start, size)
            new[_NODE], new[_DEPTH], new[_PART] = part.nodes[rows], depth + inward, number
            new[_FORK] = depth + length
            new[_FORK, 0] = depth
            new[_TOTAL] = part.totals[rows] + self._mass * inward + total
            new[_REACH] = [
                self._queue.least_reach(node, place is None) for node in part.nodes[rows].tolist()
            ]
        self.size += size
        self._mass += mass

    def _member_rows(self, number: int) -> Ints:
        """A part's nodes as they stand in the table: its entry comes last and closes it."""
        part = self._parts[number]
        return np.roll(np.arange(len(part.nodes)), -1 - part.row(self._entry[number]))

    def _resistances_from(self, place: int) -> Floats:
        table = self._table[:, : self._used]
        source = int(table[_NODE, place])
        if table[_PART, place] >= 0:
            correction = self._parts[int(table[_PART, place])].settle(source)
            table[_DEPTH, place] += correction
            table[_TOTAL, place] += correction * self._mass
        forks, depths = table[_FORK], table[_DEPTH]
        shared = np.empty(self._used)
        shared[place] = depths[place]
        np.minimum.accumulate(forks[place + 1 :], out=shared[place + 1 :])
        np.minimum.accumulate(forks[place:0:-1], out=shared[:place][::-1])
        # Where the way to the root crosses a larger part, its current spreads over all of it.
        portal = self._portal[source]
        while portal >= 0:
            number = int(self._part_of[portal])
            if portal != self._entry[number]:
                part, rows = self._parts[number], self._member_rows(number)
                potentials = part.potentials(portal, self._entry[number])
                potentials[part.row(portal)] = 0.0
                (places,) = (table[_PART] == number).nonzero()
                shared[places[0] : places[-1]] += np.repeat(potentials[rows[:-1]], np.diff(places))
            portal = self._portal_above[number]
        resistances: Floats = (depths - shared) + (depths[place] - shared)
        return resistances

    def _open(self, start: int, size: int) -> Floats:
        self._table[:, start + size : self._used + size] = self._table[:, start : self._used]
        self._used += size
        return self._table[:, start : start + size]

    def _forget_spent(self) -> None:
        table = self._table[:, : self._used]
        keep = (table[_REACH] < math.inf) | (table[_PART] >= 0)
        keep[-1] = True
        (kept,) = keep.nonzero()
        forks = np.minimum.reduceat(table[_FORK], np.append(0, kept[:-1] + 1))
        self._used, self._spent = len(kept), 0
        self._table[:, : self._used] = table[:, kept]
        self._table[_FORK, : self._used] = forks
