"""Better trees than Algorithm 1's, by iterated local search on edge exchanges.

It exchanges edges while that helps, then perturbs the tree and does so again. The same search
brings a tree whose degrees are too high within their limit, where it can. The constants are by
trial, as are the amounts of effort that each piece of work is charged.
"""

from dataclasses import replace

import numpy as np

from cohedit.engine.form import Form
from cohedit.model.constraints import Constraints
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pins import with_steps
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.search.iterated import IteratedSearch, Schedule
from cohedit.solvers.trees.exchange import Tree
from cohedit.solvers.trees.growth import grow
from cohedit.solvers.trees.traffic import Traffic, TrafficTree
from cohedit.tasks import Task

SEARCHING = "Searching for a better tree"
_EFFORT = 10_000  # in rounds of exchanges on a tiny tree
_BETTER = 1 - 1e-10  # a cost must fall below this share, so that rounding never passes for a gain
_PARTNERS = 4  # of each node, where any pair may be linked
# Of the table of lengths that partners are chosen from. Larger networks are sampled.
_MOST_COLUMNS = 250
_MOST_ROWS = 5000
_MOST_MOVES = 1_500_000  # about how many exchanges a round scores at most, to limit its memory
_MOST_POTENTIALS = 3_000_000  # likewise under demands: pairs times the nodes that have traffic
_ALL_PAIRS_NODES = 40  # under demands, a network up to this size tries every pair
_MOST_STARTS_NODES = 150  # a larger tree is better improved than begun again
_PATIENCE = 25  # perturbations that find nothing, before a fresh start
_RANDOM_SHARE = 0.15  # of the perturbations, which exchange edges at random
_PERTURBATION_ROUNDS = 3  # of exchanges, in which a tree adapts to stretched lengths


def improve_tree(
    design: Design, pins: int, candidates: Candidates, seed: int, *, repair_only: bool = False
) -> Task[Design | None]:
    """The best tree found that keeps the first `pins` steps; None if its degrees stay too high."""
    moves = _Exchanges(design, pins, candidates, seed)
    first, nodes = moves.tree_of(design), design.network.node_count
    search = IteratedSearch(moves, design, first)
    if moves.has_choice:
        schedule = Schedule(
            patience=min(_PATIENCE, nodes) + 1 if nodes <= _MOST_STARTS_NODES else None,
            rounds=10 + nodes**2 // 2,  # a tiny network has few trees, and is soon exhausted
            until_feasible=repair_only,
        )
        yield from search.iterate((yield from search.descend_from(first)), schedule)
    return search.design if search.has_feasible else None


