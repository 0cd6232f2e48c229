"""Each command's results, against networkx and closed forms."""

import csv
import itertools
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
from pytest import approx

import cohedit
from cohedit.formats.writing import write
from cohedit.model.constraints import Constraints, Link
from cohedit.model.document import Document
from cohedit.tasks import call, finish
from tests.api.oracle import networkx_coherence
from tests.support import from_graph, shared_file

DESIGN_KEYS = {"coherence_before", "coherence_after", "edges", "method", "seconds", "notes"}
DESIGN_KEYS |= {"engine", "exact", "guesses"}


def pairs(result):
    return [tuple(sorted((edge["source"], edge["target"]))) for edge in result["edges"]]


def length(one, other):
    return math.dist(map(int, one), map(int, other))


def test_info(shell):
    graph = nx.read_graphml("grid.graphml")
    assert shell.json("info grid.graphml") == {
        "nodes": 12,
        "edges": 17,
        "components": 1,
        "coherence": approx(networkx_coherence(graph)),
        "kirchhoff_index": approx(nx.effective_graph_resistance(graph, "weight", False)),
        "notes": [],
        "guesses": [],
    }


def test_an_infinite_coherence_is_null(shell):
    result = shell.json("info parts.csv")
    assert (result["components"], result["coherence"], result["kirchhoff_index"]) == (2, None, None)


@pytest.mark.parametrize(
    ("flags", "conductance"),
    [
        ("", 6),
        ("--repeats once", 2),
        ("--repeats sum --invert", 0.75),
        ("--weight-from capacity", 30),
        ("--weight-from none", 2),
    ],
)
def test_reading_options(shell, flags, conductance):
    Path("twice.dat").write_text("source,target,weight,capacity\na,b,2,10\na,b,4,20\n")
    result = shell.json(f"info twice.dat --format csv {flags}")
    assert result["coherence"] == approx(1 / (4 * conductance))


def test_notes_go_to_standard_error(shell):
    outcome = shell("info parts.csv --largest-component")
    assert "largest" in outcome.err and "largest" not in outcome.out
    assert f"{(3**2 - 1) / 12:.7g}" in outcome.out


def test_a_node_table_is_merged_before_the_largest_part_is_taken(shell):
    Path("nodes.csv").write_text("id,x,y\na,0,0\nb,3,0\nc,3,4\nq,9,9\nlone,1,1\n")
    assert shell.json("info parts.csv --nodes nodes.csv")["nodes"] == 6
    result = shell.json(
        "add-edges parts.csv -k 1 --nodes nodes.csv --largest-component --by-distance"
    )
    assert pairs(result) == [("a", "c")]
    assert result["edges"][0]["weight"] == approx(1 / 5)


def test_add_edges_gives_the_true_curve_and_writes_the_design(shell):
    result = shell.json("add-edges grid.graphml -k 3 --weight 0.5 -o out.graphml")
    assert set(result) == DESIGN_KEYS
    assert (result["method"], result["engine"], result["exact"]) == ("greedy", "dense", True)
    graph, written = nx.read_graphml("grid.graphml"), nx.read_graphml("out.graphml")
    assert result["coherence_before"] == approx(networkx_coherence(graph))
    for step, edge in enumerate(result["edges"], 1):
        graph.add_edge(edge["source"], edge["target"], weight=0.5)
        assert set(edge) == {"source", "target", "weight", "coherence", "change"}
        assert edge["coherence"] == approx(networkx_coherence(graph))
        assert written.edges[edge["source"], edge["target"]]["added"] == step
    assert result["coherence_after"] == approx(networkx_coherence(written))


@pytest.mark.parametrize(
    ("method", "after"),
    [
        ("greedy", 9 / 11),
        ("lazy", 9 / 11),
        ("naive", 9 / 11),
        ("best", 23 / 30),
        ("optimal", 23 / 30),
    ],
)
def test_methods(shell, method, after):
    result = shell.json(f"add-edges path.csv -k 2 --method {method} --seed 3 --time-limit 20")
    assert (result["method"], result["coherence_after"]) == (method, approx(after))


