"""The limits on new edges. Each is written once here, and the searches ask `Limits` about them.

A limit is one of three kinds:

- `PairLimit` looks at the pair alone. Every search keeps it.
- `DegreeLimit` gives each node a highest degree. Every search keeps it.
- `DesignLimit` looks at the edges chosen so far. Only a search that asks before every step can
  keep it, and the others refuse it.

To add one, write a function like `_highest_degree`, and put it in `LIMITS`. The budget, the
longest length and the most hops belong to `Candidates`, as they also price or list the pairs.
A job whose row of `JOBS` takes a limit, but does not say that it `keeps_limits`, refuses it.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.groups import value_groups
from cohedit.model.network import Bools, Ints, Network
from cohedit.solvers.pair_rules import eligible_nodes, names
from cohedit.wording import count

Rows: TypeAlias = Ints | int  # of nodes; those of a pair's two ends broadcast together

UNLIMITED = 2**62  # a degree that no node reaches, and that sums without overflow


@dataclass(frozen=True, eq=False, kw_only=True)
class _Worded:
    """A limit's words in messages."""

    name: str  # follows "a" or "the": "highest degree of 4"
    fault: str  # follows "The pinned edge A–B": "makes a degree above 4"
    cure: str  # "raise the highest degree"
    note: str = ""  # for the design, if the limit does something that a user may not expect


@dataclass(frozen=True, eq=False, kw_only=True)
class PairLimit(_Worded):
    """`allows(sources, targets)` tells which pairs may be linked, in either order of their ends."""

    allows: Callable[[Rows, Rows], Bools]


@dataclass(frozen=True, eq=False, kw_only=True)
class DegreeLimit(_Worded):
    """No new edge may take a node above its entry in `highest`, which has one for each node."""

    highest: Ints

    def spare(self, degrees: Ints) -> Ints:
        """How many more edges each node may take at these degrees; negative if it has too many."""
        return self.highest - degrees

    def excess(self, degrees: Ints) -> int:
        """By how much these degrees are too high, in all."""
        return int(np.maximum(degrees - self.highest, 0).sum())


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignLimit(_Worded):
    """`allows(chosen, sources, targets)` tells which pairs may join the m × 2 chosen ones.

    Any part of a design that keeps the limit must keep it too, in any order, as with "at most
    three in a region" or "no two cross". The searches and their proofs rely on that.
    """

    allows: Callable[[Ints, Rows, Rows], Bools]


Limit: TypeAlias = PairLimit | DegreeLimit | DesignLimit


def _highest_degree(network: Network, rules: Constraints, degrees: Ints) -> Limit | None:
    """No node may pass `max_degree`. A function here returns None if its limit is not set."""
    if (most := rules.max_degree) is None:
        return None
    return DegreeLimit(
        name=f"highest degree of {most}",
        fault=f"makes a degree above {most}",
        cure="raise the highest degree",
        highest=np.full(network.node_count, min(most, UNLIMITED), dtype=np.int64),
    )


def _shared_attribute(network: Network, rules: Constraints, degrees: Ints) -> Limit | None:
    """Both ends must have one value of the node attribute `same`. A blank matches nothing."""
    if rules.same is None:
        return None
    groups = value_groups(network, rules.same)
    blank = np.flatnonzero((groups < 0) & eligible_nodes(network, rules))
    note = f"Left out {count(len(blank), 'node')} with no {rules.same}: {names(network, blank)}."
    return PairLimit(
        name=f"need for one {rules.same}",
        fault=f"does not keep to one {rules.same}",
        cure="drop the shared attribute",
        note=note if len(blank) else "",
        allows=lambda sources, targets: (
            (groups[sources] == groups[targets]) & (groups[targets] >= 0)
        ),
    )


# Each takes the network, the constraints and the degrees before any new edge, and gives its limit,
# or None if that is not set.
LIMITS: tuple[Callable[[Network, Constraints, Ints], Limit | None], ...] = (
    _highest_degree,
    _shared_attribute,
)


def limits_in_force(network: Network, rules: Constraints, degrees: Ints) -> list[Limit]:
    """The limits that these constraints set, for a design that starts at these degrees."""
    return [limit for make in LIMITS if (limit := make(network, rules, degrees)) is not None]


def refuse_limits(network: Network, rules: Constraints, job_title: str) -> None:
    """Refuse any limit that these constraints set, for a job whose solver does not ask `Limits`."""
    if limits := limits_in_force(network, rules, network.degrees):
        raise CoheditError(
            f"{job_title} cannot keep the {limits[0].name}, which is a limit on new edges: "
            "drop that limit."
        )