class _Exchanges:
    """The `Moves` on spanning trees. Less excess over the limit on degrees beats a lower cost."""

    message = SEARCHING

    def __init__(self, design: Design, pins: int, candidates: Candidates, seed: int) -> None:
        self._candidates, self._pins = candidates, design.steps[:pins]
        self._random, self.effort = np.random.default_rng(seed), Effort(_EFFORT)
        self._nodes, self._limit = design.network.node_count, candidates.limits.on_degrees
        self._start = replace(design, steps=self._pins)
        self._bare = design.network.keep_edges(np.empty(0, dtype=np.int64))
        form = Form.of(design.network, design.objective)
        self._traffic = traffic = Traffic.of(form)
        self._masses = (
            traffic.masses(np.arange(self._nodes)) if traffic else form.node_masses(self._nodes)
        )
        self._terminals = len(traffic.terminals) if traffic else 0
        self._table: Floats | None = None
        self._listed: tuple[Ints, Floats] | None = None
        if candidates.listed is not None or (traffic and self._nodes <= _ALL_PAIRS_NODES):
            pairs = np.concatenate([np.empty((0, 2), dtype=np.int64), *candidates.blocks()])
            self._listed = pairs, 1 / candidates.weights(*pairs.T)
        elif self._nodes <= _MOST_COLUMNS:
            self._table = self._lengths_between(np.arange(self._nodes), np.arange(self._nodes))

    @property
    def has_choice(self) -> bool:
        """False if the allowed pairs make up just one tree."""
        return self._listed is None or len(self._listed[0]) + len(self._pins) >= self._nodes

    def beats(self, solution: Tree, other: Tree) -> bool:
        limit = self._limit
        return (solution.excess(limit), solution.cost) < (other.excess(limit), other.cost * _BETTER)

    def is_feasible(self, solution: Tree) -> bool:
        return not solution.excess(self._limit)

    def descend(self, start: Tree) -> Task[Tree]:
        return self._exchange(start)

    def _exchange(
        self, tree: Tree, factors: Floats | None = None, rounds: int = 10**9
    ) -> Task[Tree]:
        """Make improving exchanges, many in each round, until none is left.

        `factors` stretch the edges at each node, and then degrees are free.
        """
        limit = self._limit if factors is None else None
        for _ in range(rounds):
            pairs, lengths = self._promising_pairs(tree, factors)
            if not len(pairs):
                break
            moves = tree.exchanges(pairs, lengths)
            self.effort.spend(1 + len(moves.pair) / 5000 + self._nodes / 1000)
            self.effort.spend(float(tree.levels.max()) / 15)
            if self._traffic:
                self.effort.spend(1 + len(pairs) * self._terminals / 10_000)
                self.effort.spend(len(self._traffic.pairs) / 2500)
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
            # Keep only the best exchange for each pair, still in order.
            rows = rows[np.sort(np.unique(moves.pair[rows], return_index=True)[1])]
            self.effort.spend(len(rows) / 300)
            tree = tree.after(moves, rows, apart=limit is not None)
            yield from self.effort.report(SEARCHING)
            if self.effort.is_over:
                break
        return tree

    def perturb(self, solution: Tree) -> Task[Tree]:
        """Make a few nodes seem nearer to all others, or a hub farther, and let the tree adapt."""
        tree, random, factors = solution, self._random, np.ones(self._nodes)
        self.effort.spend(0.5 + self._nodes / 1000)
        if random.random() < _RANDOM_SHARE:
            return self._random_exchanges(tree)
        several = 1 + self._nodes // 200
        if random.random() < 0.6:
            factors[random.integers(self._nodes, size=several)] = random.uniform(0.4, 0.85)
        else:
            hubs = tree.parents[random.integers(self._nodes, size=several)]
            factors[hubs] = random.uniform(1.2, 2.0)
        tree = yield from self._exchange(_stretched(tree, factors), factors, _PERTURBATION_ROUNDS)
        return _stretched(tree, 1 / factors)

    def _random_exchanges(self, tree: Tree) -> Tree:
        """The tree after a few exchanges at random."""
        pairs, lengths = self._promising_pairs(tree, None)
        if not len(pairs):
            return tree
        drawn = self._random.permutation(len(pairs))[: 3 + self._nodes // 100]
        moves = tree.exchanges(pairs[drawn], lengths[drawn])
        rows = self._random.permutation(np.flatnonzero(np.isfinite(moves.change)))
        return tree.after(moves, rows, apart=False)

    def restart(self, solution: Tree) -> Task[Tree]:
        """Algorithm 1's tree from a random node, or this one if the growth gets stuck."""
        self.effort.spend(self._nodes * (3 if self._traffic else 1 / 3))
        root = int(self._random.integers(self._nodes))
        base = with_steps(self._bare, self._pins)
        design = yield from relay(grow(self._start, base, self._candidates, root=root))
        return self.tree_of(design) if len(design.steps) == self._nodes - 1 else solution

    def _promising_pairs(self, tree: Tree, factors: Floats | None) -> tuple[Ints, Floats]:
        """Allowed pairs outside the tree, m × 2, and their lengths stretched by `factors`."""
        pairs, lengths = self._listed or self._partners(tree, factors)
        first, second = pairs.T
        rows = np.flatnonzero((tree.parents[first] != second) & (tree.parents[second] != first))
        most = max(1, int(_MOST_MOVES / tree.levels.mean()))
        most = min(most, 1 + _MOST_POTENTIALS // max(self._terminals, 1))
        if len(rows) > most:
            rows = self._random.choice(rows, most, replace=False)
        pairs, lengths = pairs[rows], lengths[rows]
        if factors is not None:
            lengths = lengths * factors[pairs[:, 0]] * factors[pairs[:, 1]]
        return pairs, lengths

    def _partners(self, tree: Tree, factors: Floats | None) -> tuple[Ints, Floats]:
        """Pairs and their lengths: each node with those from which it would best hang as a leaf.

        That costs the edge's length plus the partner's mean path length. On a large network the
        nodes are a random sample, and the partners one that favours the roots of heavy subtrees.
        """
        nodes, random = self._nodes, self._random
        sources = targets = np.arange(nodes)
        table = self._table
        if table is None:
            sources = random.permutation(nodes)[:_MOST_ROWS]
            sizes = np.maximum(tree.sizes, tree.mass / nodes)
            targets = np.argsort(random.exponential(size=nodes) / sizes**2)[:_MOST_COLUMNS]
            table = self._lengths_between(sources, targets)
        self.effort.spend(table.size / (40_000 if table is self._table else 10_000))
        stretched = table if factors is None else table * factors[sources, None] * factors[targets]
        scores = stretched + tree.totals[targets] / tree.mass
        rows, columns = np.arange(len(sources)), []
        for number in range(_PARTNERS + (0 if self._limit is None else 2)):
            if number == _PARTNERS - 1 and self._limit is not None:
                scores[:, self._limit.spare(tree.degrees)[targets] <= 0] = np.inf
            columns.append(scores.argmin(axis=1))
            scores[rows, columns[-1]] = np.inf
        if self._limit is not None:
            # Near neighbours keep long chains short.
            columns += list(np.argpartition(stretched, min(3, len(targets) - 1), axis=1)[:, :3].T)
        if self._traffic:
            # Masses do not know who talks to whom, so near neighbours and any others get a turn.
            columns.append((table * random.uniform(1, 2, table.shape)).argmin(axis=1))
            columns.append(random.integers(len(targets), size=len(sources)))
        rows, chosen = np.tile(rows, len(columns)), np.concatenate(columns)
        lengths = table[rows, chosen]
        allowed = lengths < np.inf
        pairs, lengths = (
            np.column_stack([sources[rows], targets[chosen]])[allowed],
            lengths[allowed],
        )
        if self._traffic is None:
            return pairs, lengths
        direct = self._traffic.pairs
        direct = direct[random.choice(len(direct), min(len(direct), nodes), replace=False)]
        direct = direct[self._candidates.allowed(*direct.T)]
        return np.vstack([pairs, direct]), np.append(
            lengths, 1 / self._candidates.weights(*direct.T)
        )

    def _lengths_between(self, sources: Ints, targets: Ints) -> Floats:
        """1/w for each source and target, infinite where the pair is not allowed."""
        allowed = self._candidates.allowed(sources[:, None], targets)
        return np.where(allowed, 1 / self._candidates.weights(sources[:, None], targets), np.inf)

    def tree_of(self, design: Design) -> Tree:
        tree = Tree.of_edges(design.pairs, 1 / design.weights, len(self._pins), self._masses)
        if self._traffic is None:
            return tree
        return TrafficTree(tree.parents, tree.lengths, tree.pinned, tree.masses, self._traffic)

    def design_of(self, solution: Tree, design: Design) -> Task[Design]:
        """The tree's edges as Algorithm 1 would grow them, with their true weights."""
        self.effort.spend(self._nodes * (2 if self._traffic else 0.1))
        children = np.flatnonzero(solution.is_child & ~solution.pinned)
        pairs = np.column_stack([children, solution.parents[children]])
        weights = self._candidates.weights(*pairs.T)
        edges = self._bare.with_links(pairs, weights)
        only = Candidates(edges, Constraints(), among_edges=True)
        return (yield from relay(grow(self._start, with_steps(self._bare, self._pins), only)))


def _stretched(tree: Tree, factors: Floats) -> Tree:
    """The tree with each edge's length multiplied by the factors of both its ends."""
    lengths = tree.lengths * factors * factors[tree.parents]
    return tree.with_edges(tree.parents, lengths, tree.pinned)
