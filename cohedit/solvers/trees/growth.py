"""Greedy growth from a root: the paper's Algorithm 1, widened from nodes to whole components.

Joining a component of mass b to one of mass a by the edge (i, j) adds b·Dᵢ + a·Dⱼ + ab/w to Σ
mᵢmⱼRᵢⱼ over all pairs, where Dᵢ = Σⱼ mⱼRᵢⱼ within the node's own component. That sum is 2C times
the whole mass, so no inverse of the grown network is needed, only D for the nodes that can still
take an edge. Without importance every mass is 1.

Edges compete on what they add for each unit of b, or nodes that do not count would join anywhere.
With Dⱼ counted from the least D of its component, that is the key Dᵢ + a · reach, where the reach
is 1/w + Dⱼ/b. As in Prim's algorithm, each step takes the least key from a grown node to a new one.

Demands have a growth of their own, in `traffic_growth`, unless the network is too large for it.
"""

import math
import time
from dataclasses import replace

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.design import Design, Step
from cohedit.model.network import Floats, Ints, Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.trees.attachment_queue import AttachmentQueue
from cohedit.solvers.trees.components import Component, measure_components
from cohedit.solvers.trees.traffic import Traffic
from cohedit.solvers.trees.traffic_growth import MOST_NODES, TrafficGrowth
from cohedit.tasks import Progress, Task

_TIE = 1 + 1e-12  # keys within this factor are tied, so that node order decides and not rounding
_FRONT_RUNNERS = 24  # nodes whose reaches are bounded by one matrix product; by trial
_STEPS_SHOWN_SINGLY = 100  # so that a small tree is seen to grow edge by edge
_SECONDS_BETWEEN_DESIGNS = 0.05  # for later steps, as each partial design copies all steps
_BY_TOTALS = (
    f"With more than {MOST_NODES:,} nodes, growth is guided by each node's total traffic and not "
    "by its pairs. The figures count the pairs."
)


def grow(
    design: Design, base: Network, candidates: Candidates, *, root: int | None = None
) -> Task[Design]:
    """Extend `design` with edges that join the components of `base`, as far as candidates reach.

    Growth starts at `root`, else at the component of most mass, else at the heaviest allowed pair.
    """
    form = Form.of(design.network, design.objective)
    traffic = Traffic.of(form)
    masses = traffic.masses(base.component_of) if traffic else form.node_masses(base.node_count)
    components = yield from measure_components(base, masses)
    queue = AttachmentQueue(base, candidates, components)
    if root is None:
        component_masses = np.bincount(base.component_of, masses)[base.component_of]
        greatest = np.flatnonzero(component_masses == component_masses.max())
        if components:
            root = int(greatest[0])
        else:
            root = yield from queue.heaviest_end(greatest)
    design = replace(
        design,
        exact=all(component.exact for component in components.values()),
        coherence_error=math.hypot(*(component.error for component in components.values())),
    )
    if traffic and base.node_count <= MOST_NODES:
        steps, effort = [], Effort(base.component_count)
        for edge in TrafficGrowth(base, candidates, components, traffic, root):
            steps.append(Step(*edge, math.nan))
            effort.spend(1)
            yield from effort.report("Reaching the nodes")
        return (yield from _with_values(design, steps, base, traffic, root))
    growth = _by_masses(design, _Grown(base, masses, queue, components), base, root)
    if traffic is None:
        return (yield from growth)
    steps = list((yield from relay(growth)).steps[len(design.steps) :])
    # Between two components the masses are exact, and a tree's own edges leave no choice.
    if len(steps) > 1 and (candidates.listed is None or len(candidates.listed) > len(steps)):
        design = replace(design, exact=False, notes=(*design.notes, _BY_TOTALS))
    return (yield from _with_values(design, steps, base, traffic, root))


def _with_values(
    design: Design, steps: list[Step], base: Network, traffic: Traffic, root: int
) -> Task[Design]:
    """The design followed by these steps, each with the value of the traffic served by then.

    Each step is a bridge, so it changes no resistance in the part that was grown before it.
    """
    stages = len(steps) + 1
    reached = np.full(base.component_count, stages)
    reached[base.component_of[[root, *(step.target for step in steps)]]] = np.arange(stages)
    values = yield from traffic.values(with_steps(base, steps), reached[base.component_of], stages)
    valued = (
        step._replace(coherence=c) for step, c in zip(steps, values[1:].tolist(), strict=True)
    )
    return replace(design, steps=(*design.steps, *valued), coherence_error=0.0)


