import itertools

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.objectives import leader_scan
from tests.api.oracle import defined_value
from tests.support import shared_file


def case(seed):
    """With or without separate parts, importance, earlier leaders and a choice of nodes."""
    random = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(9, 2, 0.4, seed=seed)
    if seed % 3 == 0:
        graph = nx.disjoint_union(graph, nx.path_graph(1 + seed % 4))
    for edge in graph.edges.values():
        edge["weight"] = random.lognormal()
    masses = random.integers(0, 4, len(graph)) + np.eye(len(graph))[0] if seed % 2 else None
    earlier = [4] * (seed % 5 < 2)
    banned = [1, 2] * (seed % 4 == 0)
    options = {"leaders": earlier, "exclude_nodes": banned}
    options["importance"] = None if masses is None else dict(enumerate(masses))
    return graph, masses, earlier, set(graph) - {*earlier, *banned}, options


@pytest.mark.parametrize("seed", range(1, 13))
def test_greedy_steps_and_the_optimum_match_brute_force(seed):
    graph, masses, earlier, allowed, options = case(seed)
    k = 2 + seed % 3
    optimum = min(
        defined_value(graph, masses, [*earlier, *some])
        for some in itertools.combinations(allowed, k)
    )
    for method in "greedy", "best", "optimal":
        result = cohedit.choose_leaders(graph, k, method=method, **options)
        assert len(set(result.leaders) & allowed) == k and result.edges == []
        for done in range(1, k + 1):
            before = [*earlier, *result.leaders[: done - 1]]
            value = defined_value(graph, masses, [*before, result.leaders[done - 1]])
            assert result.curve[done] == approx(value, abs=1e-12)
            if method == "greedy":
                rivals = [defined_value(graph, masses, [*before, node]) for node in allowed]
                assert value == approx(min(rivals), abs=1e-12)
        assert method == "greedy" or result.coherence_after == approx(optimum)
    assert result.coherence_after == 0 or result.notes[-1].startswith("Proven")


def unweighted(graph):
    return nx.Graph(list(graph.edges))


@pytest.mark.parametrize(
    ("graph", "k", "greedy", "optimum"),
    [
        (unweighted(nx.karate_club_graph()), 1, 8.448385, 8.448385),
        (unweighted(nx.karate_club_graph()), 2, None, 6.873261),
        (unweighted(nx.karate_club_graph()), 3, None, 6.289927),
        (nx.grid_2d_graph(9, 9), 3, None, 26.813153),
        ("pglib_case39_epri.m", 3, 0.364642, 0.364642),
        ("pglib_case118_ieee.m", 3, 4.999231, None),
        ("zoo_geant2012.graphml", 3, 14.187962, 14.187962),
        ("topohub_germany50.json", 3, 15.548554, 14.495519),
    ],
)
def test_reference_values(graph, k, greedy, optimum):
    graph = cohedit.read(shared_file(graph)) if isinstance(graph, str) else graph
    for method, expected in ("greedy", greedy), ("best", optimum):
        if expected is not None:
            result = cohedit.choose_leaders(graph, k, method=method)
            assert result.coherence_after == approx(expected, abs=1e-6)
            assert cohedit.coherence(graph, leaders=result.leaders) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("weak", [1e-9, 1e-20])
@pytest.mark.parametrize("method", ["greedy", "best", "optimal"])
def test_a_weak_link_does_not_hide_the_best_leader_behind_it(method, weak):
    graph = nx.path_graph(10)
    graph.edges[4, 5]["weight"] = weak
    nx.set_edge_attributes(graph, {edge: 1 for edge in graph.edges if edge != (4, 5)}, "weight")
    result = cohedit.choose_leaders(graph, 1, leaders=[2], method=method)
    # The middle of five in a row leaves resistances of 2, 1, 1 and 2.
    assert (result.leaders, result.coherence_after) == ([7], approx(6))


def test_estimates_choose_nearly_as_well_and_the_values_stay_true(monkeypatch):
    graph = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(14, 40))
    exact = cohedit.choose_leaders(graph, 6)
    monkeypatch.setattr(leader_scan, "EXACT_WORK", 0)
    rough = cohedit.choose_leaders(graph, 6)
    assert (exact.exact, rough.exact) == (True, False)
    assert rough.coherence_after == approx(defined_value(graph, None, rough.leaders))
    assert rough.coherence_after < 1.03 * exact.coherence_after


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (nx.empty_graph(3), {"k": 2}, "3 separate parts without a leader"),
        (nx.Graph([(0, 1), (2, 3)]), {"k": 2, "within": [0, 1]}, "part of 2"),
        (nx.path_graph(3), {"k": 1, "within": []}, "No node is left"),
        (nx.path_graph(3), {"k": 1, "order": 2}, "does not work with second order.*Add Edges"),
        (nx.path_graph(90), {"k": 9, "method": "optimal"}, "out of reach.*'best'"),
    ],
)
def test_refusals(graph, options, cause):
    with pytest.raises(cohedit.CoheditError, match=cause):
        cohedit.choose_leaders(graph, **options)
