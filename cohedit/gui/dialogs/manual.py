"""The manual: the Markdown pages of docs/, in a window that stays open beside the work."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QWidget,
)

from cohedit.errors import CoheditError
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.theme import icon
from cohedit.gui.widgets import flat_button
from cohedit.resources import manual_folder

# The order of reading. Any other page follows these.
_FIRST = (
    *("first-design", "editor", "pictures", "formats", "grid-files", "document", "editing"),
    *("formulas", "analysis", "reinforce-a-grid", "survive-a-cut", "swing", "feeder", "studies"),
    *("methods", "command-line", "install", "performance"),
)
_PICTURE_WIDTH = 720
_Resource = QTextDocument.ResourceType


def _pages() -> dict[Path, str]:
    """Each page's text."""
    order = {name: at for at, name in enumerate(_FIRST)}
    paths = sorted(manual_folder().glob("*.md"), key=lambda p: (order.get(p.stem, len(order)), p))
    if not paths:
        raise CoheditError(f"The manual is missing from {manual_folder()}. Install cohedit again.")
    return {path: path.read_text(encoding="utf-8") for path in paths}


def _dress_block(block: QTextBlock) -> None:
    """Spaces it out, and gives a heading the anchor that the links expect, as GitHub does."""
    cursor, shape = QTextCursor(block), block.blockFormat()
    if shape.headingLevel():
        anchor = QTextCharFormat()
        anchor.setAnchor(True)
        anchor.setAnchorNames([re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")])
        cursor.movePosition(cursor.MoveOperation.NextCharacter, cursor.MoveMode.KeepAnchor)
        cursor.mergeCharFormat(anchor)
        shape.setTopMargin(18 if block.position() else 0)
        shape.setBottomMargin(6)
    elif shape.hasProperty(shape.Property.BlockCodeFence):
        shape.setLeftMargin(16)
        shape.setNonBreakableLines(False)
    cursor.setBlockFormat(shape)


@safe_overrides
class Page(QTextBrowser):
    """Turns Markdown into HTML as it loads, so that Qt's own links and history do the rest."""

    def __init__(self) -> None:
        super().__init__(openExternalLinks=True)
        self.document().setDocumentMargin(16)

    def doSetSource(self, name: QUrl | str, type: _Resource = _Resource.UnknownResource) -> None:
        super().doSetSource(name, _Resource.HtmlResource)

    def loadResource(self, type: int, name: QUrl | str) -> Any:
        path = manual_folder() / (QUrl(name).toLocalFile() or QUrl(name).path())
        if not path.is_file():
            return None
        if path.suffix == ".md":
            return self._html(path.read_text(encoding="utf-8"))
        image, ratio = QImage(str(path)), self.devicePixelRatioF()
        width = min(image.width(), round(_PICTURE_WIDTH * ratio))
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image

    def _html(self, markdown: str) -> str:
        document = QTextDocument()
        document.setDefaultFont(self.font())
        document.setMarkdown(markdown)
        for number in range(document.blockCount()):
            _dress_block(document.findBlockByNumber(number))
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                shape = table.format()
                shape.setBorderCollapse(True)
                shape.setBorder(1)
                shape.setBorderBrush(self.palette().mid())
                shape.setCellPadding(4)
                shape.setTopMargin(6)
                shape.setBottomMargin(6)
                table.setFormat(shape)
        return document.toHtml()


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        pages = _pages()
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("cohedit Manual")
        self._paths = list(pages)
        self._texts = [" ".join(text.casefold().split()) for text in pages.values()]
        self.page, self.contents = Page(), QListWidget()
        self.contents.addItems([text.partition("\n")[0].lstrip("# ") for text in pages.values()])
        self.contents.setFixedWidth(210)
        self.contents.setWordWrap(True)
        self.field = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.field.setToolTip("Lists the pages that have this text. Enter goes to its next place.")
        self.back, self.forward = flat_button(tip="Back"), flat_button(tip="Forward")
        top = QHBoxLayout()
        keys = QKeySequence.StandardKey
        for button, picture, key, go, possible in (
            (self.back, "arrow-left", keys.Back, self.page.backward, self.page.backwardAvailable),
            (
                self.forward,
                "arrow-right",
                keys.Forward,
                self.page.forward,
                self.page.forwardAvailable,
            ),
        ):
            button.setIcon(icon(picture))
            button.setAccessibleName(button.toolTip())
            button.setShortcut(QKeySequence(key))
            button.clicked.connect(go)
            possible.connect(button.setEnabled)
            top.addWidget(button)
        top.addWidget(self.field)
        layout = QGridLayout(self)
        layout.addLayout(top, 0, 0)
        layout.addWidget(self.contents, 1, 0)
        layout.addWidget(self.page, 0, 1, 2, 1)
        layout.setColumnStretch(1, 1)
        self.resize(QSize(1040, 720).boundedTo(self.screen().availableSize() * 0.9))
        QShortcut(keys.Find, self, self.field.setFocus)
        QShortcut(keys.Close, self, self.close)
        QShortcut(keys.Cancel, self, self.close)
        self.contents.currentRowChanged.connect(self._open)
        self.page.sourceChanged.connect(self._mark_page)
        self.field.textChanged.connect(self._list_matches)
        self.field.returnPressed.connect(self._find_next)
        self.contents.setCurrentRow(0)
        self.page.setFocus()

    def _open(self, row: int) -> None:
        if row >= 0:
            self.page.setSource(QUrl.fromLocalFile(self._paths[row]))

    def _mark_page(self, source: QUrl) -> None:
        for row, path in enumerate(self._paths):
            if path.name == source.fileName():
                with QSignalBlocker(self.contents):  # or the page would open again, at its top
                    self.contents.setCurrentRow(row)

    def _matches(self) -> list[int]:
        wanted = self.field.text().strip().casefold()
        return [row for row, text in enumerate(self._texts) if wanted in text]

    def _list_matches(self) -> None:
        matches = self._matches()
        for row in range(len(self._paths)):
            self.contents.setRowHidden(row, row not in matches)

    def _find_next(self) -> None:
        """Goes on through the pages, and round to the first."""
        wanted, here = self.field.text().strip(), self.contents.currentRow()
        if not wanted or self.page.find(wanted):
            return
        for row in sorted(self._matches(), key=lambda row: row <= here):
            self.contents.setCurrentRow(row)
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            if self.page.find(wanted):
                return


def show_manual(parent: QWidget) -> None:
    """A window has one manual, which opens where it was left."""
    manual = parent.findChild(Manual) or Manual(parent)
    manual.showNormal()
    manual.raise_()
    manual.activateWindow()
