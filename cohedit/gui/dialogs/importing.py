"""Asks how a file is to be read, and shows what that would give."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from cohedit.formats.options import Guess, Reading, ReadOptions, TablePreview, WeightError
from cohedit.formats.reading import preview_table, read_study
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.corrections import Findings, Offer, chosen, corrected, offers, with_roles
from cohedit.gui.dialogs.preview import PreviewTable, role_title
from cohedit.gui.dialogs.sheet_roles import SheetRoles
from cohedit.gui.jobs import Worker, explain
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.theme import current_theme
from cohedit.gui.widgets import form, heading
from cohedit.tasks import Task
from cohedit.wording import count, without_flags

_GROUPS = {
    "File": {
        "format": "Format",
        "sheet": "Sheet",
        "variable": "Variable",
        "encoding": "Encoding",
        "delimiter": "Delimiter",
        "decimal": "Decimal mark",
    },
    "Table": {
        "kind": "Holds",
        "header_row": "Header",
        **{role: role_title(role) for role in ("source", "target", "id", "label")},
    },
    "Position": {
        **{role: role_title(role) for role in ("x", "y", "z", "latitude", "longitude")},
        "degrees": "x and y are",
        "swap_coordinates": "Order",
    },
    "Edges": {
        "weight_from": "Weight",
        "invert": "It is a",
        "missing_weight": "If blank",
        "repeats": "Repeats",
        "join_lines": "Lines that touch",
    },
}
_TIPS = {
    "swap_coordinates": "Swap them if the file has latitudes for longitudes, or y for x.",
    "join_lines": "Lines that share an inner vertex may be a junction, or a bridge.",
    "invert": "A larger strength binds two nodes more tightly; a larger length, less.",
    "repeats": "Automatic: edges listed in both directions count once, and other repeats add.",
}
_NOTE_LINES = 4
_SIZE = (840, 540)


class _Correction(QComboBox):
    """Its first entry leaves the choice to the reader, and says what the reader chose."""

    def __init__(self) -> None:
        super().__init__(minimumContentsLength=14)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.values: list[Any] = []  # kept here, as Qt would turn an enumeration into text
        self._entries: dict[Any, str] = {}

    def show_offer(self, offer: Offer, value: Any) -> None:
        entries = dict(offer.choices)
        if offer.automatic:
            guess = None if value is not None else entries.get(offer.guess, offer.guess)
            entries = {None: "Automatic" if guess is None else f"{guess} (auto)", **entries}
        entries.setdefault(value, str(value))
        self.blockSignals(True)
        if entries != self._entries:
            # An open list must keep the entry that the user is pointing at.
            if list(entries) != self.values:
                self.clear()
                self.addItems([""] * len(entries))
            self._entries, self.values = entries, list(entries)
            for row, title in enumerate(entries.values()):
                self.setItemText(row, title[:60])
        self.setCurrentIndex(self.values.index(value))
        self.blockSignals(False)


def _outcome(path: Path, options: ReadOptions) -> Task[tuple[Reading, str]]:
    reading = yield from read_study(path, options)
    network = reading.network
    size = f"{count(network.node_count, 'node')}, {count(network.edge_count, 'edge')}"
    if network.edge_count and network.component_count > 1:
        size += f", in {network.component_count:,} separate parts"
    if offered := len(reading.saved.constraints.candidates):
        size += f"; {count(offered, 'candidate edge')}"
    if demands := len(reading.saved.demands):
        size += f"; {count(demands, 'demand')}"
    return reading, size


@safe_overrides
class ReadDialog(QDialog):
    def __init__(self, parent: QWidget, path: Path, options: ReadOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Open {path.name}")
        self.options = options
        self.worker = Worker(self)
        self._path = path
        self._found = Findings()
        self.sheets = SheetRoles()
        self.preview = PreviewTable()
        self.choices = {name: _Correction() for group in _GROUPS.values() for name in group}
        self.largest = QCheckBox("Keep only the largest part")
        self.largest.setChecked(options.largest_component)
        self.outcome = heading()
        self.notes = QPlainTextEdit(readOnly=True)
        self._forms: dict[str, QFormLayout] = {}
        self._boxes: dict[str, QWidget] = {}
        self._arrange()
        for name, box in self.choices.items():
            box.setToolTip(_TIPS.get(name, ""))
            box.currentIndexChanged.connect(partial(self._picked, name))
        self.sheets.changed.connect(self._assign_sheets)
        self.largest.toggled.connect(partial(self._correct, "largest_component"))
        self._read()

    def done(self, answer: int) -> None:
        super().done(answer)
        self.worker.close()

    def _arrange(self) -> None:
        groups = QHBoxLayout()
        for title, names in _GROUPS.items():
            box = self._boxes[title] = QWidget()
            rows = self._forms[title] = form(box)
            rows.setContentsMargins(0, 4, 8, 0)
            for name, label in names.items():
                rows.addRow(label, self.choices[name])
            groups.addWidget(box, 1)
        self._forms["Edges"].addRow(self.largest)
        self.notes.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.notes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.notes.viewport().setAutoFillBackground(False)
        self.notes.document().setDocumentMargin(0)
        self.notes.setFixedHeight(_NOTE_LINES * self.fontMetrics().lineSpacing() + 4)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.sheets)
        layout.addWidget(self.preview, 1)
        layout.addLayout(groups)
        for widget in (self.outcome, self.notes, buttons):
            layout.addWidget(widget)
        self.open_button.setDefault(True)
        self.open_button.setFocus()
        self.sheets.hide()
        self.preview.show()
        self.resize(*_SIZE)

    def _picked(self, name: str, row: int) -> None:
        self._correct(name, self.choices[name].values[row])

    def _correct(self, name: str, value: Any) -> None:
        self.options = corrected(self.options, name, value)
        self._read()

    def _assign_sheets(self) -> None:
        shown = self._found.preview.options.sheet if self._found.preview else None
        self.options = with_roles(self.options, self.sheets.roles, shown)
        self._read()

    def _read(self) -> None:
        """The preview comes first, as it is wanted most where the reading fails."""
        self._say("Reading…")
        self._show_findings(self._found)
        self.worker.start(preview_table(self._path, self.options), self._previewed, self._failed)

    def _previewed(self, preview: TablePreview | None) -> None:
        self._show_findings(replace(self._found, preview=preview, is_table=preview is not None))
        study = self._found.study
        self.sheets.show_sheets(study)
        if study and self.sheets.isHidden():
            self.resize(self.width(), _SIZE[1] + self.sheets.height() // 2)
        self.sheets.setVisible(bool(study))
        self.worker.start(_outcome(self._path, self.options), self._was_read, self._failed)

    def _was_read(self, outcome: tuple[Reading, str]) -> None:
        reading, size = outcome
        self._show_findings(self._found.with_reading(reading))
        self._say(size, *sorted(reading.notes, key=lambda note: not isinstance(note, Guess)))

    def _failed(self, error: Exception) -> None:
        if isinstance(error, WeightError):
            self._show_findings(
                replace(self._found, weight_choices=error.choices, weight_from=None)
            )
        self._say("The file cannot be read like this", explain(error), problem=True)

    def _say(self, outcome: str, *notes: str, problem: bool = False) -> None:
        palette = self.palette()
        if problem:
            palette.setColor(QPalette.ColorRole.WindowText, QColor(current_theme().problem))
        self.outcome.setPalette(palette)
        self.outcome.setText(outcome)
        self.notes.clear()
        cursor = QTextCursor(self.notes.document())
        for number, note in enumerate(notes):
            look = QTextCharFormat()
            look.setFontWeight(
                QFont.Weight.Bold if isinstance(note, Guess) else QFont.Weight.Normal
            )
            cursor.insertText(("\n" if number else "") + without_flags(note), look)
        self.notes.moveCursor(QTextCursor.MoveOperation.Start)

    def _show_findings(self, found: Findings) -> None:
        self._found = found
        offered = offers(self.options, found)
        for title, names in _GROUPS.items():
            for name in names:
                self.choices[name].show_offer(offered[name], chosen(self.options, name))
                self._forms[title].setRowVisible(self.choices[name], offered[name].applies)
        wanted = {
            title: any(offered[name].applies for name in names) for title, names in _GROUPS.items()
        }
        for title in sorted(wanted, key=wanted.__getitem__):  # hide first, or the dialog widens
            self._boxes[title].setVisible(wanted[title])
        if found.preview is not None:
            weight = self.options.weight_from or found.weight
            self.preview.show_preview(found.preview, weight)
        if self.preview.isHidden() == found.is_table:
            self.preview.setVisible(found.is_table)
            if (layout := self.layout()) is not None:
                layout.activate()
            self.resize(
                self.width(), _SIZE[1] if found.is_table else self.minimumSizeHint().height()
            )


def ask_read_options(parent: QWidget, path: Path, options: ReadOptions) -> ReadOptions | None:
    dialog = ReadDialog(parent, path, options)
    return dialog.options if asking.accepted(dialog) else None