def _by_masses(design: Design, grown: "_Grown", base: Network, root: int) -> Task[Design]:
    grown.join(None, root, math.inf)
    steps, reported = list(design.steps), time.perf_counter()
    effort = Effort(base.node_count)
    while grown.size < base.node_count and (choice := grown.choose()) is not None:
        place, source, target, weight = choice
        grown.join(place, target, weight)
        steps.append(Step(source, target, weight, grown.coherence))
        effort.spent = grown.size
        message = f"Reached {grown.size:,} of {base.node_count:,} nodes"
        due = time.perf_counter() - reported > _SECONDS_BETWEEN_DESIGNS
        if due or len(steps) <= _STEPS_SHOWN_SINGLY:
            yield Progress(message, effort.fraction, replace(design, steps=tuple(steps)))
            reported = time.perf_counter()
        else:
            yield from effort.report(message)
    return replace(design, steps=tuple(steps))


# The rows of `_Grown`'s table.
_NODE = 0
_DEPTH = 1  # the resistance to the root
_FORK = 2  # the depth at which the way to this node leaves the way to the one before it
_TOTAL = 3  # D
_REACH = 4  # at most the reach of the node's best offer; infinite once it has none
_COMPONENT = 5  # the component that it came with, or -1 for a single node


class _Grown:
    """The grown nodes that still matter, as the columns of a table, in depth-first order.

    In that order the resistance that two nodes share on their ways to the root is the least fork
    between them: a lowest common ancestor as a range minimum. So one running minimum gives the
    resistances from a node to all the others. A node's place is its column.
    """

    def __init__(
        self,
        base: Network,
        masses: Floats,
        queue: AttachmentQueue,
        components: dict[int, Component],
    ) -> None:
        self.size = 0
        self._resistance_sum = self._mass = 0.0
        self._masses: list[float] = masses.tolist()
        self._queue, self._components, self._component_of = queue, components, base.component_of
        self._table = np.empty((6, base.node_count))
        self._used = 0  # columns
        self._exhausted = 0  # nodes found to have no offer left, since the last were dropped
        # A portal is the first node of a component of several nodes on the way to the root: from
        # each node, and from above each such component. -1 if there is none.
        self._portal = [-1] * base.node_count
        self._portal_above: dict[int, int] = {}
        self._entry: dict[int, int] = {}  # the node by which each such component was joined

    @property
    def coherence(self) -> float:
        """C of the network grown so far."""
        return self._resistance_sum / (2 * self._mass or 1)

    def choose(self) -> tuple[int, int, int, float] | None:
        """The place, source, target and weight of the next edge; the lowest source in a tie.

        The table's reaches are lower bounds, as offers only get worse. So the least key is brought
        up to date until it stays the least (lazy evaluation). None if no grown node has an offer.
        """
        if self._exhausted > 32 + self._used // 8:
            self._drop_exhausted()
        table = self._table[:, : self._used]
        nodes, totals, reaches = table[_NODE], table[_TOTAL], table[_REACH]
        grown_mass = self._mass or 1.0
        keys = totals + grown_mass * reaches
        breaking_tie = False
        is_bounded = np.zeros(self._used, dtype=bool) if self._queue.is_metric else None
        while (least := keys.item(place := int(keys.argmin()))) < math.inf:
            if is_bounded is not None and not is_bounded[place]:
                # Most front runners have lost their target, and a bound puts them out at once.
                front = keys.argpartition(min(_FRONT_RUNNERS, self._used - 1))[:_FRONT_RUNNERS]
                front = np.append(front[~is_bounded[front]], place)
                bounds = self._queue.reach_lower_bounds(nodes[front].astype(np.int64))
                reaches[front], is_bounded[front] = np.maximum(reaches[front], bounds), True
                keys[front] = totals[front] + grown_mass * reaches[front]
                continue
            if breaking_tie:
                (tied,) = (keys <= max(least, least * _TIE)).nonzero()
                place = tied.item(nodes[tied].argmin())
            source = int(nodes.item(place))
            reach, target, weight = self._queue.best(source)
            if reach > reaches.item(place):
                reaches[place] = reach
                keys[place] = totals.item(place) + grown_mass * reach
                if reach == math.inf:
                    self._exhausted += 1
            elif breaking_tie:
                return place, source, target, weight
            else:
                breaking_tie = True
        return None

    def join(self, place: int | None, target: int, weight: float) -> None:
        """Hang the target's component from the node at `place`, or start with it if that is None.

        Each grown node's D rises by b times its resistance to the target, plus the target's own D.
        """
        number = int(self._component_of[target])
        component = self._components.get(number)
        size, mass, own_total, length = 1, self._masses[target], 0.0, 1 / weight
        if component is not None:
            component.make_exact(target)
            size, mass = len(component.nodes), component.mass
            own_total = float(component.totals[component.row(target)])
            self._resistance_sum += component.resistance_sum
        source, depth, total = -1, 0.0, 0.0
        if place is not None:
            source = int(self._table[_NODE, place])
            resistances = self._resistances_from(place)
            depth, total = self._table[[_DEPTH, _TOTAL], place].tolist()
            self._table[_TOTAL, : self._used] += mass * resistances + (mass * length + own_total)
        self._resistance_sum += mass * total + self._mass * (own_total + mass * length)
        above = -1 if place is None else self._portal[source]
        self._queue.link(
            source, target, [target] if component is None else component.nodes.tolist()
        )
        start = 0 if place is None else place + 1
        if component is None:
            self._portal[target] = above
            reach = self._queue.least_reach(target, place is None)
            if reach == math.inf:
                self._exhausted += 1
            total += self._mass * length
            self._insert_columns(start, 1)[:, 0] = target, depth + length, depth, total, reach, -1
        else:
            self._portal_above[number], self._entry[number] = above, target
            for node in component.nodes.tolist():
                self._portal[node] = node
            rows = self._member_rows(number)
            inward = length + component.resistances(target)[rows]
            new = self._insert_columns(start, size)
            new[_NODE], new[_DEPTH], new[_COMPONENT] = component.nodes[rows], depth + inward, number
            new[_FORK] = depth + length
            new[_FORK, 0] = depth
            new[_TOTAL] = component.totals[rows] + self._mass * inward + total
            new[_REACH] = [
                self._queue.least_reach(node, place is None)
                for node in component.nodes[rows].tolist()
            ]
        self.size += size
        self._mass += mass

    def _member_rows(self, number: int) -> Ints:
        """A component's rows in the order of the table, where its entry comes last."""
        component = self._components[number]
        return np.roll(np.arange(len(component.nodes)), -1 - component.row(self._entry[number]))

    def _resistances_from(self, place: int) -> Floats:
        """The resistance from the node at this place to the node at every place.

        It is the sum of the two depths, less twice the resistance that their ways to the root
        share.
        """
        table = self._table[:, : self._used]
        source = int(table[_NODE, place])
        if table[_COMPONENT, place] >= 0:
            correction = self._components[int(table[_COMPONENT, place])].make_exact(source)
            table[_DEPTH, place] += correction
            table[_TOTAL, place] += correction * self._mass
        forks, depths = table[_FORK], table[_DEPTH]
        shared = np.empty(self._used)
        shared[place] = depths[place]
        np.minimum.accumulate(forks[place + 1 :], out=shared[place + 1 :])
        np.minimum.accumulate(forks[place:0:-1], out=shared[:place][::-1])
        # Where the way to the root crosses a component, its current spreads over all of it.
        portal = self._portal[source]
        while portal >= 0:
            number = int(self._component_of[portal])
            if portal != self._entry[number]:
                component, rows = self._components[number], self._member_rows(number)
                potentials = component.potentials(portal, self._entry[number])
                potentials[component.row(portal)] = 0.0
                (places,) = (table[_COMPONENT] == number).nonzero()
                shared[places[0] : places[-1]] += np.repeat(potentials[rows[:-1]], np.diff(places))
            portal = self._portal_above[number]
        resistances: Floats = (depths - shared) + (depths[place] - shared)
        return resistances

    def _insert_columns(self, start: int, size: int) -> Floats:
        """Make room for `size` columns at `start`, and return a view of them."""
        self._table[:, start + size : self._used + size] = self._table[:, start : self._used]
        self._used += size
        return self._table[:, start : start + size]

    def _drop_exhausted(self) -> None:
        """Drop single nodes with no offer left. The next column keeps the least of their forks."""
        table = self._table[:, : self._used]
        keep = (table[_REACH] < math.inf) | (table[_COMPONENT] >= 0)
        keep[-1] = True
        (kept,) = keep.nonzero()
        forks = np.minimum.reduceat(table[_FORK], np.append(0, kept[:-1] + 1))
        self._used, self._exhausted = len(kept), 0
        self._table[:, : self._used] = table[:, kept]
        self._table[_FORK, : self._used] = forks
