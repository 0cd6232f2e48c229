"""One factorisation of a network's Laplacian, shared by everything that needs P.

L is singular, so one node, the ground, is held at zero. `elimination` and `cores` together apply
the inverse G of what remains. With leaders P is G. Otherwise P = (I − 1sᵀ) G (I − s1ᵀ), where s has
each node's share in the average that potentials are measured from.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic, TypeVar

import numpy as np

from cohedit.engine import compiled
from cohedit.engine.cores import Core, reduce_to_core
from cohedit.engine.elimination import FACTORISING, Elimination
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.operators import Operator
from cohedit.engine.threads import WORKERS, aside, in_parallel, spans
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Task, call

T = TypeVar("T")

_WIDEST_RANGE = 1e120  # L⁺ is squared, and must stay within floating point
_WIDEST_EXPONENT = 290  # of ten, which leaves room for sums over the nodes
_DEPTH_COLUMNS = 32  # solves that `depths` takes at most; more would tighten its bound
_BATCH_WORK = 2e9  # entries read for one batch of columns: about a second
_MANY_EDGES = 500_000  # a pass over more would keep Stop waiting; by trial
_QUICK_WORK = 2e7  # entries read in a few hundredths of a second


@dataclass(frozen=True, eq=False)
class Factor:
    """A factorised Laplacian, which multiplies by P. Immutable, so threads may solve at once."""

    scale: float  # inside, weights are divided by this
    elimination: Elimination
    core: Core
    form: Form
    operator: Operator  # M
    # In the order of elimination, and zero with leaders: each node's share in the average, and the
    # potentials above the ground when those shares flow in as currents.
    shares: Floats
    offsets: Floats

    @staticmethod
    def of(scale: float, elimination: Elimination, core: Core, form: Form) -> "Factor":
        """Complete a factor for this form, by one solve for its offsets."""
        size = len(elimination.order)
        weights = form.reference_weights(size)
        shares = np.zeros(size) if form.has_leaders else weights[elimination.order] / weights.sum()
        offsets = elimination.solve(shares[:, None].copy(), core.solve)[:, 0]
        return Factor(scale, elimination, core, form, form.operator(size), shares, offsets)

    def without_masses(self) -> "Factor":
        """The same factor for nodes that all count alike. Takes one solve."""
        return Factor.of(self.scale, self.elimination, self.core, Form(None, self.form.leaders))

    @cached_property
    def masses(self) -> Floats:
        """`Form.masses` for every node, with 0 for a leader. Refuses an M that is not diagonal."""
        return self.form.node_masses(self.size)

    @property
    def has_diagonals(self) -> bool:
        """Whether `engine.diagonals` can find those of P and Q with no solve for each node."""
        return self.core.inverse_diagonal is not None and self.form.is_diagonal

    @property
    def size(self) -> int:
        return len(self.elimination.order)

    @property
    def work(self) -> float:
        """The time to solve one column, counted in entries read. A node counts as 20."""
        return 20 * self.size + self.core.work

    def solve(self, currents: Floats) -> Floats:
        """P times a vector or a matrix. On large networks prefer `solving`, which can stop."""
        values = np.asarray(currents, dtype=np.float64).reshape(self.size, -1)
        values = self.solve_in_order(values.take(self.elimination.order, axis=0))
        values /= self.scale
        return values.take(self.elimination.place, axis=0).reshape(np.shape(currents))

    def solve_in_order(self, values: Floats) -> Floats:
        """P times `values`, n × k, in place. Rows are in elimination order, and weights scaled."""
        if self.form.has_leaders:
            values[self.elimination.place[self.form.leaders]] = 0
            return self.elimination.solve(values, self.core.solve)
        # With G the grounded inverse and s the shares, P = (I − 1sᵀ) G (I − s1ᵀ).
        totals = np.ones(self.size) @ values
        self.elimination.solve(values, self.core.solve)
        averages = self.shares @ values - (self.shares @ self.offsets) * totals
        if kernels := compiled.loaded():
            kernels.shift(values, self.offsets, totals, averages)
        else:
            values -= np.column_stack([self.offsets, np.ones(self.size)]) @ [totals, averages]
        return values

    def solving(
        self,
        currents: Floats,
        message: str = "Solving",
        before: Callable[[Floats], Floats] | None = None,
    ) -> Task[Floats]:
        """P times currents, n × k, as a task that uses all processors.

        `before`, such as a product with M, turns each batch of columns into the true currents.
        """
        potentials = np.empty((self.size, currents.shape[1]))

        def fill(columns: slice) -> None:
            batch = currents[:, columns]
            potentials[:, columns] = self.solve(batch if before is None else before(batch))

        yield from self.by_columns(message, fill, currents.shape[1])
        return potentials

    def terms(
        self,
        pairs: Ints,
        message: str = "Solving",
        solve: Callable[[Floats], Floats] | None = None,
    ) -> Task[Floats]:
        """The resistances bᵀPb and spreads bᵀQb of m × 2 pairs, as 2 × m. One solve for each.

        `solve` stands in for this factor's own, for a P that has been updated since.
        """

        def terms_of(batch: slice) -> Floats:
            (sources, targets), at = pairs[batch].T, np.arange(batch.stop - batch.start)
            potentials = (solve or self.solve)(unit_columns(self.size, sources, targets))
            resistances = potentials[sources, at] - potentials[targets, at]
            return np.array([resistances, self.operator.quadratic(potentials, overwrite=True)])

        batches = yield from self.by_columns(message, terms_of, len(pairs))
        return np.hstack([np.empty((2, 0)), *batches])

    def depths(self, nodes: Ints, message: str = "Solving") -> Task[Floats]:
        """Each node's depth, its resistance to the ground, which sets the rounding of a solve.

        A current from one node to another is solved as the difference of two currents to the
        ground. So its potentials have the rounding of that depth, however small they are.

        Many nodes share a few solves. As one node's current only raises the others' potentials, the
        result is then an upper bound, a few times too high.
        """
        places, width = self.elimination.place[nodes], min(len(nodes), _DEPTH_COLUMNS)
        columns, values = np.arange(len(nodes)) % max(width, 1), np.zeros((self.size, width))
        values[places, columns] = 1
        values[self.elimination.place[self.form.leaders]] = 0

        def solve(batch: slice) -> None:
            values[:, batch] = self.elimination.solve(values[:, batch].copy(), self.core.solve)

        yield from self.by_columns(message, solve, width)
        return np.abs(values[places, columns]) / self.scale

    def by_columns(self, message: str, function: Callable[[slice], T], total: int) -> Task[list[T]]:
        """`function` of each batch of `total` columns, in order. Large jobs run on side threads."""
        if not total:
            return []
        if total * self.work < _QUICK_WORK:
            return [(yield from call(message, lambda: function(slice(0, total))))]
        width = int(np.clip(_BATCH_WORK / self.work, 4, 64))
        batches = spans(total, min(width, math.ceil(total / WORKERS)))
        return (yield from in_parallel(message, function, batches))


def unit_columns(size: int, sources: Ints, targets: Ints | None = None) -> Floats:
    """Currents, size × k: column j has a unit into source j, and out of target j if given."""
    columns, at = np.zeros((size, len(sources))), np.arange(len(sources))
    columns[sources, at] = 1
    if targets is not None:
        columns[targets, at] -= 1
    return columns


class Recent(Generic[T]):
    """A least-recently-used cache of results, keyed by a network's links and the form.

    The list is replaced and never changed, so threads need no lock, which a fork could inherit.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries: list[tuple[Network, Form, T]] = []

    def get(self, network: Network, form: Form = PLAIN) -> T | None:
        for entry in self._entries:
            if entry[0].same_links(network) and entry[1] == form:
                self._entries = [entry, *(other for other in self._entries if other is not entry)]
                return entry[2]
        return None

    def put(self, network: Network, result: T, form: Form = PLAIN) -> None:
        self._entries = [(network, form, result), *self._entries][: self._capacity]

    def clear(self) -> None:
        self._entries = []


