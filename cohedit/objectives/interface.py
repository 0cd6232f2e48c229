"""What a search knows of an objective: its values, and what changes gain. Lower is better."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from cohedit.engine.coherence import Coherence
from cohedit.model.network import Bools, Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.tasks import Task

Measure: TypeAlias = Callable[[Network, Objective], Task[Coherence]]


class Changes(NamedTuple):
    """Weight to put on distinct pairs of node rows. A negative weight is taken off an edge."""

    pairs: Ints
    weights: Floats

    def at(self, rows: Sequence[int] | Ints) -> Changes:
        chosen = np.asarray(rows, dtype=np.int64)
        return Changes(self.pairs[chosen], self.weights[chosen])

    def made_in(self, network: Network) -> Network:
        """For computing: the edges lose their attributes."""
        rows, weights = network.edge_rows(self.pairs), network.weights.copy()
        weights[rows[rows >= 0]] += self.weights[rows >= 0]
        weights = np.append(weights, self.weights[rows < 0])
        edges = np.concatenate([network.edges, self.pairs[rows < 0]])
        return network.with_links(edges[weights > 0], weights[weights > 0])

    @staticmethod
    def between(old: Network, new: Network) -> Changes:
        """Both have the same node rows."""
        rows = old.edge_rows(new.edges)
        gone = np.delete(np.arange(old.edge_count), rows[rows >= 0])
        weights = np.append(new.weights - np.append(old.weights, 0)[rows], -old.weights[gone])
        pairs = np.concatenate([new.edges, old.edges[gone]])
        return Changes(pairs[weights != 0], weights[weights != 0])


class SetScores(Protocol):
    """For local and exhaustive search: the objective with some rows of a list of changes made.

    Immutable. Values are infinite where they are not wanted or the network is cut.
    """

    @property
    def value(self) -> float: ...

    @property
    def error_bound(self) -> float:
        """How far rounding may put any value off."""

    @property
    def work(self) -> float:
        """The time to make a change and score all rows, where a tiny list takes 1."""

    def values(self, wanted: Bools) -> Floats:
        """With each further row made."""

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        """With one of those rows and one of these made; `wanted` has a column for each of these."""

    def with_rows(self, rows: list[int]) -> SetScores:
        """With just these rows made. Quickest where that is one more or one fewer."""


class Scan(Protocol):
    """For greedy: follows a list of changes, which may be very long, while some are made."""

    value: float
    error: float  # the standard error of an estimated value
    most_evaluations: int  # how many calls of `value_with` a step can afford

    def gain_upper_bounds(self, rows: slice) -> Floats:
        """At least the gain of each row, and as a rule no more than rounding above it."""

    def value_with(self, changes: Changes) -> Task[float]:
        """The true value if these were made."""

    def exchanges(self, added: Ints, removed: Ints) -> Task[Floats]:
        """The gain of moving each removed row's weight (a column each) to each added row's pair."""

    def make(self, changes: Changes) -> Task[None]: ...


class Live(Protocol):
    def measure(self, network: Network, objective: Objective) -> Task[Coherence]:
        """Quick for a network that is a few edits from the last."""
