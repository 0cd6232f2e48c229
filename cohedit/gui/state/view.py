"""How the document is being looked at. None of this is saved or undone."""

from enum import Enum, auto
from typing import Any

from PySide6.QtCore import QObject, Signal

from cohedit.analysis.charts.curve import Along
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.failure import Failure
from cohedit.gui.theme import Theme, current_theme
from cohedit.model.network import Network


class Tool(Enum):
    SELECT = auto()
    DRAW = auto()
    CANDIDATE = auto()
    TIDY = auto()
    LASSO = auto()


class View(QObject):
    changed = Signal(str)  # the name of the setting
    reveal_requested = Signal(object)  # node rows to bring into sight; None fits the whole network
    panel_requested = Signal(str)  # its name

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tool = Tool.DRAW
        self.snap = False
        self.zoom_pitch = 20.0  # the grid that suits the canvas's zoom, which keeps this up to date
        self.labels = True
        self.weights = True
        self.legend = True
        self.along: Along | None = None  # what runs are plotted against; None lets each choose
        self.gains = False  # each step's gain is plotted, in place of the value after it
        self.plotting = False  # some plot is in sight
        self.theme_name = "system"  # as chosen; `theme` is what that gives
        self.theme: Theme = current_theme()
        self.colouring: Colouring | None = None
        self.failure: Failure | None = None
        self.preview: Network | None = None  # shown in the document's place while a layout runs

    def set(self, name: str, value: Any) -> None:
        if getattr(self, name) is not value:
            setattr(self, name, value)
            self.changed.emit(name)
