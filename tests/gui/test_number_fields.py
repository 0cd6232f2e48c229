"""Fields take what people type, and a refusal changes nothing and starts nothing."""

import networkx as nx
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QFocusEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

from cohedit.gui.dialogs.generator import GeneratorDialog
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.tasks import finish
from tests.gui.user import LEFT
from tests.support import from_graph

ROAD = Network.build(
    6, [(n, n + 1) for n in range(5)], positions=[(n, n * n % 5) for n in range(6)]
)


def begin_typing(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)


def click(button):
    """Through the window, which moves the focus as a real click does."""
    window = button.window()
    QTest.mouseClick(window.windowHandle(), LEFT, pos=button.mapTo(window, button.rect().center()))


def test_the_limits_take_what_people_type(user):
    user.load(ROAD)
    controls = user.panel("design").controls
    for name, text, value in (
        ("budget", "3,000,000", 3e6),
        ("budget", "600M", 6e8),
        ("budget", "1,500 km", 1500),
        ("cost_per_length", "$1,250", 1250),
        ("max_length", "1,200 KM", 1200),
        ("max_degree", "1,000", 1000),
    ):
        user.type(controls[name], text)
        assert (getattr(user.document.constraints, name), user.notice) == (value, "")
    for text in ("lots", "600m", "km", "40 km"):
        user.type(controls["budget"], text)
        assert f"“{text}”" in user.notice
        assert (user.document.constraints.budget, controls["budget"].text()) == (1500, "$1,500")


@pytest.mark.parametrize("way", ["shortcut", "button", "menu"])
@pytest.mark.parametrize("name", ["budget", "k"])
def test_a_refused_entry_starts_no_run(user, name, way):
    user.load(ROAD, Constraints(budget=9))
    panel = user.panel("design")
    field = user.window.toolbar.k if name == "k" else panel.controls[name]

    def run_with(text):
        begin_typing(field, text)
        if way == "shortcut":
            user.press("Ctrl+R")
        elif way == "button":
            click(panel.run)
        else:
            leaving = QFocusEvent(QFocusEvent.Type.FocusOut, Qt.FocusReason.PopupFocusReason)
            QApplication.sendEvent(field, leaving)
            user.do("run")
        user.wait()
        return user.workspace.proposals.current

    assert run_with("3x") is None
    assert "“3x”" in user.notice
    request = run_with("0.004k").request
    assert (request.k, request.constraints.budget) == ((4, 9) if name == "k" else (None, 4))


def test_a_refused_weight_on_the_canvas_starts_no_run(user):
    user.load(ROAD)
    user.document.select(edges=[0])
    user.canvas.edit_weights()
    begin_typing(user.canvas.field, "1,000")
    user.do("run")
    assert user.workspace.proposals.current is None
    assert "could be 1000 or 1.000" in user.notice


def test_the_boxes_of_the_window(user):
    user.load(from_graph(nx.path_graph(8)))
    k = user.window.toolbar.k
    for text, value, why in (("2k", 2000, ""), ("2.5", 2000, "whole"), ("5M", 2000, "1,000,000")):
        user.type(k, text)
        assert (user.document.options.k, k.text()) == (value, str(value))
        assert why in user.notice
    user.ask_for(3)
    keep = user.panel("results").keep
    for text in ("2", "12"):
        user.type(keep, text)
        assert (user.workspace.proposals.kept, keep.text()) == (2, "Keep 2 of 3")
    assert "from 0 to 3" in user.notice
    size = user.panel("style").label_size
    for text in ("14 px", "400"):
        user.type(size, text)
        assert user.document.content.style.label_size == 14
    assert "“400”" in user.notice


def test_a_box_reads_its_own_text_in_any_locale(user):
    box = NumberBox("The radius", 0, 5000, decimals=3)
    box.setLocale(QLocale(QLocale.Language.German))
    refusals = []
    box.refused.connect(refusals.append)
    for text in ("1,5", "1,500", "0.0004", "6k"):
        user.type(box, text)
        assert box.finish()
        assert box.value() == 1.5
    assert len(refusals) == 3


def test_a_dialog_stays_open_on_a_refusal(user):
    dialog = GeneratorDialog(user.window)
    dialog.kind.setCurrentIndex(dialog.kind.findData("path"))
    dialog.show()
    dialog.activateWindow()
    user.qtbot.waitUntil(dialog.isActiveWindow)
    (nodes,) = dialog.sizes.values()
    buttons, accepts = dialog.buttons, QDialogButtonBox.ButtonRole.AcceptRole
    create = next(each for each in buttons.buttons() if buttons.buttonRole(each) == accepts)
    begin_typing(nodes, "many")
    click(create)
    assert "“many”" in dialog.refusal.text()
    user.type(nodes, "2.5")
    assert dialog.isVisible()
    user.type(nodes, "1.2k")
    assert not dialog.isVisible()
    assert finish(dialog.task()).node_count == 1200


def test_a_dialog_starts_at_its_first_control(user):
    dialog = GeneratorDialog(user.window)
    dialog.show()
    dialog.activateWindow()
    user.qtbot.waitUntil(dialog.isActiveWindow)
    assert dialog.focusWidget() is dialog.kind
    QTest.keyClick(dialog.kind, Qt.Key.Key_Tab)
    assert dialog.focusWidget() is next(iter(dialog.sizes.values()))
    dialog.reject()
