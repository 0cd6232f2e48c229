"""The Python API, against networkx."""

import copy
import doctest
import inspect
import logging
import math
from datetime import date
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit import CoheditError
from tests.api.oracle import networkx_coherence

ODD_LABELS = [1, "1", (0, "a"), frozenset({2}), 2.5, date(2020, 1, 1), "", "007"]


def weighted_graph(seed=0):
    graph = nx.connected_watts_strogatz_graph(len(ODD_LABELS), 2, 0.5, seed=seed)
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 3) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: rng.random(2) for node in graph}, "pos")
    return nx.relabel_nodes(graph, dict(enumerate(ODD_LABELS)))


def with_edges(graph, edges):
    graph = graph.copy()
    graph.add_weighted_edges_from(edges)
    return graph


def ends(result):
    return [{u, v} for u, v, _ in result.edges]


PUBLIC = {name: getattr(cohedit, name) for name in cohedit.__all__}
PUBLIC |= {
    f"Analysis.{name}": member
    for name, member in inspect.getmembers(cohedit.Analysis, inspect.isfunction)
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_docstring_lists_just_its_parameters(name):
    section = inspect.getdoc(PUBLIC[name]).partition("Parameters\n----------\n")[2].split("\n\n")[0]
    heads = [line.split(" : ")[0] for line in section.splitlines() if not line.startswith(" ")]
    listed = {word for head in heads for word in head.split(", ")}
    assert listed == inspect.signature(PUBLIC[name]).parameters.keys() - {"self"}


@pytest.mark.parametrize("name", ["cohedit", *PUBLIC])
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PUBLIC.get(name, cohedit).__doc__
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, "", 0)
    )
    assert not outcome.failed
    assert outcome.attempted or name in ("Result", "CoheditError")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_every_kind_of_graph_with_any_labels(kind):
    graph = weighted_graph()
    assert cohedit.coherence(kind(graph)) == approx(networkx_coherence(graph))
    result = cohedit.add_edges(nx.freeze(kind(graph)), 3)
    curve = [networkx_coherence(with_edges(graph, result.edges[:k])) for k in range(4)]
    assert result.curve == approx(curve)
    assert (result.coherence_before, result.coherence_after) == approx((curve[0], curve[-1]))
    assert type(result.graph) is nx.Graph and list(result.graph) == list(graph)
    assert networkx_coherence(result.graph) == approx(curve[-1])


def test_parallel_edges_add_up():
    graph = nx.MultiGraph([(0, 1, {"weight": 2}), (0, 1, {"weight": 3}), (1, 2), (2, 2)])
    simple = nx.Graph([(0, 1, {"weight": 5}), (1, 2)])
    assert cohedit.coherence(graph) == approx(networkx_coherence(simple))
    assert cohedit.add_edges(graph, 1).graph.edges[0, 1] == {"weight": 5}


def test_coherence_of_degenerate_graphs():
    assert [cohedit.coherence(nx.empty_graph(n)) for n in range(3)] == [0, 0, math.inf]


@pytest.mark.parametrize(
    "solver", [lambda graph: cohedit.add_edges(graph, 2), cohedit.build_tree, cohedit.connect]
)
def test_attributes_come_back_as_they_are_and_the_input_is_unchanged(solver):
    graph = nx.cycle_graph(6)
    graph.graph["made"] = date(2020, 1, 1)
    for node in graph:
        graph.nodes[node].update({"pos": (node, node**2), 7: {"a", "b"}, "name": None})
    nx.set_edge_attributes(graph, {edge: {"span": edge, 3: b"x"} for edge in graph.edges})
    before = copy.deepcopy(graph)
    designed = solver(graph).graph

    assert designed.graph == graph.graph and dict(designed.nodes) == dict(graph.nodes)
    for u, v, values in designed.edges(data=True):
        assert values.items() >= graph.get_edge_data(u, v, default={}).items()
        values.clear()
    designed.graph.clear()
    designed.nodes[0].clear()
    assert nx.utils.graphs_equal(graph, before)


def test_weights_from_another_attribute_lose_nothing():
    graph = nx.Graph([(0, 1, {"ohms": 4, "weight": "9 kg"}), (1, 2, {"ohms": 4})])
    result = cohedit.add_edges(graph, 1, weight_from="ohms", invert=True)
    assert result.graph.edges[0, 1] == {"ohms": 4, "weight": 0.25, "weight_attribute": "9 kg"}
    assert result.graph.edges[0, 2] == {"weight": 0.25, "added": 1}
    assert result.coherence_after == approx(networkx_coherence(result.graph))


