import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

from cohedit.engine import simulation
from cohedit.engine.simulation import simulate
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.engine.definitions import OBJECTIVES, true_shares, true_value, with_masses
from tests.support import dense_laplacian, from_graph, true_coherence


def stiff():
    network = from_graph(nx.connected_watts_strogatz_graph(20, 4, 0.3, seed=1))
    weights = 10 ** np.random.default_rng(1).uniform(-2, 5, network.edge_count)
    return replace(network, weights=weights)


def animate(*networks, objective=OBJECTIVES[0], seed=0):
    return simulation.animate([(network, objective) for network in networks], seed)


def play(animation, frames, speed=1.0):
    return [finish(animation.advance(speed)) for _ in range(frames)]


def test_error_bars_cover_the_exact_value_at_the_stated_rate():
    network = from_graph(nx.petersen_graph())
    exact = (5 / 2 + 4 / 5) / 2  # its eigenvalues are 2, five times, and 5, four times
    results = [finish(simulate(network, seed=seed)) for seed in range(150)]
    scores = np.array([(each.measured - exact) / each.standard_error for each in results])
    assert 0.58 < np.mean(np.abs(scores) < 1) < 0.78
    assert 0.91 < np.mean(np.abs(scores) < 2) < 0.995
    assert abs(scores.mean()) < 3 / math.sqrt(len(scores))


@pytest.mark.parametrize(
    "network",
    [
        Network.build(2, [(0, 1)], 1e9),
        Network.build(3, [(0, 1), (1, 2)], 1e-9),
        from_graph(nx.barbell_graph(6, 0)),
        stiff(),
    ],
)
def test_the_measured_variance_is_the_coherence_within_two_percent(network):
    result = finish(simulate(network))
    assert 0 < result.standard_error < 0.02 * result.measured
    assert abs(result.measured - true_coherence(network)) < 3.5 * result.standard_error


@pytest.mark.parametrize("objective", OBJECTIVES, ids=lambda each: each.title)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_variance_settles_on_every_objective(objective, scale):
    network = with_masses(from_graph(nx.lollipop_graph(4, 5)))
    network = replace(network, weights=scale * np.linspace(1, 3, network.edge_count))
    exact = float(true_value(network, objective, number=Fraction))
    result = finish(simulate(network, 0, objective))
    assert result.coherence == pytest.approx(exact, rel=1e-9, abs=0)
    assert abs(result.measured - exact) < 3.5 * result.standard_error < 0.05 * exact


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("wide", [1e9, 1e30])
def test_weights_many_orders_apart(wide, order):
    network = Network.build(5, [(0, 1), (1, 2), (2, 3), (3, 4)], [wide, 1 / wide, wide, 1])
    objective = Objective(order=order)
    exact = float(true_value(network, objective, number=Fraction))
    assert finish(simulate(network, 0, objective)).measured == pytest.approx(exact, rel=0.04)


def test_vehicles_move_by_their_equations():
    """A follower on a spring and damper: its covariances over time are e^{At}Σ."""
    rate, lag = 0.5, 12
    sides = [(Network.build(2, [(0, 1)], rate), Objective(leaders=("0",), order=2))]
    animation = finish(simulation.animate(sides))
    states = []
    for _ in range(200):
        finish(animation.advance(0.3))
        states.append(animation._states[0][:, 1])
    now, later = (np.hstack(part) for part in (states[100:-lag], states[100 + lag :]))
    steady = np.diag([1 / (2 * rate**2), 1 / (2 * rate)])
    moved = expm(np.array([[0, 1], [-rate, -rate]]) * lag * 0.3 * animation.time_step)
    assert np.cov(now) == pytest.approx(steady, abs=0.25)
    assert later @ now.T / now.shape[1] == pytest.approx(moved @ steady, abs=0.25)


def test_a_platoon_settles_on_the_second_order_coherence_node_by_node():
    network, objective = from_graph(nx.path_graph(20)), Objective(leaders=("0",), order=2)
    animation = finish(animate(network, objective=objective))
    shares = true_shares(network, objective)
    assert play(animation, 300)[-1].running[0] == pytest.approx(shares.sum(), rel=0.08)
    positions = np.array([frame.deviations[0][0] for frame in play(animation, 500, 30)])
    assert (positions**2).mean(axis=0) == pytest.approx(shares, rel=0.2)


@pytest.mark.parametrize("speed", [1, 10, 1e4])
def test_no_step_size_biases_any_node(speed):
    network = stiff()
    frames = play(finish(animate(network)), 2500, speed)
    assert frames[-1].running[0] == pytest.approx(true_coherence(network), rel=0.03)
    if speed > 1:
        variances = np.mean([frame.deviations[0][0] ** 2 for frame in frames], axis=0)
        exact = np.linalg.pinv(dense_laplacian(network), 1e-12).diagonal() / 2
        assert variances == pytest.approx(exact, rel=0.15)


def test_before_and_after_settle_in_three_hundred_frames_on_the_same_noise():
    before = from_graph(nx.cycle_graph(50))
    after = Network.build(50, [(0, 25), *before.edges[::-1, ::-1]])
    frames = play(finish(animate(before, after)), 300)
    assert frames[0].running[0] < 0.7 * 104.125
    assert frames[-1].running == pytest.approx((104.125, true_coherence(after)), rel=0.08)
    both = np.hstack([np.vstack(frame.deviations) for frame in frames])
    assert np.corrcoef(both)[0, 1] > 0.8


def test_the_noise_does_not_depend_on_how_edges_are_listed():
    network = stiff()
    turned = replace(network, edges=network.edges[::-1, ::-1], weights=network.weights[::-1])
    first, second = play(finish(animate(network, turned)), 5)[-1].deviations
    assert first == pytest.approx(second)


def test_the_slowest_mode_decays_at_its_true_rate():
    animation = finish(animate(Network.build(2, [(0, 1)], 3.0)))
    trail = np.array([frame.deviations[0][0, 0] for frame in play(animation, 4000)])
    kept = np.corrcoef(trail[:-1], trail[1:])[0, 1]
    assert kept == pytest.approx(math.exp(-6 * animation.time_step), abs=0.03)


def test_the_seed_decides_everything():
    network = from_graph(nx.complete_graph(12))
    assert finish(simulate(network, seed=-3)) == finish(simulate(network, seed=-3))
    assert finish(simulate(network, seed=1)) != finish(simulate(network, seed=2))
    runs = [play(finish(animate(network, seed=seed)), 3)[-1].running for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_parts_drift_apart_until_they_are_connected():
    apart = Network.build(4, [(0, 1), (2, 3)])
    frames = play(finish(animate(apart, from_graph(nx.path_graph(4)))), 300)
    assert frames[-1].running[0] > 1.5 * frames[99].running[0]
    assert frames[-1].running[1] == pytest.approx(15 / 12, rel=0.1)
    for task in (animate(apart), simulate(apart)):
        with pytest.raises(DisconnectedError, match="2 parts"):
            finish(task)


def test_tiny_networks_and_bad_speeds():
    assert finish(simulate(Network.build(1)))[:3] == (0, 0, 0)
    with pytest.raises(CoheditError, match="needs nodes"):
        finish(simulate(Network.build()))
    with pytest.raises(CoheditError, match="two nodes"):
        finish(animate(Network.build(1)))
    tied = with_masses(Network.build(3, [(0, 2), (1, 2)], [1e30, 1e-30]))
    with pytest.raises(CoheditError, match="cannot tell apart"):
        finish(simulate(tied, 0, Objective("mass")))
    with pytest.raises(CoheditError, match="speed"):
        play(finish(animate(stiff())), 1, speed=0)
