"""A table's first rows, headed by what each column is taken for."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QTableView

from cohedit.formats.options import NO_HEADER, TableKind, TablePreview
from cohedit.gui.dialogs.corrections import ROLES
from cohedit.gui.spreadsheet.copying import EXACT, add_keys

_MOST_COLUMNS = 40
_LONGEST_TEXT = 40


class PreviewTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._cells = QStandardItemModel(self)
        self._shown: tuple[TablePreview, str | None] | None = None
        self.setModel(self._cells)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setTabKeyNavigation(False)
        add_keys(self)
        self.setWordWrap(False)
        self.setMinimumHeight(110)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setMinimumSectionSize(60)

    def show_preview(self, preview: TablePreview, weight: str | None) -> None:
        if self._shown == (preview, weight):
            return
        self._shown = preview, weight
        cells, header = self._cells, preview.options.header_row
        header = NO_HEADER if header is None else header
        bold = self.font()
        bold.setBold(True)
        cells.clear()
        for number, row in enumerate(preview.rows):
            items = [
                QStandardItem(" ".join(text[:_LONGEST_TEXT].split()))
                for text in row[:_MOST_COLUMNS]
            ]
            for item, text in zip(items, row, strict=False):
                item.setData(text, EXACT)
                if number == header:
                    item.setFont(bold)
                elif number < header:
                    item.setForeground(self.palette().placeholderText())
            cells.appendRow(items)
        cells.setHorizontalHeaderLabels(_uses(preview, weight)[:_MOST_COLUMNS])
        self.resizeColumnsToContents()


def _uses(preview: TablePreview, weight: str | None) -> list[str]:
    kind = preview.options.kind or TableKind.EDGES
    if kind is TableKind.MATRIX:
        return ["Id" if at == preview.options.id else "" for at in range(len(preview.names))]
    role_of = {getattr(preview.options, role): role_title(role) for role in ROLES[kind]}
    return [
        role_of.get(at) or ("Weight" if name == weight else "attribute")
        for at, name in enumerate(preview.names)
    ]


def role_title(role: str) -> str:
    return role if role in ("x", "y", "z") else role.title()
