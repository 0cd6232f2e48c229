"""The jobs under demands, against brute force and reference values."""

import itertools
import json
import math
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import cohedit
from cohedit.engine.contingency_values import INTACT, Contingencies
from cohedit.engine.form import Form
from cohedit.engine.metrics.exposure import exposure
from cohedit.errors import CoheditError
from cohedit.formats.native.document import dumps, loads
from cohedit.formats.writing import write
from cohedit.model.demands import Demand
from cohedit.model.document import Document
from cohedit.model.network import column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.solve import solve
from cohedit.solvers.survival import swaps
from cohedit.tasks import finish
from tests.support import from_graph, shared_file


def value(graph, demands):
    """By the definition. A demand at a node that is gone does not count."""
    if not nx.is_connected(graph):
        return math.inf
    inverse = np.linalg.pinv(nx.laplacian_matrix(graph).toarray(), 1e-12, hermitian=True)
    row = {node: place for place, node in enumerate(graph)}
    rows = [(row[u], row[v], amount) for u, v, amount in demands if u in row and v in row]
    return sum(d * (inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]) for i, j, d in rows) / 2


def random_case(seed, size=8, extra=4):
    """A ring with chords, random weights and ducts, and random demands, some for one pair."""
    random, graph = np.random.default_rng(seed), nx.cycle_graph(size)
    graph.add_edges_from(random.permutation(sorted(nx.non_edges(graph)))[:extra].tolist())
    for _, _, values in graph.edges(data=True):
        values.update(weight=random.uniform(0.3, 3), duct=f"d{random.integers(3 * size)}")
    pairs = (random.choice(size, 2, replace=False).tolist() for _ in range(2 + 3 * seed))
    return graph, [(*pair, random.lognormal()) for pair in pairs]


def changed(graph, *changes):
    """With (u, v, weight) added to each pair. An edge that is left with nothing goes."""
    graph = graph.copy()
    for u, v, weight in changes:
        graph.add_edge(u, v, weight=graph.get_edge_data(u, v, {"weight": 0})["weight"] + weight)
        if graph[u][v]["weight"] < 1e-12:
            graph.remove_edge(u, v)
    return graph


def objective_of(demands):
    return Objective(demands=tuple(Demand(str(u), str(v), amount) for u, v, amount in demands))


def after_failures(graph, ducts=True):
    """What the loss of each site, then of each duct, then of each edge leaves."""
    names = dict.fromkeys(duct for *_, duct in graph.edges(data="duct") if duct and ducts)
    yield from (nx.restricted_view(graph, [node], []) for node in graph)
    for name in names:
        lost = [(u, v) for u, v, duct in graph.edges(data="duct") if duct == name]
        yield nx.restricted_view(graph, [], lost)
    yield from (nx.restricted_view(graph, [], [edge]) for edge in graph.edges)


def worst(graph, demands):
    return max(value(rest, demands) for rest in after_failures(graph))


def polska():
    text = shared_file("../field/sndlib_polska.txt").read_text()
    links = re.findall(r"^\s*Link_\S+ \( (\S+) (\S+) \)", text, re.M)
    rows = re.findall(r"^\s*Demand_\S+ \( (\S+) (\S+) \) \S+ (\S+)", text, re.M)
    return nx.Graph(links), [(u, v, float(amount)) for u, v, amount in rows]


def germany():
    data = json.loads(shared_file("topohub_germany50.json").read_text())
    graph = nx.Graph(
        (each["source"], each["target"]) for each in data.get("edges") or data["links"]
    )
    rows = data["graph"]["demands"].items()
    return graph, [(int(u), int(v), amount) for u, row in rows for v, amount in row.items()]


