"""The dense engine's loops. `dense.tiles` describes the layout; here a tile is a flat row."""

import numpy as np

from cohedit.engine.kernels import lanes
from cohedit.engine.kernels.jit import kernel
from cohedit.engine.kernels.lanes import LANES, load, repeated, spread, store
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


@kernel("i8 I I2 F3 I F2 i8")
def catch_up_one(
    index: int,
    chosen: Ints,
    groups: Ints,
    cross: Floats,
    applied: Ints,
    waiting: Floats,
    count: int,
) -> None:
    """One of the chosen tiles, four half rows at a time. Meanwhile the next one is fetched."""
    tile, size = chosen[index], cross.shape[1]
    ahead = (chosen[min(index + 1, len(chosen) - 1)] - tile) * AREA
    first, steps = min(applied[tile], count), abs(applied[tile] - count)
    if not steps:
        return
    factor = 2.0 if applied[tile] < count else -2.0
    after, before = repeated(factor), repeated(1 / factor)
    # These run u, v, u, v and so on. P takes each u with its u, and Q each with its fellow.
    columns = groups[0, tile] * waiting.shape[1] + first * 2 * SIDE
    rows = groups[1, tile] * waiting.shape[1] + first * 2 * SIDE
    for layer in range(2):
        stride = (2 - layer) * SIDE
        for block in range(AREA // (4 * LANES)):
            top, left = block // 2 * 4, block % 2 * LANES
            at = (layer * size + tile) * AREA + top * SIDE + left
            for row in range(4):
                lanes.prefetch(cross, at + ahead + row * SIDE)
            a, b = load(cross, at) * before, load(cross, at + SIDE) * before
            c, d = load(cross, at + 2 * SIDE) * before, load(cross, at + 3 * SIDE) * before
            for term in range(steps << layer):
                along, down = load(waiting, columns + left + term * stride), rows + top
                down += (term ^ layer) * stride
                a, b = a + along * spread(waiting, down), b + along * spread(waiting, down + 1)
                c, d = c + along * spread(waiting, down + 2), d + along * spread(waiting, down + 3)
            store(cross, at, a * after)
            store(cross, at + SIDE, b * after)
            store(cross, at + 2 * SIDE, c * after)
            store(cross, at + 3 * SIDE, d * after)
    applied[tile] = count


@kernel("I I2 F3 I F2 i8")
def catch_up(
    chosen: Ints, groups: Ints, cross: Floats, applied: Ints, waiting: Floats, count: int
) -> None:
    """Gives each chosen tile the waiting updates that it has not had, or takes back any beyond."""
    for index in range(len(chosen)):
        catch_up_one(index, chosen, groups, cross, applied, waiting, count)


@kernel("I I2 F3 I F2 i8 F2 F2 I F2 f8 F2")
def score_tiles(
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
    layer, slots, infinity = cross.shape[1] * AREA, diagonals.shape[1], repeated(np.inf)
    for index in range(len(chosen)):
        catch_up_one(index, chosen, groups, cross, applied, waiting, count)
        tile, best, shortest, cheapest = chosen[index], repeated(0.0), infinity, infinity
        own, place = tile * AREA, places[tile] * AREA
        for left in range(0, SIDE, LANES):
            column, top = groups[0, tile] * SIDE + left, groups[1, tile] * SIDE
            p, q = load(diagonals, column), load(diagonals, slots + column)
            for row in range(SIDE):
                at = row * SIDE + left
                new = load(resistances, place + at)
                loops = load(cross, own + at) + spread(diagonals, top + row) + p + new
                scores = load(cross, layer + own + at) + spread(diagonals, slots + top + row) + q
                if len(costs):
                    prices = load(costs, own + at)
                    loops = lanes.if_above(prices, repeated(budget), infinity, loops)
                    scores = scores / prices
                    prices = lanes.if_above(infinity, new, prices, infinity)
                    cheapest = lanes.smaller(prices, cheapest)
                best, shortest = lanes.larger(scores / loops, best), lanes.smaller(loops, shortest)
        bounds[0, tile], bounds[1, tile] = lanes.largest(best), lanes.smallest(shortest)
        bounds[2, tile] = lanes.smallest(cheapest) if len(costs) else 1.0


@kernel("F2 f8 F2")
def raise_upper_bounds(ranges: Floats, least_push: float, bounds: Floats) -> None:
    """As `tile_search.raise_upper_bounds`, one panel at a time."""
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
                following = starts[min(group, other + 1)] + abs(group - other - 1)
                for layer in range(2):
                    ahead = (layer * cross.shape[1] + following) * AREA + first
                    for at in range(SIDE):
                        lanes.prefetch(cross, ahead + at * stride)
                        entry = cross[layer, tile, first + at * stride]
                        found[layer, edge, other * SIDE + at] += sign * entry
                once = edge * found.shape[2] + other * SIDE
                twice, factor = once + found.size // 2, repeated(2 * sign)
                for left in range(0, SIDE, LANES):
                    p, q = load(found, once + left), load(found, twice + left)
                    for step in range(applied[tile], count):
                        own = group * waiting.shape[1] + step * 2 * SIDE + lane
                        u, v = spread(waiting, own) * factor, spread(waiting, own + SIDE) * factor
                        at = other * waiting.shape[1] + step * 2 * SIDE + left
                        p = p + u * load(waiting, at)
                        q = q + (v * load(waiting, at) + u * load(waiting, at + SIDE))
                    store(found, once + left, p)
                    store(found, twice + left, q)
