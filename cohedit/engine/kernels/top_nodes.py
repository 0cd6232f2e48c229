"""The loops of `solvers.dense.top_nodes`: greedy among a few nodes, and bounds on all others.

A block is 3 × nodes × width. Above the diagonal, its layers hold each pair's resistance R, its
spread B, and the 1/w of a new edge. Rows are padded to whole lanes, and 1/w is infinite wherever
there is no allowed pair, which makes the score there zero.
"""

import numpy as np

from cohedit.engine.kernels import lanes
from cohedit.engine.kernels.jit import IntMatrix, IntVector, Matrix, MatrixStack, Vector, kernel
from cohedit.engine.kernels.lanes import LANES, broadcast, load, repeated, store
from cohedit.engine.kernels.tiles import AREA, SIDE, catch_up_one

_TINY = np.finfo(np.float64).tiny  # keeps α finite and positive where u or z is zero


@kernel
def gather_block(
    chosen: IntVector,
    groups: IntMatrix,
    cross: MatrixStack,
    applied: IntVector,
    waiting: Matrix,
    count: int,
    score: float,
    slots: IntVector,
    firsts: IntVector,
    diagonals: Matrix,
    resistances: Matrix,
    places: IntVector,
    block: MatrixStack,
) -> tuple[float, float]:
    """Catch up each chosen tile, and copy its part of the block while it is in the cache.

    The block is that of the sorted `slots`, among which each group's start at `firsts`. The other
    arrays are as in `tiles.score_tiles`. Returns the tiles' greatest cross term −2(Qᵢⱼ − score ·
    Pᵢⱼ) and their greatest −2Pᵢⱼ, both at least 0.
    """
    greatest_cross = greatest_p = repeated(0.0)
    for index in range(len(chosen)):
        catch_up_one(index, chosen, groups, cross, applied, waiting, count)
        tile = chosen[index]
        for part in range(AREA // LANES):
            at = tile * AREA + part * LANES
            p, q = load(cross, at), load(cross, cross.shape[1] * AREA + at)
            greatest_cross = lanes.larger(q - repeated(score) * p, greatest_cross)
            greatest_p = lanes.larger(p, greatest_p)
        earlier, later = groups[0, tile], groups[1, tile]
        for row in range(firsts[earlier], firsts[earlier + 1]):
            for column in range(max(firsts[later], row + 1), firsts[later + 1]):
                first, second = slots[row], slots[column]
                at = second % SIDE * SIDE + first % SIDE
                for kind in range(2):
                    term = cross[kind, tile, at] + diagonals[kind, second] + diagonals[kind, first]
                    block[kind, row, column] = term
                block[2, row, column] = resistances[places[tile], at]
    return lanes.largest(greatest_cross), lanes.largest(greatest_p)


@kernel
def update_block(block: MatrixStack, u: Vector, v: Vector, row_best: Vector) -> float:
    """Apply one update to a block, R −= Δu² and B −= 2 Δu Δv, and return the best score.

    `u` and `v` have the block's width. `row_best` gets the best score of each row.
    """
    layer, width, best = block.size // 3, block.shape[2], 0.0
    for row in range(block.shape[1]):
        own_u, own_v, top = broadcast(u, row), broadcast(v, row), repeated(0.0)
        for part in range(row // LANES, width // LANES):
            at, across = row * width + part * LANES, load(u, part * LANES) - own_u
            resistances = load(block, at) - across * across
            spreads = load(block, layer + at) - (across + across) * (load(v, part * LANES) - own_v)
            store(block, at, resistances)
            store(block, layer + at, spreads)
            top = lanes.larger(spreads / (resistances + load(block, 2 * layer + at)), top)
        row_best[row] = lanes.largest(top)
        best = max(best, row_best[row])
    return best


@kernel
def greedy_in_block(
    block: MatrixStack,
    row_best: Vector,
    nodes: IntVector,
    spare_degree: IntVector,
    least_score: float,
    tie: float,
    chosen: IntMatrix,
    found: Matrix,
) -> int:
    """Add edges greedily within a block while scores exceed `least_score`. Returns how many.

    `spare_degree` is how many more edges each node may have, and a score of `tie` times the best is
    tied. Each step fills a row of `chosen`, steps × 2, with its pair's indices in the block, and
    one of `found`, steps × 3, with the best score, and the pair's gain and loop.

    The block has no entries of P, but Rₖⱼ − Rₖᵢ is 2(Pb)ₖ plus a constant, and B gives Qb alike.
    """
    size, u, v = len(nodes), np.zeros(block.shape[2]), np.zeros(block.shape[2])
    resistances, spreads, edge_resistances = block[0], block[1], block[2]
    best = update_block(block, u, v, row_best)
    for step in range(len(chosen)):
        if not best > least_score:
            return step
        first, second, first_pair = 0, 0, (2**62, 0)
        for row in range(size):
            if not row_best[row] >= best * tie:
                continue
            for column in range(row + 1, size):
                loop = resistances[row, column] + edge_resistances[row, column]
                score = spreads[row, column] / loop
                pair = min(nodes[row], nodes[column]), max(nodes[row], nodes[column])
                if score >= best * tie and pair < first_pair:  # ties go by node order
                    first, second, first_pair = row, column, pair
        loop = resistances[first, second] + edge_resistances[first, second]
        if not 0 < loop < np.inf:
            return step
        gain, factor = spreads[first, second] / loop, 0.5 / np.sqrt(loop)
        chosen[step, 0], chosen[step, 1] = first, second
        found[step, 0], found[step, 1], found[step, 2] = best, gain, loop
        spare_degree[first] -= 1
        spare_degree[second] -= 1
        edge_resistances[first, second] = np.inf
        for node in range(size):  # u and v up to a constant, which no difference sees
            to_first = min(node, first), max(node, first)
            to_second = min(node, second), max(node, second)
            u[node] = (resistances[to_second] - resistances[to_first]) * factor
            v[node] = (spreads[to_second] - spreads[to_first]) * factor - gain / 2 * u[node]
            if spare_degree[first] <= 0:
                edge_resistances[to_first] = np.inf
            if spare_degree[second] <= 0:
                edge_resistances[to_second] = np.inf
        best = update_block(block, u, v, row_best)
    return len(chosen)


@kernel
def edge_updates(
    rows: MatrixStack, ends: IntMatrix, resistance: float, masses: Vector, found: Matrix
) -> int:
    """Find u and v for edges that are added in turn, as `updates.edge_update` does for one.

    `rows`, 2 × edges × slots, has each edge's Pb and Qb from before the first, and these become its
    u and v. Every edge has 1/w = `resistance`. `found`, edges × 2, gets the gains and loops.
    Returns how many edges were done: it stops at a loop that rounding has left at zero or below.
    """
    size, layer = rows.shape[2], rows.size // 2
    for edge in range(len(ends)):
        first, second, own = ends[edge, 0], ends[edge, 1], edge * size
        for step in range(edge):
            across_u = repeated(rows[0, step, first] - rows[0, step, second])
            across_v = repeated(rows[1, step, first] - rows[1, step, second])
            for part in range(size // LANES):
                at, earlier = own + part * LANES, step * size + part * LANES
                u, v = load(rows, earlier), load(rows, layer + earlier)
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


@kernel
def grow_shares(
    u: Vector, v: Vector, slots: IntVector, count: int, score: float, shares: Vector
) -> None:
    """Raise each node's share, so that shares still bound every rival's excess after one update.

    `shares` runs parallel to `slots`, whose first `count` are the top nodes. At the score t, an
    update adds −2 Δu Δz to a pair's excess, where z = v − tu/2. For any α > 0 that is at most Δ(z −
    αu)² / 2α, and so at most the sum of (zᵢ − αuᵢ)²/α over both ends. Here α = ‖z‖/‖u‖. See "Top
    nodes" in docs/engine.md.
    """
    u_squared, z_squared, u_outside, z_outside = _TINY, _TINY, 0.0, 0.0
    for at in range(len(slots)):
        slot = np.uint64(slots[at])
        own_u, own_z = u[slot], v[slot] - score / 2 * u[slot]
        u_squared, z_squared = u_squared + own_u * own_u, z_squared + own_z * own_z
        if at >= count:
            u_outside, z_outside = max(u_outside, abs(own_u)), max(z_outside, abs(own_z))
    alpha = np.sqrt(z_squared) / np.sqrt(u_squared)
    for at in range(len(slots)):
        slot = np.uint64(slots[at])
        own_u, own_z = u[slot], v[slot] - score / 2 * u[slot]
        growth = (own_z - alpha * own_u) ** 2 * (1 / alpha)
        if at < count:  # need only hold against the others, so a new edge's ends can shrink
            growth = min(
                growth, 2 * (abs(own_u) * z_outside + abs(own_z) * u_outside - own_u * own_z)
            )
        shares[at] += growth