@pytest.mark.parametrize("engine", ["dense", "sparse"])
@pytest.mark.parametrize(
    ("case", "curve"),
    [
        (polska, [4695.563069, 4010.074735, 3621.316560, 3323.313104]),
        (germany, [1134.195864, 1051.179401, 990.704510, 944.561456]),
    ],
)
def test_the_reference_values(case, curve, engine):
    graph, demands = case()
    assert cohedit.coherence(graph, demands=demands) == approx(curve[0], abs=1e-6)
    result = cohedit.add_edges(graph, 3, demands=demands, engine=engine, weight=1)
    assert result.curve == approx(curve, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("job", ["new", "existing", "remove"])
def test_each_greedy_step_is_the_best(job, seed):
    graph, demands = random_case(seed)
    if job == "remove":
        result = cohedit.remove_edges(graph, 3, demands=demands)
        moves = [(u, v, -weight) for u, v, weight in graph.edges(data="weight")]
    else:
        result = cohedit.add_edges(graph, 3, demands=demands, among=job, weight=1.5)
        moves = [(*pair, 1.5) for pair in (nx.non_edges(graph) if job == "new" else graph.edges)]
    assert len(result.edges) == 3
    for (*pair, _), reached in zip(result.edges, result.curve[1:], strict=True):
        assert reached == approx(min(value(changed(graph, move), demands) for move in moves))
        (made,) = (move for move in moves if set(move[:2]) == set(pair))
        graph = changed(graph, made)
        assert reached == approx(value(graph, demands))
        moves.remove(made)


@pytest.mark.parametrize(
    ("job", "options"),
    [
        (cohedit.add_edges, {"k": 3}),
        (cohedit.add_edges, {"k": 2, "among": "existing"}),
        (cohedit.add_edges, {"k": 2, "survive": True}),
        (cohedit.remove_edges, {"k": 2}),
        (cohedit.rewire, {"k": 2}),
        (cohedit.tune, {}),
    ],
)
def test_equal_demands_give_the_designs_of_plain_coherence(job, options):
    graph, _ = random_case(1)
    equal = [(u, v, 1 / len(graph)) for u, v in itertools.combinations(graph, 2)]
    plain, counted = job(graph, **options), job(graph, demands=equal, **options)
    assert np.array(counted.edges) == approx(np.array(plain.edges), rel=1e-4)
    assert counted.coherence_after == approx(plain.coherence_after)


@pytest.mark.parametrize("method", ["best", "optimal"])
def test_joining_finds_the_optimum(method):
    graph, demands = nx.empty_graph(5), [(0, 4, 9), (1, 2, 1), (3, 4, 2)]
    graph.add_edges_from([(0, 1), (2, 3)], weight=2)
    designs = itertools.combinations([(*pair, 1) for pair in nx.non_edges(graph)], 3)
    result = cohedit.add_edges(graph, 3, join=True, demands=demands, weight=1, method=method)
    assert result.coherence_after == approx(value(result.graph, demands))
    assert result.coherence_after == approx(
        min(value(changed(graph, *d), demands) for d in designs)
    )


@pytest.mark.parametrize(("seed", "extra"), [(0, 0), (3, 2)])
def test_the_value_after_each_failure_alone_and_with_another_edge(seed, extra):
    graph, demands = random_case(seed, 6, extra)
    graph.add_edge(0, 6, weight=2.0, duct="spur")  # so that some failures split it
    demands.append((6, 3, 4.0))
    ducts = column([duct for *_, duct in graph.edges(data="duct")])
    network = replace(from_graph(graph), edge_attributes={"duct": ducts})
    found = Contingencies.of(network, Form.of(network, objective_of(demands)), True, "duct")
    rests, links = list(after_failures(graph)), np.array([[6, 2], [1, 4]])
    updated, true = found.values_after(found.failures), [value(rest, demands) for rest in rests]
    assert np.where(np.isnan(updated), np.inf, updated) == approx(true)
    for failure, rest in zip([INTACT, *found.failures], [graph, *rests], strict=True):
        alone, linked = found.values_with_each(failure, links, np.full(2, 1.5), np.full(2, -1))
        assert alone == approx(value(rest, demands))
        each = [rest if failure in ends else changed(rest, (*ends, 1.5)) for ends in links.tolist()]
        assert linked == approx([value(one, demands) for one in each])


@pytest.mark.parametrize("method", ["greedy", "best"])
def test_the_worst_loss_of_a_site_or_duct_is_made_mildest(method, monkeypatch):
    monkeypatch.setattr(swaps, "_SECONDS", 0.04)
    graph, demands = random_case(2, 6, 2)
    options = {"survive": True, "sites": True, "shared": "duct", "weight": 1.5, "method": method}
    result = cohedit.add_edges(graph, 1, demands=demands, **options)
    least = min(worst(changed(graph, (*pair, 1.5)), demands) for pair in nx.non_edges(graph))
    assert result.worst_after == approx(least)
    assert worst(result.graph, demands) == approx(least)


def test_a_lost_site_may_take_every_demand_with_it():
    graph, demands = nx.cycle_graph(5), [(0, 2, 3.0)]
    found = finish(exposure(from_graph(graph), objective_of(demands), sites=True))
    assert found.worst == approx(4.5)
    result = cohedit.add_edges(
        nx.empty_graph(5), 5, join=True, survive=True, sites=True, demands=demands
    )
    assert result.worst_after == approx(worst(result.graph, demands))


def test_demands_for_one_pair_add_in_any_form():
    path = nx.path_graph("abc")
    for demands in [("a", "c", 1), ("c", "a", 2)], {("a", "c"): 3}, iter([["c", "a", np.int64(3)]]):
        assert cohedit.coherence(path, demands=demands) == approx(3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"demands": [(0, 9, 1)]}, "demands names 9, which is no node"),
        ({"demands": [(0, 0, 1)]}, "pairs 0 with itself"),
        ({"demands": [(0, 1, 5), (1, 0, -1)]}, "is -1: give a finite number"),
        ({"demands": [(0, 1, math.nan)]}, "is nan"),
        ({"demands": [(0, 1, 0)]}, "every demand is 0"),
        ({"demands": [(0, 1)]}, "which is no demand"),
        ({"demands": [(0, 1, "5")]}, "which is no demand"),
        ({"demands": []}, "demands is empty"),
        ({"demands": [(0, 1, 1)], "leaders": [0]}, "demands does not work with leaders"),
        ({"demands": [(0, 1, 1)], "importance": {0: 1}}, "demands does not work with importance"),
        ({"demands": [(0, 1, 1)], "order": 2}, "does not work with demands"),
    ],
)
def test_bad_demands_are_refused_by_name(options, words):
    with pytest.raises(CoheditError, match=words):
        cohedit.add_edges(nx.path_graph(4), 1, **options)


