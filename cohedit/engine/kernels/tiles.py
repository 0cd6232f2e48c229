"""The dense engine's loops. `dense.tiles` describes the layout; here a tile is a flat row.

Within a tile, the loop over columns is outside that over rows, and writes to one array: the
compiler then unrolls the inner loop and vectorises the outer one, which is five times as fast as
the obvious way.
"""

import numpy as np

from cohedit.engine.kernels.jit import kernel
from cohedit.model.network import Floats, Ints

SIDE = 16  # as in `dense.tiles`; the cache would not notice a change to an imported constant
AREA = SIDE * SIDE


@kernel("F2 I F2")
def store_panels(values: Floats, places: Ints, tiles: Floats) -> None:
    """Fills a panel for each SIDE columns, with −2 times the rows at `places`."""
    start = 0
    for first in range(0, values.shape[1], SIDE):
        width = min(SIDE, values.shape[1] - first)
        for row in range(len(places) - first):
            source = values[places[first + row], first:]
            target = tiles[start + row // SIDE, row % SIDE * SIDE :]
            for column in range(width):
                target[column] = -2 * source[column]
        start += (len(places) - first + SIDE - 1) // SIDE


@kernel("I I2 F3 I F2 i8")
def catch_up(
    chosen: Ints, groups: Ints, cross: Floats, applied: Ints, waiting: Floats, count: int
) -> None:
    """Gives each chosen tile the waiting updates that it has not had, or takes back any beyond."""
    for tile in chosen:
        first, last = min(applied[tile], count), max(applied[tile], count)
        factor = 2.0 if last == count else -2.0
        for step in range(first, last - 3, 4):  # four at a time spare most loads and stores
            columns = waiting[groups[0, tile], step * 2 * SIDE :]  # u, v, u, v and so on
            for top in range(0, SIDE, 4):
                rows = waiting[groups[1, tile], step * 2 * SIDE + top :]
                p, q = cross[0, tile, top * SIDE :], cross[1, tile, top * SIDE :]
                for column in range(SIDE):
                    for row in range(4):
                        total = 0.0
                        for u in range(0, 8, 2):
                            total += columns[u * SIDE + column] * rows[u * SIDE + row]
                        p[row * SIDE + column] += factor * total
                for column in range(SIDE):
                    for row in range(4):
                        total = 0.0
                        for one in range(8):  # each u with its v, and each v with its u
                            total += columns[one * SIDE + column] * rows[(one ^ 1) * SIDE + row]
                        q[row * SIDE + column] += factor * total
        p, q = cross[0, tile], cross[1, tile]
        for step in range(last - (last - first) % 4, last):
            columns = waiting[groups[0, tile], step * 2 * SIDE :]
            rows = waiting[groups[1, tile], step * 2 * SIDE :]
            for column in range(SIDE):
                own_u = factor * columns[column]
                for row in range(SIDE):
                    p[row * SIDE + column] += own_u * rows[row]
            for column in range(SIDE):
                own_u, own_v = factor * columns[column], factor * columns[SIDE + column]
                for row in range(SIDE):
                    at = row * SIDE + column
                    q[at] = q[at] + own_v * rows[row] + own_u * rows[SIDE + row]
        applied[tile] = count


@kernel("I I2 F3 I F2 i8 F2 F2 I F2 f8 F2")
def look(
    chosen: Ints,
    groups: Ints,
    cross: Floats,
    applied: Ints,
    waiting: Floats,
    count: int,
    diagonals: Floats,
    resistances: Floats,
    places: Ints,
    costs: Floats,
    budget: float,
    bounds: Floats,
) -> None:
    """Catches up each chosen tile, and finds its best score, shortest loop and least cost."""
    terms, found = np.empty((2, AREA)), np.empty(3)
    loops, scores = terms[0], terms[1]
    # Numbers that are not negative rank as their bits do, and integers' extremes vectorise.
    loop_bits, score_bits = loops.view(np.int64), scores.view(np.int64)
    found_bits = found.view(np.int64)
    for index, tile in enumerate(chosen):
        catch_up(chosen[index : index + 1], groups, cross, applied, waiting, count)
        for kind in range(2):
            own, term = cross[kind, tile], terms[kind]
            columns = diagonals[kind, groups[0, tile] * SIDE :]
            rows = diagonals[kind, groups[1, tile] * SIDE :]
            for column in range(SIDE):
                for row in range(SIDE):
                    at = row * SIDE + column
                    term[at] = own[at] + rows[row] + columns[column]
        new, found[2] = resistances[places[tile]], 1.0
        if len(costs):
            prices, found[2] = costs[tile], np.inf
            for at in range(AREA):
                loops[at] = np.inf if prices[at] > budget else loops[at]
                scores[at] /= prices[at]
            for at in range(AREA):
                if prices[at] < found[2] and new[at] < np.inf:
                    found[2] = prices[at]
        for at in range(AREA):
            loops[at] += new[at]
            scores[at] /= loops[at]
        best, shortest = 0, loop_bits[0]
        for at in range(AREA):
            best, shortest = max(best, score_bits[at]), min(shortest, loop_bits[at])
        found_bits[0], found_bits[1] = best, shortest
        for kind in range(3):
            bounds[kind, tile] = found[kind]


@kernel("F2 f8 F2")
def raise_ceilings(ranges: Floats, least_push: float, bounds: Floats) -> None:
    """As `tile_search.raise_ceilings`, one panel at a time."""
    size, start = ranges.shape[1], 0
    for group in range(size):
        u_least, u_most, v_least, v_most = ranges[:, group]
        u_lows, u_highs = ranges[0, group:], ranges[1, group:]
        v_lows, v_highs = ranges[2, group:], ranges[3, group:]
        ceilings, shortest, cheapest = bounds[0, start:], bounds[1, start:], bounds[2, start:]
        for at in range(size - group):
            u_low, u_high = u_least - u_highs[at], u_most - u_lows[at]
            v_low, v_high = v_least - v_highs[at], v_most - v_lows[at]
            ceiling, rise = ceilings[at], 0.0
            for corner in range(2):
                u = u_high if corner else u_low
                push = max(-2 * min(u * v_low, u * v_high), least_push)
                rise = max(rise, push / cheapest[at] + ceiling * u * u)
            loop = shortest[at] = shortest[at] - max(u_low * u_low, u_high * u_high)
            ceilings[at] = ceiling + rise / loop if loop > 0 else np.inf
        start += size - group


@kernel("I2 I F3 I F2 i8 F3")
def responses(
    ends: Ints,
    starts: Ints,
    cross: Floats,
    applied: Ints,
    waiting: Floats,
    count: int,
    found: Floats,
) -> None:
    """Adds Pb and Qb to a row of `found` for each pair of slots. No tile is changed."""
    for edge in range(len(ends)):
        for end in range(2):
            group, lane = divmod(ends[edge, end], SIDE)
            sign = end - 0.5  # the tiles hold −2P and −2Q
            for other in range(len(waiting)):
                tile = starts[min(group, other)] + abs(group - other)
                first, stride = (lane * SIDE, 1) if other < group else (lane, SIDE)
                once, twice = found[0, edge, other * SIDE :], found[1, edge, other * SIDE :]
                for at in range(SIDE):
                    once[at] += sign * cross[0, tile, first + at * stride]
                    twice[at] += sign * cross[1, tile, first + at * stride]
                for step in range(applied[tile], count):
                    u = 2 * sign * waiting[group, step * 2 * SIDE + lane]
                    v = 2 * sign * waiting[group, step * 2 * SIDE + SIDE + lane]
                    theirs = waiting[other, step * 2 * SIDE : (step + 1) * 2 * SIDE]
                    for at in range(len(theirs) // 2):
                        once[at] += u * theirs[at]
                        twice[at] += v * theirs[at] + u * theirs[SIDE + at]


@kernel("F F f8")
def greatest(p: Floats, q: Floats, slope: float) -> tuple[float, float]:
    """The greatest q − slope · p and the greatest p, and 0 at least."""
    mixed, plain = np.zeros(AREA), np.zeros(AREA)
    for start in range(0, len(p), AREA):
        some_p, some_q = p[start:], q[start:]
        for at in range(AREA):
            mixed[at] = max(mixed[at], some_q[at] - slope * some_p[at])
            plain[at] = max(plain[at], some_p[at])
    most_mixed = most_plain = 0.0
    for at in range(AREA):
        most_mixed, most_plain = max(most_mixed, mixed[at]), max(most_plain, plain[at])
    return most_mixed, most_plain


@kernel("I I F2 F2 F I F3")
def gather_block(
    slots: Ints,
    column_offsets: Ints,
    cross: Floats,
    diagonals: Floats,
    resistances: Floats,
    places: Ints,
    block: Floats,
) -> None:
    """Full matrices of the resistances, spreads and new edges' resistances among sorted slots."""
    for row, first in enumerate(slots):
        for column in range(row, len(slots)):
            second = slots[column]
            at = column_offsets[first] + second * SIDE
            for kind in range(2):
                term = cross[kind, at] + diagonals[kind, second] + diagonals[kind, first]
                block[kind, row, column] = term
            block[2, row, column] = resistances[places[at // AREA] * AREA + at % AREA]
    for matrix in block:
        for row in range(len(slots)):
            for column in range(row):
                matrix[row, column] = matrix[column, row]


@kernel("F3 F F I f8")
def update_block(
    block: Floats, u: Floats, v: Floats, nodes: Ints, tie: float
) -> tuple[int, int, float]:
    """Gives such a block one update. Returns the best pair's places, and the best score."""
    size = len(u)
    scores, tops = np.empty(size), np.zeros(size)  # the best in each column, and so in each row
    for row in range(size):
        resistances, spreads, new = block[0, row], block[1, row], block[2, row]
        own_u, own_v = u[row], v[row]
        for column in range(size):
            across = u[column] - own_u
            resistances[column] -= across * across
            spreads[column] -= 2 * across * (v[column] - own_v)
            scores[column] = spreads[column] / (resistances[column] + new[column])
        for column in range(size):
            tops[column] = max(tops[column], scores[column])
    best, first, second = 0.0, -1, -1
    for row in range(size):
        best = max(best, tops[row])
    # Of tied pairs, the first in node order.
    for row in range(size):
        if tops[row] >= best * tie and (first < 0 or nodes[row] < nodes[first]):
            first = row
    for column in range(size):
        score = block[1, first, column] / (block[0, first, column] + block[2, first, column])
        if score >= best * tie and (second < 0 or nodes[column] < nodes[second]):
            second = column
    return first, second, best
