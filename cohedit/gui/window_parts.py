"""What a window's actions work on. The table of actions needs no more of the window than this."""

from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

from PySide6.QtWidgets import QApplication, QMainWindow

from cohedit.gui.actions import Actions
from cohedit.gui.analysis.measures import Analysis
from cohedit.gui.canvas.widget import Canvas
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.files.presence import Presence
from cohedit.gui.files.saving import Saving
from cohedit.gui.panels.docks import Docks, Supplies
from cohedit.gui.panels.finder import Finder
from cohedit.gui.panels.results import Results
from cohedit.gui.plots.view import ChartView, Plots
from cohedit.gui.settings import settings
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import apply_theme, theme_named
from cohedit.gui.widgets import Field

if TYPE_CHECKING:
    from cohedit.gui.files.exporting import Exporting
    from cohedit.gui.files.machine_data import MachineData
    from cohedit.gui.files.opening import Opening
    from cohedit.gui.files.side_tables import SideTables
    from cohedit.gui.files.starting import Starting


class WindowParts(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(self)
        workspace.view.theme_name = str(settings().value("theme", "system"))
        self.saving: Saving = Saving(self, workspace, lambda path: self.opening.reload(path))
        self.presence = Presence(workspace)
        workspace.document.file_changed.connect(lambda: self.presence.hold(workspace.document.path))
        self.analysis = Analysis(workspace)
        self.commands = Actions()
        self.plots = Plots(self, workspace.view, self.commands)
        self.docks: Docks = Docks(
            self, Supplies(workspace, self.commands, self.analysis, self.plots)
        )
        self.canvas = Canvas(workspace)
        self.finder = Finder(workspace)

    # What reads and writes files is imported when first used, so that the window opens sooner.

    @cached_property
    def machine_data(self) -> "MachineData":
        from cohedit.gui.files.machine_data import MachineData

        return MachineData(self, self.workspace, lambda: self.docks.show("modes"))

    @cached_property
    def opening(self) -> "Opening":
        from cohedit.gui.files.opening import Opening

        return Opening(self, self.workspace, self.saving, self.machine_data, self.presence)

    @cached_property
    def starting(self) -> "Starting":
        from cohedit.gui.files.starting import Starting

        return Starting(self, self.workspace, self.saving)

    @cached_property
    def side_tables(self) -> "SideTables":
        from cohedit.gui.files.side_tables import SideTables

        return SideTables(self, self.workspace)

    @cached_property
    def exporting(self) -> "Exporting":
        from cohedit.gui.files.exporting import Exporting

        return Exporting(self, self.workspace)

    @property
    def run_plot(self) -> ChartView:
        return cast(Results, self.docks.panel("results")).plot

    def choose_theme(self, name: str) -> None:
        settings().setValue("theme", name)
        for window in self._windows():
            window.workspace.view.set("theme_name", name)
        apply_theme(theme_named(name))

    def new_window(self) -> Self:
        window = type(self)()
        window.move(self.pos().x() + 30, self.pos().y() + 30)
        window.show()
        return window

    def quit(self) -> None:
        for window in self._windows():
            if not window.close():
                return

    def finish_typing(self) -> bool:
        """A number typed just before a shortcut or a click must count. False if it was refused."""
        typing = self.focusWidget()
        if isinstance(typing, NumberBox | Field):
            if not typing.finish():
                return False
            self.canvas.setFocus()  # so that the next Ctrl+Z is the document's
        return self.canvas.field.finish()

    def _windows(self) -> list["WindowParts"]:
        """Those that are open, this one first."""
        found = [w for w in QApplication.topLevelWidgets() if isinstance(w, WindowParts)]
        return sorted((w for w in found if w.isVisible()), key=lambda w: w is not self)
