"""The loops of `solvers.dense.top_nodes`.

A block holds the resistances, spreads and new edges' resistances among a few nodes, above the
diagonal. Its rows are padded to whole lanes, and new edges' resistances are infinite elsewhere.
"""

import numpy as np

from cohedit.engine.kernels import lanes
from cohedit.engine.kernels.jit import kernel
from cohedit.engine.kernels.lanes import LANES, load, repeated, spread, store
from cohedit.engine.kernels.tiles import AREA, SIDE, catch_up_one
from cohedit.model.network import Floats, Ints

_TINY = np.finfo(np.float64).tiny


@kernel("I I2 F3 I F2 i8 f8 I I F2 F2 I F3")
def gather_block(
    chosen: Ints,
    groups: Ints,
    cross: Floats,
    applied: Ints,
    waiting: Floats,
    count: int,
    slope: float,
    slots: Ints,
    firsts: Ints,
    diagonals: Floats,
    resistances: Floats,
    places: Ints,
    block: Floats,
) -> tuple[float, float]:
    """Catches up each chosen tile, and copies what it has of a block while that is in the cache.

    The block is that of the sorted `slots`, among which each group's start at `firsts`. Returns the
    tiles' greatest q − slope · p and greatest p, and 0 at least.
    """
    mixed = plain = repeated(0.0)
    for index in range(len(chosen)):
        catch_up_one(index, chosen, groups, cross, applied, waiting, count)
        tile = chosen[index]
        for part in range(AREA // LANES):
            at = tile * AREA + part * LANES
            p, q = load(cross, at), load(cross, cross.shape[1] * AREA + at)
            mixed, plain = lanes.larger(q - repeated(slope) * p, mixed), lanes.larger(p, plain)
        earlier, later = groups[0, tile], groups[1, tile]
        for row in range(firsts[earlier], firsts[earlier + 1]):
            for column in range(max(firsts[later], row + 1), firsts[later + 1]):
                first, second = slots[row], slots[column]
                at = second % SIDE * SIDE + first % SIDE
                for kind in range(2):
                    term = cross[kind, tile, at] + diagonals[kind, second] + diagonals[kind, first]
                    block[kind, row, column] = term
                block[2, row, column] = resistances[places[tile], at]
    return lanes.largest(mixed), lanes.largest(plain)


@kernel("F3 F F F")
def update_block(block: Floats, u: Floats, v: Floats, tops: Floats) -> float:
    """Gives a block one update. Finds the best score in each row, and returns the best of all."""
    layer, width, best = block.size // 3, block.shape[2], 0.0
    for row in range(block.shape[1]):
        own_u, own_v, top = spread(u, row), spread(v, row), repeated(0.0)
        for part in range(row // LANES, width // LANES):
            at, across = row * width + part * LANES, load(u, part * LANES) - own_u
            resistances = load(block, at) - across * across
            spreads = load(block, layer + at) - (across + across) * (load(v, part * LANES) - own_v)
            store(block, at, resistances)
            store(block, layer + at, spreads)
            top = lanes.larger(spreads / (resistances + load(block, 2 * layer + at)), top)
        tops[row] = lanes.largest(top)
        best = max(best, tops[row])
    return best


@kernel("F3 F I I f8 f8 I2 F2")
def greedy_in_block(
    block: Floats,
    tops: Floats,
    nodes: Ints,
    room: Ints,
    floor: float,
    tie: float,
    chosen: Ints,
    found: Floats,
) -> int:
    """Greedy in a block, while scores stay above the floor. Returns how many steps it took.

    `room` is how many more edges each node may have. Each step fills a row of `chosen` with its
    pair's places, and one of `found` with the best score, and the pair's gain and loop.
    """
    size, u, v = len(nodes), np.zeros(block.shape[2]), np.zeros(block.shape[2])
    best = update_block(block, u, v, tops)
    for step in range(len(chosen)):
        if not best > floor:
            return step
        first, second, rank = 0, 0, (2**62, 0)
        for row in range(size):
            for column in range(row + 1, size if tops[row] >= best * tie else 0):
                score = block[1, row, column] / (block[0, row, column] + block[2, row, column])
                pair = min(nodes[row], nodes[column]), max(nodes[row], nodes[column])
                if score >= best * tie and pair < rank:  # of tied pairs, the first in node order
                    first, second, rank = row, column, pair
        loop = block[0, first, second] + block[2, first, second]
        if not 0 < loop < np.inf:
            return step
        gain, factor = block[1, first, second] / loop, 0.5 / np.sqrt(loop)
        chosen[step, 0], chosen[step, 1] = first, second
        found[step, 0], found[step, 1], found[step, 2] = best, gain, loop
        room[first], room[second] = room[first] - 1, room[second] - 1
        block[2, first, second] = np.inf
        for node in range(size):  # u and v up to a constant, which no difference sees
            a, b = min(node, first), max(node, first)
            c, d = min(node, second), max(node, second)
            u[node] = (block[0, c, d] - block[0, a, b]) * factor
            v[node] = (block[1, c, d] - block[1, a, b]) * factor - gain / 2 * u[node]
            if room[first] <= 0:
                block[2, a, b] = np.inf
            if room[second] <= 0:
                block[2, c, d] = np.inf
        best = update_block(block, u, v, tops)
    return len(chosen)


@kernel("F3 I2 f8 F F2")
def edge_updates(rows: Floats, ends: Ints, resistance: float, masses: Floats, found: Floats) -> int:
    """`updates.edge_update` for edges added in turn. Returns for how many it made sense.

    Their rows Pb and Qb, as before the first, become u and v. `found` gets their gains and loops.
    """
    size, layer = rows.shape[2], rows.size // 2
    for edge in range(len(ends)):
        first, second, own = ends[edge, 0], ends[edge, 1], edge * size
        for step in range(edge):
            across_u = repeated(rows[0, step, first] - rows[0, step, second])
            across_v = repeated(rows[1, step, first] - rows[1, step, second])
            for part in range(size // LANES):
                at, theirs = own + part * LANES, step * size + part * LANES
                u, v = load(rows, theirs), load(rows, layer + theirs)
                store(rows, at, load(rows, at) - across_u * u)
                store(rows, layer + at, load(rows, layer + at) - across_v * u - across_u * v)
        loop, gain = resistance + rows[0, edge, first] - rows[0, edge, second], 0.0
        if not loop > 0:
            return edge
        factor = 1 / np.sqrt(loop)
        for slot in range(size):
            rows[0, edge, slot] *= factor
            gain += masses[slot] * rows[0, edge, slot] ** 2
        for slot in range(size):
            rows[1, edge, slot] = rows[1, edge, slot] * factor - gain / 2 * rows[0, edge, slot]
        found[edge, 0], found[edge, 1] = gain, loop
    return len(ends)


@kernel("F F I i8 f8 F")
def grow_shares(
    u: Floats, v: Floats, slots: Ints, count: int, score: float, shares: Floats
) -> None:
    """Adds to each slot's share a part of what an update adds to an excess. `count` slots are top.

    It adds −2 Δu Δz, where z = v − tu/2. That is at most Δ(z − αu)² / 2α for any α > 0.
    """
    u_norm, z_norm, u_far, z_far = _TINY, _TINY, 0.0, 0.0
    for at in range(len(slots)):
        slot = np.uint64(slots[at])
        own_u, own_z = u[slot], v[slot] - score / 2 * u[slot]
        u_norm, z_norm = u_norm + own_u * own_u, z_norm + own_z * own_z
        if at >= count:
            u_far, z_far = max(u_far, abs(own_u)), max(z_far, abs(own_z))
    alpha = np.sqrt(z_norm) / np.sqrt(u_norm)
    for at in range(len(slots)):
        slot = np.uint64(slots[at])
        own_u, own_z = u[slot], v[slot] - score / 2 * u[slot]
        growth = (own_z - alpha * own_u) ** 2 * (1 / alpha)
        if at < count:  # need only hold against the others, so a new edge's ends can shrink
            growth = min(growth, 2 * (abs(own_u) * z_far + abs(own_z) * u_far - own_u * own_z))
        shares[at] += growth
