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
    """A list of m changes of weight: `pairs`, m × 2 distinct pairs of node rows, and m `weights`.

    A positive weight makes a new edge or adds to one. A negative weight is taken off an edge.
    A scan's list may have narrower integers, to save memory; `at` widens them.
    """

    pairs: Ints
    weights: Floats

    def at(self, rows: Sequence[int] | Ints) -> Changes:
        """The changes in these rows of the list."""
        chosen = np.asarray(rows, dtype=np.int64)
        return Changes(np.asarray(self.pairs[chosen], np.int64), self.weights[chosen])

    def made_in(self, network: Network) -> Network:
        """The network with these changes made, only for computing: edges lose their attributes."""
        rows, weights = network.edge_rows(self.pairs), network.weights.copy()
        weights[rows[rows >= 0]] += self.weights[rows >= 0]
        weights = np.append(weights, self.weights[rows < 0])
        edges = np.concatenate([network.edges, self.pairs[rows < 0]])
        return network.with_links(edges[weights > 0], weights[weights > 0])

    @staticmethod
    def between(old: Network, new: Network) -> Changes:
        """The changes that turn `old` into `new`, which must have the same node rows."""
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
    def value(self) -> float:
        """The objective with this set's rows made."""

    @property
    def error_bound(self) -> float:
        """How far rounding may put any value off."""

    @property
    def work(self) -> float:
        """The time to make a change and score all rows, where a tiny list takes 1."""

    def values(self, wanted: Bools) -> Floats:
        """The value with each further row made. Both arrays have an entry for each row."""

    def values_with_two_more(self, first_rows: Ints, second_rows: Ints, wanted: Bools) -> Floats:
        """The value with two further rows made, one of `first_rows` and one of `second_rows`.

        `wanted` and the result are len(first_rows) × len(second_rows).
        """

    def with_rows(self, rows: list[int]) -> SetScores:
        """The scores with just these rows made. Quickest where that is one more or one fewer."""


class Scan(Protocol):
    """For greedy: follows a list of changes, which may be very long, while some are made."""

    value: float
    error: float  # the standard error of an estimated value
    most_evaluations: int  # how many calls of `value_with` a step can afford

    def gain_upper_bounds(self, rows: slice) -> Floats:
        """An upper bound on the gain of each row, as a rule no more than rounding above it."""

    def value_with(self, changes: Changes) -> Task[float]:
        """The true value if these were made."""

    def exchanges(self, added: Ints, removed: Ints) -> Task[Floats]:
        """The gain of moving a removed row's weight to an added row's pair: added × removed."""

    def may_gain(self, added: Ints, removed: Ints, least: float) -> Task[Bools]:
        """A quick test of each added row: false only if none of its `exchanges` gains `least`."""

    def make(self, changes: Changes) -> Task[None]:
        """Make these changes, so that `value` and all later gains include them."""


class Live(Protocol):
    """Measures one version of a network after another."""

    def measure(self, network: Network, objective: Objective) -> Task[Coherence]:
        """The network's value, quickly if it is a few edits from the last."""
