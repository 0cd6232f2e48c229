"""Machine data in the window: the offer beside a case, the menu, and merging machines."""

import shutil

import numpy as np
import pytest

from cohedit.model.objective import Objective
from tests.formats.helpers import FILES


@pytest.fixture
def case(tmp_path):
    for name in ("plants.raw", "plants.dyr"):
        shutil.copy(FILES / name, tmp_path)
    return tmp_path / "plants.raw"


def offers(user):
    return [button.text() for button in user.window.notice_bar.buttons]


def inertias(user):
    return list(user.network.node_attributes.get("inertia", ()))


def test_the_offered_file_gives_machines_and_swing_in_one_undo_step(user, case):
    user.open(case)
    user.take_offer("Read plants.dyr")
    assert inertias(user) == [2300, 1000, None]
    assert user.document.objective.swing
    assert "bus 3 unit W" in user.notice and "Took the damping" in user.notice
    # Two machines: ½ m₁m₂ times the reactance between them.
    reactance = 1 / (1 / 0.15 + 1 / 0.8) + 0.1 + 0.2
    assert user.coherence == pytest.approx(2300 * 1000 / 3300**2 * reactance / 2, rel=1e-5)
    user.take_offer("Show Modes")
    assert user.window.docks.is_showing("modes")
    user.do("undo")
    assert not inertias(user) and not user.document.objective.swing


def test_the_user_chooses_among_several_files(user, case):
    for name in ("other.dyr", "plants_winter.DYR"):
        case.with_name(name).write_text("2 'GENCLS' 1 8.0 0 /")
    user.open(case)
    assert offers(user) == ["Read plants.dyr", "Read plants_winter.DYR", "Reading Options…"]
    case.with_name("plants_spring.dyr").touch()
    user.open(case)
    user.will_answer(case.with_name("plants_winter.DYR"))
    user.take_offer("Read Machine Data…")
    assert inertias(user) == [None, 2000, None]
    assert not user.document.objective.swing  # with one machine


def test_raw_is_the_first_format_offered_for_a_raw_case(user, case):
    user.open(case)
    user.will_answer(case.with_name("back"))
    user.do("export_network")
    assert case.with_name("back.raw").read_text() == case.read_text()


def test_only_a_raw_case_has_the_offer(user, case):
    user.open(shutil.copy(FILES / "case4.m", case.parent))
    assert "Machine data" not in user.notice and "Read plants.dyr" not in offers(user)


def test_opening_a_dyr_adds_it_and_keeps_a_chosen_objective(user, case):
    user.open(case)
    user.document.edit("Set Importance", objective=Objective(importance="Pmax"))
    user.open(case.with_suffix(".dyr"))
    assert inertias(user) == [2300, 1000, None]
    assert user.document.objective == Objective(importance="Pmax")


def test_a_saved_document_asks_for_its_case(user, case):
    user.open(case)
    user.will_answer(case.with_suffix(".cohedit"))
    user.do("save")
    user.do("new")
    user.open(case.with_suffix(".cohedit"))
    user.will_answer(case.with_suffix(".dyr"), case)
    user.do("read_machines")
    assert inertias(user) == [2300, 1000, None]


def test_merged_nodes_are_one_machine(user, case):
    user.open(case)
    user.take_offer("Read plants.dyr")
    user.document.edit("Set Dynamics", objective=Objective())
    user.workspace.structure.merge(0, np.array([1]))
    assert inertias(user) == [3300, None]
    assert user.network.node_attributes["xd"][0] == pytest.approx(1 / (1 / 0.15 + 1 / 0.8 + 5))


def test_the_example_links_its_two_areas(user):
    user.do("example_two_areas")
    user.do("run")
    (step,) = user.workspace.proposals.current.design.steps
    areas = user.network.node_attributes["area"]
    assert {areas[step.source], areas[step.target]} == {"West", "East"}