def test_the_engine_can_be_chosen(shell):
    assert shell.json("add-edges grid.graphml -k 2 --engine sparse")["engine"] == "sparse"


def test_a_bound_certifies_a_share(shell):
    result = shell.json("add-edges path.csv -k 2 --bound")
    assert set(result) == DESIGN_KEYS | {"lower_bound", "certified_share"}
    assert 0 < result["lower_bound"] <= 23 / 30
    share = (2 - 9 / 11) / (2 - result["lower_bound"])
    assert result["certified_share"] == approx(share)
    assert f"at least {int(100 * share)}% of" in shell("add-edges path.csv -k 2 --bound").out


@pytest.mark.parametrize(
    ("flags", "allows"),
    [
        ("--within 00 11 22", lambda u, v: {u, v} <= {"00", "11", "22"}),
        ("--within 00,N11 --within N22", lambda u, v: {u, v} <= {"00", "11", "22"}),
        ("--touching 11", lambda u, v: "11" in (u, v)),
        ("--exclude-nodes 00 02", lambda u, v: not {u, v} & {"00", "02"}),
        ("--exclude-pair 32 00 --exclude-pair 02 30", lambda u, v: u + v not in ("0032", "0230")),
        ("--max-length 1.5", lambda u, v: length(u, v) <= 1.5),
        ("--max-degree 3 --touching 11 00", lambda u, v: u == "00" and v in ("02", "30", "32")),
    ],
)
def test_the_pick_is_the_best_that_a_constraint_allows(shell, flags, allows):
    graph = nx.read_graphml("grid.graphml")
    scores = {
        (u, v): networkx_coherence(nx.Graph([*graph.edges(data=True), (u, v, {"weight": 2})]))
        for u, v in map(sorted, nx.non_edges(graph))
        if allows(u, v)
    }
    result = shell.json(f"add-edges grid.graphml -k 1 {flags}")
    assert scores[pairs(result)[0]] == approx(min(scores.values()))


def test_pins_come_first(shell):
    assert pairs(shell.json("add-edges path.csv -k 2 --pin b d")) == [("b", "d"), ("a", "e")]


def test_a_budget_stands_in_for_k(shell):
    Path("offers.csv").write_text("source,target,weight,cost\na,e,1,9\na,c,3,2\nc,e,2,3\n")
    result = shell.json("add-edges path.csv --candidates offers.csv --budget 5")
    assert {(edge["weight"], edge["cost"]) for edge in result["edges"]} == {(3, 2), (2, 3)}


def test_saved_constraints_are_used_unless_overridden(shell):
    saved = Constraints(excluded_pairs=(Link("0", "4"),), weight=3.0)
    finish(write(Document(from_graph(nx.path_graph(5)), saved), Path("saved.cohedit")))
    assert shell("convert saved.cohedit copy.cohedit").status == 0

    used = shell.json("add-edges copy.cohedit -k 1")
    assert pairs(used) != [("0", "4")] and used["edges"][0]["weight"] == 3
    assert "(pairs ruled out, weight)" in used["notes"][0]
    mixed = shell.json("add-edges copy.cohedit -k 1 --weight 2")
    assert pairs(mixed) != [("0", "4")] and mixed["edges"][0]["weight"] == 2
    assert "(pairs ruled out)" in mixed["notes"][0]
    free = shell.json("add-edges copy.cohedit -k 1 --ignore-saved")
    assert (pairs(free), free["notes"]) == ([("0", "4")], [])


def test_a_tree_is_among_the_files_edges(shell):
    result = shell.json("tree grid.graphml --method best -o tree.graphml")
    tree = nx.read_graphml("tree.graphml")
    assert set(result) == DESIGN_KEYS
    assert nx.is_tree(tree) and len(tree) == 12
    assert all(nx.read_graphml("grid.graphml").has_edge(*pair) for pair in pairs(result))
    assert result["coherence_after"] == approx(networkx_coherence(tree))


