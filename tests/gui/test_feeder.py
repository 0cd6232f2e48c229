"""A feeder in the window: its open branches, and the switching that loses least."""

import networkx as nx
import numpy as np
import pytest
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QLabel

from cohedit.analysis.run_wording import settings
from cohedit.gui.canvas.layers.table import legend_entries
from cohedit.model.building import with_values
from cohedit.model.network import Network
from tests.gui.test_analysis import report, summary_rows
from tests.support import shared_file

TIES = {"Pumps Brewery", "Library Arena", "Church Dairy", "Park Bridge", "Library Meadow"}


def middle(user, pair):
    names = [user.network.name(row) for row in range(user.network.node_count)]
    return user.between(*map(names.index, pair.split()))


def open_names(network):
    return {" ".join(map(network.name, pair)) for pair in network.open_pairs}


def legend(user):
    return {entry.title for entry in legend_entries(user.canvas.scene)}


def choose_at(user, pixel, title):
    point = user.at(pixel)
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, user.canvas.mapToGlobal(point))
    QApplication.sendEvent(user.canvas, event)
    menu = QApplication.activePopupWidget()
    next(each for each in menu.actions() if each.text().replace("&", "") == title).trigger()
    menu.close()
    user.wait()


@pytest.fixture
def switched(user):
    """The example, with its proposal."""
    user.do("example_feeder")
    user.do("build_tree")
    return user


def loss_of(network):
    """Σ r(p² + q²) in kW, by cutting each edge of the tree."""
    tree = nx.Graph(network.edges.tolist())
    assert nx.is_tree(tree)
    loads = network.node_attributes["Pd"] + 1j * network.node_attributes["Qd"]
    total = 0
    for edge, r in zip(network.edges.tolist(), network.edge_attributes["resistance"], strict=True):
        near = nx.node_connected_component(nx.restricted_view(tree, [], [tuple(edge)]), 0)
        total += r * abs(sum(loads[bus] for bus in tree if bus not in near)) ** 2
    return 1000 * total / network.attributes["baseMVA"]


def point_at(user, row):
    """Picks a step in the table, and gives its ends."""
    user.panel("results").table.selectRow(row)
    return user.workspace.proposals.pointed_pair


def is_closed_after(user, pair):
    return user.workspace.proposals.current.outcome.find_edge(*pair) is not None


def test_a_published_feeder_from_opening_to_applying(user, tmp_path):
    user.open(shared_file("../grids/case33bw.m"))
    design = user.panel("design")
    design.controls["losses"].click()
    user.wait()
    assert {name for name, each in design.controls.items() if each.isVisible()} == {
        "method",
        "losses",
    }
    assert user.coherence == pytest.approx(176.3618, abs=1e-4)
    user.do("run")
    assert user.panel("results").verdict.text() == (
        "Losses (kW) 176.4 → 127.4 (27.8% lower). "
        "AC loss 202.7 → 139.6 kW, lowest voltage 0.913 → 0.938 pu"
    )
    assert {"To close", "To open", "Open branch"} <= legend(user)
    user.do("apply")
    assert user.coherence == pytest.approx(127.3614, abs=1e-4)
    assert open_names(user.network) == {"7 8", "9 10", "14 15", "32 33", "25 29"}
    rows = summary_rows(user)
    assert rows["AC loss (kW)"][:2] == ["202.68", "139.55"]
    assert rows["Lowest bus"][:2] == ["18", "32"]
    assert user.panel("summary").tabs.count() == 1
    texts = report(user, tmp_path / "feeder.html").texts
    assert {"Close 4 branches and open 4.", "202.68 → 139.55", "0.9131 → 0.9378"} <= set(texts)
    assert "coherence" not in " ".join(texts).lower()


def test_keep_cuts_between_whole_exchanges(switched):
    results, before = switched.panel("results"), loss_of(switched.network)
    assert results.keep.maximum() == len(switched.workspace.proposals.proposal.steps) / 2 > 1
    switched.type(results.keep.lineEdit(), "1")
    verdict = results.verdict.text()
    assert "unknown" not in verdict
    switched.do("apply")
    assert switched.coherence == pytest.approx(loss_of(switched.network))
    assert f"{before:.1f} → {switched.coherence:.1f}" in verdict
    assert len(open_names(switched.network) - TIES) == 1
    assert results.verdict.text().startswith("Applied. ")
    switched.document.edit("Overload", with_values(switched.network, "node", "Pd", [7], [90.0]))
    assert results.verdict.text().startswith("Applied earlier. ")
    assert summary_rows(switched)["AC loss (kW)"] == ["–"]
    assert "did not converge" in switched.panel("summary").remarks.text()


def test_pin_keeps_a_step_and_strike_forbids_it(switched):
    results = switched.panel("results")
    for row, closes in (0, True), (1, False):
        pair = point_at(switched, row)
        switched.do("pin")
        assert results.table.model().index(row, 0).data().startswith("●")
        assert ("Kept closed" if closes else "Kept open") in legend(switched)
        assert "⚠" not in results.verdict.text()
        switched.do("strike")
        assert is_closed_after(switched, pair) != closes
        assert ("Kept open" if closes else "Kept closed") in legend(switched)
        kept = "kept open" if closes else "kept closed"
        labels = switched.panel("design").findChildren(QLabel)
        assert f"1 branch {kept}" in [label.text() for label in labels]
        assert f"1 {kept}" in settings(
            switched.workspace.proposals.current.request, switched.network, ""
        )
        switched.do("undo")
        switched.do("undo")
    switched.do("put_aside")
    choose_at(switched, switched.between(*pair), "Keep Closed")
    switched.do("build_tree")
    assert is_closed_after(switched, pair)
    choose_at(switched, switched.between(*pair), "Allow to Open")
    assert "other constraints" in results.verdict.text()


def test_branches_are_switched_by_hand_and_build_tree_feeds_what_was_cut_off(user):
    user.do("example_feeder")
    before, tie = user.network, middle(user, "Pumps Brewery")
    assert "Pumps–Brewery, open" in user.canvas.tooltip_at(np.array(tie))
    choose_at(user, tie, "Close Branch")
    choose_at(user, middle(user, "Depot Brewery"), "Open Branch")
    assert open_names(user.network) == TIES - {"Pumps Brewery"} | {"Depot Brewery"}
    assert user.coherence == pytest.approx(loss_of(user.network))
    user.do("undo")
    user.do("undo")
    assert user.network.same_links(before)
    assert open_names(user.network) == TIES
    choose_at(user, middle(user, "Dairy School"), "Open Branch")
    assert "no source" in user.window.status.remark.text()
    user.do("build_tree")
    assert not user.panel("results").keep.isEnabled()
    user.do("apply")
    assert user.coherence == pytest.approx(loss_of(user.network))


def test_a_network_that_is_no_feeder_is_told_what_it_lacks(user):
    user.load(Network.build(3, [(0, 1), (1, 2)]))
    assert not user.panel("design").controls["losses"].isVisible()
    user.do("losses")
    assert "no resistances, no loads and no source" in user.notice
    assert not user.window.commands["losses"].isChecked()
