"""The Inspector's row that sets any attribute of all the selected nodes, or edges."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables import filling
from cohedit.gui.tables.column_box import ColumnBox
from cohedit.gui.widgets import Field, flat_button, plain_label
from cohedit.model.edits import NO_ROWS, Kind
from cohedit.model.network import LABEL, Ints
from cohedit.wording import count

_HAVE_FIELDS = ("weight", f".{LABEL}")  # the Inspector's own


class AttributeSetter(QWidget):
    def __init__(self, workspace: Workspace, kind: Kind) -> None:
        super().__init__()
        self._workspace, self._rows = workspace, NO_ROWS
        self._kind: Kind = kind
        self._names: list[str] = []
        self.caption = plain_label(wrap=False)
        self.column = ColumnBox()
        self.value = Field(workspace, self._set, tip=f"For every selected {kind}.")
        self.compute = flat_button("Formula…", "Compute it from other columns, with a preview.")
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(4)
        layout.setVerticalSpacing(0)
        layout.addWidget(self.caption, 0, 0)
        layout.addWidget(self.compute, 0, 1, Qt.AlignmentFlag.AlignRight)
        for place, widget in enumerate((self.column, self.value)):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            layout.addWidget(widget, 1, place)
            layout.setColumnStretch(place, 1)
        self.column.currentTextChanged.connect(self._show_value)
        self.column.activated.connect(self._begin_value)
        self.compute.clicked.connect(self._compute)

    def show_rows(self, rows: Ints) -> None:
        """The chosen column stays chosen from one selection to the next."""
        self._rows = rows
        if not len(rows):
            return
        self.caption.setText(f"Set for {count(len(rows), self._kind)}")
        columns = filling.editable_columns(self._workspace.document, self._kind)
        columns.sort(key=lambda each: each.attribute is None)
        names = [filling.column_name(each) for each in columns if each.key not in _HAVE_FIELDS]
        if names != self._names:
            chosen = self.column.currentText()
            if chosen not in names:
                chosen = names[0] if columns[0].attribute else ""
            self._names = names
            with QSignalBlocker(self.column):
                self.column.clear()
                self.column.addItems(names)
                self.column.setCurrentIndex(self.column.findText(chosen))
        self._show_value()

    def _show_value(self) -> None:
        document, name = self._workspace.document, self.column.currentText()
        try:
            column = filling.column_named(document, self._kind, name)
            value, shared = filling.common_value(document.network, self._kind, column, self._rows)
        except CoheditError:  # said when a value is entered
            value, shared = None, True
        self.value.show_value(value)
        self.value.setPlaceholderText("value" if shared else "various")

    def _begin_value(self) -> None:
        self.value.setFocus()
        self.value.selectAll()

    def _set(self, text: str) -> None:
        document, name = self._workspace.document, self.column.currentText()
        filling.typed(document, self._kind, name, self._rows, text).apply(self._workspace, "Set")

    def _compute(self) -> None:
        from cohedit.gui.tables.formula_dialogs import ComputeDialog  # late, to open sooner

        if self.value.finish():
            ComputeDialog(self, self._workspace, self._kind, self.column.currentText()).ask()
