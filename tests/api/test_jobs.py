"""Every job with options drawn at random gives true figures, or a refusal."""

import inspect

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from tests.api.oracle import defined_value

JOBS = ["add_edges", "remove_edges", "rewire", "tune", "choose_leaders", "build_tree", "connect"]


def drawn_problem(function, seed):
    random = np.random.default_rng(seed)
    size, scale = int(random.integers(4, 9)), 10.0 ** random.choice([0, 9, -9])
    graph = nx.random_labeled_tree(size, seed=seed)

    def pairs(number=1):
        return [tuple(random.choice(size, 2, replace=False).tolist()) for _ in range(number)]

    graph.add_edges_from(pairs(4))
    if function is cohedit.connect:
        graph.remove_edges_from(list(graph.edges(0)))
    for edge in graph.edges.values():
        edge["weight"] = scale * random.lognormal()
    for node in graph.nodes.values():
        node.update(x=random.random(), y=random.random(), kv=int(random.integers(2)))
        node["mass"] = int(random.integers(3))
    likely = {"among": "both", "survive": True, "importance": "mass", "extra": scale}
    rare = {"leaders": [1], "order": 2, "bound": True, "same": "kv", "max_hops": 2, "budget": 1.2}
    rare |= {"cost_per_length": 2, "max_degree": 3, "max_length": 0.7, "by_length": True}
    rare |= {"pin": pairs(), "exclude_pairs": pairs(), "exclude_nodes": [3], "touching": [0, 2]}
    rare |= {"distance_scale": "fit"}
    options = {"k": 2} | {
        name: value
        for name, value in (likely | rare).items()
        if random.random() < (0.35 if name in likely else 0.15)
    }
    taken = inspect.signature(function).parameters
    return graph, scale, {name: options[name] for name in options if name in taken}


@pytest.mark.parametrize("job", JOBS)
def test_the_figures_are_those_of_the_designed_graph(job):
    function, designs = getattr(cohedit, job), 0
    for seed in range(60 if job == "add_edges" else 15):
        graph, scale, options = drawn_problem(function, seed)
        try:
            result = function(graph, **options)
        except cohedit.CoheditError:
            continue
        masses = [mass for _, mass in graph.nodes("mass")] if "importance" in options else None
        leaders, order = options.get("leaders", []), options.get("order", 1)
        before = defined_value(graph, masses, leaders, order)
        after = defined_value(result.graph, masses, leaders + result.leaders, order)
        found = result.coherence_before, result.coherence_after
        assert found == approx((before, after), rel=1e-5, abs=1e-9 / scale**order), (seed, options)
        assert (result.lower_bound or 0) <= result.coherence_after
        designs += 1
    assert designs >= 5


@pytest.mark.parametrize("mask", [[True, False, False, True], np.arange(4) > 1])
@pytest.mark.parametrize("argument", ["exclude_nodes", "within", "touching", "leaders"])
def test_a_mask_is_not_taken_for_the_nodes_0_and_1(argument, mask):
    with pytest.raises(cohedit.CoheditError, match=f"{argument} holds .* as a mask does"):
        cohedit.add_edges(nx.path_graph(4), 1, **{argument: mask})


@pytest.mark.parametrize("argument", ["method", "engine", "among", "same", "importance", "order"])
def test_a_list_where_one_value_belongs_is_refused(argument):
    with pytest.raises(cohedit.CoheditError, match=argument.replace("same", "shared attribute")):
        cohedit.add_edges(nx.path_graph(4), 1, **{argument: ["greedy"]})


def test_marks_count_on_when_a_result_is_designed_on_again():
    first = cohedit.add_edges(nx.path_graph(9), 2).graph
    second = cohedit.add_edges(first, 2).graph
    assert sorted(nx.get_edge_attributes(second, "added").values()) == [1, 2, 3, 4]


def test_a_bound_that_the_time_limit_cuts_off_gets_a_note(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.solve._LEAST_SECONDS", np.inf)  # until the design is whole
    result = cohedit.add_edges(nx.path_graph(30), 2, method="best", bound=True, time_limit=1e-9)
    assert result.lower_bound is None
    assert any("no lower bound" in note for note in result.notes)
