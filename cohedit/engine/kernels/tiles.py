"""The dense engine's loops. `dense.tiles` describes the layout; here a tile is a flat row.

The glossary in docs/engine.md defines P, Q, u, v, R, B, loop, slot, group, tile and panel. An edge
takes uuᵀ off P and uvᵀ + vuᵀ off Q. The tiles hold −2P and −2Q, so that a pair's R or B is its
entry plus two of the diagonal.

`load`, `store` and `broadcast` take an offset into the flattened array, whatever its shape. The
first two move LANES numbers at once, and `broadcast` repeats one number LANES times.

The shared arguments, of which the last four are `Tiles.update_state`:

    chosen       the tiles to work on
    groups       2 × tiles: each tile's earlier group (its columns) and later group (its rows)
    cross        2 × tiles × AREA: the entries of −2P and of −2Q
    applied      how many of the waiting updates each tile has had
    waiting      a row for each group: its SIDE entries of u and then of v, for each update in turn
    count        how many updates are waiting
"""

import numpy as np

from cohedit.engine.kernels import lanes
from cohedit.engine.kernels.jit import IntMatrix, IntVector, Matrix, MatrixStack, kernel
from cohedit.engine.kernels.lanes import LANES, broadcast, load, repeated, store

SIDE = 16  # as in `dense.tiles`; the cache would not notice a change to an imported constant
AREA = SIDE * SIDE