def test_the_modes_share_out_the_value():
    graph, demands = random_case(2)
    values, vectors = np.linalg.eigh(nx.laplacian_matrix(graph).toarray())
    parts = sum(d * (vectors[u, 1:] - vectors[v, 1:]) ** 2 / values[1:] for u, v, d in demands)
    shares = [mode["share"] for mode in cohedit.modes(graph, demands=demands)]
    assert shares == approx(parts / 2 / value(graph, demands))


def test_the_largest_part_counts_its_own_demands_and_says_so():
    graph = nx.disjoint_union(nx.path_graph(2), nx.path_graph(4))

    def run(*demands):
        request = Request(k=1, largest_part=True, objective=objective_of(demands))
        return finish(solve(from_graph(graph), request))

    design = run((2, 5, 2.0), (0, 3, 9.0))
    assert design.curve == approx([3, 0.75])
    assert "leaves out 1 demand with an end elsewhere" in design.notes[0]
    with pytest.raises(CoheditError, match="No demand lies within the largest part"):
        run((0, 1, 2.0))


def test_demands_are_saved_once_for_all_runs_and_named_where_left_out(tmp_path):
    graph, demands = random_case(4)
    network, own, other = from_graph(graph), objective_of(demands), objective_of(demands[1:])
    requests = [Request(k=1, objective=each) for each in (own, other, other)]
    runs = [Run("a", each, finish(solve(network, each)), n) for n, each in enumerate(requests, 1)]
    document = Document(network, objective=own, runs=tuple(runs))
    saved = dumps(document)
    back = loads(saved)
    assert back.objective == own
    assert [run.request for run in back.runs] == requests
    assert [run.design.objective for run in back.runs] == [own, other, other]
    assert saved.count(repr(demands[0][2]).encode()) == 1
    assert json.loads(saved)["runs"][2]["design"]["objective"]["demands"] == {"like": 1}
    with pytest.raises(CoheditError, match=r"objective\.demands .* zero or more"):
        loads(saved.replace(repr(demands[0][2]).encode(), b"-1"))
    assert any("Left out 14 demands" in n for n in finish(write(document, tmp_path / "a.graphml")))