FACTORS: Recent[Factor] = Recent(2)


def factorise(network: Network, form: Form = PLAIN, *, remember: bool = True) -> Task[Factor]:
    """The network's factor, from the cache if it is there.

    The network must be connected, or have a leader in each component. Pass `remember=False` for a
    temporary network, to keep it out of the cache.
    """
    factor = FACTORS.get(network, form)
    if factor is not None:
        return factor
    if (yield from count_components(network, form)) != 1:
        raise DisconnectedError(
            "A part of the network has no leader; give it one, or connect it to a part that has."
            if form.has_leaders
            else "The network is not connected; connect its parts or keep the largest one."
        )
    scale = _scale(network.weights)
    adjacency = yield from for_edges(
        FACTORISING, network, lambda: _with_leaders_merged(network, form, scale).adjacency() / scale
    )
    if form.has_leaders:
        ground = int(form.leaders[0])
    elif form.matrix is not None:
        # Seen from the heaviest mass, Σ mᵢPᵢᵢ is at most n times what it is from the average, so
        # little cancels in moving there. From a node without mass, everything could.
        ground = int(form.reference_weights(network.node_count).argmax())
    else:
        ground = None
    elimination, core = yield from reduce_to_core(adjacency, ground)
    assemble = partial(Factor.of, scale, elimination, core, form)
    run = call if core.work < _QUICK_WORK else aside
    factor = yield from run(FACTORISING, assemble)
    if remember:
        FACTORS.put(network, factor, form)
    return factor


