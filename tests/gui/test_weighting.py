"""Scales for each class, Weigh by Distance and priced tuning, in the window."""

from dataclasses import replace

import numpy as np
from pytest import approx

from cohedit.model.building import with_values
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.network import Network


def grid():
    """Two lines at a scale of 100, two at 400, and a transformer whose ends are in one place."""
    spots = [(0, 0), (3, 0), (3, 4), (0, 0), (0, 6), (8, 6)]
    edges = [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3)]
    network = Network.build(6, edges, [100 / 3, 100 / 4, 400 / 6, 400 / 8, 9], spots)
    kv = np.array([110] * 3 + [220] * 3, dtype=object)
    return replace(network, node_attributes={"kv": kv})


def test_a_fitted_scale_follows_same_until_one_is_typed(user):
    user.load(grid())
    controls = user.panel("design").controls
    scale = controls["distance_scale"]
    user.choose(controls["by_distance"], True)
    assert scale.text() == "250"
    user.choose(controls["same"], "kv")
    assert (scale.text(), scale.placeholderText()) == ("", "by kv")
    assert scale.toolTip() == "100/distance where kv is 110 and 400/distance where kv is 220"
    assert sorted(user.ask_for(2).weights) == approx([100 / 5, 400 / 10])
    user.do("weigh_by_distance")
    assert user.network.weights == approx(grid().weights)
    user.type(scale, "250")
    assert sorted(user.ask_for(2).weights) == approx([250 / 10, 250 / 5])


def test_weigh_by_distance_leaves_ends_in_one_place_alone_and_counts_circuits(user):
    user.load(with_circuits(grid(), {1: [Circuit(1, {}), Circuit(5, {})]}))
    user.do("weigh_by_distance")
    assert user.network.weights == approx([1 / 3, 2 / 4, 1 / 6, 1 / 8, 9])
    assert "Left alone 1 edge" in user.notice
    assert "between 0 and 3" in user.notice
    user.document.select(edges=[4])
    user.do("weigh_by_distance")
    assert "0 and 3 have no distance" in user.notice


def test_tuning_has_one_price_and_goes_stale_with_it(user):
    network = Network.build(3, [(0, 1), (1, 2)], 1, [(0, 0), (1, 0), (2, 0)])
    user.load(network := with_values(network, "edge", "price", np.arange(2), [1, 4]))
    panel = user.panel("design")
    user.choose(panel.job, "tune")
    panel.controls["by_length"].click()
    user.choose(panel.controls["cost_from"], "price")
    assert not panel.controls["by_length"].isChecked()
    user.do("run")
    (run,) = user.workspace.proposals.runs
    assert run.design.weights == approx([5 / 3, 5 / 6], rel=1e-2)
    assert not run.fits(with_values(network, "edge", "price", np.array([0]), [2]))
    assert run.fits(with_values(network, "edge", "note", np.array([0]), [2]))
