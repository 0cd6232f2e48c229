"""Every keyword of the public functions reaches the code that heeds it, or is named in a note."""

import inspect
import math
from operator import attrgetter

import networkx as nx
import pytest
from pytest import approx

import cohedit
from cohedit.api import problem
from cohedit.formats import reading
from cohedit.model.constraints import Link

JOBS = ["add_edges", "remove_edges", "rewire", "tune", "choose_leaders", "build_tree", "connect"]
PAIR = (Link("0", "2"),)

# By keyword: a value that is not the default, where it must arrive, and what it must be there.
SOLVING = {
    "k": (2, "request.k", 2),
    "method": ("best", "request.method", "best"),
    "engine": ("sparse", "request.engine", "sparse"),
    "bound": (True, "request.bound", True),
    "survive": (True, "request.survive", True),
    "sites": (True, "request.sites", True),
    "shared": ("km", "request.shared", "km"),
    "join": (True, "request.join", True),
    "seed": (5, "request.seed", 5),
    "time_limit": (9, "request.time_limit", 9),
    "equal_weights": (True, "request.equal_weights", True),
    "extra": (3, "request.extra", 3),
    "by_length": (True, "request.by_length", True),
    "cost_from": ("km", "request.cost_from", "km"),
    "among": ("both", "rules.among", "both"),
    "weight": (7, "rules.weight", 7),
    "by_distance": (True, "rules.by_distance", True),
    "distance_scale": (6, "rules.distance_scale", 6),
    "candidates": ([(0, 2, 4, 5)], "rules.candidates", (Link("0", "2", 4, 5),)),
    "budget": (8, "rules.budget", 8),
    "cost_per_length": (3, "rules.cost_per_length", 3),
    "cost_per_link": (4, "rules.cost_per_link", 4),
    "max_hops": (2, "rules.max_hops", 2),
    "max_degree": (3, "rules.max_degree", 3),
    "max_length": (4, "rules.max_length", 4),
    "same": ("mass", "rules.same", "mass"),
    "within": ([1], "rules.within", ("1",)),
    "touching": ([1], "rules.touching", ("1",)),
    "exclude_nodes": ([1], "rules.excluded_nodes", ("1",)),
    "exclude_pairs": ([(0, 2)], "rules.excluded_pairs", PAIR),
    "pin": ([(0, 2)], "rules.pinned", PAIR),
    "importance": ("mass", "request.objective.importance", "mass"),
    "demands": ([(0, 2, 7)], "request.objective.demands", (("0", "2", 7),)),
    "leaders": ([1], "request.objective.leaders", ("1",)),
    "order": (2, "request.objective.order", 2),
    "swing": (True, "request.objective.swing", True),
    "losses": (True, "request.objective.losses", True),
    "frequency": (50, "request.objective.frequency", 50),
    "weight_from": ("km", "weights", [3, 4]),
    "invert": (True, "weights", [0.5, 0.5]),
}
READING = {
    "format": ("gml", "options.format", "gml"),
    "weight_from": ("km", "options.weight_from", "km"),
    "invert": (True, "options.invert", True),
    "repeats": ("once", "options.repeats", "once"),
    "largest_component": (True, "options.largest_component", True),
    "sheet": ("Lines", "options.sheet", "Lines"),
    "encoding": ("cp1252", "options.encoding", "cp1252"),
    "missing_weight": ("median", "options.missing_weight", "median"),
    "degrees": (True, "options.degrees", True),
    "swap_coordinates": (True, "options.swap_coordinates", True),
    "join_lines": (True, "options.join_lines", True),
    "variable": ("A", "options.variable", "A"),
    "sheets": ({"Lines": "edges"}, "options.sheets", (("Lines", "edges"),)),
    "edges": ("lines.csv", "edges.name", "lines.csv"),
    "dyr": ("grid.dyr", "machines.name", "grid.dyr"),
    "table": ("matrix", "options.table.kind", "matrix"),
    "ends": (("a", "b"), "options.table.target", "b"),
    "columns": ({"x": "east"}, "options.table.x", "east"),
    "header": (3, "options.table.header_row", 2),
    "delimiter": (";", "options.table.delimiter", ";"),
    "decimal": (",", "options.table.decimal", ","),
    "nodes": ("towns.csv", "nodes.name", "towns.csv"),
}


class ArrivedError(Exception):
    """Ends a call, and carries what arrived."""

    def __init__(self, **values):
        vars(self).update(values)


def given(keyword):
    """The keyword with its value, and with swing where it counts only there."""
    return {keyword: SOLVING[keyword][0]} | ({"swing": True} if keyword == "frequency" else {})


def keywords(name):
    return list(inspect.signature(getattr(cohedit, name)).parameters)[1:]