def test_trees_among_all_pairs(shell):
    for edge in shell.json("tree grid.graphml --by-distance")["edges"]:
        assert edge["weight"] == approx(1 / length(edge["source"], edge["target"]))
    assert shell.json("tree path.csv --equal-weights")["coherence_after"] == approx(4**2 / 10)


def test_connect(shell):
    result = shell.json("connect parts.csv --weight 2")
    joins = [
        nx.Graph(["ab", "bc", "pq", (u, v, {"weight": 2})])
        for u, v in itertools.product("abc", "pq")
    ]
    assert set(result) == DESIGN_KEYS and result["coherence_before"] is None
    assert result["coherence_after"] == approx(min(map(networkx_coherence, joins)))


def test_simulate(shell):
    result = shell.json("simulate path.csv --seed 1")
    assert set(result) == {"coherence", "measured", "standard_error", "notes", "guesses"}
    assert result["coherence"] == approx(2)
    assert abs(result["measured"] - 2) < 4 * result["standard_error"] < 0.16
    assert result["measured"] != shell.json("simulate path.csv --seed 2")["measured"]


def test_simulate_follows_the_objective(shell):
    result = shell.json("simulate path.csv --order 2")
    assert result["coherence"] == approx((5**2 - 1) * (2 * 5**2 + 7) / 360)
    assert result["measured"] == approx(result["coherence"], rel=0.04)


def test_failures_take_one_circuit(shell):
    result = shell.json("info path.csv --failures")
    assert (result["bridges"], result["worst_failure"]) == (4, None)
    Path("double.csv").write_text("source,target,weight\na,b,3\na,b,1\n")
    result = shell.json("info double.csv --failures")
    assert (result["bridges"], result["worst_failure"]) == (0, approx(1 / 4))
    assert shell.json("info double.csv --failures --leaders a")["worst_failure"] == approx(1 / 2)


def test_convert(shell):
    assert set(shell.json("convert grid.graphml grid.out --output-format gml")) == {
        "notes",
        "guesses",
    }
    expected = networkx_coherence(nx.read_graphml("grid.graphml"))
    assert networkx_coherence(nx.read_gml("grid.out", label="id")) == approx(expected)


def test_exports(shell):
    shell.json(
        "add-edges path.csv -k 1 --export-edges e.csv --export-curve c.csv -o l.mat -o l.npy"
    )
    edges, curve = (
        list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))
        for name in ("e.csv", "c.csv")
    )
    assert [(row["source"], row["target"]) for row in edges] == [("a", "e")]
    assert [float(row["coherence"]) for row in curve] == approx([2, 1])
    laplacian = nx.laplacian_matrix(nx.cycle_graph(5)).toarray()
    assert np.array_equal(np.load("l.npy"), laplacian)
    assert np.array_equal(scipy.io.loadmat("l.mat")["L"].toarray(), laplacian)


