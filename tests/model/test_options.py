"""The table of options is whole, and every front follows it."""

import inspect
import json
import subprocess
import sys
from dataclasses import fields

import networkx as nx
import pytest

import cohedit
from cohedit.cli.arguments import parse
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.document import SolverOptions
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.inputs import node_attributes_used, uses_distances
from cohedit.model.options.phrases import option_facts, option_phrases
from cohedit.model.options.table import OPTIONS, options_of
from cohedit.model.request import Request
from cohedit.solvers.registry import JOBS

FUNCTIONS = {
    "add-edges": cohedit.add_edges,
    "tree": cohedit.build_tree,
    "connect": cohedit.connect,
    "remove-edges": cohedit.remove_edges,
    "rewire": cohedit.rewire,
    "tune": cohedit.tune,
    "leaders": cohedit.choose_leaders,
    "control": cohedit.add_controls,
}
WITHOUT_ROW = {
    Request: {"job", "method", "constraints", "objective"},
    Constraints: {"candidates", "currency", "scale_fitted"},
    Objective: set(),
}
NUMBERS = [name for name, option in OPTIONS.items() if isinstance(option.kind, kinds.Number)]


def taken_by(job):
    names = (*JOBS[job].options, *JOBS[job].constraints)
    return [*(OPTIONS[name] for name in names), *options_of(Objective)]


def first_job_with(option):
    return next(job for job in JOBS if option in taken_by(job))


@pytest.mark.parametrize("record", WITHOUT_ROW)
def test_every_field_has_a_row(record):
    names = {field.name for field in fields(record)} - WITHOUT_ROW[record]
    assert names == {option.name for option in options_of(record)}


def test_every_row_is_taken_by_a_job():
    assert {option.name for job in JOBS for option in taken_by(job)} == set(OPTIONS)


def test_the_window_has_a_place_to_keep_every_option_that_it_shows():
    shown = {option.name for option in options_of(Request) if option.control}
    assert shown <= {field.name for field in fields(SolverOptions)}


@pytest.mark.parametrize("job", JOBS)
def test_a_function_has_the_keywords_and_defaults_of_its_job(job):
    parameters = inspect.signature(FUNCTIONS[job]).parameters
    options = [option for option in taken_by(job) if option.keyword]
    if job == "control":  # it serves only swing
        assert parameters["swing"].default is True
        of_others = "importance", "demands", "leaders", "order"
        options = [each for each in options if each.name not in of_others]
    if job != "tree":  # no other job serves a feeder
        options = [each for each in options if each.name != "losses"]
    others = {"G", "method", "weight_from", "invert"}
    assert set(parameters) - others == {option.keyword for option in options}
    for option in options:
        lists = kinds.Nodes | kinds.Pairs | kinds.CandidateList | kinds.Demands
        is_list = isinstance(option.kind, lists)
        if option.name != "k" and (job, option.name) != ("control", "swing"):  # some jobs need k
            assert parameters[option.keyword].default == (None if is_list else option.default)


@pytest.mark.parametrize("name", NUMBERS)
def test_every_front_refuses_a_negative_number_by_name(name, tmp_path):
    option = OPTIONS[name]
    job = first_job_with(option)
    with pytest.raises(CoheditError, match=f"{option.flag.name}: give a"):
        parse([job, "ring.csv", f"{option.flag.name}=-1"])

    ring = nx.cycle_graph(5)
    nx.set_node_attributes(ring, 1000, "inertia")
    k = {"k": 1} if "k" in JOBS[job].options else {}
    with pytest.raises(CoheditError, match=f"{option.title}.* must be a .*, not -1"):
        FUNCTIONS[job](ring, **(k | {option.keyword: -1}))

    path = tmp_path / "ring.cohedit"
    cohedit.write(nx.cycle_graph(5), path)
    saved = json.loads(path.read_text("utf-8"))
    part = {Request: "options", Constraints: "constraints", Objective: "objective"}[option.record]
    saved[part][name] = -1
    path.write_text(json.dumps(saved), "utf-8")
    with pytest.raises(CoheditError, match=f"{part}.{name} is .*-1.*, but must be a"):
        cohedit.read(path)


def test_the_settings_in_words():
    rules = Constraints(
        max_degree=4,
        max_length=1234.5,
        within=(),
        pinned=(Link("a", "b"),),
        by_distance=True,
        weight=3,
        budget=2e6,
    )
    request = Request(constraints=rules, objective=Objective(order=2), time_limit=5)
    context = kinds.Context(Network.build(), request, "€")
    assert option_phrases(context) == [
        "second order",
        "budget €2M",
        "up to 1,234",
        "degree up to 4",
        "within 0 nodes",
        "1 pinned",
        "weight 1/distance",
        "in 5 s",
    ]
    assert dict(option_facts(Constraints, context)) == {
        "Budget": "€2M",
        "Longest edge": "1,234",
        "Most edges at a node": "4",
        "Both ends among": "No node",
        "Pinned edges": "a – b",
        "Weight of a new edge": "1/distance",
    }


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"max_degree": 3}, False),
        ({"max_length": 3}, True),
        ({"budget": 3}, True),
        ({"budget": 3, "only_candidates": True, "candidates": (Link("a", "b", 1, 2),)}, False),
    ],
)
def test_which_requests_depend_on_positions(rules, expected):
    assert uses_distances(Request(k=1, constraints=Constraints(**rules))) is expected


def test_which_attributes_a_request_depends_on():
    request = Request(constraints=Constraints(same="zone"), objective=Objective("people"))
    assert set(node_attributes_used(request)) == {"zone", "people"}


def test_the_table_loads_nothing_slow():
    code = "import sys, cohedit.model.options.table; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "cohedit.model.options.table" in loaded.split()
    assert not {"PySide6", "scipy", "networkx", "numba"} & set(loaded.split())
