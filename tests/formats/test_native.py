import json
import math
import os
from dataclasses import fields, replace

import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.formats.native.document import dumps, loads
from cohedit.formats.writing import write
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design, FailureFigures, Step, StepKind
from cohedit.model.document import Document, SolverOptions
from cohedit.model.network import Frame, Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.model.style import Style
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled

SAMPLE = FILES / "version1.cohedit"
NETWORK = Network.build(
    ["a", "007", "é"],
    [(1, 0), (1, 2)],
    [0.1, 2],
    [(8.5, 47.4), (1, 2), (np.nan, np.nan)],
    placed=np.array([True, False, False]),
    frame=Frame.GEOGRAPHIC,
    node_attributes={"label": column(["Quay", None, ""])},
    edge_attributes={"added": column([None, 1]), "km": column([4.0, math.inf])},
    attributes={"name": "Sample"},
)
CONSTRAINTS = Constraints(
    candidates=(Link("a", "é", 2.0, 0.5),),
    only_candidates=True,
    within=("a", "é"),
    touching=(),
    max_length=10.5,
    max_degree=3,
    excluded_nodes=("007",),
    excluded_pairs=(Link("a", "007"),),
    pinned=(Link("é", "a"),),
    by_distance=True,
    weight=1.5,
    budget=7.0,
)


def described(network):
    return {field.name: repr(getattr(network, field.name)) for field in fields(network)}


def test_version_1_stays_readable():
    reading = opened(SAMPLE)
    assert (described(reading.network), reading.saved.constraints) == (
        described(NETWORK),
        CONSTRAINTS,
    )


def test_manual_shows_a_valid_document():
    page = (FILES.parents[2] / "docs" / "document.md").read_text("utf-8")
    document = loads(page.split("```json")[1].split("```")[0].encode())
    assert (links(document.network), document.constraints.max_degree) == (spelled("a-b b-c=2.5"), 3)


def test_awkward_values_are_kept_in_strict_json():
    values = [
        math.nan,
        -math.inf,
        10**30,
        1.0,
        True,
        "\ud800\0",
        [None, [1]],
        {"$float": "1"},
        {1: {}},
    ]
    network = Network.build(
        len(values),
        node_attributes={"attributes": column(values), "x": column([None] * len(values))},
        attributes={"$dict": values, "attributes": {"$float": {2: 3}}},
    )
    data = dumps(Document(network))
    json.loads(data, parse_constant=pytest.fail)
    assert described(loads(data).network) == described(network)


def test_long_arrays_join_up():
    network = Network.build(12_000, [(node, node + 1) for node in range(11_999)])
    assert loads(dumps(Document(network))).network.same_links(network)


def test_reading_options_apply_to_a_document():
    assert links(opened(SAMPLE, invert=True).network) == spelled("a-007=10 007-é=0.5")
    assert opened(SAMPLE, weight_from="none").network.edge_attributes.keys() == {"added", "km"}


@pytest.mark.parametrize(
    ("section", "key", "value", "cause"),
    [
        (None, "version", 4, "newer cohedit.*update"),
        (None, "frame", "globe", "frame"),
        ("nodes", "id", ["a", "a", "b"], "repeats"),
        ("nodes", "x", [1], "list of 3"),
        ("edges", "target", [0, 3], "rows of the nodes"),
        ("edges", "target", [0, 0], "repeats"),
        ("edges", "target", [1, 2], "self-loops"),
        ("edges", "weight", [1, 0], "positive"),
        ("edges", "weight", [1, "2"], "weight"),
        ("constraints", "pinned", [["a"]], "pinned"),
    ],
)
def test_invalid_document_is_refused(section, key, value, cause, tmp_path):
    document = json.loads(SAMPLE.read_bytes())
    (document[section] if section else document)[key] = value
    with pytest.raises(CoheditError, match=cause):
        opened(saved(tmp_path, json.dumps(document, sort_keys=True), "a.cohedit"))


@pytest.mark.parametrize("suffix", ["cohedit", "graphml", "xlsx"])
def test_stopped_save_leaves_the_old_file_and_no_litter(suffix, tmp_path):
    path = saved(tmp_path, "old", f"a.{suffix}")
    task = write(NETWORK, path)
    next(task), next(task)
    assert len(list(tmp_path.iterdir())) == 2
    task.close()
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_full_disk_is_a_message(tmp_path):
    path = saved(tmp_path, "old")
    with pytest.raises(CoheditError, match="disk is full"), replacing(path) as file:
        file.write(b"new")
        raise OSError(28, "No space left on device")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX modes and links")
