"""The menus' shape, the keys that releases promised, and the search for commands."""

import ast
import re
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QCursor, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.user import LEFT, endless
from tests.support import from_graph

ROOT = Path(__file__).parents[2]
# fmt: off
RELEASED_KEYS = {
    "Ctrl+N": "new", "Ctrl+Shift+N": "new_window", "Ctrl+G": "generate", "Ctrl+O": "open",
    "Ctrl+S": "save", "Ctrl+Shift+S": "save_as", "Ctrl+E": "export_network",
    "Ctrl+Shift+E": "export_picture", "Ctrl+W": "close", "Ctrl+Q": "quit", "Ctrl+Z": "undo",
    "Ctrl+Shift+Z": "redo", "Ctrl+Y": "redo", "Ctrl+X": "cut", "Ctrl+C": "copy", "Ctrl+V": "paste",
    "Ctrl+D": "duplicate", "Del": "delete", "Backspace": "delete", "Ctrl+A": "select_all",
    "Ctrl+F": "find", "Ins": "add_row", "Ctrl+I": "add_row", "F2": "rename", "W": "set_weight",
    "]": "double_weights", "[": "halve_weights", "L": "link", "S": "tool_select", "D": "tool_draw",
    "C": "tool_candidate", "M": "tool_tidy", "Shift+N": "add_note", "Ctrl+L": "layout_force",
    "G": "snap", "Ctrl+R": "add_edges", "Ctrl+T": "build_tree", "Ctrl+K": "connect", "F5": "run",
    "Esc": "stop", "Ctrl+B": "improve", "Ctrl+Return": "apply", "Ctrl+Enter": "apply",
    "Shift+L": "toggle_leaders", "Alt+0": "colour_nothing", "Alt+1": "colour_noise",
    "Alt+2": "colour_noise_before", "Alt+3": "colour_importance",
    "Alt+4": "colour_importance_before", "Alt+5": "colour_gain", "Alt+6": "colour_failure",
    "Ctrl+1": "panel_results", "Ctrl+2": "panel_nodes", "Ctrl+3": "panel_edges",
    "Ctrl+4": "panel_candidates", "Ctrl+5": "panel_summary", "Ctrl+6": "panel_simulation",
    "Ctrl+7": "panel_runs", "Ctrl+8": "panel_style", "Ctrl++": "zoom_in", "Ctrl+=": "zoom_in",
    "Ctrl+-": "zoom_out", "F": "fit", "Ctrl+0": "fit", "F1": "help", "Ctrl+/": "shortcuts",
}
# fmt: on


def menus_of(user):
    return {"the menu bar": user.window.menuBar(), **user.window.commands.menus}


def entries(menu):
    return [action for action in menu.actions() if not action.isSeparator()]


def title(action):
    return action.text().replace("&", "").removesuffix("…")


def test_each_released_key_reaches_its_action(user):
    reached, commands = [], user.window.commands
    for key, action in commands.by_key.items():
        action.triggered.disconnect()
        action.triggered.connect(lambda *_, key=key: reached.append(key))
    user.load(from_graph(nx.path_graph(3)))
    for fallback in user.window._menu_bar._fallback_shortcuts.values():
        fallback.setEnabled(False)
    for action in commands.by_key.values():
        action.setEnabled(True)
    for keys in RELEASED_KEYS:
        user.press(keys)
    assert reached == list(RELEASED_KEYS.values())


def test_no_menu_is_long(user):
    lengths = {name: len(entries(menu)) for name, menu in menus_of(user).items()}
    assert max(lengths.values()) <= 15, lengths


def test_no_menu_repeats_a_mnemonic_or_a_title(user):
    for name, menu in menus_of(user).items():
        texts = [action.text() for action in entries(menu)]
        letters = [letter for text in texts for letter in re.findall("&(.)", text.lower())]
        assert len(set(letters)) == len(letters), (name, Counter(letters).most_common(1))
        assert len(set(texts)) == len(texts), name


def test_no_key_hides_a_menu_and_each_menu_has_a_name_of_its_own(user):
    bar, commands = user.window.menuBar(), user.window.commands
    opening = {QKeySequence.mnemonic(action.text()).toString() for action in entries(bar)}
    keys = {each.toString() for action in commands.by_key.values() for each in action.shortcuts()}
    assert len(opening) == len(entries(bar))
    assert not opening & keys
    inner = [each for menu in menus_of(user).values() for each in entries(menu) if each.menu()]
    assert len(inner) == len(commands.menus)


def written_paths():
    """From the menu's name to the end of the bold text or of the message."""
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        yield from re.findall(r"\w+ ▸ [^*|]+", " ".join(page.read_text("utf-8").split()))
    for source in ROOT.glob("cohedit/**/*.py"):
        if "▸" in (code := source.read_text("utf-8")):
            texts = [n.value for n in ast.walk(ast.parse(code)) if isinstance(n, ast.Constant)]
            for text in texts:
                yield from re.findall(r"[A-Z]\w+ ▸ [^.]+", " ".join(str(text).split()))


def leads_somewhere(menu, rest):
    for action in entries(menu):
        if (after := rest.removeprefix(title(action))) != rest:
            if not after.startswith(" ▸ "):
                if not re.match(r"\w| [A-Z]", after):
                    return True
            elif action.menu() and leads_somewhere(action.menu(), after[3:]):
                return True
    return False


