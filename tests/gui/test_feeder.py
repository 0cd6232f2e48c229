"""A feeder in the window: its open branches, and the switching that loses least."""

import numpy as np
import pytest
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from cohedit.gui.canvas.layers.table import legend_entries
from cohedit.model.town_feeder import town_feeder
from cohedit.tasks import finish

TIES = {"Pumps Brewery", "Library Arena", "Church Dairy", "Park Bridge", "Library Meadow"}


@pytest.fixture
def town(user):
    user.load(finish(town_feeder()))
    return user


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


def test_branches_are_opened_and_closed_by_hand(town):
    before = town.network
    assert "Open branch" in legend(town)
    tip = town.canvas.tooltip_at(np.array(middle(town, "Pumps Brewery")))
    assert "Pumps–Brewery, open" in tip
    assert "resistance" in tip
    choose_at(town, middle(town, "Pumps Brewery"), "Close Branch")
    assert town.network.edge_count == 24
    choose_at(town, middle(town, "Depot Brewery"), "Open Branch")
    assert open_names(town.network) == TIES - {"Pumps Brewery"} | {"Depot Brewery"}
    assert town.network.edge_count == 23
    town.do("undo")
    town.do("undo")
    assert town.network.same_links(before)
    assert open_names(town.network) == TIES
