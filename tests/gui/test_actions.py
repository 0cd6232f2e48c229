"""Every action, on the documents that are most likely to trip it."""

from collections import Counter

import networkx as nx
import pytest
from PySide6.QtWidgets import QDialogButtonBox, QFileDialog, QMessageBox

from cohedit.gui.window import Window
from cohedit.model.examples import EXAMPLES
from cohedit.model.generators import GENERATORS
from cohedit.model.network import Network
from tests.gui.user import endless
from tests.support import from_graph

DOCUMENTS = {
    "empty": Network.build(),
    "one node": Network.build(1),
    "disconnected": from_graph(nx.disjoint_union(nx.path_graph(3), nx.empty_graph(2))),
    "proposal": from_graph(nx.cycle_graph(6)),
    "busy": from_graph(nx.cycle_graph(6)),
}


def go_ahead(dialog):
    """Saves and exports under the offered name, and gives any question its usual answer."""
    if isinstance(dialog, QMessageBox) and dialog.defaultButton():
        dialog.defaultButton().click()
    elif isinstance(dialog, QFileDialog) and dialog.acceptMode() == dialog.AcceptMode.AcceptSave:
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.accept()
    else:
        dialog.reject()


@pytest.mark.parametrize("state", DOCUMENTS)
def test_every_action_runs_or_says_why_not(user, state):
    user.usual_answer = go_ahead
    workspace, ran = user.workspace, 0
    # Closing comes last, and with one window both ways of closing are the same.
    keys = [key for key in user.window.commands.by_key if key not in ("close", "quit")]
    if state != "busy":  # they are slow, and replace whatever document is open
        keys = [key for key in keys if not key.startswith("paper_")]
    user.load(DOCUMENTS[state])
    if state == "proposal":
        user.ask_for(1)
    start = user.document.content
    for key in keys:
        if user.document.content is not start or workspace.worker.busy != (state == "busy"):
            workspace.worker.stop()
            user.document.load(start, "sample")
            if state == "busy":
                workspace.worker.start(endless(), print, workspace.notices.fail)
        user.document.history.setClean()
        workspace.selector.all()
        workspace.proposals.point_at(0 if workspace.proposals.pending else None)
        action = user.window.commands[key]
        if not action.isEnabled():
            assert action.toolTip().endswith("."), key
            continue
        user.do(key, wait=state != "busy")
        ran += 1
        assert "unexpected" not in user.notice, key
    assert ran > 20
    user.window.commands["quit"].trigger()
    assert not Window.open_windows


def test_the_shortcut_of_a_disabled_action_says_why(user):
    user.press("Ctrl+R")
    assert user.notice == "The network needs two nodes or more."


def test_switching_tabs_keeps_the_panel_as_tall(user):
    height = user.canvas.height()
    for name in ("nodes", "edges", "results"):
        user.panel(name)
    assert user.canvas.height() == height


def test_no_two_actions_share_a_shortcut(user):
    actions = user.window.commands.by_key.values()
    uses = Counter(keys.toString() for action in actions for keys in action.shortcuts())
    assert set(uses.values()) == {1}


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_open_with_every_node_in_sight(user, name):
    user.do(f"example_{name}")
    assert len(user.canvas.stage.visible()) == user.network.node_count >= 20


def test_the_generator_dialog(user):
    def star_of_nine(dialog):
        dialog.kind.setCurrentText(GENERATORS["star"].title)
        dialog.sizes["nodes"].setValue(9)
        buttons = dialog.findChild(QDialogButtonBox).buttons()
        next(button for button in buttons if button.text() == "Create").click()

    user.will_answer(star_of_nine)
    user.do("generate")
    assert user.workspace.live.coherence.value == pytest.approx(8**2 / 18)
