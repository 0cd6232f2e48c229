"""The field above a table, which hides the rows that Find would not match."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QSizePolicy, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.canvas.tooltips import plain_tooltip
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.sheets import NetworkSheet
from cohedit.gui.widgets import plain_label
from cohedit.model.network import Bools
from cohedit.wording import count


@safe_overrides
class FilterBar(QWidget):
    accepted = Signal()  # by Enter, to select the rows that are left

    def __init__(self, workspace: Workspace, noun: str) -> None:
        super().__init__()
        self._workspace = workspace
        self._faulty = False
        example = "degree > 2" if noun == "node" else "weight > 2"
        self.field = QLineEdit(placeholderText=f"Filter by name, value, or {example}")
        self.field.setAccessibleName(f"Filter {noun}s")
        self.field.setClearButtonEnabled(True)
        self.field.setMaximumWidth(320)
        self.outcome = plain_label(wrap=False)
        self.outcome.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 0)
        layout.addWidget(self.field, 1)
        layout.addWidget(self.outcome, 1)

    @property
    def text(self) -> str:
        return self.field.text().strip()

    def apply(self, sheet: NetworkSheet) -> Bools:
        """The rows that are in focus and match. A faulty condition hides none."""
        focus, theme = self._workspace.focus.nodes, self._workspace.view.theme
        shown = np.ones(sheet.row_count, dtype=bool) if focus is None else sheet.among(focus)
        rows = count(int(shown.sum()), sheet.noun) + (" in focus" if focus is not None else "")
        said, self._faulty = "" if focus is None else f"{rows}, of {sheet.row_count:,}.", False
        if self.text:
            try:
                found = sheet.search().find(self.text)
            except CoheditError as error:
                said, self._faulty = str(error), True
            else:
                shown = shown & found.rows
                said = f"{np.count_nonzero(shown):,} of {rows}."
                said += f"{' Enter selects them.' if shown.any() else ''} {found.remark}"
        self.outcome.setText(said.strip())
        self.outcome.setToolTip(said and plain_tooltip(said))
        self.outcome.setStyleSheet(f"color: {theme.problem}" if self._faulty else "")
        return shown

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.field.clear()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.text and not self._faulty:
                self.accepted.emit()
        else:
            super().keyPressEvent(event)