def test_every_path_in_the_docs_and_the_messages_exists(user):
    menus, paths = user.window.commands.menus, list(written_paths())

    def exists(path):
        first, _, rest = path.partition(" ▸ ")
        return first in menus and leads_somewhere(menus[first], rest)

    assert len(paths) > 20
    assert not [path for path in paths if not exists(path)]
    assert not any(map(exists, ["Edit ▸ Weigh by Distance", "Design ▸ Runs ▸ Put Aside"]))


def search(user, text, *keys):
    """Gives the rows and the remark as they were before the last key, which must close it."""
    seen = []

    def use(dialog):
        QTest.keyClicks(dialog.focusWidget() or dialog.field, text)
        for key in keys[:-1]:
            QTest.keySequence(dialog.field, QKeySequence(key))
        items = map(dialog.list.topLevelItem, range(dialog.list.topLevelItemCount()))
        seen.extend([[tuple(map(item.text, range(4))) for item in items], dialog.remark.text()])
        assert dialog.isVisible()
        QTest.keySequence(dialog.field, QKeySequence(keys[-1]))
        assert not dialog.isVisible()

    user.will_answer(use)
    user.press("Ctrl+Shift+P")
    return seen


@pytest.fixture
def ring(user):
    user.load(from_graph(nx.cycle_graph(6)))
    return user


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("EDG add", ("", "Add Edges", "Design", "Ctrl+R")),
        ("pic export", ("", "Picture", "File ▸ Export", "Ctrl+Shift+E")),
        ("graphml", ("", "Network", "File ▸ Export", "Ctrl+E")),
        ("put aside", ("", "Hide Run", "Design ▸ Runs", "")),
        ("move aside", ("", "Move in Picture Only", "Edit ▸ Tools", "M")),
        ("put back", ("", "Reset Moves in Picture", "Edit ▸ Tools", "")),
        ("plain color", ("✓", "Plain Colours", "Analyse", "Alt+0")),
        ("ctrl+k", ("", "Connect", "Design ▸ More Jobs", "Ctrl+K")),
    ],
)
def test_what_the_search_finds_first(ring, text, row):
    assert search(ring, text, "Esc")[0][0] == row
    assert not ring.document.modified


def test_every_command_is_found_first_by_its_title(ring):
    def try_all(dialog):
        commands = dialog.found
        assert len(commands) == len(ring.window.commands.by_key) - 1
        for command in commands:
            dialog.field.setText(command.action.iconText())
            assert dialog.chosen.action.iconText() == command.action.iconText()
        dialog.reject()

    ring.will_answer(try_all)
    ring.do("search_commands")


def test_arrows_choose_and_enter_or_a_click_runs(ring):
    rows, _ = search(ring, "zoom", "Esc")
    assert [row[1] for row in rows[:2]] == ["Zoom In", "Zoom Out"]
    scale = ring.canvas.camera.scale
    search(ring, "zoom", "Down", "Down", "Up", "Down", "Return")
    assert ring.canvas.camera.scale < scale

    def click(dialog):
        dialog.field.setText("snap")
        box = dialog.list.visualItemRect(dialog.list.topLevelItem(0))
        QTest.mouseClick(dialog.list.viewport(), LEFT, Qt.KeyboardModifier.NoModifier, box.center())

    ring.will_answer(click)
    ring.do("search_commands")
    assert ring.workspace.view.snap


def test_a_command_that_cannot_run_says_why_and_enter_does_nothing(ring):
    _, remark = search(ring, "link two", "Return", "Esc")
    assert remark == "Cannot run now. Select two nodes or more first."
    rows, remark = search(ring, "qqq", "Down", "Return", "Esc")
    assert not rows
    assert remark.startswith("No command matches.")


def test_the_search_sees_a_job_end(ring):
    ring.workspace.worker.start(endless(), print, ring.workspace.notices.fail)

    def wait_for_it(dialog):
        dialog.field.setText("add edges")
        assert "A job is running" in dialog.remark.text()
        ring.workspace.worker.stop()
        ring.qtbot.waitUntil(lambda: "Cannot" not in dialog.remark.text())
        dialog.reject()

    ring.will_answer(wait_for_it)
    ring.do("search_commands")


def test_a_found_command_acts_on_the_table_that_had_the_keyboard(ring):
    table = ring.panel("edges")
    table.setFocus()
    search(ring, "select all", "Return")
    assert (len(ring.document.selection.nodes), len(ring.document.selection.edges)) == (0, 6)
    search(ring, "copy", "Return")
    assert len(QApplication.clipboard().text().splitlines()) == 7
    assert ring.window.focusWidget() is table


def test_a_found_command_acts_on_the_plot_last_pointed_at(ring):
    summary = ring.panel("summary")
    ring.qtbot.waitUntil(lambda: bool(summary.spectrum.chart.series), timeout=30_000)
    window = ring.window
    QTest.mouseMove(window.windowHandle(), summary.spectrum.mapTo(window, QPoint(60, 60)))
    ring.qtbot.waitUntil(lambda: window.plots.current is summary.spectrum)
    QCursor.setPos(summary.spectrum.mapToGlobal(QPoint(60, 60)))  # where it is when the list closes
    search(ring, "enlarge", "Return")
    assert ring.window.plots.enlarged is summary.spectrum
