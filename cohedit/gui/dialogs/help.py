"""The Help menu's pages."""

import html
from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from cohedit import __version__
from cohedit.gui.dialogs.asking import accepted
from cohedit.gui.keys import with_native_keys
from cohedit.model.objective import COHERENCE, Objective

_GESTURES = (
    ("Add a node", "Click empty space with Draw"),
    ("Add an edge", "Drag from a node with Draw; drop in empty space for a new node too"),
    ("Split an edge, or merge nodes", "Drop a node on the edge, or on another node"),
    ("Reconnect an edge", "Select it, and drag one of its square handles to another node"),
    ("Move nodes", "Drag with Select, or Ctrl+drag with any tool; arrow keys nudge"),
    ("Select", "Click, Shift+click, or drag a box with Select"),
    ("Select the next node that way", "Ctrl+arrow; Ctrl+Shift+arrow adds it to the selection"),
    ("Select nothing, then leave a focus", "Esc"),
    ("Rename, or set a weight", "Double-click the node or the edge"),
    ("Ignore the grid and guides", "Hold Alt while dragging a node"),
    ("Move a name or a note", "Drag it; the tool Move in Picture Only does so for nodes too"),
    ("Zoom at the pointer", "Wheel, pinch, or Ctrl+scroll"),
    ("Pan", "Space+drag, drag with the wheel pressed, Shift+wheel, or scroll on a trackpad"),
)


def meaning(objective: Objective) -> list[str]:
    """The paragraphs of the objective's row, and one on each of its settings."""
    paragraphs = list(objective.kind.explanation or [f"{objective.meaning} Lower is better."])
    if objective.importance:
        paragraphs.append(f"Each node counts as much as its {objective.importance}.")
    if objective.leaders:
        paragraphs.append("Leaders hold the true value, and the others stray from that.")
    return paragraphs


def explain_coherence(parent: QWidget) -> None:
    (text,) = COHERENCE.explanation
    accepted(QMessageBox(QMessageBox.Icon.Information, "Coherence", text, parent=parent))


def about(parent: QWidget) -> None:
    QMessageBox.about(
        parent,
        "About cohedit",
        f"<h3>cohedit {__version__}</h3>"
        "<p>A graph editor that designs networks to resist noise. MIT licence.</p>"
        "<p>After Summers, Shames, Lygeros and Dörfler, "
        "<i>Topology Design for Optimal Network Coherence</i>.</p>"
        "<p>Maps: GSHHG, by Paul Wessel and Walter Smith, under the LGPL.</p>",
    )


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f'<tr><td width="330">{html.escape(what)}</td><td>{html.escape(how)}</td></tr>'
        for what, how in rows
    )
    return f'<h3>{title}</h3><table cellspacing="3">{cells}</table>'


def show_shortcuts(parent: QWidget, actions: Iterable[tuple[str, QAction]]) -> None:
    """Each action comes with its place in the menus."""
    native = QKeySequence.SequenceFormat.NativeText
    keys = [
        (
            f"{place} ▸ {action.iconText()}",
            "  or  ".join(key.toString(native) for key in action.shortcuts()),
        )
        for place, action in actions
        if action.shortcuts()
    ]
    gestures = [(what, with_native_keys(how)) for what, how in _GESTURES]
    _show_page(parent, "Shortcuts", _table("Mouse", gestures) + _table("Keys", keys))


def show_text(parent: QWidget, title: str, text: str) -> None:
    _show_page(parent, title, "".join(f"<p>{html.escape(line)}</p>" for line in text.splitlines()))


def _show_page(parent: QWidget, title: str, markup: str) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.resize(760, 560)
    page = QTextBrowser()
    page.setHtml(markup)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    layout.addWidget(page)
    layout.addWidget(buttons)
    accepted(dialog)
