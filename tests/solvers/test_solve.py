import math
import subprocess
import sys

import networkx as nx
import pytest

from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.solvers.registry import JOBS
from tests.solvers.cases import links, pairs_of, partials, points, run
from tests.support import from_graph, true_coherence

PATH = from_graph(nx.path_graph(5))


def test_greedy_misses_the_optimum_on_the_five_node_path():
    assert run(PATH, k=2).coherence_after == pytest.approx(9 / 11)
    for method in ("best", "optimal"):
        design = run(PATH, k=2, method=method)
        assert (design.method, design.coherence_before) == (method, pytest.approx(2))
        assert design.coherence_after == pytest.approx(23 / 30)


@pytest.mark.parametrize(
    ("method", "engine", "told"),
    [
        ("lazy", "sparse", True),
        ("naive", "sparse", True),
        ("degree", "dense", True),
        ("lazy", "dense", False),
        ("lazy", "auto", False),
        ("best", "sparse", False),
    ],
)
def test_an_engine_that_a_method_lacks_is_not_ignored_in_silence(method, engine, told):
    notes = run(PATH, k=2, method=method, engine=engine).notes
    assert any(f"has no {engine} engine" in note for note in notes) == told


def test_a_gain_can_grow_when_another_edge_is_added():
    network = Network.build(5, [(0, 1), (1, 2), (2, 3), (3, 4), (1, 3)])
    for pins, gain in ((links((0, 2)), 37 / 60), (links((2, 4), (0, 2)), 277 / 420)):
        curve = run(network, k=len(pins), constraints=Constraints(pinned=pins)).curve
        assert 2 * (curve[-2] - curve[-1]) == pytest.approx(gain)


def test_lazy_greedy_can_differ_from_greedy():
    network = Network.build(7, [(0, 3), (1, 3), (1, 5), (2, 4), (2, 5), (2, 6)])
    listed = Constraints(links((0, 4), (4, 6), (2, 3), (3, 5)), only_candidates=True)
    for method, coherence in (("greedy", 29 / 17), ("naive", 29 / 17), ("lazy", 181 / 105)):
        design = run(network, k=2, method=method, constraints=listed)
        assert design.coherence_after == pytest.approx(coherence)


@pytest.mark.parametrize("method", JOBS["add-edges"].methods)
def test_all_free_pairs_give_the_complete_network(method):
    design = run(PATH, k=6, method=method, bound=True)
    assert design.coherence_after == pytest.approx(4 / 10)
    assert design.certified_share == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(("nodes", "message"), [(0, "is empty"), (1, "only one node")])
def test_too_few_nodes_are_refused(job, nodes, message):
    with pytest.raises(CoheditError, match=message):
        run(Network.build(nodes), job=job, k=1)


def test_too_few_free_pairs_are_refused_unless_constraints_explain_it():
    with pytest.raises(CoheditError, match="is complete"):
        run(from_graph(nx.complete_graph(4)), k=1)
    with pytest.raises(CoheditError, match="only 6 free pairs"):
        run(PATH, k=7)
    design = run(PATH, k=7, constraints=Constraints(max_degree=2))
    assert pairs_of(design) == {frozenset((0, 4))}
    assert "highest degree of 2" in design.notes[0]


@pytest.mark.parametrize("value", [math.nan, math.inf, -1, 0, "3", True])
def test_bad_numbers_are_refused(value):
    rules = [{name: value} for name in ("weight", "max_length", "max_degree", "budget")]
    rules += [{"candidates": links((0, 2, value)), "only_candidates": True}]
    rules += [{"pinned": links((0, 2, None, value))}] * (value != 0)
    requests = [{"constraints": Constraints(**rule)} for rule in rules]
    requests += [{"k": value}, {"time_limit": value}] + [{"seed": value}] * (value != 0)
    for request in requests:
        with pytest.raises(CoheditError, match="must be"):
            run(PATH, **{"k": 1, **request})


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"k": 1.5}, "whole number"),
        ({}, "k, or a budget"),
        ({"k": 1, "method": "magic"}, "choose from greedy, best"),
        ({"job": "tree", "method": "lazy"}, "no method 'lazy' for tree"),
        ({"k": 1, "engine": "steam"}, "choose from auto"),
        ({"k": 1, "constraints": Constraints(weight=1e200)}, "must lie between"),
    ],
)
def test_bad_requests_are_refused(request_, message):
    with pytest.raises(CoheditError, match=message):
        run(PATH, **request_)


def test_a_disconnected_network_offers_its_largest_part():
    network = from_graph(nx.disjoint_union(nx.path_graph(3), nx.path_graph(8)))
    with pytest.raises(DisconnectedError, match="2 separate parts"):
        run(network, k=1)
    pinned = Constraints(pinned=links((0, 2), (3, 10)))
    shown, design = partials(network, k=2, largest_part=True, constraints=pinned, bound=True)
    assert design.curve[:2] == pytest.approx([63 / 12, 63 / 24])
    assert design.lower_bound <= design.coherence_after
    for each in (*shown, design):
        assert each.network is network
        assert each.pairs.min() >= 3
    with pytest.raises(CoheditError, match="no edges"):
        run(Network.build(3), k=1, largest_part=True)


@pytest.mark.parametrize("method", ["greedy", "best", "lazy", "naive", "random", "resistance"])
def test_a_time_limit_keeps_what_was_found(method, fast_clock):
    network = from_graph(nx.cycle_graph(12))
    _, whole = partials(network, k=40, method=method.replace("best", "greedy"), time_limit=1e6)
    design = run(network, k=40, method=method, time_limit=whole.seconds // 2)
    assert design.steps
    assert "time limit" in design.notes[-1]
    assert design.coherence_after == pytest.approx(true_coherence(network, design.steps))


def test_a_search_cut_short_claims_no_proof(fast_clock):
    network = from_graph(nx.cycle_graph(12))
    shown, whole = partials(network, k=3, method="optimal", bound=True)
    assert whole.certified_share == 1
    assert whole.notes[-1].startswith("Proven")
    cut = run(network, k=3, method="optimal", bound=True, time_limit=whole.seconds - 3)
    for design in (*shown, cut):
        assert design.lower_bound is None
        assert design.notes[0].startswith("Not proven")


def test_a_time_limit_never_returns_half_a_tree(fast_clock):
    with pytest.raises(CoheditError, match="before every node was reached"):
        run(points(30), job="tree", time_limit=20)
    design = run(points(30), job="tree", method="best", time_limit=100)
    assert design.designed().component_count == 1


def test_the_table_of_methods_imports_nothing_slow():
    code = "import sys, cohedit.solvers.solve; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