def test_save_follows_links_and_keeps_permissions(tmp_path):
    path, link = saved(tmp_path, "old", "a.cohedit"), tmp_path / "link.cohedit"
    path.chmod(0o640)
    link.symlink_to(path)
    finish(write(Document(NETWORK, CONSTRAINTS), link))
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)
    assert opened(path).saved.constraints == CONSTRAINTS


def test_read_only_file_is_refused(tmp_path):
    path = saved(tmp_path, "old")
    path.chmod(0o444)
    with pytest.raises(CoheditError, match="read-only"):
        finish(write(NETWORK, path))
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.png", "picture"),
        ("a.tsp", "only read"),
        ("a.abc", "names no format"),
        ("gone/a.gml", "folder does not exist"),
    ],
)
def test_bad_destination(name, cause, tmp_path):
    with pytest.raises(CoheditError, match=cause):
        finish(write(NETWORK, tmp_path / name))
    assert not list(tmp_path.iterdir())


def test_a_version_1_document_is_saved_again_whole(tmp_path):
    finish(write(opened(SAMPLE).document, tmp_path / "a.cohedit"))
    document = opened(tmp_path / "a.cohedit").document
    assert (described(document.network), document.constraints) == (described(NETWORK), CONSTRAINTS)
    assert (document.runs, document.objective, document.style) == ((), Objective(), Style())


def busy_document():
    """It has every kind of step, and runs on three networks."""
    network = with_circuits(NETWORK, {0: [Circuit(0.25, {"x": 4.0}), Circuit(0.5, {})]})
    rules = replace(CONSTRAINTS, among="both", same="label", max_hops=2, cost_per_length=3.0)
    objective = Objective("label", ("a",), 2)
    document = Document(
        replace(network, reciprocal="x", case="mpc.version = '2';"),
        replace(rules, distance_scale=2.0),
        objective,
        SolverOptions("tune", 3, methods={"tree": "best"}, time_limit=2.0),
        Style(by_hand={"edge_colour": {("007", "a"): "#102030"}}, title="Pumps"),
    )

    def run(job, *steps, applied=False, **more):
        nonlocal document
        design = Design(document.network, "greedy", math.inf, steps, objective=objective, **more)
        made = Run(job, Request(job, 1, constraints=rules), design, document.next_run_number, 2)
        document = document.applying(made) if applied else document.with_run(made)
        # The samples were saved before a circuit kept its cost.
        if "cost" in (columns := document.network.edge_attributes):
            kept = {name: values for name, values in columns.items() if name != "cost"}
            document = replace(document, network=replace(document.network, edge_attributes=kept))

    failures = {
        "failures_before": FailureFigures(2, math.inf),
        "failures_after": FailureFigures(0, 1.5),
    }
    run("leaders", Step(1, 1, 0.0, 3.0, None, StepKind.LEAD), notes=("A note.",))
    run("add-edges", Step(0, 2, 1.0, 2.0, 0.5), applied=True, lower_bound=1.0, **failures)
    run("add-edges", Step(1, 2, 2.0, 1.5, None, StepKind.REINFORCE), applied=True)
    run("remove-edges", Step(0, 2, 1.0, 4.0, None, StepKind.REMOVE))
    run("tune", Step(0, 1, 0.0, 1.0, None, StepKind.SET), rounds=(2.0, 1.0))
    return document


def contents(document):
    runs = [
        {**vars(run), "design": replace(run.design, network=described(run.design.network))}
        for run in document.runs
    ]
    return {**vars(document), "network": described(document.network), "runs": runs}


def test_a_whole_document_comes_back():
    document = busy_document()
    again = loads(dumps(document))
    assert contents(again) == contents(document)
    assert [run.fits(again.network) for run in again.runs] == [False, False, False, True, True]


def test_version_2_stays_readable():
    assert contents(opened(FILES / "version2.cohedit").document) == contents(busy_document())


def document_of_version_3():
    """It has a pin for one job, long lists that runs share, and a node that has gone since."""
    document = busy_document()
    within = tuple("abcdefghijkl")
    rules = replace(document.constraints, within=within, pinned=(Link("a", "é", job="rewire"),))
    runs = tuple(
        replace(run, request=replace(run.request, constraints=replace(rules, touching=within[1:])))
        for run in document.runs
    )
    network = document.network.subnetwork(np.array([2, 1]))
    return replace(document, network=network, constraints=rules, runs=runs)


