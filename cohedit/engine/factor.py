"""One factorisation of a network's Laplacian, shared by everything that needs L⁺."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from cohedit.engine.cores import Core, prepare_core
from cohedit.engine.elimination import FACTORISING, Elimination, eliminate
from cohedit.engine.threads import WORKERS, aside, in_parallel, spans
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.network import Floats, Network
from cohedit.tasks import Task, call

T = TypeVar("T")

_WIDEST_RANGE = 1e120  # L⁺ is squared, and must stay within floating point
_QUICK_WORK = 2e7  # entries read in a few hundredths of a second


@dataclass(frozen=True)
class Factor:
    """Immutable, so any number of threads may solve at once."""

    scale: float  # inside, weights are divided by this
    elimination: Elimination
    core: Core

    @property
    def size(self) -> int:
        return len(self.elimination.order)

    @property
    def work(self) -> float:
        """A measure of the time to solve one column."""
        return 20 * self.size + self.core.work

    def solve(self, currents: Floats) -> Floats:
        """L⁺ times a vector or a matrix. On large networks prefer `solving`, which can stop."""
        values = np.asarray(currents, dtype=np.float64).reshape(self.size, -1)
        values = self.solve_in_order(values[self.elimination.order])
        values /= self.scale
        return values[self.elimination.place].reshape(np.shape(currents))

    def solve_in_order(self, values: Floats) -> Floats:
        """In place, with rows in the order of elimination, and for the scaled weights."""
        values -= np.einsum("ij->j", values) / self.size
        self.elimination.solve(values, self.core.solve)
        values -= np.einsum("ij->j", values) / self.size
        return values

    def solving(self, currents: Floats, message: str = "Solving") -> Task[Floats]:
        """`solve` for a matrix, as a task, on all cores."""
        potentials = np.empty(currents.shape)

        def fill(columns: slice) -> None:
            potentials[:, columns] = self.solve(currents[:, columns])

        yield from self.by_columns(message, fill, currents.shape[1])
        return potentials

    def by_columns(self, message: str, function: Callable[[slice], T], total: int) -> Task[list[T]]:
        """Call `function` on batches of columns of a size that suits this factor."""
        if total * self.work < _QUICK_WORK:
            return [(yield from call(message, lambda: function(slice(0, total))))]
        width = int(np.clip(2e9 / self.work, 4, 64))
        batches = spans(total, min(width, -(-total // WORKERS)))
        return (yield from in_parallel(message, function, batches))


class Recent(Generic[T]):
    """Results for the last few networks, found by their links. Safe across threads."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries: list[tuple[Network, T]] = []
        self._lock = threading.Lock()

    def get(self, network: Network) -> T | None:
        with self._lock:
            for index, (known, result) in enumerate(self._entries):
                if known.same_links(network):
                    self._entries.insert(0, self._entries.pop(index))
                    return result
        return None

    def put(self, network: Network, result: T) -> None:
        with self._lock:
            self._entries = [(network, result), *self._entries][: self._capacity]

    def clear(self) -> None:
        with self._lock:
            self._entries = []


FACTORS: Recent[Factor] = Recent(2)


def factorise(network: Network, *, remember: bool = True) -> Task[Factor]:
    """The factor of a connected network. Pass `remember=False` for a passing one."""
    factor = FACTORS.get(network)
    if factor is not None:
        return factor
    if (yield from count_parts(network)) != 1:
        raise DisconnectedError(
            "The network is not connected; connect its parts or keep the largest one."
        )
    scale = _scale(network.weights)
    adjacency = yield from for_edges(FACTORISING, network, lambda: network.adjacency() / scale)
    elimination, remainder = yield from eliminate(adjacency)
    factor = Factor(scale, elimination, (yield from prepare_core(remainder)))
    if remember:
        FACTORS.put(network, factor)
    return factor


def count_parts(network: Network) -> Task[int]:
    return for_edges(FACTORISING, network, lambda: network.part_count)


def for_edges(message: str, network: Network, function: Callable[[], T]) -> Task[T]:
    """One call that goes over all edges, on a side thread if they are many."""
    return (aside if network.edge_count > 500_000 else call)(message, function)


def _scale(weights: Floats) -> float:
    """A power of two amid the weights, so that dividing by it is exact."""
    if not len(weights):
        return 1.0
    lightest, heaviest = float(weights.min()), float(weights.max())
    if heaviest / _WIDEST_RANGE > lightest or lightest < 1e-290 or heaviest > 1e290:
        raise CoheditError(
            f"The weights run from {lightest:g} to {heaviest:g}, which is beyond what can be "
            "computed; rescale them or remove the extreme edges."
        )
    return 2.0 ** round((math.log2(lightest) + math.log2(heaviest)) / 2)
