"""Everything that one window works on. Widgets talk to this, and never to each other."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed
from cohedit.gui.jobs import Worker
from cohedit.gui.state.clipboard import Clipboard
from cohedit.gui.state.constraint_edits import ConstraintEditor
from cohedit.gui.state.document import Difference, OpenDocument
from cohedit.gui.state.edit_log import EditLog
from cohedit.gui.state.editor import Editor
from cohedit.gui.state.focus import Focus
from cohedit.gui.state.link_edits import LinkEditor
from cohedit.gui.state.live import Live
from cohedit.gui.state.notices import Notices, Offers
from cohedit.gui.state.objective_edits import ObjectiveEditor
from cohedit.gui.state.options import Options
from cohedit.gui.state.proposals import Proposals
from cohedit.gui.state.proving import Proving
from cohedit.gui.state.selector import Selector
from cohedit.gui.state.solving import Solving
from cohedit.gui.state.structure_edits import StructureEditor
from cohedit.gui.state.style_edits import StyleEditor
from cohedit.gui.state.view import Tool, View
from cohedit.model.corridors import disturbed_corridors
from cohedit.model.layouts import LAYOUTS, lay_out
from cohedit.model.network import LATITUDE, Network
from cohedit.tasks import Task


class Workspace(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document = OpenDocument(self)
        self.focus = Focus(self, document)  # first, as all that follows a change may read it
        self.document.changed.connect(self._follow)
        self.view = View(self)
        self.notices = Notices(self)
        self.worker = Worker(self)  # the job that the user started, and that Stop stops
        self.worker.busy_changed.connect(self._job_changed)
        self.editor = Editor(document)
        self.selector = Selector(document, self.focus, self.notices)
        self.linking = LinkEditor(document, self.notices)
        self.structure = StructureEditor(document, self.editor, self.notices)
        self.rules = ConstraintEditor(document)
        self.styling = StyleEditor(document)
        self.objective_editor = ObjectiveEditor(document)
        self.options = Options(document, self.editor)
        self.clipboard = Clipboard(document, self.editor)
        self.live = Live(self, document)
        self.edit_log = EditLog(document, self.live)
        self.proposals = Proposals(self, document, self.notices, self.worker)
        self.proving = Proving(document, self.proposals, self.notices, self.worker)
        self.solving = Solving(
            document,
            self.options,
            self.rules,
            self.proposals,
            self.proving,
            self.notices,
            self.worker,
            self.ways_to_positions,
        )
        self._disturbed_corridors: set[str] = set()
        self.laying_out = False
        self.exporting: Path | None = None  # the file that the worker is writing

    def export(self, task: Task[tuple[str, ...] | None], path: Path) -> None:
        """`task` writes the file, and gives notes on what its format could not hold."""

        def done(notes: tuple[str, ...] | None) -> None:
            if notes:
                self.notices.tell(f"Exported {path.name}.", *notes)
            else:
                self.notices.mention(f"Exported {path.name}.")

        def stopped() -> None:
            self.notices.mention(f"Stopped exporting {path.name}.")

        self.worker.start(task, done, self.notices.fail, stopped=stopped)
        self.exporting = path

    def _job_changed(self) -> None:
        self.exporting = None
        if self.worker.busy:
            self.notices.clear_problem()

    def attempt(self, work: Callable[[], object]) -> bool:
        """Does what the user asked, or tells them why it cannot be done."""
        earlier = self.notices.current
        try:
            work()
        except CoheditError as error:
            self.notices.fail(error)
            return False
        if earlier is not None and earlier is self.notices.current and not earlier.offers:
            self.notices.clear_problem()  # a cure on offer outlasts a look around
        return True

    def lay_out(self, name: str) -> None:
        """Shows the layout as it settles. Stop keeps it as far as it has come."""

        def show(network: Network) -> None:
            self.view.set("preview", network)
            self.view.reveal_requested.emit(None)

        def end(network: Network | None) -> None:
            wanted, self.laying_out = self.laying_out, False
            if wanted and network is not None:
                self.document.edit(f"{LAYOUTS[name].title} Layout", network)
            self.view.set("preview", None)
            self.view.reveal_requested.emit(None)

        def failed(error: Exception) -> None:
            end(None)
            self.notices.fail(error)

        task = lay_out(self.document.network, name, self.document.options.seed)
        self.worker.start(task, end, failed, show, lambda: end(self.view.preview))
        self.laying_out = True

    def ways_to_positions(self) -> Offers:
        network = self.document.network
        if network.placed.all():
            return {}
        if LATITUDE in network.node_attributes:
            return {"Geographic Layout": lambda: self.lay_out("geographic")}
        return {"Use Positions for Distances": self.editor.accept_positions}

    def undo(self) -> None:
        """A layout under way is the latest change."""
        if not self._drop_layout():
            self.proposals.stop_before_undo()
            self.document.history.undo()

    def _drop_layout(self) -> bool:
        was_running, self.laying_out = self.laying_out, False
        if was_running:
            self.worker.stop()
        return was_running

    def _follow(self, difference: Difference) -> None:
        self.notices.clear_problem()
        if difference.links:
            self.notices.clear()  # whatever it said was about another network
            self._follow_corridors(tell=not difference.new_document)
        if difference.network and self._drop_layout() and not difference.new_document:
            self.notices.mention("The layout was cancelled, because the network changed.")
        if difference.new_document:
            self.view.set("tool", Tool.SELECT if self.document.network.node_count else Tool.DRAW)

    def _follow_corridors(self, tell: bool) -> None:
        known = self._disturbed_corridors
        self._disturbed_corridors = disturbed_corridors(self.document.network)
        if tell and (names := sorted(self._disturbed_corridors - known)):
            self.notices.tell(
                f"This changed a part of a line with a series capacitor ({listed(names)}), so "
                "figures near there are now approximate.",
                "Such a line's weights hold only together. To change it exactly, undo this and "
                "edit a branch's reactance.",
            )
