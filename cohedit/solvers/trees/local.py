"""Better trees than Algorithm 1's: exchange edges while that helps, then shake and do so again.

The same search brings a tree whose degrees are too high within their limit, where it can.
"""

from dataclasses import replace

import numpy as np

from cohedit.model.constraints import Constraints
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.trees.exchange import Tree
from cohedit.solvers.trees.growth import grow, masses_of
from cohedit.tasks import Progress, Task

SEARCHING = "Searching for a better tree"
_EFFORT = 10_000  # in rounds of exchanges on a tiny tree
_BETTER = 1 - 1e-10
_PARTNERS = 4  # of each node, where any pair may be linked
_MOST_COLUMNS = 250
_MOST_ROWS = 5000
_MOST_MOVES = 1_500_000
_MOST_STARTS_NODES = 150  # a larger tree is better improved than begun again
_PATIENCE = 25  # shakes that find nothing, before a fresh start
_RANDOM_SHARE = 0.15  # of the shakes, which exchange edges at random
_SHAKE_ROUNDS = 3


def improve_tree(
    design: Design, pins: int, candidates: Candidates, seed: int, *, repair_only: bool = False
) -> Task[Design | None]:
    """The best tree found that keeps the first `pins` steps; None if its degrees stay too high."""
    return _Search(design, pins, candidates, seed).run(repair_only)


