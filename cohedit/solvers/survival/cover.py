"""Links that together remove the most bridges, with no thought of the coherence.

Where costs do not count and the pairs allow it, the tree's leaves are paired directly. Otherwise it
is a maximum coverage problem, solved by the integer program of `program`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from cohedit.engine.threads import aside
from cohedit.model.network import Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.cut_program import Cuts, Program
from cohedit.solvers.survival.bridges import Bridges, Paths, Tree
from cohedit.solvers.survival.picking import Links, allowed_links
from cohedit.tasks import Progress, Task

_COVERING = "Covering the bridges"
_MOST_LINKS = 12_000  # in an integer program; by trial
# Nodes of a leaf among which an allowed pair is sought, before the program takes over.
_MOST_ENDS = 100
# A solve cannot be interrupted, so it is kept short; its best by then is not proven.
_SECONDS, _MOST_BRANCHES = 10, 200


class Cover(NamedTuple):
    links: Links
    proven: bool  # no allowed links remove more bridges, or as many for less


def best_cover(tree: Tree, candidates: Candidates, k: int | None) -> Task[Cover]:
    """At most k links that remove the most bridges: the cheapest such, or else the fewest."""
    if candidates.remaining_budget is None or len(tree.parents) == 1:
        pairs = yield from _between_leaves(tree, candidates.copy(), k)
        if pairs is not None:
            return Cover(Links.of(pairs, candidates, tree), True)
    links, whole = yield from _useful_links(tree, candidates)
    if not len(links.pairs):
        return Cover(links, True)
    rows, solved = yield from aside(_COVERING, lambda: _integer_program(tree, candidates, links, k))
    return Cover(links.at(rows), whole and solved)


def _between_leaves(tree: Tree, candidates: Candidates, k: int | None) -> Task[Ints | None]:
    """The best links if every pair were allowed, or None if they are not.

    k paths lie within a subtree of 2k leaves, and the largest such grows by taking the farthest
    leaf each time. Pairing each leaf with the one opposite, in depth-first order, covers all of it.
    """
    vertices, leaves = np.arange(len(tree.parents)), np.empty(0, np.int64)
    while len(leaves) < 2 * (k or len(vertices)):
        yield Progress(_COVERING)
        anchor = leaves[:1] if len(leaves) else vertices[:1]
        left = Bridges(tree, tree.paths(anchor.repeat(len(leaves)), leaves))
        if not left.count:
            break
        paths = tree.paths(anchor.repeat(len(vertices)), vertices)
        leaves = np.append(
            leaves, np.lexsort((left.cut_off_after(paths), -left.removed_by(paths)))[0]
        )
    leaves, half, pairs = np.sort(leaves), (len(leaves) + 1) // 2, []
    for ends in zip(leaves[:half], np.roll(leaves, -half), strict=False):
        here, there = (
            np.flatnonzero((tree.vertex_of == end) & candidates.open_nodes)[:_MOST_ENDS]
            for end in ends
        )
        rows, columns = np.nonzero(candidates.allowed(here[:, None], there))
        if not len(rows):
            return None
        pairs.append(sorted([int(here[rows[0]]), int(there[columns[0]])]))
        candidates.take(*pairs[-1])
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _useful_links(tree: Tree, candidates: Candidates) -> Task[tuple[Links, bool]]:
    """The links for the program, and whether they are all that could matter."""
    size, whole = len(tree.parents), True
    kept = Links.of(np.empty((0, 2), np.int64), candidates, tree)
    for block in allowed_links(candidates, tree):
        yield Progress(_COVERING)
        pairs = block.pairs[block.paths.first != block.paths.second]
        links = Links.of(np.vstack([kept.pairs, pairs]), candidates, tree)
        lengths = tree.along(np.ones(size), links.paths)
        # A seeded shuffle settles ties, or every vertex would choose the same few partners.
        tie_breaks = np.random.default_rng(0).random(len(lengths))
        # The cheapest for each bridge come first or, without costs, the longer paths as a rule.
        order = np.argsort(links.costs / lengths if links.costs.any() else tie_breaks / lengths**4)
        if candidates.limits.on_degrees is None or len(order) > _MOST_LINKS:
            # Of links with one path, only the cheapest.
            whole &= candidates.limits.on_degrees is None
            keys = (links.paths.first * size + links.paths.second)[order]
            order = order[np.sort(np.unique(keys, return_index=True)[1])]
        if len(order) > _MOST_LINKS:
            whole, order = False, order[_first_at_each_vertex(tree, links.paths.at(order))]
        kept = links.at(order)
    return kept, whole


def _first_at_each_vertex(tree: Tree, paths: Paths) -> Ints:
    """The first few paths that end at each vertex, and enough to cross every bridge that all do."""
    ends = np.column_stack([paths.first, paths.second]).ravel()
    order = np.argsort(ends, kind="stable")
    places = np.arange(len(ends)) - ends[order].searchsorted(ends[order])
    rows = np.unique(order[places < max(_MOST_LINKS // len(tree.parents), 2)] // 2)
    while (removed := Bridges(tree, paths.at(rows)).removed_by(paths)).any():
        rows = np.append(rows, np.flatnonzero(removed)[0])
    return rows


def _integer_program(
    tree: Tree, candidates: Candidates, links: Links, k: int | None
) -> tuple[Ints, bool]:
    """The rows of the best links, and whether they are proven best.

    Each bridge is a cut, which a link crosses if the bridge lies on its path. A first solve leaves
    the fewest bridges, and a second finds the cheapest links that leave so few.
    """
    spare, budget = candidates.limits.spare(), candidates.remaining_budget
    program = Program(links.pairs, links.costs, spare, k, budget)
    bridges = np.flatnonzero(tree.crossed(links.paths))
    ones = np.ones(len(bridges))
    program.add(Cuts(_crossings(tree, links.paths).tocsr()[bridges], ones, ones, bridges))
    rows, left, proven = np.empty(0, np.int64), 0, True
    if program.is_limited:
        chosen, proven, _ = program.solve(None, _SECONDS, nodes=_MOST_BRANCHES)
        rows = rows if chosen is None else np.flatnonzero(chosen)
        left = len(bridges) - int(tree.crossed(links.paths.at(rows)).sum())
    chosen, cheapest, _ = program.solve(left, _SECONDS, nodes=_MOST_BRANCHES)
    return rows if chosen is None else np.flatnonzero(chosen), proven and cheapest


def _crossings(tree: Tree, paths: Paths) -> coo_array:
    """A row for each bridge, with 1 for each path that it lies on."""
    count = len(paths.top)
    at, links = np.append(paths.first, paths.second), np.tile(np.arange(count), 2)
    entries = []
    while (climbing := at != paths.top[links]).any():
        at, links = at[climbing], links[climbing]
        entries.append([at, links])
        at = tree.parents[at]
    rows, columns = np.hstack(entries)
    return coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(tree.parents), count))
