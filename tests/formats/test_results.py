import csv

import openpyxl

from cohedit.formats.results import write_changes, write_curve
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.network import Frame, Network, column
from cohedit.model.objective import Objective
from cohedit.tasks import finish

# One degree apart on the equator.
CITIES = Network.build(
    ["a", "b", "c"],
    [(0, 1), (1, 2)],
    2,
    [(0, 0), (1, 0), (2, 0)],
    frame=Frame.GEOGRAPHIC,
    node_attributes={"label": column(["Ash", "=Elm", "Oak"])},
)


def table(design, folder, writer=write_changes):
    finish(writer(design, folder / "a.csv"))
    header, *rows = csv.reader((folder / "a.csv").read_text().splitlines())
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def test_names_lead_and_every_change_has_its_row(tmp_path):
    steps = Step(0, 2, 1.0, 3.0, cost=7.0), Step(0, 1, 2.0, 3.5, change=StepKind.REMOVE)
    design = Design(CITIES, "greedy", 5.0, steps, objective=Objective("people"))
    found = table(design, tmp_path)
    assert list(found)[:4] == ["source_label", "target_label", "source", "target"]
    assert (found["target_label"], found["change"]) == (("Oak", "'=Elm"), ("add", "remove"))
    assert (found["gain"], found["cost"]) == (("2.0", "-0.5"), ("7.0", ""))
    assert [round(float(length)) for length in found["length"]] == [222, 111]
    assert (found["length_unit"][0], found["objective"][0]) == ("km", "Coherence by people")
    finish(write_changes(design, tmp_path / "a.xlsx"))
    summary = dict(openpyxl.load_workbook(tmp_path / "a.xlsx")["Summary"].values)
    assert (summary["After"], summary["Cost"], round(summary["Length built (km)"])) == (3.5, 7, 222)


def test_tuned_weights_stand_beside_the_old(tmp_path):
    steps = [Step(*edge, 4.0, change=StepKind.SET) for edge in [(0, 1, 3.0), (2, 1, 1.0)]]
    design = Design(CITIES, "greedy", 5.0, tuple(steps), rounds=(4.5, 4.2, 4.0))
    found = table(design, tmp_path)
    assert (found["weight"], found["weight_before"]) == (("3.0", "1.0"), ("2.0", "2.0"))
    assert table(design, tmp_path, write_curve)["rounds"] == ("0", "1", "2", "3")


def test_leaders_are_nodes(tmp_path):
    steps = [Step(node, node, 0, value, change=StepKind.LEAD) for node, value in [(2, 3), (0, 1)]]
    found = table(Design(CITIES, "greedy", 9.0, tuple(steps)), tmp_path)
    assert (found["node_label"], found["node"]) == (("Oak", "Ash"), ("c", "a"))
    assert found["gain"] == ("", "2.0")  # the 9 was about the average, and does not compare
    led = Design(CITIES, "greedy", 9.0, tuple(steps), objective=Objective(leaders=("b",)))
    found = table(led, tmp_path)
    assert (found["gain"][0], found["objective"][0]) == ("6.0", "Coherence with leaders")