class _Search:
    def __init__(self, design: Design, pins: int, candidates: Candidates, seed: int) -> None:
        self._candidates, self._pins = candidates, design.steps[:pins]
        self._random, self._effort = np.random.default_rng(seed), Effort(_EFFORT)
        self._nodes, self._limit = design.network.node_count, candidates.max_degree
        self._start = replace(design, steps=self._pins)
        self._bare = design.network.keep_edges(np.empty(0, dtype=np.int64))
        self._masses = masses_of(design)
        self._best = self._tree_of(design)
        self._design = None if self._best.excess(self._limit) else design
        self._table: Floats | None = None
        self._listed: tuple[Ints, Floats] | None = None
        if candidates.listed is not None:
            pairs = candidates.listed[candidates.allowed(*candidates.listed.T)]
            self._listed = pairs, 1 / candidates.weights(*pairs.T)
        elif self._nodes <= _MOST_COLUMNS:
            self._table = self._lengths_between(np.arange(self._nodes), np.arange(self._nodes))

    def run(self, repair_only: bool) -> Task[Design | None]:
        if self._listed is not None and len(self._listed[0]) + len(self._pins) < self._nodes:
            return self._design  # there is no other tree
        current = yield from self._descend(self._best)
        yield from self._offer(current)
        idle = 0
        # A tiny network has few trees, and is soon exhausted.
        for _ in range(10 + self._nodes**2 // 2):
            if self._effort.is_over or (repair_only and self._design is not None):
                break
            if idle > min(_PATIENCE, self._nodes) and self._nodes <= _MOST_STARTS_NODES:
                current, idle = (yield from self._descend((yield from self._fresh(current)))), 0
            else:
                trial = yield from self._descend((yield from self._shake(current)))
                current, idle = (trial, 0) if self._beats(trial, current) else (current, idle + 1)
            yield from self._offer(current)
            yield from self._effort.report(SEARCHING)
        return self._design

    def _beats(self, tree: Tree, other: Tree) -> bool:
        limit = self._limit
        return (tree.excess(limit), tree.cost) < (other.excess(limit), other.cost * _BETTER)

    def _offer(self, tree: Tree) -> Task[None]:
        if tree.excess(self._limit) or (self._design and not self._beats(tree, self._best)):
            return
        self._best = tree
        self._design = yield from self._in_order(tree)
        yield Progress(SEARCHING, self._effort.fraction, self._design)

    def _descend(
        self, tree: Tree, factors: Floats | None = None, rounds: int = 10**9
    ) -> Task[Tree]:
        """`factors` stretch the edges at each node, and then degrees are free."""
        limit = self._limit if factors is None else None
        for _ in range(rounds):
            pairs, lengths = self._promising(tree, factors)
            if not len(pairs):
                break
            moves = tree.exchanges(pairs, lengths)
            self._effort.spend(1 + len(moves.pair) / 5000 + self._nodes / 1000)
            self._effort.spend(float(tree.levels.max()) / 15)
            wanted = moves.change < (_BETTER - 1) * tree.cost
            if limit is None:
                (rows,) = wanted.nonzero()
                rows = rows[np.argsort(moves.change[rows], kind="stable")]
            else:
                excess = tree.excess_changes(moves, limit)
                rows = np.flatnonzero((wanted & (excess == 0)) | (excess < 0))
                rows = rows[np.isfinite(moves.change[rows])]
                rows = rows[np.lexsort((moves.change[rows], excess[rows]))]
            if not len(rows):
                break
            rows = rows[np.sort(np.unique(moves.pair[rows], return_index=True)[1])]
            self._effort.spend(len(rows) / 300)
            tree = tree.after(moves, rows, apart=limit is not None)
            yield from self._effort.report(SEARCHING)
            if self._effort.is_over:
                break
        return tree

    def _shake(self, tree: Tree) -> Task[Tree]:
        """Make a few nodes seem nearer to all others, or a hub farther, and let the tree adapt."""
        random, factors = self._random, np.ones(self._nodes)
        self._effort.spend(0.5 + self._nodes / 1000)
        if random.random() < _RANDOM_SHARE:
            return self._jolt(tree)
        several = 1 + self._nodes // 200
        if random.random() < 0.6:
            factors[random.integers(self._nodes, size=several)] = random.uniform(0.4, 0.85)
        else:
            hubs = tree.parents[random.integers(self._nodes, size=several)]
            factors[hubs] = random.uniform(1.2, 2.0)
        tree = yield from self._descend(_stretched(tree, factors), factors, _SHAKE_ROUNDS)
        return _stretched(tree, 1 / factors)

    def _jolt(self, tree: Tree) -> Tree:
        """A few exchanges at random."""
        pairs, lengths = self._promising(tree, None)
        if not len(pairs):
            return tree
        some = self._random.permutation(len(pairs))[: 3 + self._nodes // 100]
        moves = tree.exchanges(pairs[some], lengths[some])
        rows = self._random.permutation(np.flatnonzero(np.isfinite(moves.change)))
        return tree.after(moves, rows, apart=False)

    def _fresh(self, fallback: Tree) -> Task[Tree]:
        """Algorithm 1's tree from a random node."""
        self._effort.spend(self._nodes / 3)
        root = int(self._random.integers(self._nodes))
        base = with_steps(self._bare, self._pins)
        design = yield from relay(grow(self._start, base, self._candidates, root=root))
        return self._tree_of(design) if len(design.steps) == self._nodes - 1 else fallback

    def _promising(self, tree: Tree, factors: Floats | None) -> tuple[Ints, Floats]:
        """Allowed pairs that are not in the tree, with their lengths."""
        pairs, lengths = self._listed or self._partners(tree, factors)
        first, second = pairs.T
        rows = np.flatnonzero((tree.parents[first] != second) & (tree.parents[second] != first))
        most = max(1, int(_MOST_MOVES / tree.levels.mean()))
        if len(rows) > most:
            rows = self._random.choice(rows, most, replace=False)
        pairs, lengths = pairs[rows], lengths[rows]
        if factors is not None:
            lengths = lengths * factors[pairs[:, 0]] * factors[pairs[:, 1]]
        return pairs, lengths

    def _partners(self, tree: Tree, factors: Floats | None) -> tuple[Ints, Floats]:
        """For each node, those from which it would best hang if it were a leaf."""
        nodes, random = self._nodes, self._random
        sources = targets = np.arange(nodes)
        table = self._table
        if table is None:
            sources = random.permutation(nodes)[:_MOST_ROWS]
            sizes = np.maximum(tree.sizes, tree.mass / nodes)
            targets = np.argsort(random.exponential(size=nodes) / sizes**2)[:_MOST_COLUMNS]
            table = self._lengths_between(sources, targets)
        self._effort.spend(table.size / (40_000 if table is self._table else 10_000))
        seen = table if factors is None else table * factors[sources, None] * factors[targets]
        scores = seen + tree.totals[targets] / tree.mass
        rows, columns = np.arange(len(sources)), []
        for number in range(_PARTNERS + (0 if self._limit is None else 2)):
            if number == _PARTNERS - 1 and self._limit is not None:
                scores[:, tree.degrees[targets] >= self._limit] = np.inf
            columns.append(scores.argmin(axis=1))
            scores[rows, columns[-1]] = np.inf
        if self._limit is not None:
            # Near neighbours keep long chains short.
            columns += list(np.argpartition(seen, min(3, len(targets) - 1), axis=1)[:, :3].T)
        rows, chosen = np.tile(rows, len(columns)), np.concatenate(columns)
        lengths = table[rows, chosen]
        allowed = lengths < np.inf
        return np.column_stack([sources[rows], targets[chosen]])[allowed], lengths[allowed]

    def _lengths_between(self, sources: Ints, targets: Ints) -> Floats:
        allowed = self._candidates.allowed(sources[:, None], targets)
        return np.where(allowed, 1 / self._candidates.weights(sources[:, None], targets), np.inf)

    def _tree_of(self, design: Design) -> Tree:
        return Tree.of_edges(design.pairs, 1 / design.weights, len(self._pins), self._masses)

    def _in_order(self, tree: Tree) -> Task[Design]:
        """The tree's edges as Algorithm 1 would grow them, with their true weights."""
        self._effort.spend(self._nodes / 10)
        children = np.flatnonzero(tree.is_child & ~tree.pinned)
        pairs = np.column_stack([children, tree.parents[children]])
        weights = self._candidates.weights(*pairs.T)
        edges = self._bare.with_links(pairs, weights)
        only = Candidates(edges, Constraints(), among_edges=True)
        return (yield from relay(grow(self._start, with_steps(self._bare, self._pins), only)))


def _stretched(tree: Tree, factors: Floats) -> Tree:
    return Tree(
        tree.parents, tree.lengths * factors * factors[tree.parents], tree.pinned, tree.masses
    )
