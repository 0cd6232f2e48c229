"""Elimination by fronts. `engine.fronts` describes the layout and derives the formulas."""

import numpy as np

from cohedit.engine.kernels.jit import kernel
from cohedit.model.network import Floats, Ints

_FIRST, _ROWS, _PANEL = range(3)  # the columns of `layout`: where each of a front's parts starts


@kernel("I I I I I")
def list_rows(starts: Ints, neighbours: Ints, owners: Ints, ends: Ints, rows: Ints) -> None:
    """Appends each node to its own front's rows, and to those of the fronts that it borders.

    These lie on the paths up from its earlier neighbours. With no room in `rows` it only counts.
    """
    parents, latest = np.zeros(len(ends), np.int64), np.zeros(len(ends), np.int64)
    for node in range(len(owners)):
        for at in range(starts[node] - 1, starts[node + 1]):
            front = owners[node if at < starts[node] else min(neighbours[at], node)]
            while latest[front] <= node:
                if len(rows):
                    rows[ends[front]] = node
                ends[front], latest[front] = ends[front] + 1, node + 1
                if front != owners[node]:
                    parents[front] = parents[front] or owners[node]
                    front = parents[front]


@kernel("I2 I i8 I I")
def _locate(layout: Ints, rows: Ints, front: int, nodes: Ints, places: Ints) -> int:
    """Finds sorted nodes among a front's rows. Returns how many of them are its own."""
    theirs, at, own = rows[layout[front, _ROWS] : layout[front + 1, _ROWS]], 0, 0
    for index in range(len(nodes)):
        node, stop = nodes[index], len(theirs)
        while theirs[at] != node:
            middle = (at + stop) // 2
            at, stop = (middle, stop) if theirs[middle] <= node else (at, middle)
        places[index], at = at, at + 1
        own += node < layout[front + 1, _FIRST]
    return own


@kernel("I2 F i8")
def _panel(layout: Ints, panels: Floats, front: int) -> Floats:
    height = layout[front + 1, _ROWS] - layout[front, _ROWS]
    shape = height, layout[front + 1, _FIRST] - layout[front, _FIRST]
    return panels[layout[front, _PANEL] : layout[front + 1, _PANEL]].reshape(shape)


@kernel("F2")
def _own_inverse(weights: Floats) -> Floats:
    """K for a panel of weights, as `elimination._small_inverse` finds it."""
    size = weights.shape[1]
    leaks, work = np.zeros(size), np.zeros((size, 2 * size))
    for row in range(size, len(weights)):
        for column in range(size):
            leaks[column] += weights[row, column]
    for row in range(size):
        work[row, size + row] = 1
        for column in range(row + 1, size):
            work[row, column] = weights[row, column]
    half = np.empty((size, size))
    for node in range(size):
        pivot = leaks[node]
        for later in range(node + 1, size):
            pivot += work[node, later]
        for later in range(node + 1, size):
            share = work[node, later] / pivot
            leaks[later] += share * leaks[node]
            source, target = work[node, later + 1 : size + node + 1], work[later, later + 1 :]
            for column in range(len(source)):
                target[column] += share * source[column]
        root = 1 / np.sqrt(pivot)
        for column in range(size):
            half[node, column] = root * work[node, size + column]
    inverse: Floats = np.dot(half.T, half)
    return inverse


@kernel("F2 F2")
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel("F2 F2")
def _add(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] += source[row, column]


@kernel("I2 I I F I I F F i8 i8")
def eliminate_fronts(
    layout: Ints,
    rows: Ints,
    owners: Ints,
    panels: Floats,
    starts: Ints,
    neighbours: Ints,
    weights: Floats,
    leaks: Floats,
    start: int,
    stop: int,
) -> None:
    """Turns these fronts' panels into K above T, and passes their fill on to later ones."""
    places = np.empty(len(owners) + 1, np.int64)
    for front in range(start, stop):
        panel, nodes = _panel(layout, panels, front), rows[layout[front, _ROWS] :]
        height, size = panel.shape
        for row in range(height):
            places[nodes[row]] = row
        for column in range(size):
            panel[-1, column] += leaks[nodes[column]]
            for at in range(starts[nodes[column]], starts[nodes[column] + 1]):
                if neighbours[at] >= nodes[0]:
                    panel[places[neighbours[at]], column] += weights[at]
        inverse, links = _own_inverse(panel), panel[size:]
        shares, border, done = np.dot(links, inverse), nodes[size:height], 0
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


@kernel("I2 I I F F i8 i8")
def invert_fronts(
    layout: Ints,
    rows: Ints,
    owners: Ints,
    panels: Floats,
    diagonal: Floats,
    start: int,
    stop: int,
) -> None:
    """Turns these fronts' panels into G's, last first."""
    places = np.empty(len(owners) + 1, np.int64)
    for front in range(stop - 1, start - 1, -1):
        panel, nodes = _panel(layout, panels, front), rows[layout[front, _ROWS] :]
        height, size = panel.shape
        shares, border, done = panel[size:], nodes[size:height], 0
        across = np.zeros(shares.shape)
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


@kernel("I2 I F F2")
def solve_fronts(layout: Ints, rows: Ints, panels: Floats, values: Floats) -> None:
    """Turns columns of currents into potentials, in place."""
    width, tallest = values.shape[1], 0
    for front in range(len(layout) - 1):
        tallest = max(tallest, layout[front + 1, _ROWS] - layout[front, _ROWS])
    work, pulls = np.empty((tallest, width)), np.empty((tallest, width))
    for front in range(len(layout) - 1):
        own, fed = values[layout[front, _FIRST] : layout[front + 1, _FIRST]], False
        for row in range(len(own)):
            for column in range(width):
                fed |= own[row, column] != 0
        if fed:  # as few are by single currents
            panel, nodes = _panel(layout, panels, front), rows[layout[front, _ROWS] :]
            np.dot(panel, own, work[: len(panel)])
            _copy(work[: len(own)], own)
            for row in range(len(own), len(panel)):
                node = np.uint64(nodes[row])
                for column in range(width):
                    values[node, column] += work[row, column]
    values[-1] = 0
    for front in range(len(layout) - 2, -1, -1):
        own = values[layout[front, _FIRST] : layout[front + 1, _FIRST]]
        shares = _panel(layout, panels, front)[len(own) :]
        border = rows[layout[front, _ROWS] + len(own) :]
        for row in range(len(shares)):
            node = np.uint64(border[row])
            for column in range(width):
                work[row, column] = values[node, column]
        np.dot(shares.T, work[: len(shares)], pulls[: len(own)])
        _add(pulls[: len(own)], own)
