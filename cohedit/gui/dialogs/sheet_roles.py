"""A workbook's sheets, each with a choice of what it holds."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from cohedit.formats.options import Sheet, SheetRole

_ROLES = {
    SheetRole.NODES: "Nodes",
    SheetRole.EDGES: "Edges",
    SheetRole.CANDIDATES: "Candidate edges",
    SheetRole.DEMANDS: "Traffic",
    SheetRole.UNUSED: "Leave out",
}
_MOST_ROWS = 5  # in sight at once


class SheetRoles(QTableWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__(0, 3)
        self.boxes: dict[str, QComboBox] = {}
        self.setHorizontalHeaderLabels(["Sheet", "Holds", "Columns"])
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().hide()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)

    @property
    def roles(self) -> tuple[tuple[str, SheetRole], ...]:
        return tuple((title, list(_ROLES)[box.currentIndex()]) for title, box in self.boxes.items())

    def show_sheets(self, sheets: tuple[Sheet, ...]) -> None:
        if [sheet.title for sheet in sheets] != list(self.boxes):
            self._build(sheets)
        self.blockSignals(True)
        for sheet in sheets:
            self.boxes[sheet.title].setCurrentIndex(list(_ROLES).index(sheet.role))
        self.blockSignals(False)

    def _build(self, sheets: tuple[Sheet, ...]) -> None:
        self.setRowCount(len(sheets))
        self.boxes = {sheet.title: QComboBox() for sheet in sheets}
        height = 0
        for row, sheet in enumerate(sheets):
            box = self.boxes[sheet.title]
            box.addItems(list(_ROLES.values()))
            box.setAccessibleName(f"What {sheet.title} holds")
            box.currentIndexChanged.connect(self.changed)
            self.setItem(row, 0, QTableWidgetItem(sheet.title))
            self.setCellWidget(row, 1, box)
            self.setItem(row, 2, QTableWidgetItem(" ".join(", ".join(sheet.names).split())))
            self.setRowHeight(row, height := box.sizeHint().height())
        frame = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        self.setFixedHeight(frame + height * min(len(sheets), _MOST_ROWS))
