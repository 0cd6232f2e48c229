"""New versions of a network, with rows added or values set."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cohedit.errors import CoheditError
from cohedit.model.edits import Kind
from cohedit.model.geometry import project, unproject
from cohedit.model.network import (
    Column,
    Floats,
    Frame,
    Ints,
    Network,
    OpenBranch,
    blank_column,
    column,
)
from cohedit.model.typed_numbers import parse_number

LARGEST_COORDINATE = 1e15


def coordinate_limit(axis: int, frame: Frame) -> tuple[str, float]:
    """What such a coordinate is called, and its largest size."""
    if frame is Frame.GEOGRAPHIC:
        return (("A longitude", 360.0), ("A latitude", 90.0))[axis]
    return "A coordinate", LARGEST_COORDINATE


def parse_coordinate(text: str, axis: int, frame: Frame) -> float:
    what, limit = coordinate_limit(axis, frame)
    value = parse_number(text, what)
    if abs(value) > limit:
        raise CoheditError(
            f"{what} must lie between −{limit:g} and {limit:g}, and {text} does not."
        )
    return value


def free_ids(network: Network) -> Iterator[str]:
    """Numbers that no node has as its id, counting on from the number of nodes."""
    taken = set(network.ids.tolist())
    return (node for node in map(str, itertools.count(network.node_count + 1)) if node not in taken)


def _stacked(
    upper: Mapping[str, Column], upper_rows: int, lower: Mapping[str, Column], lower_rows: int
) -> dict[str, Column]:
    return {
        name: np.concatenate(
            [upper.get(name, blank_column(upper_rows)), lower.get(name, blank_column(lower_rows))]
        )
        for name in {**upper, **lower}
    }


def with_edges(
    network: Network,
    pairs: ArrayLike,
    weights: ArrayLike,
    attributes: Mapping[str, Column] | None = None,
    circuits: Column | None = None,
) -> Network:
    """The pairs must be free."""
    edges = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    strengths = np.broadcast_to(np.asarray(weights, dtype=np.float64), len(edges))
    if circuits is not None or network.circuits is not None:
        old = blank_column(network.edge_count) if network.circuits is None else network.circuits
        circuits = np.concatenate([old, blank_column(len(edges)) if circuits is None else circuits])
    return replace(
        network,
        circuits=circuits,
        edges=np.concatenate([network.edges, edges]),
        weights=np.concatenate([network.weights, strengths]),
        edge_attributes=_stacked(
            network.edge_attributes, network.edge_count, attributes or {}, len(edges)
        ),
    )


def moved_branches(network: Network, heirs: Mapping[str, str]) -> tuple[OpenBranch, ...]:
    """Its open branches with these ids replaced, without those whose ends become one."""
    moved = (
        OpenBranch(heirs.get(source, source), heirs.get(target, target), weight, attributes)
        for source, target, weight, attributes in network.open_branches
    )
    return tuple(branch for branch in moved if branch.source != branch.target)


def with_fragment(network: Network, fragment: Network) -> Network:
    """Both networks side by side, in the first one's frame. Ids that clash are replaced."""
    taken, own = set(network.ids.tolist()), set(fragment.ids.tolist())
    spare = (node for node in free_ids(network) if node not in own)
    ids = column([next(spare) if node in taken else node for node in fragment.ids.tolist()])
    now = dict(zip(fragment.ids.tolist(), ids.tolist(), strict=True))
    grown = replace(
        network,
        open_branches=network.open_branches + moved_branches(fragment, now),
        ids=np.concatenate([network.ids, ids]),
        positions=np.concatenate([network.positions, fragment.positions]),
        placed=np.concatenate([network.placed, fragment.placed]),
        node_attributes=_stacked(
            network.node_attributes, network.node_count, fragment.node_attributes, len(ids)
        ),
    )
    if not fragment.edge_count:
        return grown
    edges = fragment.edges + network.node_count
    return with_edges(grown, edges, fragment.weights, fragment.edge_attributes, fragment.circuits)


def with_nodes(network: Network, points: Floats) -> Network:
    """New nodes at these canvas points."""
    ids = list(itertools.islice(free_ids(network), len(points)))
    return with_fragment(network, Network.build(ids, positions=unproject(points, network.frame)))


def with_positions(network: Network, nodes: Ints, positions: Floats) -> Network:
    """The user put these nodes here, so distances may use them."""
    moved, placed = network.positions.copy(), network.placed.copy()
    moved[nodes], placed[nodes] = positions, True
    return replace(network, positions=moved, placed=placed)


def with_points(network: Network, nodes: Ints, points: Floats) -> Network:
    """As `with_positions`, from canvas points. A coordinate that did not move stays exact."""
    old = network.positions[nodes]
    unmoved = project(old, network.frame) == points
    return with_positions(network, nodes, np.where(unmoved, old, unproject(points, network.frame)))


def with_weights(network: Network, edges: Ints, weights: ArrayLike) -> Network:
    changed = network.weights.copy()
    changed[edges] = weights
    return replace(network, weights=changed)


def with_values(
    network: Network, kind: Kind, name: str, rows: Ints, values: Sequence[Any]
) -> Network:
    """Sets an attribute of these rows, making its column if need be. None clears a value."""
    attributes = dict(getattr(network, f"{kind}_attributes"))
    length = network.node_count if kind == "node" else network.edge_count
    attributes[name] = attributes[name].copy() if name in attributes else blank_column(length)
    attributes[name][rows] = column(values)
    if kind == "node":
        return replace(network, node_attributes=attributes)
    return replace(network, edge_attributes=attributes)
