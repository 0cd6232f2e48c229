"""`simulate --swing`, and its kick."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx


@pytest.fixture(autouse=True)
def two_machines(shell):
    """Alike, with D/M = 0.5, and 0.2 per unit apart."""
    grid = nx.Graph([("a", "bus", {"weight": 20.0}), ("bus", "b", {"weight": 20.0})])
    grid.add_nodes_from("ab", inertia=3000.0, damping=50.0, xd=0.05)
    nx.write_graphml(grid, "two.graphml")


def test_noise_measures_an_eighth_of_the_reactance(shell):
    result = shell.json("simulate two.graphml --swing --seed 2")
    assert result["coherence"] == approx(0.2 / 8)
    assert result["measured"] == approx(0.2 / 8, abs=3 * result["standard_error"])


def test_a_kick_is_a_decay_and_a_damped_sine(shell):
    result = shell.json("simulate two.graphml --swing --kick b 40")
    times = np.array(result["times"])
    mass = 2 * 3000 / (100 * 2 * math.pi * 60)
    rate = math.sqrt(2 / 0.2 / mass - 0.25**2)
    centre = 60 - 0.4 * (1 - np.exp(-0.5 * times))
    swing = 0.2 / (mass * rate) * np.exp(-0.25 * times) * np.sin(rate * times) / (2 * math.pi)
    hertz = {each["node"]: each["frequencies"] for each in result["machines"]}
    assert hertz == {"a": approx(centre + swing, abs=1e-9), "b": approx(centre - swing, abs=1e-9)}
    assert result["final_frequency"] == approx(59.6)
    outcome = shell("simulate two.graphml --swing --kick b 40")
    assert "59.6000 Hz" in outcome.out and "No governor" in outcome.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--kick a 40", "--swing"),
        ("--swing --kick bus 40", "bus is no machine"),
        ("--swing --kick c 40", "no node has that id"),
        ("--swing --kick a 7000", "below zero"),  # 100 MW/Hz make up for 6,000 MW at 0 Hz
        ("--swing --kick a much", "much"),
        ("--swing --kick a 40 --seed 1", "--seed"),
    ],
)
def test_a_bad_kick_names_its_cause(shell, flags, cause):
    assert cause in shell.refusal(f"simulate two.graphml {flags}")


def test_a_node_is_named_by_the_id_that_was_typed(shell):
    grid = nx.read_graphml("two.graphml")
    nx.set_node_attributes(grid, {"bus": "a", "a": "Hydro"}, "label")
    nx.write_graphml(grid, "two.graphml")
    assert "Node bus (a) is no" in shell.refusal("simulate two.graphml --swing --kick bus 40")
    assert "a (Hydro)" in shell("simulate two.graphml --swing --kick a 40").out


def test_the_centre_falls_by_the_megawatts_on_any_base_and_frequency(shell):
    grid = nx.read_graphml("two.graphml")
    grid.graph.update(baseMVA=250.0, frequency=50.0)
    nx.write_graphml(grid, "two.graphml")
    result = shell.json("simulate two.graphml --swing --kick b 40")
    centre = np.mean([each["frequencies"] for each in result["machines"]], axis=0)
    rate = 50 * 50 / (2 * 3000)  # damping · f / (2 · inertia)
    assert centre == approx(50 - 0.4 * (1 - np.exp(-rate * np.array(result["times"]))), abs=1e-9)
