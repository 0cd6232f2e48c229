import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from tests.objectives.oracle import OBJECTIVES, true_value, with_masses
from tests.solvers.cases import Rules, links, part_coherence, placed, random_rules, run
from tests.support import from_graph, true_coherence


def connect(network, **rules):
    return run(network, job="connect", constraints=Constraints(**rules))


def scattered(seed, sizes):
    """Parts with cycles and random weights, their nodes shuffled."""
    random = np.random.default_rng(seed)
    parts = [nx.cycle_graph(size) if size > 2 else nx.path_graph(size) for size in sizes]
    network = placed(nx.disjoint_union_all(parts), seed)
    edges = random.permutation(network.node_count)[network.edges]
    return replace(network, edges=edges, weights=random.uniform(0.5, 5, len(edges)))


@pytest.mark.parametrize("seed", range(16))
def test_each_part_joins_by_its_best_allowed_edge(seed):
    network = scattered(seed, [5, 4, 3, 3, 2, 1, 1])
    asked = random_rules(np.random.default_rng(seed), network)
    asked = replace(asked, max_degree=asked.max_degree and max(asked.max_degree, 3), pinned=())
    rules = Rules(network, replace(asked, budget=None))
    free = rules.free_pairs()
    reachable = nx.empty_graph(network.node_count)
    reachable.add_edges_from([*network.edges.tolist(), *map(tuple, free)])
    if not nx.is_connected(reachable):
        with pytest.raises(CoheditError, match="cannot all be joined"):
            run(network, job="connect", constraints=asked)
        return
    design = run(network, job="connect", constraints=asked)
    rules.check(design)
    assert len(design.steps) == 6
    assert design.coherence_before == math.inf
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))
    grown = set(network.largest_part().tolist())
    for done, step in enumerate(design.steps):
        before = design.steps[:done]
        part = set(
            np.flatnonzero(network.component_of == network.component_of[step.target]).tolist()
        )
        rivals = [
            part_coherence(network, [*before, (*pair, rules.weight(pair))], step.source)
            for pair in map(frozenset, itertools.product(grown, part))
            if pair in free and rules.fit([*(frozenset(s[:2]) for s in before), pair])
        ]
        assert step.coherence == pytest.approx(min(rivals))
        grown |= part


def test_many_parts_in_long_chains_keep_a_true_coherence():
    network = scattered(0, [160] + [4, 1, 1, 2, 1] * 40)
    design = connect(network, by_distance=True, max_degree=3)
    assert design.designed().degrees.max() == 3
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))


def test_a_part_too_large_for_an_exact_diagonal_keeps_a_true_coherence(monkeypatch):
    network = scattered(0, [200, 170] + [3, 1] * 10)
    exact = connect(network, by_distance=True)
    monkeypatch.setattr("cohedit.solvers.trees.components.EXACT_WORK", 0)
    design = connect(network, by_distance=True)
    assert exact.exact
    assert not design.exact
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))
    assert design.coherence_after < 1.15 * exact.coherence_after


def test_new_nodes_join_the_hub_at_the_asked_weight():
    network = from_graph(nx.disjoint_union(nx.star_graph(3), nx.empty_graph(4)))
    assert connect(network).coherence_after == pytest.approx(49 / 16)
    assert [step[:3] for step in connect(network, weight=2).steps] == [
        (0, node, 2.0) for node in range(4, 8)
    ]


def test_dead_ends_go_last_under_a_degree_limit():
    # Each of the larger parts has room for one edge, so all must meet at the single node.
    part = nx.complete_graph(4)
    part.remove_edge(0, 1)
    part.add_edges_from([(0, 4), (1, 4)])
    network = from_graph(nx.disjoint_union_all([part, part, part, nx.empty_graph(1)]))
    design = connect(network, max_degree=3)
    assert design.designed().degrees.tolist() == [3] * 16
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))
    with pytest.raises(CoheditError, match="No way was found"):
        connect(from_graph(nx.disjoint_union_all([part] * 3)), max_degree=3)


def test_pins_come_first_and_join_their_parts():
    network = scattered(1, [4, 3, 1])
    ends = [int(np.flatnonzero(network.component_of == part)[0]) for part in (0, 1)]
    design = connect(network, pinned=links(ends))
    assert design.pairs[0].tolist() == ends
    assert len(design.steps) == 2
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))


def test_a_connected_network_needs_nothing():
    design = connect(from_graph(nx.path_graph(5)))
    assert (design.steps, design.coherence_after) == ((), pytest.approx(2))
    assert "already connected" in design.notes[0]


def test_by_distance_names_what_stands_in_the_way():
    spots = [(0, 0), (0, 0), (1, 0), (math.nan, math.nan)]
    with pytest.raises(CoheditError, match="layout for d:"):
        connect(Network.build(list("abcd"), [(0, 1)], positions=spots), by_distance=True)
    design = connect(Network.build(list("abcd"), [(2, 3)], positions=spots), by_distance=True)
    assert sorted(map(sorted, design.pairs.tolist())) == [[0, 2], [1, 2]]
    design = connect(Network.build(list("abcd"), [(0, 1), (2, 3)], 1, spots), by_distance=True)
    assert design.notes == ("Left out 1 node without a position: d.",)


@pytest.mark.parametrize("sizes", [[5, 4, 3, 2, 2, 1, 1], [160, 155, 3, 1]])
def test_by_importance_the_last_part_joins_by_its_best_edge(sizes):
    network, objective = with_masses(scattered(2, sizes)), OBJECTIVES["importance"]
    masses = network.node_attributes["mass"]
    masses[np.bincount(network.component_of)[network.component_of] == sizes[1]] = (
        0  # a mere conduit
    )
    rules = Constraints(by_distance=True)
    design = run(network, job="connect", objective=objective, constraints=rules)
    assert design.coherence_after == pytest.approx(true_value(design.designed(), objective))
    *before, last = design.steps
    inside = network.component_of == network.component_of[last.target]
    gaps = np.linalg.norm(network.positions[:, None] - network.positions, axis=2)
    pairs = list(itertools.product(np.flatnonzero(~inside)[:18], np.flatnonzero(inside)[:4]))
    rivals = [true_value(network, objective, [*before, (*pair, 1 / gaps[pair])]) for pair in pairs]
    assert last.coherence <= min(rivals) * (1 + 1e-9)
