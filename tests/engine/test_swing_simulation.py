"""The simulated swing, against the equation in angles and speeds as it is written down here."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp

from cohedit.engine import swing_simulation
from cohedit.engine.simulation import animate, simulate
from cohedit.engine.swing_simulation import kick
from cohedit.errors import CoheditError
from cohedit.model.building import with_values
from cohedit.model.controllers import Controller
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.support import from_graph

# Node: inertia in MW·s, damping in MW/Hz, x′d. The base is 100 MVA.
MACHINES = {1: (5200, 90, 0.03), 2: (3100, 20, 0.05), 4: (4400, 140, 0.02), 6: (900, 35, 0.1)}
LINES = [(0, 1, 9), (0, 2, 14), (0, 3, 3), (3, 5, 4), (5, 4, 12), (5, 6, 7), (2, 1, 5)]
HERTZ = 50
CONTROLLERS = (Controller(("1", "4"), 400.0), Controller(("6",), 120.0))
BARE = Objective(swing=True, frequency=HERTZ)
CONTROLLED = Objective(swing=True, frequency=HERTZ, controllers=CONTROLLERS)


def graph():
    grid = nx.empty_graph(7)
    grid.add_weighted_edges_from(LINES)
    for node, (inertia, damping, xd) in MACHINES.items():
        grid.add_node(node, inertia=inertia, damping=damping, xd=xd)
    return grid


def grid_network():
    network = from_graph(graph())
    for at, name in enumerate(("inertia", "damping", "xd")):
        values = [machine[at] for machine in MACHINES.values()]
        network = with_values(network, "node", name, np.array(list(MACHINES)), values)
    return network


GRID = grid_network()


def equation(controlled):
    """M, D, G and K, by a Schur complement."""
    whole = graph()
    whole.add_weighted_edges_from((node, -node, 1 / xd) for node, (*_, xd) in MACHINES.items())
    full = nx.laplacian_matrix(whole, [*(-node for node in MACHINES), *range(7)]).toarray()
    stiffness = full[:4, :4] - full[:4, 4:] @ np.linalg.solve(full[4:, 4:], full[4:, :4])
    inertia, damping, _ = np.array(list(MACHINES.values())).T
    gains = 400 * np.outer([1, 0, -1, 0], [1, 0, -1, 0]) + np.diag([0, 0, 0, 120])
    unit = 200 * math.pi
    return 2 * inertia / (unit * HERTZ), damping / unit, controlled * gains / unit, stiffness


def true_coherence(controlled):
    """The integral of the angles' power spectrum."""
    mass, damping, gains, stiffness = equation(controlled)
    shares = mass / mass.sum()

    def power(rate):
        matrix = stiffness + 1j * rate * (np.diag(damping) + gains) - rate**2 * np.diag(mass)
        angles = np.linalg.solve(matrix, np.diag(np.sqrt(damping)))
        return shares @ (np.abs(angles - shares @ angles) ** 2).sum(axis=1)

    return quad(power, 0, 400, points=range(1, 20), limit=400)[0] / math.pi


@pytest.mark.parametrize("objective", [BARE, CONTROLLED], ids=["bare", "controlled"])
def test_the_measured_variance_is_the_swing_coherence(objective):
    exact = true_coherence(objective is CONTROLLED)
    results = [finish(simulate(GRID, seed, objective)) for seed in range(12)]
    assert results[0].coherence == approx(exact, rel=1e-5)
    assert np.mean([each.measured for each in results]) == approx(exact, rel=0.008)
    misses = [(each.measured - exact) / each.standard_error for each in results]
    assert 0.5 < np.std(misses) < 1.7
    assert max(each.standard_error for each in results) < 0.012 * exact
    assert finish(simulate(GRID, 0, objective)) == results[0]


@pytest.mark.parametrize(("speed", "frames"), [(1, 600), (10, 150), (1e4, 30)])
def test_the_running_variance_settles_before_and_after_controllers(speed, frames):
    exact = true_coherence(False), true_coherence(True)
    assert exact[1] < 0.5 * exact[0]
    animation = finish(animate([(GRID, BARE), (GRID, CONTROLLED)], seed=3))
    for _ in range(frames):
        snapshot = finish(animation.advance(speed))
    assert animation.coherences == approx(exact, rel=1e-5)
    assert snapshot.running == approx(exact, rel=0.04)
    (angles,) = snapshot.deviations[1]
    assert np.flatnonzero(np.isfinite(angles)).tolist() == list(MACHINES)
    assert equation(True)[0] @ angles[list(MACHINES)] == approx(0, abs=1e-12)


def test_a_kick_follows_an_ode_solver():
    responses = finish(kick([(GRID, BARE), (GRID, CONTROLLED)], 4, 250))
    for controlled, response in enumerate(responses):
        mass, damping, gains, stiffness = equation(controlled)
        loss = np.array([0, 0, 2.5, 0])

        def slope(_, state):
            angles, speeds = state[:4], state[4:]
            force = -stiffness @ angles - damping * speeds - gains @ speeds - loss  # noqa: B023
            return np.append(speeds, force / mass)  # noqa: B023

        times = response.times
        solved = solve_ivp(
            slope, times[[0, -1]], np.zeros(8), "DOP853", times, rtol=1e-10, atol=1e-12
        )
        hertz = HERTZ + solved.y[4:].T / (2 * math.pi)
        assert response.frequencies == approx(hertz, abs=1e-7)
        swings = hertz - np.average(hertz, axis=1, weights=mass)[:, None]
        assert response.rms_swing == approx(np.sqrt(np.mean(swings**2)), rel=1e-5)
    assert responses[1].rms_swing < responses[0].rms_swing


def test_a_kick_ends_where_damping_and_dampers_make_up_for_the_loss(monkeypatch):
    monkeypatch.setattr(swing_simulation, "_KICK_SECONDS", (200, 200))
    responses = finish(kick([(GRID, BARE), (GRID, CONTROLLED)], 1, 57))
    for response, damping in zip(responses, (285, 285 + 120), strict=True):
        assert response.final == approx(HERTZ - 57 / damping, abs=1e-12)
        assert response.frequencies[-1] == approx(response.final, abs=1e-8)


@pytest.mark.parametrize(
    ("objective", "node", "loss", "cause"),
    [
        (BARE, 0, 100, "Node 0 is no machine"),
        (BARE, 1, 0, "positive number of MW"),
        (BARE, 1, math.nan, "positive number of MW"),
        (Objective(swing=True, controllers=(Controller(("1",), 1e30),)), 1, 100, "100,000"),
        (Objective(), 1, 100, "needs the swing"),
    ],
)
def test_a_bad_kick_is_refused(objective, node, loss, cause):
    with pytest.raises(CoheditError, match=cause):
        finish(kick([(GRID, objective)], node, loss))


def test_a_grid_in_parts_or_with_too_many_machines_is_refused(monkeypatch):
    with pytest.raises(CoheditError, match="2 parts"):
        finish(kick([(GRID.keep_edges(np.flatnonzero(GRID.weights != 3)), BARE)], 1, 100))
    monkeypatch.setattr(swing_simulation, "MOST_MACHINES", 3)
    with pytest.raises(CoheditError, match="limited to 3 machines"):
        finish(simulate(GRID, 0, BARE))