def corner(edges=True):
    """Two sides of the triangle with the lengths 3, 4 and 5."""
    graph = nx.Graph()
    for node, (x, y) in enumerate([(0, 0), (3, 0), (3, 4)]):
        graph.add_node(node, x=x, y=y, mass=node, inertia=100 * node, Pd=node, type=3 - node)
    graph.add_edges_from([(0, 1, {"km": 3}), (1, 2, {"km": 4})] * edges, weight=2, resistance=1)
    return graph


def weights(result):
    return sorted(weight for *_, weight in result.edges)


@pytest.mark.parametrize("job", JOBS)
def test_each_keyword_reaches_the_solver(job, monkeypatch):
    def solve(network, request):
        raise ArrivedError(
            request=request, rules=request.constraints, weights=network.weights.tolist()
        )

    monkeypatch.setattr(problem, "solve", solve)
    needed = {"k": 1} if "k" in keywords(job) else {}
    for keyword in keywords(job):
        _, place, expected = SOLVING[keyword]
        with pytest.raises(ArrivedError) as arrival:
            getattr(cohedit, job)(corner(), **needed | given(keyword))
        assert attrgetter(place)(arrival.value) == expected, keyword


def test_each_keyword_reaches_the_reader(monkeypatch):
    def read_with_nodes(path, nodes, options, machines, edges):
        raise ArrivedError(nodes=nodes, options=options, machines=machines, edges=edges)

    monkeypatch.setattr(reading, "read_with_nodes", read_with_nodes)
    for keyword in keywords("read"):
        value, place, expected = READING[keyword]
        with pytest.raises(ArrivedError) as arrival:
            cohedit.read("lines.csv", **{keyword: value})
        assert attrgetter(place)(arrival.value) == expected, keyword


def test_each_keyword_changes_the_coherence():
    plain = cohedit.coherence(corner())
    for keyword in keywords("coherence"):
        value = cohedit.coherence(corner(), **given(keyword))
        assert not math.isclose(value, plain), keyword


def test_write_heeds_the_format(tmp_path):
    cohedit.write(corner(), tmp_path / "corner.txt", format="graphml")
    assert len(nx.read_graphml(tmp_path / "corner.txt").edges) == 2


def test_new_edges_weigh_the_scale_over_their_length():
    assert weights(cohedit.add_edges(corner(), 1, distance_scale=6)) == approx([1.2])
    assert weights(cohedit.build_tree(corner(), distance_scale=6)) == approx([1.5, 2])
    assert weights(cohedit.connect(corner(edges=False), distance_scale=6)) == approx([1.5, 2])


def test_a_tree_has_the_given_weight_on_new_edges():
    assert weights(cohedit.build_tree(corner(edges=False), weight=7)) == [7, 7]
    assert weights(cohedit.build_tree(corner(), weight=7, equal_weights=True)) == [7, 7]
    assert weights(cohedit.build_tree(corner(), weight=7, pin=[(0, 2)])) == [2, 7]
    assert not cohedit.build_tree(corner(), weight=7, pin=[(0, 2)]).notes


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"weight": 7}, "the weight."),
        ({"weight": 7, "pin": [(0, 1)]}, "the weight."),
        ({"equal_weights": True, "by_distance": True}, "the weights by distance."),
        ({"equal_weights": True, "distance_scale": 6}, "the weights by distance."),
    ],
)
def test_a_tree_runs_as_released_and_names_the_weights_that_it_does_not_use(options, unused):
    result = cohedit.build_tree(corner(), **options)
    assert weights(result) == [2, 2]
    assert any(note.startswith("Not used") and note.endswith(unused) for note in result.notes)


@pytest.mark.parametrize(
    ("job", "options", "unused"),
    [
        ("build_tree", {"equal_weights": True}, "the list's weights"),
        ("build_tree", {"by_distance": True}, "the weights by distance"),
        ("build_tree", {}, "the costs given"),
        ("add_edges", {"k": 1, "weight": 7}, "the weight."),
        ("add_edges", {"k": 1, "cost_per_length": 7}, "the cost per length"),
        ("remove_edges", {"k": 1}, "the weights and costs given"),
        ("rewire", {"k": 1}, "the weights and costs given"),
        ("tune", {}, "the weights and costs given"),
    ],
)
def test_a_note_names_what_a_list_overrides_or_brings_in_vain(job, options, unused):
    ring, listed = nx.compose(nx.cycle_graph(4), corner()), [(0, 1, 4, 1), (0, 2, 5, 1)]
    result = getattr(cohedit, job)(ring, candidates=listed, **options)
    assert any(note.startswith("Not used") and unused in note for note in result.notes)


def test_a_weight_that_fills_a_gap_in_the_list_needs_no_note():
    result = cohedit.build_tree(corner(), candidates=[(0, 1, 4), (0, 2)], weight=7)
    assert (weights(result), result.notes) == ([4, 7], ())
