"""Everything that one window works on. Widgets talk to this, and never to each other."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed
from cohedit.gui.jobs import Worker
from cohedit.gui.state.arranging import Arranger
from cohedit.gui.state.clipboard import Clipboard
from cohedit.gui.state.constraint_edits import ConstraintEditor
from cohedit.gui.state.controller_edits import ControllerEditor
from cohedit.gui.state.demand_edits import DemandEditor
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
from cohedit.gui.state.studying import Studying
from cohedit.gui.state.style_edits import StyleEditor
from cohedit.gui.state.switch_edits import SwitchEditor
from cohedit.gui.state.view import Tool, View
from cohedit.gui.state.warming import Warming
from cohedit.model.corridors import disturbed_corridors
from cohedit.model.layouts import LAYOUTS, lay_out
from cohedit.model.layouts.selection import lay_out_selection
from cohedit.model.network import LATITUDE, Frame, Ints, Network
from cohedit.tasks import Task
from cohedit.wording import count


class Workspace(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document = OpenDocument(self)
        self.focus = Focus(self, document)  # first, as all that follows a change may read it
        self.document.changed.connect(self._follow)
        self.view = View(self)
        self.notices = Notices(self)
        document.edit_dropped.connect(self._tell_of_dropped_edit)
        self.worker = Worker(self)  # the job that the user started, and that Stop stops
        self.worker.busy_changed.connect(self._job_changed)
        self.editor = Editor(document)
        self.selector = Selector(document, self.focus, self.notices)
        self.linking = LinkEditor(document, self.notices)
        self.structure = StructureEditor(document, self.editor, self.notices)
        self.switches = SwitchEditor(document, self.editor)
        self.rules = ConstraintEditor(document)
        self.styling = StyleEditor(document)
        self.objective_editor = ObjectiveEditor(document)
        self.controllers = ControllerEditor(document, self.notices)
        self.demands = DemandEditor(document, self.notices)
        self.options = Options(document, self.editor)
        self.clipboard = Clipboard(document, self.editor, lambda: self.snap_pitch)
        self.arranger = Arranger(document)
        self.live = Live(self, document)
        self.warming = Warming(self, document, self.worker, self.live.worker)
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
        self.studying = Studying(self, self.notices, self.worker)
        self._disturbed_corridors: set[str] = set()
        self.laying_out = False
        self.exporting: Path | None = None  # the file that the worker is writing

    @property
    def pitch(self) -> float:
        """Of the grid, in canvas points."""
        return self.document.style.grid_pitch or self.view.zoom_pitch

    @property
    def snap_pitch(self) -> float | None:
        return self.pitch if self.view.snap else None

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

    def _tell_of_dropped_edit(self, name: str) -> None:
        self.notices.mention(f"“{name}” was not done, because another change came first.")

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

    def lay_out_selection(self, name: str) -> None:
        """Lays out the selected nodes alone, or all where fewer than two are selected."""
        network, nodes = self.document.network, self.document.selection.nodes
        # A drawing cannot be partly a map.
        changes_frame = name == "geographic" and network.frame is not Frame.GEOGRAPHIC
        some = 1 < len(nodes) < network.node_count and not changes_frame
        self.lay_out(name, nodes if some else None)

    def lay_out(self, name: str, nodes: Ints | None = None) -> None:
        """Shows the layout as it settles. Stop keeps it as far as it has come."""
        before, seed = self.document.network, self.document.options.seed
        stays_flat = name != "geographic" and before.frame is not Frame.GEOGRAPHIC
        if nodes is None and self.view.snap and stays_flat:
            nodes = np.arange(before.node_count)  # in place, so that it meets the grid in sight

        def show(network: Network) -> None:
            self.view.set("preview", network)
            if nodes is None:
                self.view.reveal_requested.emit(None)

        def end(network: Network | None) -> None:
            wanted, self.laying_out = self.laying_out, False
            if wanted and network is not None:
                self.document.edit(f"{LAYOUTS[name].title} Layout", network)
            self.view.set("preview", None)
            if nodes is None:
                self.view.reveal_requested.emit(None)
            elif wanted and network is not None:
                self._show_laid_out(name, nodes, before)

        def failed(error: Exception) -> None:
            end(None)
            self.notices.fail(error)

        task = (
            lay_out(before, name, seed)
            if nodes is None
            else lay_out_selection(before, nodes, name, seed, self.snap_pitch)
        )
        self.worker.start(task, end, failed, show, lambda: end(self.view.preview))
        self.laying_out = True

    def _show_laid_out(self, name: str, nodes: Ints, before: Network) -> None:
        self.view.reveal_requested.emit(nodes)
        if len(nodes) == before.node_count:
            return
        text = f"Laid out the {count(len(nodes), 'selected node')} alone."
        offers: Offers = {"Lay Out All": lambda: self.lay_out(name)}
        if (before.placed & ~self.document.network.placed).any():
            text += " Their new positions are not used for distances."
            offers = {**offers, "Use Positions for Distances": self.editor.accept_positions}
        self.notices.follow_up_edit(text, offers=offers)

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
        if difference.network:
            self.notices.forget_edit()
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