def test_convert_draws_a_picture(shell, qapp):
    shell.json("convert path.csv plain.PNG")
    assert Path("plain.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_solvers_picture_is_given_the_design(shell, monkeypatch):
    drawn = []
    monkeypatch.setattr(
        "cohedit.gui.pictures.export_network",
        lambda *given: call("", lambda: drawn.append(given) or ()),
    )
    shell.json("add-edges path.csv -k 1 -o design.svg")
    ((network, path, design, *_),) = drawn
    assert (network.edge_count, path.name, design.pairs.tolist()) == (4, "design.svg", [[0, 4]])


def test_the_command_line_and_the_api_agree_on_a_real_network(shell):
    path = shared_file("zoo_geant2012.graphml")
    result = shell.json("add-edges -k 5", path)
    assert result["coherence_after"] == approx(11.3508, abs=1e-4)
    edges = cohedit.add_edges(cohedit.read(path), 5).edges
    assert [(edge["source"], edge["target"], edge["weight"]) for edge in result["edges"]] == edges


def test_pictures_follow_the_flags_and_the_saved_style(shell, qapp):
    Path("places.csv").write_text(
        "id,lat,lon,firm\na,48,2,Ask\nb,50,4,Ask\nc,52,5,Elm\nd,52,13,Elm\ne,48,16,Elm\n"
    )
    shell.json("convert path.csv map.svg --nodes places.csv")
    shell.json("convert path.csv a.cohedit --nodes places.csv --colour-by firm --no-map")
    shell.json("add-edges a.cohedit -k 1 --size-by degree -o styled.svg")
    for name, expected in (("map", {"GSHHG"}), ("styled", {">Elm<", ">Degree<"})):
        svg = Path(f"{name}.svg").read_text()
        assert {word for word in ("GSHHG", ">Elm<", ">Degree<") if word in svg} == expected


def test_a_document_keeps_its_runs_and_info_lists_them(shell):
    added = shell.json("add-edges path.csv -k 1 -o design.cohedit")
    led = shell.json("leaders design.cohedit -k 1 --method best -o design.cohedit")
    # The path has become a ring of five: resistances of 4/5 and 6/5, twice each.
    assert led["leaders"] == [{"node": "a", "coherence": approx(2)}] and led["edges"] == []
    info = shell.json("info design.cohedit")
    assert [(run["method"], run["coherence_after"]) for run in info["runs"]] == [
        ("greedy", added["coherence_after"]),
        ("best", approx(2)),
    ]
    assert info["coherence"] == approx(2) and "1 leader" in info["notes"][0]
    assert shell.json("info design.cohedit --ignore-saved")["coherence"] == approx(1)
    assert "Add Edges (1)" in shell("info design.cohedit").out


@pytest.mark.parametrize(
    ("line", "changes"),
    [
        ("add-edges -k 1 --among existing", ["reinforce"]),
        ("remove-edges -k 2", ["remove"] * 2),
        ("rewire -k 1", ["add", "remove"]),
        ("tune", ["set"] * 17),
    ],
)
def test_each_move_names_its_changes_and_writes_its_design(shell, line, changes):
    result = shell.json(line, "grid.graphml", "-o", "out.graphml")
    assert [edge["change"] for edge in result["edges"]] == changes
    assert networkx_coherence(nx.read_graphml("out.graphml")) == approx(result["coherence_after"])
    assert "Coherence after" in shell(line, "grid.graphml").out


def test_what_a_job_does_not_take_is_refused_by_name(shell):
    assert "'--budget' is not expected" in shell.refusal("tune path.csv --budget 3")
    assert "second order" in shell.refusal("tree path.csv --order 2")
    assert "give k" in shell.refusal("rewire path.csv")


def test_leaders_get_a_percentage_only_against_earlier_leaders(shell):
    assert "%" not in shell("leaders path.csv -k 1").out
    # On the path a–e led by a, C is (1 + 2 + 3 + 4)/2. With d as well it is (2/3 + 2/3 + 1)/2.
    assert "(76.7% lower)" in shell("leaders path.csv -k 1 --leaders a").out


def test_a_tree_names_the_flags_and_saved_settings_that_it_does_not_use(shell):
    assert "own edges" in " ".join(shell.json("tree grid.graphml --weight 7")["notes"])
    notes = shell.json("tree grid.graphml --equal-weights --distance-scale 2")["notes"]
    assert "the weights by distance" in " ".join(notes)
    shell.json("add-edges grid.graphml -k 1 --weight 7 -o weight.cohedit")
    assert "own edges" in " ".join(shell.json("tree weight.cohedit")["notes"])
    shell.json("add-edges grid.graphml -k 1 --by-distance -o distance.cohedit")
    star = shell.json("tree distance.cohedit --equal-weights")["edges"]
    assert len({edge["weight"] for edge in star}) == 1
