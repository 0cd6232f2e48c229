"""The loops of the supernodal factor. `engine.fronts` derives the formulas.

Nodes are numbered in the order of elimination, with the ground last. The shared arguments are:

    layout       (fronts + 1) × 3: each front's first node, and its start in `rows` and `panels`
    rows         for each front, its own nodes and then its border, rising, and so the ground last
    owners       the front of each node but the ground
    panels       each front's dense block, its rows × its own nodes, one after another
    starts, neighbours, weights      the adjacency matrix in CSR form
"""

import numpy as np

from cohedit.engine.kernels.jit import IntMatrix, IntVector, Matrix, Vector, kernel

_FIRST, _ROWS, _PANEL = range(3)  # the columns of `layout`: where each of a front's parts starts


@kernel
def list_rows(
    starts: IntVector, neighbours: IntVector, owners: IntVector, ends: IntVector, rows: IntVector
) -> None:
    """Symbolic factorisation: list each front's rows, or count them if `rows` is empty.

    Each node is appended to its own front and to those that it borders, which lie on the paths up
    the elimination tree from its earlier neighbours. `ends` has each front's next free index in
    `rows`, and is advanced.
    """
    # `latest` is one more than the last node that each front was given.
    parents, latest = np.zeros(len(ends), np.int64), np.zeros(len(ends), np.int64)
    for node in range(len(owners)):
        # One extra turn, the first, stands for the node itself.
        for at in range(starts[node] - 1, starts[node + 1]):
            front = owners[node if at < starts[node] else min(neighbours[at], node)]
            while latest[front] <= node:
                if len(rows):
                    rows[ends[front]] = node
                ends[front], latest[front] = ends[front] + 1, node + 1
                if front != owners[node]:
                    if parents[front] == 0:  # none yet: front 0 is no front's parent
                        parents[front] = owners[node]
                    front = parents[front]


@kernel
def _locate(
    layout: IntMatrix, rows: IntVector, front: int, nodes: IntVector, places: IntVector
) -> int:
    """Find sorted `nodes` among a front's rows by bisection, and write their indices to `places`.

    All must be there. Returns how many of them are the front's own nodes.
    """
    front_rows, at, own = rows[layout[front, _ROWS] : layout[front + 1, _ROWS]], 0, 0
    for index in range(len(nodes)):
        node, stop = nodes[index], len(front_rows)
        while front_rows[at] != node:
            middle = (at + stop) // 2
            if front_rows[middle] <= node:
                at = middle
            else:
                stop = middle
        places[index], at = at, at + 1
        own += node < layout[front + 1, _FIRST]
    return own


@kernel
def _panel(layout: IntMatrix, panels: Vector, front: int) -> Matrix:
    """A view of one front's panel, its rows × its own nodes."""
    height = layout[front + 1, _ROWS] - layout[front, _ROWS]
    shape = height, layout[front + 1, _FIRST] - layout[front, _FIRST]
    return panels[layout[front, _PANEL] : layout[front + 1, _PANEL]].reshape(shape)


@kernel
def _pivot_block_inverse(weights: Matrix) -> Matrix:
    """K, the inverse of the Laplacian on a front's own nodes, from its panel of weights.

    As in `elimination._small_inverse`, eliminating on [weights | I] gives a root R with K = RᵀR,
    and every pivot is a sum.
    """
    size = weights.shape[1]
    shunts, work = np.zeros(size), np.zeros((size, 2 * size))
    # Seen from the front's own nodes, weights to the border are shunts.
    for row in range(size, len(weights)):
        for column in range(size):
            shunts[column] += weights[row, column]
    for row in range(size):
        work[row, size + row] = 1
        for column in range(row + 1, size):
            work[row, column] = weights[row, column]
    root_of_inverse = np.empty((size, size))
    for node in range(size):
        pivot = shunts[node]
        for later in range(node + 1, size):
            pivot += work[node, later]
        for later in range(node + 1, size):
            share = work[node, later] / pivot
            shunts[later] += share * shunts[node]
            source, target = work[node, later + 1 : size + node + 1], work[later, later + 1 :]
            for column in range(len(source)):
                target[column] += share * source[column]
        root = 1 / np.sqrt(pivot)
        for column in range(size):
            root_of_inverse[node, column] = root * work[node, size + column]
    inverse: Matrix = np.dot(root_of_inverse.T, root_of_inverse)
    return inverse


@kernel
def _copy(source: Matrix, target: Matrix) -> None:
    """Copy a matrix into the first rows of another."""
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def _add(source: Matrix, target: Matrix) -> None:
    """Add a matrix to the first rows of another."""
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] += source[row, column]