def test_version_3_stays_readable():
    reading = opened(FILES / "version3.cohedit")
    assert (contents(reading.document), reading.notes) == (contents(document_of_version_3()), ())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_is_saved_again_whole(version, tmp_path):
    path = FILES / f"version{version}.cohedit"
    assert json.loads(path.read_bytes())["version"] == version
    finish(write(opened(path).document, tmp_path / "a.cohedit"))
    assert contents(opened(tmp_path / "a.cohedit").document) == contents(opened(path).document)


def test_what_a_later_cohedit_has_set_is_named(tmp_path):
    table = json.loads(dumps(busy_document()))
    table["objective"]["delays"] = [["a", "é", 3]]
    table["style"]["currency"] = None  # not in use, so nothing is lost
    table["edges"]["open"] = [[0, 2]]
    table["runs"][1]["request"]["constraints"]["cost_per_year"] = 5
    (note,) = opened(saved(tmp_path, json.dumps(table), "a.cohedit")).guesses
    assert "(“objective.delays”, “edges.open”, “runs.request.constraints.cost_per_year”)" in note


def test_an_unknown_section_is_carried():
    table = json.loads(dumps(Document(NETWORK))) | {"budgets": {"2027": [1, {"$float": "inf"}]}}
    assert json.loads(dumps(loads(json.dumps(table).encode()))) == table


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("runs 0 request job", "paint", "run 1, the request.job is “paint”.*update"),
        ("runs 0 request", None, "request"),
        ("runs 1 number", 1, "distinct"),
        ("runs 1 network", 1, "earlier run"),
        ("runs 1 design steps 0 1", 7, "rows of the nodes"),
        ("runs 1 design steps 0 1", 1, "free pairs"),
        ("runs 1 design steps 0 5", "reinforce", "edges that exist"),
        ("runs 1 design steps 0 2", "heavy", "steps"),
        ("edges circuits 0 0 0", -1, "circuits"),
        ("options methods tree", "lazy", "options.methods.tree is “lazy”"),
        ("options k", 2**40, "options"),
        ("options engine", "steam", "options"),
        ("objective order", "two", "objective.order"),
        ("objective order", 3, "objective.order is “3”, but must be 1 or 2"),
        ("runs 1 request objective order", 0, "run 2, the request.objective.order"),
        ("runs 1 design objective order", 3, "run 2, the design.objective.order"),
        ("runs 1 request engine", "steam", "request.engine"),
        ("runs 1 request k", -1, "request.k"),
        ("runs 1 request constraints budget", 0, "request.constraints.budget"),
        ("constraints max_length", {"$float": "nan"}, "constraints.max_length"),
        ("constraints max_degree", 0, "constraints.max_degree"),
        ("constraints candidates 0 2", -1, "weight in constraints.candidates"),
        ("constraints candidates 0 3", -1, "cost in constraints.candidates"),
        ("constraints pinned", [["a", "é", None, None, "paint"]], "job in constraints.pinned"),
        ("options time_limit", -2, "options.time_limit"),
        ("runs 0 network like", 0, "earlier run"),
        ("runs 0 network nodes from", [[1, 3]], "runs of rows"),
        ("runs 0 network nodes from", [[None, 10**12]], "limit"),
        ("runs 0 network nodes from", [[0, 3], [None, 1]], "given for every node"),
        ("runs 0 network nodes from", [[0, 2]], "between rows of the nodes"),
        ("runs 0 network edges weight", {"rows": [-1], "values": [1]}, "rows that it has"),
        ("runs 0 network edges weight", {"rows": [0], "values": [0]}, "positive"),
        ("runs 0 network edges weight", {"rows": [0], "values": []}, "list of 1"),
        ("runs 0 request constraints within", {"like": 2}, "earlier run"),
    ],
)
def test_a_damaged_run_or_setting_is_refused(path, value, cause):
    table = inner = json.loads(dumps(busy_document()))
    *keys, last = [int(key) if key.isdigit() else key for key in path.split()]
    for key in keys:
        inner = inner[key]
    inner[last] = value
    with pytest.raises(CoheditError, match=cause):
        loads(json.dumps(table).encode())
