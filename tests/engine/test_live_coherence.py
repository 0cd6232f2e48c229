from dataclasses import replace

import numpy as np
import pytest

from cohedit.engine import coherence
from cohedit.engine.coherence import LiveCoherence, measure
from cohedit.engine.form import PLAIN, Form
from cohedit.model.network import Network
from cohedit.tasks import finish
from tests.engine.samples import rational_inverse, towns
from tests.support import true_coherence


def linked(network, links, new_nodes=0):
    return Network.build(
        network.node_count + new_nodes,
        [*network.edges.tolist(), *(link[:2] for link in links)],
        [*network.weights, *(link[2] for link in links)],
    )


def edited(network, random, decades):
    size, weight = network.node_count, 10 ** random.uniform(-decades, decades)
    source, target = random.choice(size, 2, replace=False).tolist()
    row, kind = random.integers(network.edge_count), random.integers(8)
    if kind == 0:
        return linked(network, [(source, size, weight)], 1)
    if kind == 1:
        return network.subnetwork(np.delete(np.arange(size), source))
    if kind in (2, 3):
        return network.keep_edges(np.arange(network.edge_count) != row)
    if kind == 4 or network.find_edge(source, target) is not None:
        rows = np.arange(network.edge_count)
        return replace(network, weights=np.where(rows == row, weight, network.weights))
    return linked(network, [(source, target, weight)])


@pytest.mark.parametrize(("size", "decades", "edits"), [(40, 1, 200), (8, 10, 40)])
def test_random_edits_match_a_coherence_from_scratch(size, decades, edits):
    random, live, network = np.random.default_rng(1), LiveCoherence(), towns(size)
    for step in range(edits):
        trial = edited(network, random, decades)
        if step % 5 == 0:
            task = live.measure(trial)
            for _ in range(random.integers(1, 4)):
                next(task, None)
            task.close()
        found = finish(live.measure(trial))
        if trial.component_count > 1:
            assert found == (np.inf, 0, trial.component_count)
            continue
        network = trial
        exact = true_coherence(trial) if decades == 1 else rational_inverse(trial).trace() / 2
        assert found.value == pytest.approx(float(exact), rel=1e-9, abs=0)


def test_small_edits_need_no_new_factor(monkeypatch):
    live, network = LiveCoherence(), towns(60)
    finish(live.measure(network))
    monkeypatch.setattr(coherence, "factorise", None)
    grown = linked(network, [(5, 60, 2), (60, 61, 0.5), (61, 0, 3), (7, 50, 1)], 2)
    grown = linked(grown.keep_edges(np.arange(grown.edge_count) != 3), [(*network.edges[3], 9)])
    assert finish(live.measure(grown)).value == pytest.approx(true_coherence(grown), rel=1e-10)
    for link in [(3, 40, 0.7), (60, 61, 2.0)]:
        expected = true_coherence(grown, [link])
        assert finish(live.preview(grown, *link)) == pytest.approx(expected, rel=1e-10)


def test_a_preview_can_join_the_only_two_parts():
    live, halves = LiveCoherence(), Network.build(6, [(0, 1), (1, 2), (3, 4), (4, 5)])
    for link in [(2, 3, 1.0), (1, 4, 0.1), (0, 4, 7.0)]:
        assert finish(live.preview(halves, *link)) == pytest.approx(true_coherence(halves, [link]))
    assert finish(live.preview(halves, 0, 2, 1.0)) == np.inf
    assert finish(live.preview(Network.build(3), 0, 1, 1.0)) == np.inf
    assert finish(live.preview(Network.build(2), 0, 1, 2.0)) == pytest.approx(1 / 8)


@pytest.mark.parametrize("strength", [1e3, 1e6, 1e9, 1e12, 1e15])
@pytest.mark.parametrize("form", [PLAIN, Form(np.array([1.0, 1, 0, 1, 1, 0]), np.array([2]))])
def test_deleting_a_very_strong_edge_that_is_no_bridge(strength, form):
    edges = [(0, 1), (1, 2), (1, 4), (1, 5), (2, 3), (2, 4), (2, 5), (3, 4)]
    weights = [1.9 * strength, 1.26, 0.405, 1.19, 2.36, 0.442, 1.04 * strength, 1.45 * strength]
    network, live = Network.build(6, edges, weights), LiveCoherence()
    finish(live.measure(network, form))
    for gone in (7, 6, 1):
        edited = network.keep_edges(np.arange(8) != gone)
        expected = finish(measure(edited, form)).value
        assert finish(live.measure(edited, form)).value == pytest.approx(expected, rel=1e-9)
        finish(live.measure(network, form))
