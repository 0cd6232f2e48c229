"""Values for real networks that were computed independently of cohedit."""

from functools import cache

import pytest

from cohedit import objectives
from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.solvers.cases import run
from tests.support import shared_file

FILES = (
    "pglib_case39_epri.m",
    "pglib_case118_ieee.m",
    "zoo_geant2012.graphml",
    "topohub_germany50.json",
)
SECOND, GENERATORS = Objective(order=2), Objective("generator")
MEASURED = {
    SECOND: (0.046586, 7.167789, 42.376789, 31.740805),
    GENERATORS: (0.193513, 2.833926, None, None),
}
DESIGNED = {
    "reinforce": (
        {"k": 5, "constraints": Constraints(among="existing")},
        (0.408185, None, 14.832942, 14.247658),
    ),
    "remove": ({"k": 5, "job": "remove-edges"}, (0.564034, 6.290356, 17.483426, 15.841626)),
    "rewire": ({"k": 3, "job": "rewire"}, (None, None, 13.146410, 12.742894)),
    "generators": ({"k": 5, "objective": GENERATORS}, (0.081283, 1.676164, None, None)),
    "second order": ({"k": 5, "objective": SECOND}, (0.007836, 1.104468, 12.531708, 11.195996)),
}


@cache
def network_in(name):
    return finish(read(shared_file(name))).network


def known(values):
    return [(name, value) for name, value in zip(FILES, values, strict=True) if value]


@pytest.mark.parametrize("objective", MEASURED, ids=lambda objective: objective.title)
def test_measured_values(objective):
    for name, expected in known(MEASURED[objective]):
        value = finish(objectives.measure(network_in(name), objective)).value
        assert value == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("move", DESIGNED)
def test_greedy_values(move):
    request, values = DESIGNED[move]
    for name, expected in known(values):
        assert run(network_in(name), **request).coherence_after == pytest.approx(expected, abs=1e-6)


def test_a_slack_budget_leaves_greedy_its_gain():
    design = run(network_in(FILES[3]), k=10, constraints=Constraints(budget=1e9))
    assert design.coherence_after == pytest.approx(9.70, abs=5e-3)
