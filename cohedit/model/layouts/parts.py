"""Laying out each connected part alone, and packing the parts side by side."""

import math
from collections.abc import Iterator

import numpy as np

from cohedit.model.layouts import EDGE_LENGTH
from cohedit.model.layouts.force import force_layout
from cohedit.model.layouts.graph import MESSAGE, Graph, Points, Rng, as_positions, corner, extent
from cohedit.model.layouts.spectral import spectral_layout
from cohedit.model.layouts.tree import ring, ring_order, tree_layout
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Progress, Task, relay

_PART_LAYOUTS = {"force": force_layout, "spectral": spectral_layout, "tree": tree_layout}
_ASPECT = 1.6


def arrange(network: Network, name: str, rng: Rng) -> Task[Floats]:
    """Positions round the origin. A connected network has partial results."""
    yield Progress(MESSAGE)
    if name == "circular":
        return (yield from _circle(network))
    drawings: dict[bytes, Points] = {}  # small parts come in few shapes
    members: list[Ints] = []
    boxes = []
    points = np.zeros(network.node_count, dtype=np.complex128)
    done = 0

    def overall(progress: Progress) -> Progress:
        whole = progress.partial is not None and len(progress.partial) == network.node_count
        partial = as_positions(progress.partial) if whole else None
        return Progress(MESSAGE, done / network.node_count if done else None, partial)

    for nodes, edges in _linked_parts(network):
        shape = edges.tobytes()
        if shape not in drawings:
            task = _PART_LAYOUTS[name](Graph.plain(len(nodes), edges), rng)
            drawing = yield from relay(task, overall)
            drawings[shape] = drawing - corner(drawing)
        if len(members) % 100 == 0:
            yield Progress(MESSAGE, done / network.node_count)
        done += len(nodes)
        box = extent(drawings[shape]) + EDGE_LENGTH * (1 + 1j)
        points[nodes] = drawings[shape] - 1j * box.imag  # hangs from its top left corner
        members.append(nodes)
        boxes.append(box)
    lone = np.flatnonzero(network.degrees == 0)
    points[lone] = -1j * EDGE_LENGTH
    sizes = np.concatenate([boxes, np.full(len(lone), EDGE_LENGTH * (1 + 1j))])
    corners = (yield from _pack(sizes)).conj()
    for nodes, place in zip(members, corners, strict=False):
        points[nodes] += place
    points[lone] += corners[len(members) :]
    return as_positions(points - corner(points) - extent(points) / 2)


def _linked_parts(network: Network) -> Iterator[tuple[Ints, Ints]]:
    """Each part that has edges, largest first: its node rows, and its edges among those."""
    component_of = network.component_of
    sizes = np.bincount(component_of)
    nodes = np.argsort(component_of, kind="stable")
    node_starts = np.concatenate([[0], np.cumsum(sizes)])
    local = np.empty_like(nodes)
    local[nodes] = np.arange(len(nodes)) - node_starts[component_of[nodes]]
    edge_parts = component_of[network.edges[:, 0]]
    edges = local[network.edges[np.argsort(edge_parts, kind="stable")]]
    edge_starts = np.concatenate([[0], np.cumsum(np.bincount(edge_parts, minlength=len(sizes)))])
    for part in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]:
        yield (
            nodes[node_starts[part] : node_starts[part + 1]],
            edges[edge_starts[part] : edge_starts[part + 1]],
        )


def _circle(network: Network) -> Task[Floats]:
    """All nodes on one circle, part after part."""
    order = []
    for nodes, edges in _linked_parts(network):
        yield Progress(MESSAGE)
        order.append(nodes[ring_order(Graph.plain(len(nodes), edges))] if len(nodes) > 2 else nodes)
    order.append(np.flatnonzero(network.degrees == 0))
    points = ring(network.node_count, EDGE_LENGTH)
    return as_positions(points[np.argsort(np.concatenate(order))])


def _pack(sizes: Points) -> Task[Points]:
    """The boxes' top left corners, y pointing down, in the packing that fits a screen best."""
    order = np.argsort(-sizes.imag, kind="stable")
    boxes = sizes[order].tolist()
    ideal = math.sqrt(_ASPECT * np.sum(sizes.real * sizes.imag))
    stretches = np.geomspace(0.95, 1.7, int(np.clip(100_000 // len(boxes), 1, 16)))
    best, least = sizes, math.inf
    for stretch in np.maximum(stretches, 1.0):
        corners = yield from _fill(boxes, max(stretch * ideal, sizes.real.max()))
        far = corners + sizes[order]
        screen = max(far.real.max(), _ASPECT * far.imag.max())
        if screen < least:
            best, least = corners, screen
    return best[np.argsort(order)]


def _fill(boxes: list[complex], width: float) -> Task[Points]:
    """Rows of boxes, tallest first. The room beside a tall box takes rows of its own."""
    spaces = [(0.0, 0.0, width, math.inf)]
    corners: list[complex] = []
    for box in boxes:
        if len(corners) % 50_000 == 0:
            yield Progress(MESSAGE)
        # The last few spaces are the nearest; the first is the open bottom, where all boxes fit.
        for index in (*range(len(spaces) - 1, max(len(spaces) - 12, 0), -1), 0):
            x, y, across, down = spaces[index]
            if box.real <= across and box.imag <= down:
                break
        corners.append(complex(x, y))
        below = (x, y + box.imag, across, down - box.imag)
        beside = (x + box.real, y, across - box.real, box.imag)
        spaces[index : index + 1] = [
            space for space in (below, beside) if min(space[2:]) >= EDGE_LENGTH
        ]
    return np.array(corners)
