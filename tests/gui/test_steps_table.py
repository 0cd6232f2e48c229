"""The table of steps in Results: an offer's columns, its costs, and room for both."""

import networkx as nx
from PySide6.QtWidgets import QLabel

from cohedit.gui.panels.steps import StepsView
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network
from tests.gui.test_copying import copy_all

TOWNS = ["A", "B", "Kingston upon Hull", "D", "E", "F"]
OFFERS = (
    Link("A", "F", 1, 596_000, columns=(("Gain", 40), ("Supplier", "=Acme"))),
    Link("A", "F", 0.1, 9_000_000, columns=(("Supplier", "Dear"),)),
    Link(TOWNS[2], "F", 1, 1_051_000, columns=(("Supplier", "Bolt"),)),
)


def bought(user):
    line = Network.build(TOWNS, list(nx.path_graph(6).edges))
    user.load(line, Constraints(OFFERS, only_candidates=True))
    user.ask_for(2)
    table = user.panel("results").findChild(StepsView)
    user.qtbot.waitUntil(lambda: table.model().rowCount() == 2)
    return table


def test_each_step_shows_the_offer_that_was_taken(user):
    table = bought(user)
    titles, first, second = copy_all(user, table)
    assert titles[3:] == ["Supplier", "Cost", "Gain", "Coherence", "Weight", "Gain"]
    assert (first[3], first[-1], second[3], second[-1]) == ("'=Acme", "40", "Bolt", "")
    shown = [table.model().index(row, column).data() for row in (0, 1) for column in (4, 3)]
    assert shown == ["596,000", "=Acme", "1,051,000", "Bolt"]
    user.workspace.proposals.point_at(1)
    assert "Supplier: Bolt" in user.panel("inspector").facts.text()


def test_columns_fit_the_last_step_and_a_new_currency(user):
    table = bought(user)
    assert table.columnWidth(1) >= table.sizeHintForColumn(1)
    user.workspace.rules.set("Set Currency", currency="CHF")
    assert table.model().index(0, 4).data() == "CHF 596,000"
    assert table.columnWidth(4) >= table.sizeHintForColumn(4)


def test_with_a_price_the_extra_weight_is_a_cost(user):
    user.load(Network.build(3, [(0, 1), (1, 2)], positions=[(0, 0), (2, 0), (5, 0)]))
    for name, value in ("job", "tune"), ("extra", 4), ("by_length", True):
        user.workspace.options.set(name, value)
    assert "Extra cost" in {each.text() for each in user.panel("design").findChildren(QLabel)}
    user.do("run")
    assert "extra weight costing 4" in user.workspace.proposals.current.name
    user.workspace.options.set("by_length", False)
    assert "Extra weight" in {each.text() for each in user.panel("design").findChildren(QLabel)}