@pytest.mark.parametrize(
    ("start", "end", "distance"),
    [
        ({"pos": (0, 0)}, {"pos": np.array([3.0, 4.0])}, 5),
        ({"x": 0, "y": 0}, {"x": 3, "y": 4}, 5),
        ({"latitude": 0, "longitude": 0}, {"latitude": 0, "longitude": 90}, 6371 * math.pi / 2),
    ],
)
@pytest.mark.parametrize("solver", [cohedit.build_tree, cohedit.connect])
def test_positions(solver, start, end, distance):
    graph = nx.Graph()
    graph.add_nodes_from([("a", start), ("b", end)])
    assert solver(graph, by_distance=True).edges[0][2] == approx(1 / distance, rel=1e-5)


@pytest.mark.parametrize(
    ("constraints", "allows"),
    [
        ({}, lambda graph, pair: True),
        ({"within": ODD_LABELS[:4]}, lambda graph, pair: pair <= set(ODD_LABELS[:4])),
        ({"touching": (0, "a")}, lambda graph, pair: (0, "a") in pair),
        ({"touching": [1]}, lambda graph, pair: 1 in pair),
        ({"touching": "1"}, lambda graph, pair: "1" in pair),
        ({"exclude_nodes": set(ODD_LABELS[4:])}, lambda graph, pair: pair <= set(ODD_LABELS[:4])),
        ({"max_degree": 3}, lambda graph, pair: all(graph.degree[node] < 3 for node in pair)),
        (
            {"max_length": 0.5},
            lambda graph, pair: math.dist(*(graph.nodes[node]["pos"] for node in pair)) <= 0.5,
        ),
    ],
)
def test_the_pick_is_the_best_that_a_constraint_allows(constraints, allows):
    graph = weighted_graph(1)
    scores = [
        networkx_coherence(with_edges(graph, [(u, v, 2)]))
        for u, v in nx.non_edges(graph)
        if allows(graph, {u, v})
    ]
    result = cohedit.add_edges(graph, 1, weight=2, **constraints)
    assert allows(graph, ends(result)[0]) and result.coherence_after == approx(min(scores))


def test_pins_and_excluded_pairs():
    result = cohedit.add_edges(nx.path_graph(5), 2, pin=[(1, 3, 4.0)], exclude_pairs=[(4, 0)])
    assert result.edges[0] == (1, 3, 4.0) and {0, 4} not in ends(result)


@pytest.mark.parametrize(
    "form",
    [
        list,
        iter,
        lambda rows: [(u, v, {"weight": weight, "cost": cost}) for u, v, weight, cost in rows],
        lambda rows: nx.Graph((u, v, {"weight": w, "cost": cost}) for u, v, w, cost in rows),
        np.array,
        lambda rows: nx.MultiGraph((u, v, {"weight": w, "cost": c}) for u, v, w, c in rows).edges,
    ],
)
def test_candidates_with_a_budget(form):
    rows = [(0, 4, 1, 9), (0, 2, 3, 2), (2, 4, 2, 3)]
    result = cohedit.add_edges(nx.path_graph(5), candidates=form(rows), budget=5)
    assert sorted(result.edges) == [(0, 2, 3), (2, 4, 2)]


def test_fewer_edges_than_asked_come_with_a_note():
    result = cohedit.add_edges(nx.path_graph(5), 3, candidates=[(0, 2)])
    assert ends(result) == [{0, 2}] and result.notes


def test_methods_and_the_bound():
    result = cohedit.add_edges(nx.path_graph(5), np.int64(2), method="best", bound=True, seed=1)
    assert (result.method, result.coherence_after) == ("best", approx(23 / 30))
    assert result.certified_share == approx((2 - 23 / 30) / (2 - result.lower_bound))
    assert cohedit.add_edges(nx.path_graph(5), 1, engine="sparse").engine == "sparse"


def test_trees():
    graph = nx.complete_graph(ODD_LABELS)
    result = cohedit.build_tree(graph, max_degree=3, method="best")
    assert nx.is_tree(result.graph) and max(degree for _, degree in result.graph.degree) == 3
    assert result.coherence_after == approx(networkx_coherence(result.graph))
    star = cohedit.build_tree(nx.path_graph(7), equal_weights=True)
    assert nx.is_isomorphic(star.graph, nx.star_graph(6))


