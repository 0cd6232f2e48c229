import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.engine import coherence, cores, memory
from cohedit.engine.coherence import coherence_of, measure
from cohedit.engine.dense.inverse import pseudoinverse
from cohedit.engine.factor import factorise
from cohedit.engine.threads import in_parallel
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.network import Network
from cohedit.tasks import finish
from tests.engine.samples import (
    grid,
    grid_coherence,
    paper_network,
    plain_inverse,
    rational_inverse,
    spread_weights,
    towns,
)
from tests.support import from_graph


@pytest.mark.parametrize("size", [2, 3, 50, 400])
@pytest.mark.parametrize("scale", [1, 1e-9, 1e9, 1e-200])
def test_closed_forms(size, scale):
    forms = [
        (nx.path_graph(size), (size**2 - 1) / 12),
        (nx.star_graph(size - 1), (size - 1) ** 2 / (2 * size)),
        (nx.cycle_graph(size + 1), ((size + 1) ** 2 - 1) / 24),
        (nx.complete_graph(min(size, 120)), 0.5 - 0.5 / min(size, 120)),
    ]
    for graph, expected in forms:
        network = from_graph(graph)
        found = finish(measure(replace(network, weights=network.weights * scale)))
        assert found == (pytest.approx(expected / scale, rel=1e-12, abs=0), 0, 1)


def test_trivial_and_disconnected_networks():
    assert finish(measure(Network.build(0))) == (0, 0, 0)
    assert finish(measure(Network.build(1))) == (0, 0, 1)
    assert finish(pseudoinverse(Network.build(1))).tolist() == [[0]]
    apart = Network.build(3, [(0, 1)])
    assert finish(measure(apart)) == (np.inf, 0, 2)
    with pytest.raises(DisconnectedError):
        finish(factorise(apart))


@pytest.mark.parametrize("network", [towns(500), paper_network(400), grid(6, 7, 8)])
def test_pseudoinverse_and_solves_match_lapack(network):
    expected, inverse = plain_inverse(network), finish(pseudoinverse(network))
    assert np.array_equal(inverse, inverse.T)
    assert np.allclose(inverse, expected, rtol=0, atol=1e-10 * expected.max())
    currents = np.random.default_rng(0).random(network.node_count)
    assert np.allclose(finish(factorise(network)).solve(currents), expected @ currents)


@pytest.mark.parametrize("seed", range(3))
def test_weights_over_24_decades_lose_nothing(seed):
    network = spread_weights(towns(12, seed), 12, seed)
    expected = float(rational_inverse(network).trace()) / 2
    assert finish(measure(network)).value == pytest.approx(expected, rel=1e-13, abs=0)


def test_a_long_path_of_mixed_weights_has_its_closed_form():
    network = spread_weights(grid(3000), 12)
    left = np.arange(1, 3000)
    expected = np.sum(left * (3000 - left) / network.weights) / 6000
    assert finish(measure(network)).value == pytest.approx(expected, rel=1e-12)


def test_weights_beyond_floating_point_are_refused():
    with pytest.raises(CoheditError, match="rescale"):
        finish(measure(Network.build(3, [(0, 1), (1, 2)], [1e-200, 1e200])))


@pytest.mark.usefixtures("either_loops")
@pytest.mark.parametrize("kind", ["direct", "plain", "preconditioned"])
def test_cores_too_large_to_invert(kind, monkeypatch):
    monkeypatch.setattr(cores, "DENSE_CORE", 0)
    monkeypatch.setattr(cores, "CROWDED_CORE", 0)
    monkeypatch.setattr(cores, "WIDEST_SEPARATOR", 10**6 if kind == "direct" else 0)
    network = paper_network(520) if kind == "plain" else spread_weights(grid(8, 8, 9), 3)
    factor = finish(factorise(network, remember=False))
    assert factor.core.inverse is None
    assert factor.core.iterative == (kind != "direct")
    expected = plain_inverse(network)
    currents = np.eye(network.node_count, 5) * [1, 0, 1, 1, 1]
    solved = finish(factor.solving(currents))
    assert np.allclose(solved, expected @ currents, rtol=0, atol=1e-8 * expected.max())
    assert finish(coherence_of(factor))[:2] == (pytest.approx(expected.trace() / 2, rel=1e-8), 0)


@pytest.mark.usefixtures("numpy_loops")
def test_an_estimate_lies_within_its_error(monkeypatch):
    monkeypatch.setattr(cores, "DENSE_CORE", 0)
    monkeypatch.setattr(cores, "CROWDED_CORE", 0)
    monkeypatch.setattr(coherence, "EXACT_WORK", 0)
    value, error, _ = finish(coherence_of(finish(factorise(grid(45, 50), remember=False))))
    assert 0 < error < 0.01 * value
    assert abs(value - grid_coherence(45, 50)) < 4 * error


def test_the_factor_is_shared_until_a_link_changes():
    network = towns(30)
    factor = finish(factorise(network))
    assert finish(factorise(replace(network, positions=network.positions + 1))) is factor
    assert finish(factorise(replace(network, weights=network.weights * 3))) is not factor


def test_a_matrix_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 10**8)
    with pytest.raises(CoheditError, match=r"10,000 nodes needs 0\.9 GB"):
        finish(pseudoinverse(grid(100, 100)))


def test_side_threads_report_failures_and_stop_when_closed():
    with pytest.raises(ZeroDivisionError):
        finish(in_parallel("", lambda number: 1 / number, [1, 0, 2]))
    release, started = threading.Event(), []
    before = set(threading.enumerate())
    task = in_parallel("", lambda item: (started.append(item), release.wait()), range(100))
    next(task)
    task.close()
    release.set()
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert 0 < len(started) < 100