def _with_leaders_merged(network: Network, form: Form, weight: float) -> Network:
    """The network with all leaders' edges moved to the first, which can then be the one ground.

    The other leaders keep their rows, and hang from it by an edge of this weight.
    """
    if len(form.leaders) < 2:
        return network
    first, others = form.leaders[0], form.leaders[1:]
    edges = np.where(np.isin(network.edges, others), first, network.edges)
    kept = edges[:, 0] != edges[:, 1]
    edges = np.vstack([edges[kept], np.column_stack([np.full_like(others, first), others])])
    weights = np.append(network.weights[kept], np.full(len(others), weight))
    return network.with_links(edges, weights)


def count_components(network: Network, form: Form = PLAIN) -> Task[int]:
    """The number of components, where all that have a leader count as one."""
    return for_edges(FACTORISING, network, lambda: form.component_count(network))


def for_edges(message: str, network: Network, function: Callable[[], T]) -> Task[T]:
    """One call that goes over all edges, on a side thread if they are many."""
    run = aside if network.edge_count > _MANY_EDGES else call
    return run(message, function)


def require_moderate_weights(network: Network, power: int, what: str) -> None:
    """Refuse weights whose reciprocals, to this power, would leave the range of floating point."""
    lightest = float(network.weights.min()) if network.edge_count else 1.0
    if power * abs(math.log10(lightest)) > _WIDEST_EXPONENT:
        raise CoheditError(
            f"{what} cannot be computed with weights as {'small' if lightest < 1 else 'large'} as "
            f"{lightest:g}; rescale them."
        )


def _scale(weights: Floats) -> float:
    """The power of two nearest the geometric mean of the extreme weights. It divides exactly."""
    if not len(weights):
        return 1.0
    lightest, heaviest = float(weights.min()), float(weights.max())
    if heaviest / _WIDEST_RANGE > lightest or lightest < 1e-290 or heaviest > 1e290:
        raise CoheditError(
            f"The weights run from {lightest:g} to {heaviest:g}, which is beyond what can be "
            "computed; rescale them or remove the extreme edges."
        )
    return 2.0 ** round((math.log2(lightest) + math.log2(heaviest)) / 2)