class Limits:
    """Some limits, and how much of them a growing design has used."""

    def __init__(self, limits: Sequence[Limit], degrees: Ints) -> None:
        self.all = tuple(limits)
        self.on_pairs = [limit for limit in limits if isinstance(limit, PairLimit)]
        self.on_design = [limit for limit in limits if isinstance(limit, DesignLimit)]
        self.on_degrees = _tightest([limit for limit in limits if isinstance(limit, DegreeLimit)])
        self.degrees = degrees.copy()
        self.chosen: Ints = np.empty((0, 2), dtype=np.int64)  # kept only if a limit looks at it

    @property
    def depend_on_design(self) -> bool:
        """Whether taking one pair can shut out another."""
        return self.on_degrees is not None or bool(self.on_design)

    def spare(self, nodes: Ints | slice = slice(None)) -> Ints | None:
        """How many more edges each of these nodes may take. None if degrees are free."""
        if self.on_degrees is None:
            return None
        return self.on_degrees.highest[nodes] - self.degrees[nodes]

    def is_full(self, node: int) -> bool:
        limit = self.on_degrees
        return limit is not None and bool(self.degrees[node] >= limit.highest[node])

    def with_room(self, nodes: Bools) -> Bools:
        """Those in this mask that may take another edge."""
        return nodes if (spare := self.spare()) is None else nodes & (spare > 0)

    def among(self, free: Bools, sources: Rows, targets: Rows) -> Bools:
        """The pairs in the mask `free` that keep the limits on pairs and on the design.

        Those on degrees are quicker asked for each node, by `with_room`.
        """
        for pair_limit in self.on_pairs:
            free = free & pair_limit.allows(sources, targets)
        for design_limit in self.on_design:
            free = free & design_limit.allows(self.chosen, sources, targets)
        return free

    def broken_by(self, source: int, target: int) -> Limit | None:
        """The first limit that this pair would break, if it were taken now."""
        for limit in self.all:
            if isinstance(limit, DegreeLimit):
                is_kept = limit.spare(self.degrees)[[source, target]].min() > 0
            elif isinstance(limit, PairLimit):
                is_kept = limit.allows(source, target)
            else:
                is_kept = limit.allows(self.chosen, source, target)
            if not is_kept:
                return limit
        return None

    def take(self, source: int, target: int) -> None:
        """Count a new edge against the limits."""
        self.degrees[source] += 1
        self.degrees[target] += 1
        if self.on_design:
            self.chosen = np.vstack([self.chosen, [source, target]])

    def copy(self) -> Limits:
        twin = copy.copy(self)
        twin.degrees = self.degrees.copy()
        return twin

    def without_degrees(self) -> Limits:
        """A copy in which degrees are free."""
        twin = Limits([*self.on_pairs, *self.on_design], self.degrees)
        twin.chosen = self.chosen
        return twin

    def on_list(self, pairs: Ints) -> ListLimits | None:
        """The limits on sets of these m × 2 allowed pairs, or None if every set is allowed."""
        return ListLimits(self.copy(), pairs) if self.depend_on_design else None


class ListLimits:
    """Which sets from a fixed list of pairs keep the limits. `made` is a set's rows of the list."""

    def __init__(self, limits: Limits, pairs: Ints) -> None:
        self._limits, self._pairs = limits, pairs
        # Counted among the list's own nodes, as the network may be far larger.
        nodes, ends = np.unique(pairs, return_inverse=True)
        self._ends = ends.reshape(-1, 2).T.copy()  # 2 × m
        spare = limits.spare(nodes)
        self._spare = np.full(len(nodes), UNLIMITED) if spare is None else spare

    @cached_property
    def most_edges(self) -> int:
        """An upper bound on an allowed set's size: half the edge ends that there is room for."""
        return int(np.minimum(self._spare, np.bincount(self._ends.ravel())).sum()) // 2

    def allowed(self, made: list[int]) -> Bools:
        """Whether each row of the list could join the set."""
        allowed = (self._spare_after(made) > 0)[self._ends].all(axis=0)
        if self._limits.on_design:
            allowed &= self._suit_design(made, slice(None))
        return np.asarray(allowed)

    def allowed_together(self, made: list[int], rows: Ints, columns: Ints) -> Bools:
        """A table of whether two rows, each allowed alone, could both join the set."""
        spare, together = self._spare_after(made), np.ones((len(rows), len(columns)), dtype=bool)
        first, second = self._ends[:, rows, None]
        for end in self._ends[:, columns]:
            together &= ((first != end) & (second != end)) | (spare[end] > 1)
        if self._limits.on_design:
            for place, column in enumerate(columns.tolist()):
                together[:, place] &= self._suit_design([*made, column], rows)
        return together

    def are_kept_by(self, made: list[int]) -> bool:
        """Whether the set as a whole keeps the limits."""
        if (self._spare_after(made) < 0).any():
            return False
        return not self._limits.on_design or all(
            self._suit_design(made[:place], np.array([row])).all() for place, row in enumerate(made)
        )

    def may_bind(self, made: list[int], rows: Ints, size: int) -> bool:
        """Whether a limit might forbid adding some `size` of these rows. It errs towards True."""
        ends = self._ends[:, rows].ravel()
        wanted = np.minimum(np.bincount(ends)[ends], size)
        return bool(self._limits.on_design or (self._spare_after(made)[ends] < wanted).any())

    def _spare_after(self, made: list[int]) -> Ints:
        return self._spare - np.bincount(self._ends[:, made].ravel(), minlength=len(self._spare))

    def _suit_design(self, made: list[int], rows: Ints | slice) -> Bools:
        """Whether each of these rows keeps the limits on the design, beside the set."""
        chosen, pairs = np.vstack([self._limits.chosen, self._pairs[made]]), self._pairs[rows]
        suits = np.ones(len(pairs), dtype=bool)
        for limit in self._limits.on_design:
            suits &= limit.allows(chosen, *pairs.T)
        return suits


def _tightest(limits: list[DegreeLimit]) -> DegreeLimit | None:
    """One limit that stands for all of these."""
    if not limits:
        return None
    return DegreeLimit(
        name=" and a ".join(limit.name for limit in limits),
        fault=" or ".join(limit.fault for limit in limits),
        cure=" or ".join(limit.cure for limit in limits),
        highest=np.min([limit.highest for limit in limits], axis=0),
    )
