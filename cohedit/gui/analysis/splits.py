"""The Summary's list of the failures that split the network."""

import html

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from cohedit.analysis.comparison import AFTER
from cohedit.analysis.contingencies import Loss
from cohedit.analysis.figures import Figures
from cohedit.gui.widgets import plain_label
from cohedit.model.network import Network
from cohedit.wording import count

_MOST_LISTED = 200


class SplitList(QWidget):
    """Those that a design mends come last, in grey."""

    picked = Signal(object)  # a Loss

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.has_any = False
        self.title, self.list = plain_label(), QListWidget()
        self._shown: list[tuple[Loss, str]] = []
        self.list.setFrameShape(QListWidget.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setSpacing(1)
        self.list.itemClicked.connect(self._pick)
        self.list.itemActivated.connect(self._pick)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 2, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.title)
        layout.addWidget(self.list)
        self.hide()

    def _pick(self, item: QListWidgetItem) -> None:
        if (row := self.list.row(item)) < len(self._shown):
            self.picked.emit(self._shown[row][0])

    def show_splits(self, figures: Figures, names: Network) -> None:
        """While they are being found, the list stays but is empty, so that nothing jumps."""
        last = figures.risks[AFTER]
        left = (last and last.splits) or {}
        losses = [*left, *figures.mended()]
        shown = [(loss, _line(loss.name(names), left.get(loss))) for loss in losses[:_MOST_LISTED]]
        nouns = figures.comparison.counted.nouns
        self.title.setText(
            "…" if last is None else f"{'Split by one' if left else 'No split by any one'} {nouns}"
        )
        if last is not None:
            self.has_any = bool(losses)
        if shown == self._shown:
            return
        self._shown = shown
        self.list.clear()
        for loss, line in shown:
            item = QListWidgetItem(line, self.list)
            item.setToolTip(f"<p>{html.escape(line)}</p><p>Click to see this failure.</p>")
            if loss not in left:
                item.setForeground(self.palette().brush(QPalette.ColorRole.PlaceholderText))
        if len(losses) > len(shown):
            self.list.addItem(f"and {len(losses) - len(shown):,} more")


def _line(name: str, cut_off: int | None) -> str:
    name = name[0].upper() + name[1:]
    if cut_off is None:
        return f"{name}: mended"
    return f"{name}: {count(cut_off, 'node')} cut off" if cut_off else name