def test_connect():
    graph = nx.disjoint_union_all([nx.path_graph(3), nx.cycle_graph(4), nx.empty_graph(1)])
    result = cohedit.connect(graph, weight=2)
    assert result.coherence_before == math.inf and len(result.edges) == 2
    assert result.coherence_after == approx(networkx_coherence(with_edges(graph, result.edges)))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"G": "file.csv"}, "cohedit.read"),
        ({"G": nx.empty_graph(3)}, "connect"),
        ({"G": nx.Graph([(0, 1, {"weight": -1})])}, "negative"),
        ({"k": None}, "budget"),
        ({"k": 1.5}, "whole number"),
        ({"k": 7}, "6 free pairs"),
        ({"method": "quick"}, "greedy"),
        ({"weight": "capacity"}, "weight_from='capacity'"),
        ({"weight": 1, "by_distance": True}, "give one"),
        ({"weight_from": 3}, "name"),
        ({"within": [0, "1"]}, "'1'"),
        ({"within": 9}, "9"),
        ({"pin": (0, 2)}, "no pair"),
        ({"pin": [(2, 2)]}, "itself"),
        ({"candidates": [(0, 2, "heavy")]}, "heavy"),
        ({"candidates": [([0], 2)]}, "no node"),
    ],
)
def test_bad_input(arguments, named):
    with pytest.raises(CoheditError, match=named):
        cohedit.add_edges(**{"G": nx.path_graph(5), "k": 1, **arguments})


@pytest.mark.parametrize("name", ["a.cohedit", "a.graphml", "a.gml", "a.csv"])
def test_write_and_read(tmp_path, name):
    designed = cohedit.add_edges(weighted_graph(), 2).graph
    cohedit.write(designed, str(tmp_path / name))
    back = cohedit.read(tmp_path / name)
    assert networkx_coherence(back) == approx(networkx_coherence(designed))
    assert sorted(nx.get_edge_attributes(back, "added").values()) == [1, 2]


def test_reading_options_and_notes(tmp_path, caplog):
    path = tmp_path / "links"
    path.write_text("source,target,ohms\na,b,2\na,b,4\nb,é,8\nx,y,1\n", "cp437")
    with caplog.at_level(logging.INFO, "cohedit"):
        graph = cohedit.read(
            path,
            format="csv",
            encoding="cp437",
            weight_from="ohms",
            invert=True,
            repeats="once",
            largest_component=True,
        )
    assert list(graph.edges(data="weight")) == [("a", "b", 0.5), ("b", "é", 0.125)]
    assert "repeated" in caplog.text


@pytest.mark.parametrize("name", ["a.png", "a.nonsense", "absent/a.csv", None])
def test_a_bad_path_is_refused(tmp_path, name):
    path = name and Path(tmp_path, name)
    for call in (lambda: cohedit.write(nx.path_graph(2), path), lambda: cohedit.read(path)):
        with pytest.raises(CoheditError):
            call()
    assert not list(tmp_path.iterdir())


def test_messages_name_arguments_rather_than_flags(tmp_path, caplog):
    with pytest.raises(CoheditError, match=r'\(weight_from="none"\)'):
        cohedit.coherence(nx.Graph([(0, 1, {"weight": -1})]))
    path = tmp_path / "links.csv"
    path.write_text("source,target,weight\na,b,-1\n")
    with pytest.raises(CoheditError, match=r'\(weight_from="none"\)'):
        cohedit.read(path)
    path.write_text("source,target\na,b\na,b\nb,c\n")
    with caplog.at_level(logging.INFO, "cohedit"):
        cohedit.read(path)
    assert '(repeats="once")' in caplog.text
    notes = cohedit.add_edges(nx.MultiDiGraph(["ab", "ba", "bc", "cb"]), 1).notes
    assert notes
    assert not any("--" in note or "repeats=" in note for note in notes)


def test_a_pick_that_is_lost_in_rounding_is_not_called_exact():
    # Five such edges short the six nodes together, and leave gains of about 1e-9.
    rules = {"weight": 1e9, "within": range(0, 30, 5)}
    assert cohedit.add_edges(nx.path_graph(30), 5, **rules).exact
    result = cohedit.add_edges(nx.path_graph(30), 8, **rules)
    assert not result.exact
    assert any("3 edges" in note and "rounding" in note for note in result.notes)
