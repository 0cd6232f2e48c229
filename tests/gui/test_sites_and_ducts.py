"""Sites and ducts in the views, and the report's page for whoever decides."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cohedit.gui.analysis.selection import SelectionFigures
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import column
from cohedit.model.objective import Objective
from tests.gui.test_analysis import EDGES, KITE, colours, propose, report, shares, summary_rows
from tests.support import shared_file, true_coherence

# Two sides of the ring lie in one duct, whose loss cuts off nodes 1 and 2.
DUCTS = ["A", None, "A", "B", None, None, None]
DUCTED = replace(KITE, edge_attributes={"Duct": column(DUCTS)})


def count_all(user):
    for name, value in ("survive", True), ("sites", True), ("shared", "Duct"):
        user.workspace.options.set(name, value)


def listed(user):
    summary_rows(user)
    names = user.panel("summary").splits.list
    return [names.item(row).text() for row in range(names.count())]


def click_listed(user, start):
    row = next(row for row, line in enumerate(listed(user)) if line.startswith(start))
    summary = user.panel("summary")
    names = summary.splits.list
    if summary.tabs.currentWidget() is not summary.splits:
        assert not user.document.content.options.sites
        summary.tabs.setCurrentWidget(summary.splits)
    names.scrollToItem(names.item(row))
    place = names.visualItemRect(names.item(row)).center()
    QTest.mouseClick(names.viewport(), Qt.MouseButton.LeftButton, pos=place)
    colours(user)
    return user.workspace.view.failure


def test_a_click_on_a_node_shows_its_loss(user):
    user.load(DUCTED)
    view, label = user.workspace.view, user.window.findChild(SelectionFigures)
    colours(user, "failure")
    user.click(4)
    assert np.flatnonzero(np.isinf(colours(user).values)).tolist() == [5, 6]
    assert (view.failure.sites.tolist(), len(view.failure.pairs)) == ([4], 3)
    assert label.isHidden()
    count_all(user)
    user.click(1)
    others = np.array([0, 2, 3, 4, 5, 6])
    rest = KITE.subnetwork(others)
    assert colours(user).values[others] == pytest.approx(shares(rest) - shares(KITE)[others])
    user.qtbot.waitUntil(lambda: f"→ {true_coherence(rest):.4g}" in label.text())
    user.document.edit("Lead", objective=Objective(leaders=(KITE.ids[1],)))
    colours(user)
    assert view.failure.cut_off.tolist() == others.tolist()
    summary_rows(user)
    assert "would leave no leader" in user.panel("summary").remarks.text()


def test_a_click_on_an_edge_shows_its_duct_where_ducts_count(user):
    user.load(DUCTED)
    view, label = user.workspace.view, user.window.findChild(SelectionFigures)
    user.click(user.between(0, 1))
    colours(user, "failure")
    assert (len(view.failure.pairs), len(view.failure.cut_off)) == (1, 0)
    count_all(user)
    assert colours(user).title == "If Duct A fails"
    assert view.failure.pairs.tolist() == [[0, 1], [2, 3]]
    assert view.failure.cut_off.tolist() == [1, 2]
    user.qtbot.waitUntil(lambda: "If all of Duct A fails:\n2 nodes cut off" in label.text())
    user.click(user.between(3, 4))
    assert colours(user).values == pytest.approx(shares(KITE, [(3, 4, -1)]) - shares(KITE))


def test_the_summary_names_the_splits_and_a_click_draws_one(user):
    user.load(DUCTED)
    bridges = ["Link 4–5: 2 nodes cut off", "Link 5–6: 1 node cut off"]
    assert listed(user) == bridges
    count_all(user)
    assert sorted(nx.articulation_points(nx.Graph(EDGES))) == [4, 5]
    wider = ["Site 4: 2 nodes cut off", "Site 5: 1 node cut off", "Duct A: 2 nodes cut off"]
    assert sorted(listed(user)) == sorted(bridges + wider)
    assert summary_rows(user)["Splits"][0] == "5"
    assert click_listed(user, "Duct A").cut_off.tolist() == [1, 2]
    assert click_listed(user, "Site 5").sites.tolist() == [5]
    user.click(4)
    assert colours(user).title == "If 4 fails"
    user.document.edit(
        "Reroute", replace(user.network, edge_attributes={"Duct": column([1] + [None] * 6)})
    )
    assert sorted(listed(user)) == sorted(bridges + wider[:2])
    click_listed(user, "Link 5–6")
    user.load(KITE.subnetwork(np.arange(5)))
    assert colours(user) is None and "Click an edge" in user.notice


def test_the_first_page_says_what_to_buy_and_what_it_buys(user, tmp_path):
    offers = (
        Link("6", "1", 1, 300, columns=(("Supplier", "<b>Acme"),)),
        Link("6", "3", 1, 450, columns=(("Supplier", "Bolt"),)),
    )
    user.load(DUCTED, Constraints(offers, only_candidates=True, budget=800, currency="£"))
    (lone,) = propose(user, 1)
    steps = propose(user, 2)
    count_all(user)
    assert "Duct A: mended" in listed(user)
    designed = user.workspace.proposals.result.designed()
    worst = max(true_coherence(designed.subnetwork(np.delete(range(7), n))) for n in range(7))
    for lost in [0, 2], *([edge] for edge in range(9)):
        worst = max(worst, true_coherence(designed.keep_edges(np.delete(range(9), lost))))
    assert summary_rows(user)["Worst failure"][1] == f"{worst:.5g}"

    page = report(user, tmp_path / "plan.html")
    assert "b" not in page.tags[page.tags.index("table") :]
    first = [text for text in page.texts[: page.texts.index("Summary")] if text.strip()]
    words = " ".join(first)
    assert "Build 2 new links" in words and "for £750." in words and "5 → 0" in first
    assert "stays connected whichever one link, site or duct is lost" in words
    fall = 1 - true_coherence(KITE, steps) / true_coherence(KITE)
    assert f"Coherence falls by {fall:.1%}" in words
    assert {"<b>Acme", "Bolt"} <= set(first)
    table = first[first.index("Running total") + 1 :]
    assert (table[6], table[13]) == (f"£{steps[0].cost:g}", "£750")
    rival = first[first.index("1 new edge") :]
    assert rival[2] == f"£{lone.cost:g}" and rival[4] == f"{true_coherence(KITE, [lone]):.4g}"
    assert "trace" not in words
    assert "trace" in page.texts[page.texts.index("The mathematics") + 2]


def test_a_study_goes_from_its_workbook_to_a_report(user, tmp_path):
    user.open(shared_file("../more_cases/backbone_study.xlsx"))
    count_all(user)
    user.workspace.options.set("shortest", True)
    user.do("run")
    user.do("apply")
    texts = report(user, tmp_path / "study.html").texts
    first = texts[: texts.index("Summary")]
    assert {"22 → 0", "GBP 4,663,000", "Supplier B", "Severn"} <= set(first)
    assert "link, site or duct 22 → 0" in user.panel("results").verdict.text()