@kernel
def eliminate_fronts(
    layout: IntMatrix,
    rows: IntVector,
    owners: IntVector,
    panels: Vector,
    starts: IntVector,
    neighbours: IntVector,
    weights: Vector,
    shunts: Vector,
    start: int,
    stop: int,
) -> None:
    """Numerical factorisation of the fronts `start` to `stop`; all earlier ones must be done.

    A panel holds the fill from earlier fronts, and gets the network's weights and each node's shunt
    to the ground. It then becomes K above T, and its own fill is added to later panels.
    """
    places = np.empty(len(owners) + 1, np.int64)
    for front in range(start, stop):
        panel, nodes = _panel(layout, panels, front), rows[layout[front, _ROWS] :]
        height, size = panel.shape
        for row in range(height):
            places[nodes[row]] = row
        for column in range(size):
            panel[-1, column] += shunts[nodes[column]]
            for at in range(starts[nodes[column]], starts[nodes[column] + 1]):
                if neighbours[at] >= nodes[0]:
                    panel[places[neighbours[at]], column] += weights[at]
        inverse, links = _pivot_block_inverse(panel), panel[size:]
        shares, border, done = np.dot(links, inverse), nodes[size:height], 0
        # Each later front that owns some of the border gets its columns of TWᵀ.
        while done < len(border) - 1:
            later = owners[border[done]]
            own = _locate(layout, rows, later, border[done:], places)
            fill = np.dot(shares[done:], links[done : done + own].T)
            target = _panel(layout, panels, later)
            for row in range(len(fill)):
                line = target[places[row]]
                for column in range(own):
                    line[np.uint64(places[column])] += fill[row, column]
            done += own
        _copy(inverse, panel)
        _copy(shares, links)


@kernel
def invert_fronts(
    layout: IntMatrix,
    rows: IntVector,
    owners: IntVector,
    panels: Vector,
    diagonal: Vector,
    start: int,
    stop: int,
) -> None:
    """Selected inversion of the fronts `start` to `stop`, last first; later ones must be done.

    By Takahashi's equations each panel turns from K above T into G[S, S] above G[B, S]. `diagonal`
    gets Gᵢᵢ for the fronts' nodes.
    """
    places = np.empty(len(owners) + 1, np.int64)
    for front in range(stop - 1, start - 1, -1):
        panel, nodes = _panel(layout, panels, front), rows[layout[front, _ROWS] :]
        height, size = panel.shape
        shares, border, done = panel[size:], nodes[size:height], 0
        across = np.zeros(shares.shape)  # G[B, S] = G[B, B] T
        while done < len(border) - 1:
            later = owners[border[done]]
            own = _locate(layout, rows, later, border[done:], places)
            source, known = _panel(layout, panels, later), np.empty((len(border) - done, own))
            for row in range(len(known)):
                line = source[places[row]]
                for column in range(own):
                    known[row, column] = line[np.uint64(places[column])]
            # The block stands once below the diagonal, and once, transposed, beside it.
            _add(np.dot(known, shares[done : done + own]), across[done:])
            _add(np.dot(known[own:].T, shares[done + own :]), across[done:])
            done += own
        _add(np.dot(shares.T, across), panel)
        _copy(across, shares)
        for row in range(size):
            diagonal[nodes[row]] = panel[row, row]


@kernel
def solve_fronts(layout: IntMatrix, rows: IntVector, panels: Vector, values: Matrix) -> None:
    """Turn currents, n × columns, into potentials above the ground, in place.

    Forwards, each front's currents x become Kx and send Tx to its border. Backwards, each front
    adds Tᵀ times its border's potentials.
    """
    width, tallest = values.shape[1], 0
    for front in range(len(layout) - 1):
        tallest = max(tallest, layout[front + 1, _ROWS] - layout[front, _ROWS])
    work, from_border = np.empty((tallest, width)), np.empty((tallest, width))
    for front in range(len(layout) - 1):
        own, has_current = values[layout[front, _FIRST] : layout[front + 1, _FIRST]], False
        for row in range(len(own)):
            for column in range(width):
                has_current |= own[row, column] != 0
        if has_current:  # few have, where the columns are single currents
            panel, nodes = _panel(layout, panels, front), rows[layout[front, _ROWS] :]
            np.dot(panel, own, work[: len(panel)])
            _copy(work[: len(own)], own)
            for row in range(len(own), len(panel)):
                node = np.uint64(nodes[row])
                for column in range(width):
                    values[node, column] += work[row, column]
    values[-1] = 0  # the ground
    for front in range(len(layout) - 2, -1, -1):
        own = values[layout[front, _FIRST] : layout[front + 1, _FIRST]]
        shares = _panel(layout, panels, front)[len(own) :]
        border = rows[layout[front, _ROWS] + len(own) :]
        for row in range(len(shares)):
            node = np.uint64(border[row])
            for column in range(width):
                work[row, column] = values[node, column]
        np.dot(shares.T, work[: len(shares)], from_border[: len(own)])
        _add(from_border[: len(own)], own)
