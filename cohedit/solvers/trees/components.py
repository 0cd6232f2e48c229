"""Effective resistances within each connected component of a network.

With P centred by the masses m, a resistance is Rᵢⱼ = Pᵢᵢ + Pⱼⱼ − 2Pᵢⱼ, and a node's total is

    Dᵢ = Σⱼ mⱼRᵢⱼ = (Σm) Pᵢᵢ + Σⱼ mⱼPⱼⱼ

So P's diagonal gives every total, and one column gives the resistances from one node.
"""

from collections.abc import Callable

import numpy as np

from cohedit.engine.coherence import EXACT_WORK, Coherence, coherence_of
from cohedit.engine.elimination import grounded_inverse
from cohedit.engine.factor import Factor, factorise, unit_columns
from cohedit.engine.form import Form
from cohedit.engine.sketch import resistance_points
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Task

_MEASURING = "Measuring the parts"
_SMALL = 150  # nodes, up to which a dense elimination is quicker than a sparse one
_CACHED_NUMBERS = 10_000_000  # in the columns that a component keeps: 80 MB
_SHORTLIST = 24  # central nodes that are solved for where the diagonal is estimated; by trial


class Component:
    """A connected component. Arrays follow the sorted `nodes`; methods take the network's rows.

    `totals` has each node's D, and `resistance_sum` is Σ mᵢmⱼRᵢⱼ over all pairs.
    """

    def __init__(
        self,
        nodes: Ints,
        masses: Floats,
        diagonal: Floats,
        column: Callable[[int], Floats],
        estimate: Coherence | None = None,
    ) -> None:
        """Take P's diagonal, and a function for P's column at a place in `nodes`.

        P is centred by the masses if there are any. An `estimate` of the coherence says that the
        diagonal is a rough one.
        """
        self.nodes, self.mass = nodes, float(masses.sum())
        self.exact = estimate is None
        trace, self.error = float(masses @ diagonal), 0.0
        if estimate is not None and self.mass:
            trace, self.error = 2 * estimate.value, estimate.error
        self.resistance_sum = self.mass * trace
        self.totals = self.mass * diagonal + trace  # each node's sum of resistances, by mass
        self._diagonal, self._solve = diagonal, column
        self._columns: dict[int, Floats] = {}

    def row(self, node: int) -> int:
        """The place in `nodes` of a row of the whole network."""
        return int(self.nodes.searchsorted(node))

    def make_exact(self, node: int) -> float:
        """Make the node's own figures exact. Returns how much its resistances rose by that."""
        if self.exact:
            return 0.0
        row = self.row(node)
        correction = float(self._column(node)[row] - self._diagonal[row])
        self._diagonal[row] += correction
        self.totals[row] += correction * self.mass
        return correction

    def resistances(self, node: int) -> Floats:
        """The resistance from this node to each of `nodes`."""
        row = self.row(node)
        resistances: Floats = self._diagonal + self._diagonal[row] - 2 * self._column(node)
        resistances[row] = 0.0
        return resistances

    def potentials(self, source: int, ground: int) -> Floats:
        """The potentials when a unit current flows from `source` to `ground`."""
        potentials = self._column(source) - self._column(ground)
        return potentials - float(potentials[self.row(ground)])

    def _column(self, node: int) -> Floats:
        """P's column for this node, from a cache that drops the least recently used."""
        column = self._columns.pop(node, None)
        if column is None:
            column = self._solve(self.row(node))
        self._columns[node] = column
        if len(self._columns) > max(2, _CACHED_NUMBERS // len(self.nodes)):
            del self._columns[next(iter(self._columns))]
        return column


def measure_components(network: Network, masses: Floats) -> Task[dict[int, Component]]:
    """The components of two nodes or more, by their number in `network.component_of`."""
    sizes = np.bincount(network.component_of)
    nodes, node_ends = np.argsort(network.component_of, kind="stable"), np.cumsum(sizes)
    owners = network.component_of[network.edges[:, 0]]
    edges = np.argsort(owners)
    edge_starts = np.searchsorted(owners[edges], np.arange(len(sizes) + 1))
    components: dict[int, Component] = {}
    for number in np.flatnonzero(sizes > 1).tolist():
        members = nodes[node_ends[number] - sizes[number] : node_ends[number]]
        if len(members) > _SMALL:
            components[number] = yield from _large(
                network.subnetwork(members), members, masses[members]
            )
            continue
        rows = edges[edge_starts[number] : edge_starts[number + 1]]
        components[number] = yield from _small(
            members,
            masses[members],
            members.searchsorted(network.edges[rows]),
            network.weights[rows],
        )
    return components


def _small(nodes: Ints, masses: Floats, edges: Ints, weights: Floats) -> Task[Component]:
    """A component from its dense inverse. `edges`, m × 2, has places in `nodes`."""
    links = np.zeros((len(nodes), len(nodes)))
    links[edges[:, 0], edges[:, 1]] = links[edges[:, 1], edges[:, 0]] = weights / weights.max()
    inverse = (yield from grounded_inverse(links, int(masses.argmax()))) / weights.max()
    shares = masses / (masses.sum() or 1)
    inverse -= shares @ inverse
    inverse -= (inverse @ shares)[:, None]
    return Component(nodes, masses, inverse.diagonal().copy(), lambda row: inverse[row])


def _large(component: Network, nodes: Ints, masses: Floats) -> Task[Component]:
    """A component from a sparse factor, which solves for columns when they are needed.

    Where a solve for each node is too costly, the diagonal is estimated by a random projection.
    Only its least entries are then exact, and no estimate is left below them.
    """
    factor = yield from factorise(
        component, Form(masses if masses.any() and (masses != 1).any() else None)
    )
    rows = np.arange(component.node_count)

    def column(row: int) -> Floats:
        return factor.solve(unit_columns(len(rows), rows[row : row + 1]))[:, 0]

    if factor.size * factor.work <= EXACT_WORK:
        return Component(nodes, masses, (yield from _diagonal(factor, rows)), column)
    # Averaging a random field over a node's neighbours takes most of the noise out of its variance.
    adjacency = component.adjacency()
    strengths = adjacency.sum(axis=1)
    smooth = adjacency @ (yield from resistance_points(component, factor)) / strengths[:, None]
    diagonal = 1 / strengths + np.einsum("ij,ij->i", smooth, smooth)
    central = np.argsort(diagonal)[:_SHORTLIST]
    exact = yield from _diagonal(factor, central)
    diagonal = np.maximum(diagonal, exact.max())
    diagonal[central] = exact
    return Component(nodes, masses, diagonal, column, (yield from coherence_of(factor)))


def _diagonal(factor: Factor, rows: Ints) -> Task[Floats]:
    """These entries of P's diagonal, by a solve for each."""

    def entries(columns: slice) -> Floats:
        return factor.solve(unit_columns(factor.size, rows[columns]))[rows[columns]].diagonal()

    return np.concatenate((yield from factor.by_columns(_MEASURING, entries, len(rows))))
