"""Asks for a column's formula or a pattern of names, and shows the outcome while it is typed."""

import html
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.gui.dialogs.asking import accepted
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables import filling
from cohedit.gui.tables.column_box import ColumnBox
from cohedit.gui.tables.filling import Filling, column_name, editable_columns
from cohedit.gui.tables.model import shown_text
from cohedit.gui.widgets import plain_label, side_by_side, tidy_table
from cohedit.model.edits import Kind
from cohedit.model.expressions import FormulaError, names_in, network_scope, written
from cohedit.model.network import Ints
from cohedit.wording import count

_PREVIEWED = 50  # rows
_MOST_INPUTS = 4  # columns of the preview


class _FillDialog(QDialog):
    """A line to type in, and a preview. It can be accepted only while some row gets a value."""

    def __init__(self, parent: QWidget, workspace: Workspace, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._workspace, self._document, self._verb = workspace, workspace.document, verb
        self._filling: Filling | None = None
        self.text = QLineEdit()
        self.names = QComboBox()
        self.names.setMaxVisibleItems(20)
        self.names.setFixedWidth(self.fontMetrics().horizontalAdvance("Insert Column") + 50)
        self.names.view().setMinimumWidth(220)
        self.hint, self.outcome = plain_label(muted=True), plain_label()
        self.place = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.preview = QTableWidget()
        tidy_table(self.preview)
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.preview.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.preview.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.preview.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.preview.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.button = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._form = QFormLayout()
        layout = QVBoxLayout(self)
        layout.addLayout(self._form)
        layout.addWidget(self.hint)
        layout.addWidget(self.preview, 1)
        for widget in (self.place, self.outcome, buttons):
            layout.addWidget(widget)
        self.button.setDefault(True)  # only once it is in the dialog
        self.resize(620, 460)
        self.text.textChanged.connect(self._refresh)
        self.names.activated.connect(self._insert)
        self._document.changed.connect(self._follow_document)

    def ask(self) -> None:
        self._refresh()
        self._first_field().setFocus()
        self.text.selectAll()
        agreed = accepted(self)
        self._document.changed.disconnect(self._follow_document)
        if agreed and self._filling is not None:
            self._filling.apply(self._workspace, self._verb)

    def _follow_document(self, difference: Difference) -> None:
        """A layout may end meanwhile, or a file open, whose rows are not those that were chosen."""
        if difference.links:
            self.reject()
        else:
            self._refresh()

    def _first_field(self) -> QWidget:
        return self.text

    def _plan(self) -> Filling:
        raise NotImplementedError

    def _inputs(self, plan: Filling) -> Mapping[str, list[Any]]:
        """Further columns for the preview."""
        return {}

    def _cautions(self, plan: Filling) -> list[str]:
        return []

    def _offer_names(self, kind: Kind, form: str = "{}") -> None:
        self.names.clear()
        self.names.addItem("Insert Column", "")
        names = network_scope(self._document.network, kind).columns
        for name in sorted(names, key=lambda name: ("." in name, name.casefold())):
            self.names.addItem(name, form.format(written(name)))

    def _insert(self, row: int) -> None:
        if row:
            self.text.insert(self.names.itemData(row))
        self.names.setCurrentIndex(0)
        self.text.setFocus()

    def _refresh(self) -> None:
        self._filling = None
        self.place.hide()
        self.preview.setRowCount(0)
        self.preview.setColumnCount(0)
        self.button.setEnabled(False)
        try:
            plan = self._plan() if self.text.text().strip() else None
        except CoheditError as error:
            self._say([f"⚠ {error}"], problem=True)
            if isinstance(error, FormulaError):
                self._mark(error)
            return
        if plan is None:
            self._say(["The preview appears as you type."])
            return
        self._filling, filled = plan, int(plan.filled.sum())
        self.button.setEnabled(bool(filled))
        name, total = column_name(plan.column), count(len(plan.rows), plan.kind)
        is_new = name not in map(column_name, editable_columns(self._document, plan.kind))
        share = f"{filled:,} of {total}" if plan.gaps else total
        first = f"Sets {'the new column ' if is_new else ''}{quoted(name)} for {share}."
        warnings = [f"⚠ {line}" for line in (*plan.gap_lines(), *self._cautions(plan))]
        self._say([first, *warnings], problem=not filled)
        self._show_preview(plan)

    def _say(self, lines: list[str], problem: bool = False) -> None:
        theme, palette = self._workspace.view.theme, self.palette()
        if problem:
            palette.setColor(QPalette.ColorRole.WindowText, QColor(theme.problem))
        self.outcome.setPalette(palette)
        self.outcome.setText("\n".join(lines))

    def _mark(self, error: FormulaError) -> None:
        """Repeats the text around a mistake, with the mistake underlined."""
        text, start, end = self.text.text(), error.start, error.end
        pieces = text[:start][-30:], text[start:end][:30] or "…", text[end:][:30]
        before, wrong, after = map(html.escape, pieces)
        ink = self._workspace.view.theme.problem
        self.place.setText(f"{before}<b><u style='color: {ink}'>{wrong}</u></b>{after}")
        self.place.show()

    def _show_preview(self, plan: Filling) -> None:
        """The first rows, and after them the first that get no value."""
        reasons = {at: why for why, places in plan.gaps.items() for at in places[:5].tolist()}
        first = range(min(len(plan.rows), _PREVIEWED))
        for why, places in plan.gaps.items():
            reasons |= dict.fromkeys(places[places < _PREVIEWED].tolist(), why)
        inputs = self._inputs(plan)
        titles = [plan.kind.title(), *inputs, "Now", "New"]
        self.preview.setColumnCount(len(titles))
        self.preview.setHorizontalHeaderLabels(titles)
        for line, at in enumerate(sorted({*first, *reasons})):
            row = int(plan.rows[at])
            cells = [filling.row_name(plan.network, plan.kind, row)]
            cells += [values[at] for values in inputs.values()]
            cells += [plan.column.value(row), "⚠ unchanged" if at in reasons else plan.values[at]]
            self.preview.insertRow(line)
            for section, cell in enumerate(cells):
                self.preview.setItem(line, section, item := QTableWidgetItem(shown_text(cell)))
                if at in reasons:
                    item.setToolTip(f"<p>Unchanged, for {html.escape(reasons[at])}.</p>")


class ComputeDialog(_FillDialog):
    def __init__(
        self, parent: QWidget, workspace: Workspace, kind: Kind | None = None, column: str = ""
    ) -> None:
        """Begins with the selected rows of `kind`, or else with all."""
        super().__init__(parent, workspace, "Compute Column", "Compute")
        self.rows, self.column = QComboBox(), ColumnBox()
        self._choices = self._row_choices()
        self.rows.addItems(list(self._choices))
        kinds = [each for each, _ in self._choices.values()]
        self.rows.setCurrentIndex(kinds.index(kind) if kind in kinds else 0)
        self._form.addRow("&For", self.rows)
        self._form.addRow("&Set", self.column)
        self._form.addRow("To", side_by_side(self.text, self.names))
        self.hint.setText(
            "Use + − * / ^, comparisons, and, or, not, and functions such as sqrt, abs, round, "
            'max and if(test, a, b). Write text as "north", and a name with spaces as [base load].'
        )
        self._kind: Kind | None = None
        self._follow_rows()
        if column:
            self.column.setCurrentText(column)
        self.rows.currentIndexChanged.connect(self._follow_rows)
        self.column.currentTextChanged.connect(self._refresh)

    def _row_choices(self) -> dict[str, tuple[Kind, Ints]]:
        network, selection = self._document.network, self._document.selection
        edges = self._workspace.editor.edges_in_selection()
        which = "selected {}" if len(selection.edges) else "{} among the selected nodes"
        choices: list[tuple[str, str, Kind, Ints]] = [
            ("The", which, "edge", edges),
            ("The", "selected {}", "node", selection.nodes),
            ("All", "{}", "edge", np.arange(network.edge_count)),
            ("All", "{}", "node", np.arange(network.node_count)),
        ]
        return {
            f"{article} {words.format(kind + 's')} ({len(rows):,})": (kind, rows)
            for article, words, kind, rows in choices
            if len(rows)
        }

    def _follow_rows(self) -> None:
        kind = self._choices[self.rows.currentText()][0]
        if kind != self._kind:
            self._kind = kind
            self.column.clear()
            self.column.addItems([column_name(c) for c in editable_columns(self._document, kind)])
            self.column.setCurrentIndex(self.column.findText("weight"))
            self._offer_names(kind)
            example = "weight * 2   or   1 / length" if kind == "edge" else "degree * 10"
            self.text.setPlaceholderText(f"A formula, such as   {example}")
        self._refresh()

    def _first_field(self) -> QWidget:
        return self.text if self.column.currentText() else self.column

    def _plan(self) -> Filling:
        kind, rows = self._choices[self.rows.currentText()]
        name = self.column.currentText()
        return filling.computed(self._document, kind, name, rows, self.text.text())

    def _inputs(self, plan: Filling) -> Mapping[str, list[Any]]:
        scope = network_scope(plan.network, plan.kind).keep(plan.rows)
        names = [n for n in names_in(self.text.text(), scope) if n != column_name(plan.column)]
        return {name: scope.columns[name]().tolist() for name in names[:_MOST_INPUTS]}

    def _cautions(self, plan: Filling) -> list[str]:
        if plan.kind == "node":
            return []
        return [
            f"The circuits of {count(mixed, 'edge')} differ in {quoted(name)}. The value in the "
            "Edges table is used."
            for name in names_in(self.text.text(), network_scope(plan.network, "edge"))
            if name in plan.network.edge_attributes
            and (mixed := filling.mixed_circuits(plan.network, name, plan.rows))
        ]


class NamingDialog(_FillDialog):
    """For the selected nodes, or else for all."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, "Name in Order", "Name")
        self._orders = filling.naming_orders(self._document)
        self.order = QComboBox()
        self.order.addItems(list(self._orders))
        self._form.addRow("Pattern", side_by_side(self.text, self.names))
        self._form.addRow("&Order", self.order)
        self.hint.setText(
            "# counts 1, 2, 3 and ## counts 01, 02, 03. “Bus 10” counts on from 10. Braces hold a "
            "column or a formula, in which n is the count: {name}-#, or R{ceil(n/5)}."
        )
        self._offer_names("node", "{{{}}}")
        self.text.setText("Node #")
        self.order.currentIndexChanged.connect(self._refresh)

    def _plan(self) -> Filling:
        nodes = self._orders[self.order.currentText()]
        return filling.named(self._document, nodes, self.text.text().strip())

    def _cautions(self, plan: Filling) -> list[str]:
        names = [plan.network.name(node) for node in range(plan.network.node_count)]
        for node, name in zip(plan.rows.tolist(), plan.values, strict=True):
            names[node] = name or names[node]
        uses = Counter(names)
        shared = [name for name in plan.values if uses[name] > 1]
        if not shared:
            return []
        return [f"{count(len(shared), 'node')} would share a name, such as {quoted(shared[0])}."]