@kernel
def store_panels(values: Matrix, places: IntVector, tiles: Matrix) -> None:
    """Write −2 times some columns of P or Q into their panels, which begin at `tiles[0]`.

    Each SIDE columns of `values` make one panel. `places` has the row of `values` for each slot,
    from the first column's slot on.
    """
    start = 0
    for first in range(0, values.shape[1], SIDE):
        width = min(SIDE, values.shape[1] - first)
        for row in range(len(places) - first):
            source = values[places[first + row], first:]
            target = tiles[start + row // SIDE, row % SIDE * SIDE :]
            for column in range(width):
                target[column] = -2 * source[column]
        start += (len(places) - first + SIDE - 1) // SIDE


@kernel
def catch_up_one(
    index: int,
    chosen: IntVector,
    groups: IntMatrix,
    cross: MatrixStack,
    applied: IntVector,
    waiting: Matrix,
    count: int,
) -> None:
    """Bring the tile `chosen[index]` to `count` updates, and prefetch the next chosen tile.

    An update adds 2uuᵀ to −2P and 2(uvᵀ + vuᵀ) to −2Q. As in a matrix product's micro-kernel, a
    block of 4 rows × LANES columns stays in registers while all updates are added to it. The factor
    ±2 is divided out before and put back after, which is exact. It is −2 for a tile that has had
    more than `count` updates, which takes those back.
    """
    tile, size = chosen[index], cross.shape[1]
    ahead = (chosen[min(index + 1, len(chosen) - 1)] - tile) * AREA
    first, steps = min(applied[tile], count), abs(applied[tile] - count)
    if not steps:
        return
    factor = 2.0 if applied[tile] < count else -2.0
    scale_back, scale_down = repeated(factor), repeated(1 / factor)
    # From these offsets `waiting` runs u, v, u, v and so on. Layer 0, P, skips each v and pairs u
    # with u. Layer 1, Q, has twice the terms, and `term ^ 1` pairs u with v and v with u.
    columns = groups[0, tile] * waiting.shape[1] + first * 2 * SIDE
    rows = groups[1, tile] * waiting.shape[1] + first * 2 * SIDE
    for layer in range(2):
        stride = (2 - layer) * SIDE
        for block in range(AREA // (4 * LANES)):
            top, left = block // 2 * 4, block % 2 * LANES  # a tile is two blocks wide
            at = (layer * size + tile) * AREA + top * SIDE + left
            for row in range(4):
                lanes.prefetch(cross, at + ahead + row * SIDE)
            row0 = load(cross, at) * scale_down
            row1 = load(cross, at + SIDE) * scale_down
            row2 = load(cross, at + 2 * SIDE) * scale_down
            row3 = load(cross, at + 3 * SIDE) * scale_down
            for term in range(steps * (1 + layer)):
                along, down = load(waiting, columns + left + term * stride), rows + top
                down += (term ^ layer) * stride
                row0 = row0 + along * broadcast(waiting, down)
                row1 = row1 + along * broadcast(waiting, down + 1)
                row2 = row2 + along * broadcast(waiting, down + 2)
                row3 = row3 + along * broadcast(waiting, down + 3)
            store(cross, at, row0 * scale_back)
            store(cross, at + SIDE, row1 * scale_back)
            store(cross, at + 2 * SIDE, row2 * scale_back)
            store(cross, at + 3 * SIDE, row3 * scale_back)
    applied[tile] = count


@kernel
def catch_up(
    chosen: IntVector,
    groups: IntMatrix,
    cross: MatrixStack,
    applied: IntVector,
    waiting: Matrix,
    count: int,
) -> None:
    """Give each chosen tile the waiting updates that it has not had, or take back any beyond."""
    for index in range(len(chosen)):
        catch_up_one(index, chosen, groups, cross, applied, waiting, count)


@kernel
def score_tiles(
    chosen: IntVector,
    groups: IntMatrix,
    cross: MatrixStack,
    applied: IntVector,
    waiting: Matrix,
    count: int,
    diagonals: Matrix,
    resistances: Matrix,
    places: IntVector,
    costs: Matrix,
    budget: float,
    bounds: Matrix,
) -> None:
    """Catch up each chosen tile, and write its best score, least loop and least cost to `bounds`.

    `bounds` is 3 × tiles, and `diagonals`, 2 × slots, has those of P and Q. Row `places[tile]` of
    `resistances` has the new edges' 1/w, infinite for a pair that is not allowed. `costs` is tiles
    × AREA, or empty without a budget. A score is B / (R + 1/w), over the cost if there is one.
    """
    layer, slots, infinity = cross.shape[1] * AREA, diagonals.shape[1], repeated(np.inf)
    for index in range(len(chosen)):
        catch_up_one(index, chosen, groups, cross, applied, waiting, count)
        tile, best, least_loop, least_cost = chosen[index], repeated(0.0), infinity, infinity
        own, place = tile * AREA, places[tile] * AREA
        for left in range(0, SIDE, LANES):
            column, top = groups[0, tile] * SIDE + left, groups[1, tile] * SIDE
            p, q = load(diagonals, column), load(diagonals, slots + column)
            for row in range(SIDE):
                at = row * SIDE + left
                edge_resistances = load(resistances, place + at)
                loops = (
                    load(cross, own + at) + broadcast(diagonals, top + row) + p + edge_resistances
                )
                scores = load(cross, layer + own + at) + broadcast(diagonals, slots + top + row) + q
                if len(costs):
                    prices = load(costs, own + at)
                    loops = lanes.if_above(prices, repeated(budget), infinity, loops)
                    scores = scores / prices
                    prices = lanes.if_above(infinity, edge_resistances, prices, infinity)
                    least_cost = lanes.smaller(prices, least_cost)
                best = lanes.larger(scores / loops, best)
                least_loop = lanes.smaller(loops, least_loop)
        bounds[0, tile], bounds[1, tile] = lanes.largest(best), lanes.smallest(least_loop)
        bounds[2, tile] = lanes.smallest(least_cost) if len(costs) else 1.0


@kernel
def raise_upper_bounds(ranges: Matrix, least_push: float, bounds: Matrix) -> None:
    """Loosen every tile's `bounds`, 3 × tiles, so that they still hold after one update.

    `ranges`, 4 × groups, has each group's least and greatest u, and then v. A gain g changes by (g
    Δu² − 2 Δu Δv) / (ℓ − Δu²), whose numerator is greatest at a corner of the ranges of Δu and Δv.
    The push −2 Δu Δv counts as at least `least_push`. docs/engine.md has the proof, and
    `solvers.dense.tile_search` the same in NumPy.
    """
    size, start = ranges.shape[1], 0
    for group in range(size):
        u_least, u_most, v_least, v_most = ranges[:, group]
        u_lows, u_highs = ranges[0, group:], ranges[1, group:]
        v_lows, v_highs = ranges[2, group:], ranges[3, group:]
        upper_bounds = bounds[0, start:]
        least_loops = bounds[1, start:]
        least_costs = bounds[2, start:]
        for at in range(size - group):
            u_low, u_high = u_least - u_highs[at], u_most - u_lows[at]
            v_low, v_high = v_least - v_highs[at], v_most - v_lows[at]
            bound, rise = upper_bounds[at], 0.0
            for corner in range(2):
                u = u_high if corner else u_low
                push = max(-2 * min(u * v_low, u * v_high), least_push)
                rise = max(rise, push / least_costs[at] + bound * u * u)
            loop = least_loops[at] = least_loops[at] - max(u_low * u_low, u_high * u_high)
            upper_bounds[at] = bound + rise / loop if loop > 0 else np.inf
        start += size - group


@kernel
def responses(
    ends: IntMatrix,
    starts: IntVector,
    cross: MatrixStack,
    applied: IntVector,
    waiting: Matrix,
    count: int,
    found: MatrixStack,
) -> None:
    """Add Pb and Qb to `found`, 2 × pairs × slots, for each pair of slots in `ends`, pairs × 2.

    `starts` has each panel's first tile. Waiting updates are applied to the result, and no tile is
    changed.
    """
    for edge in range(len(ends)):
        for end in range(2):
            group, lane = divmod(ends[edge, end], SIDE)
            sign = end - 0.5  # −½ for i and ½ for j, as the tiles hold −2P and −2Q
            for other in range(len(waiting)):
                tile = starts[min(group, other)] + abs(group - other)
                # Only one triangle is stored, so the slot is a row of the tile or else a column.
                first, stride = (lane * SIDE, 1) if other < group else (lane, SIDE)
                following = starts[min(group, other + 1)] + abs(group - other - 1)
                for layer in range(2):
                    ahead = (layer * cross.shape[1] + following) * AREA + first
                    for at in range(SIDE):
                        lanes.prefetch(cross, ahead + at * stride)
                        entry = cross[layer, tile, first + at * stride]
                        found[layer, edge, other * SIDE + at] += sign * entry
                # Add the waiting updates that this tile has not had.
                in_pb = edge * found.shape[2] + other * SIDE
                in_qb, factor = in_pb + found.size // 2, repeated(2 * sign)
                for left in range(0, SIDE, LANES):
                    p, q = load(found, in_pb + left), load(found, in_qb + left)
                    for step in range(applied[tile], count):
                        own = group * waiting.shape[1] + step * 2 * SIDE + lane
                        u = broadcast(waiting, own) * factor
                        v = broadcast(waiting, own + SIDE) * factor
                        at = other * waiting.shape[1] + step * 2 * SIDE + left
                        p = p + u * load(waiting, at)
                        q = q + (v * load(waiting, at) + u * load(waiting, at + SIDE))
                    store(found, in_pb + left, p)
                    store(found, in_qb + left, q)
