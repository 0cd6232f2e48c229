"""Random problems, and their rules worked out without the solvers' own code."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.support import from_graph


def run(network, **request):
    return finish(solve(network, Request(**request)))


def partials(network, **request):
    """The designs shown on the way, and the final one."""
    seen = []
    design = finish(solve(network, Request(**request)), seen.append)
    return [progress.partial for progress in seen if progress.partial is not None], design


def links(*pairs):
    return tuple(Link(str(source), str(target), *rest) for source, target, *rest in pairs)


def pairs_of(design):
    return {frozenset(step[:2]) for step in design.steps}


def points(count, seed=0):
    return Network.build(count, positions=np.random.default_rng(seed).random((count, 2)))


def placed(graph, seed=0):
    network = from_graph(graph)
    spots = points(network.node_count, seed)
    return replace(network, positions=spots.positions, placed=spots.placed)


def random_network(random, nodes, extra, scale=1.0):
    """A random tree with some more edges, random weights and random positions."""
    edges = {(int(random.integers(node)), node) for node in range(1, nodes)}
    edges |= {tuple(sorted(random.choice(nodes, 2, replace=False).tolist())) for _ in range(extra)}
    weights = scale * random.uniform(0.3, 3, len(edges))
    return Network.build(nodes, sorted(edges), weights, random.random((nodes, 2)))


def random_rules(random, network, scale=1.0):
    """Each constraint by chance. Pins may conflict with the rest."""
    nodes = network.node_count
    every = list(itertools.combinations(range(nodes), 2))

    def maybe(value, otherwise=None, chance=0.3):
        return value if random.random() < chance else otherwise

    def some_nodes(count):
        return tuple(str(node) for node in random.choice(nodes, count, replace=False))

    def some_pairs(count):
        return [
            every[row][:: random.choice([1, -1])] for row in random.permutation(len(every))[:count]
        ]

    listed = [
        (*pair, maybe(scale * random.uniform(0.2, 5), chance=0.5), maybe(random.integers(4) / 4))
        for pair in some_pairs(2 * len(every) // 3)
    ]
    return Constraints(
        candidates=links(*listed),
        only_candidates=maybe(True, False),
        within=maybe(some_nodes(nodes - 1), chance=0.2),
        touching=maybe(some_nodes(nodes // 2), chance=0.2),
        max_length=maybe(random.uniform(0.6, 0.9)),
        max_degree=maybe(int(random.integers(2, 5)), chance=0.4),
        excluded_nodes=maybe(some_nodes(1), (), chance=0.2),
        excluded_pairs=maybe(links(*some_pairs(3)), ()),
        pinned=maybe(links(*some_pairs(1)), ()),
        by_distance=scale == 1 and maybe(True, False),
        weight=maybe(scale * random.uniform(0.2, 5)),
        budget=maybe(random.uniform(0.5, 1.4)),
    )


class Rules:
    """What the constraints mean, pair by pair, for a network whose ids are its rows."""

    def __init__(self, network, constraints):
        self.network, self.rules = network, constraints
        self.existing = {frozenset(edge) for edge in network.edges.tolist()}
        self.listed = self._by_pair(constraints.candidates if constraints.only_candidates else ())
        self.pins = [
            pair for pair in self._by_pair(constraints.pinned) if pair not in self.existing
        ]

    def length(self, pair):
        return math.dist(*self.network.positions[list(pair)])

    def weight(self, pair):
        if pair in self.listed and self.listed[pair].weight is not None:
            return self.listed[pair].weight
        if self.rules.by_distance:
            return 1 / self.length(pair)
        return self.rules.weight or self.network.default_weight

    def cost(self, pair):
        link = self.listed.get(pair)
        return self.length(pair) if link is None or link.cost is None else link.cost

    def allows(self, pair):
        rules, ids = self.rules, {str(node) for node in pair}
        sought = (
            (not rules.only_candidates or pair in self.listed)
            and (rules.within is None or ids <= set(rules.within))
            and (rules.touching is None or bool(ids & set(rules.touching)))
        )
        return (
            (sought or pair in self.pins)
            and pair not in self.existing
            and pair not in self._by_pair(rules.excluded_pairs)
            and not ids & set(rules.excluded_nodes)
            and self.length(pair) <= (rules.max_length or math.inf)
        )

    def fit(self, pairs):
        """Whether these pairs keep the degree limit and the budget together."""
        ends = [node for pair in pairs for node in pair]
        most = self.rules.max_degree or math.inf
        return all(self.network.degrees[node] + ends.count(node) <= most for node in ends) and (
            sum(map(self.cost, pairs)) <= (self.rules.budget or math.inf) + 1e-9
        )

    @property
    def pins_conflict(self):
        return not (all(map(self.allows, self.pins)) and self.fit(self.pins))

    def free_pairs(self):
        every = map(frozenset, itertools.combinations(range(self.network.node_count), 2))
        return [pair for pair in every if self.allows(pair) and pair not in self.pins]

    def designs(self, sizes):
        """Every allowed set of pairs of these sizes, pins included, as weighted edges."""
        free = self.free_pairs()
        for size in sizes:
            for rest in itertools.combinations(free, size - len(self.pins)):
                if self.fit([*self.pins, *rest]):
                    yield [(*pair, self.weight(pair)) for pair in (*self.pins, *rest)]

    def check(self, design):
        pairs = [frozenset(step[:2]) for step in design.steps]
        assert len(set(pairs)) == len(pairs)
        assert pairs[: len(self.pins)] == self.pins
        assert all(map(self.allows, pairs))
        assert self.fit(pairs)
        for pair, step in zip(pairs, design.steps, strict=True):
            assert step.weight == pytest.approx(self.weight(pair), rel=1e-12, abs=0)
            quoted = self.listed[pair].cost if pair in self.listed else None
            assert step.cost == (pytest.approx(self.cost(pair)) if self.rules.budget else quoted)

    @staticmethod
    def _by_pair(some):
        return {frozenset((int(link.source), int(link.target))): link for link in some}


def part_coherence(network, edges, node):
    """By networkx: the coherence of the part that holds the node, with these further edges."""
    graph = nx.empty_graph(network.node_count)
    graph.add_weighted_edges_from(zip(*network.edges.T.tolist(), network.weights, strict=True))
    graph.add_weighted_edges_from(edge[:3] for edge in edges)
    part = graph.subgraph(nx.node_connected_component(graph, node))
    return 0.5 * float(np.sum(1 / np.linalg.eigvalsh(_laplacian(part))[1:]))


def _laplacian(graph):
    adjacency = nx.to_numpy_array(graph)
    return np.diag(adjacency.sum(axis=1)) - adjacency
