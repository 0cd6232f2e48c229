"""The search field over the canvas, which selects by name, by value or by a condition."""

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QListWidget, QVBoxLayout

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.focus import touched_nodes
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import plain_label
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Ints
from cohedit.model.search import NetworkSearch
from cohedit.wording import count, in_words

_WIDTH = 340
_MOST_SUGGESTIONS, _ROWS_IN_SIGHT = 30, 7
_HINT = "Type a name, a value or a condition, or pick one."
_STEPS: dict[int, int] = {Qt.Key.Key_Down: 1, Qt.Key.Key_Up: -1}


def _counted(rows: dict[str, Ints]) -> str:
    return in_words([count(len(each), kind) for kind, each in rows.items() if len(each)])


@safe_overrides
class Finder(QFrame):
    """Says what matches as the user types. Enter selects it, and Shift+Enter adds it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._search: NetworkSearch | None = None
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setFixedWidth(_WIDTH)
        self.field = QLineEdit(placeholderText="Name, value, or a condition: weight > 2")
        self.field.setAccessibleName("Find")
        self.field.installEventFilter(self)
        self.field.textEdited.connect(self._suggest)
        self.field.textChanged.connect(self._preview)
        self.outcome = plain_label()
        self.suggestions = QListWidget()
        self.suggestions.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.suggestions.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.suggestions.itemClicked.connect(lambda item: self._take(item.text()))
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # or a click inside would close it
        self.setFocusProxy(self.field)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.setSpacing(4)
        for widget in (self.field, self.outcome, self.suggestions):
            layout.addWidget(widget)
        self.hide()

    def open(self) -> None:
        self.show()
        self.field.selectAll()
        self.field.setFocus()
        self._suggest("")
        self._preview()

    def _searcher(self) -> NetworkSearch:
        network = self._workspace.document.network
        if self._search is None or self._search.network is not network:
            self._search = NetworkSearch(network)
        return self._search

    def _suggest(self, text: str) -> None:
        texts, listing = self._searcher().suggestions(text, _MOST_SUGGESTIONS), self.suggestions
        listing.clear()
        listing.addItems(texts)
        listing.setVisible(bool(texts))
        rows = min(len(texts), _ROWS_IN_SIGHT)
        listing.setFixedHeight(rows * listing.sizeHintForRow(0) + 2 * listing.frameWidth())

    def _matches(self) -> tuple[dict[str, Ints], str]:
        """The rows of each kind, and what else to say of them. It refuses to find nothing.

        Faded matches count only where there are no others, and then join the focus.
        """
        text = self.field.text().strip()
        found = self._searcher().find(text)
        remarks = [each.remark for each in found if each.remark]
        rows: dict[str, Ints] = {each.kind: np.flatnonzero(each.rows) for each in found}
        if not _counted(rows):
            raise CoheditError(" ".join([f"Nothing matches {quoted(text)}.", *remarks]))
        lit = dict(zip(("node", "edge"), self._workspace.focus.within_reach(), strict=True))
        inside = {kind: each[lit[kind][each]] for kind, each in rows.items()}
        if faded := _counted({kind: each[~lit[kind][each]] for kind, each in rows.items()}):
            if _counted(inside):
                rows, remarks = inside, [f"Left out {faded} beyond the focus.", *remarks]
            else:
                remarks.insert(0, "This widens the focus.")
        return rows, " ".join(remarks)

    def _preview(self) -> None:
        if not self.field.text().strip():
            self._say(_HINT)
            return
        try:
            rows, remark = self._matches()
        except CoheditError as error:
            self._say(str(error), problem=True)
        else:
            self._say(f"Enter selects {_counted(rows)}. {remark}".strip())

    def _say(self, text: str, problem: bool = False) -> None:
        theme = self._workspace.view.theme
        self.outcome.setText(text)
        self.outcome.setStyleSheet(f"color: {theme.problem if problem else theme.muted}")

    def _take(self, text: str) -> None:
        self.field.setText(text)
        self._choose(adding=False)

    def _choose(self, adding: bool) -> None:
        workspace, document = self._workspace, self._workspace.document
        try:
            rows, remark = self._matches()
        except CoheditError:
            self._preview()
            return
        nodes, edges = (rows.get(kind, NO_ROWS) for kind in ("node", "edge"))
        several = len(nodes) + len(edges) > 1
        if adding:
            nodes = np.append(document.selection.nodes, nodes)
            edges = np.append(document.selection.edges, edges)
        document.select(nodes, edges)
        workspace.view.reveal_requested.emit(np.flatnonzero(touched_nodes(document)))
        if several or remark:
            workspace.notices.mention(f"Selected {_counted(rows)}. {remark}".strip())
        self._dismiss()

    def _step(self, by: int) -> None:
        listing = self.suggestions
        if listing.count():
            listing.setCurrentRow(min(max(listing.currentRow() + by, 0), listing.count() - 1))
            self.field.setText(listing.currentItem().text())

    def _dismiss(self) -> None:
        canvas = self.parentWidget()
        if self.field.hasFocus() and canvas is not None:
            canvas.setFocus()
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() != Qt.FocusReason.PopupFocusReason:
                self.hide()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            return self._press(event)
        return False

    def _press(self, event: QKeyEvent) -> bool:
        if event.key() == Qt.Key.Key_Escape:
            self._dismiss()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose(adding=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif event.key() in _STEPS:
            self._step(_STEPS[event.key()])
        else:
            return False
        return True
