"""The document in a window: its content, its file, the selection and the one undo history."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from cohedit.formats.options import ReadOptions
from cohedit.gui.safe_painting import guarded, safe_overrides
from cohedit.model.constraints import Constraints
from cohedit.model.document import Document, SolverOptions, Uncounted
from cohedit.model.edits import NO_ROWS, Change
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.style import Style

UNTITLED = "Untitled"


@dataclass(frozen=True, eq=False)
class Selection:
    nodes: Ints
    edges: Ints
    clicked: tuple[int, ...] = ()  # those of the nodes that joined one at a time, in that order

    def __bool__(self) -> bool:
        return bool(len(self.nodes) or len(self.edges))


NOTHING = Selection(NO_ROWS, NO_ROWS)


@dataclass(frozen=True)
class Difference:
    """What a change touched, so that each view does only the work that it must."""

    network: bool = False  # anything in it
    links: bool = False  # nodes, edges or weights
    places: bool = False  # positions
    constraints: bool = False
    objective: bool = False  # or the values that give its importance or its machines
    style: bool = False
    demands: bool = False  # whether they count or not
    new_document: bool = False

    @staticmethod
    def between(old: Document, new: Document) -> "Difference":
        same_values = new.objective.reads_the_same(old.network, new.network)
        changed = new.network is not old.network
        return Difference(
            changed,
            changed and not new.network.same_links(old.network),
            changed and not new.network.same_places(old.network),
            new.constraints is not old.constraints,
            new.objective != old.objective or not same_values,
            new.style is not old.style,
            new.demands is not old.demands,
        )


_EVERYTHING = Difference(*[True] * len(fields(Difference)))


@safe_overrides
class _Step(QUndoCommand):
    """Holds what leads away from the present state, in whichever direction."""

    def __init__(
        self,
        document: "OpenDocument",
        name: str,
        change: Change,
        parts: dict[str, Any],
        series: str,
    ) -> None:
        super().__init__(name.replace("&", "&&"))
        self._document = document
        self._change = change
        self._parts = parts
        self._series = series

    @guarded
    def redo(self) -> None:
        self._document._stepping = True
        try:
            self._swap()
        finally:
            self._document._stepping = False

    def _swap(self) -> None:
        old = self._document.content
        network, self._change = self._change.apply(old.network)
        new = replace(old, network=network, **self._parts)
        self._parts = {name: getattr(old, name) for name in self._parts}
        self._document.revision += 1
        self._document._become(new)

    def undo(self) -> None:
        self.redo()

    def id(self) -> int:
        return 1 if self._series else -1

    def mergeWith(self, later: QUndoCommand) -> bool:
        """Takes over the way back for the parts that only the later step of a series changed."""
        if not isinstance(later, _Step) or later._series != self._series:
            return False
        self._parts = later._parts | self._parts
        return True


class OpenDocument(QObject):
    changed = Signal(Difference)  # the network, the constraints, the objective or the style
    # Apart, as they change while the user drags or types, which `changed` calls off.
    options_changed = Signal()
    runs_changed = Signal()
    about_to_change = Signal(Change)  # the network, by an edit
    edit_dropped = Signal(str)  # its name. It came in the middle of another step
    selection_changed = Signal()
    file_changed = Signal()  # the name, the path or the modified mark

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.content = Document()
        self.revision = 0  # counts the steps done and undone
        self.selection = NOTHING
        self.name = UNTITLED
        self.path: Path | None = None  # only ever a .cohedit file: Save never overwrites an import
        self.fingerprint: int | None = None  # of that file, as this window last read or wrote it
        self.announcing = False  # only some views have heard of a change, so none may paint
        self.source: tuple[Path, ReadOptions] | None = None  # what was imported, and how
        self._stepping = False  # the history is doing or undoing a step
        self.history = QUndoStack(self)
        self.history.cleanChanged.connect(self.file_changed)

    @property
    def network(self) -> Network:
        return self.content.network

    @property
    def constraints(self) -> Constraints:
        return self.content.constraints

    @property
    def objective(self) -> Objective:
        return self.content.objective

    @property
    def options(self) -> SolverOptions:
        return self.content.options

    @property
    def style(self) -> Style:
        return self.content.style

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    @property
    def stem(self) -> str:
        """The name without its suffix, to start the name of a new file."""
        return Path(self.name.removesuffix(".gz")).stem

    def load(self, content: Document, name: str, path: Path | None = None) -> None:
        self.history.clear()
        self.revision += 1
        self.name, self.path, self.source = name, path, None
        self._become(content, _EVERYTHING)
        self.file_changed.emit()

    def mark_saved(self, path: Path, fingerprint: int | None) -> None:
        self.name, self.path, self.fingerprint = path.name, path, fingerprint
        self.history.setClean()
        self.file_changed.emit()

    def edit(
        self,
        name: str,
        network: Network | Change | None = None,
        constraints: Constraints | None = None,
        *,
        series: str = "",
        **parts: Any,
    ) -> None:
        """One named undo step, unless nothing changes.

        A network keeps the present node rows. `parts` are further fields of `Document`. Edits in a
        row of one `series`, such as the clicks on a spin box, are undone together.

        An edit in the middle of a step is dropped, as when a view hides a field with typed text.
        It was meant for the earlier state, and a push would delete the step that is being undone.
        """
        change = Change.between(self.network, network) if isinstance(network, Network) else network
        parts["constraints"] = constraints or self.constraints
        if self.objective.demands and not parts.get("objective", self.objective).demands:
            parts.setdefault("uncounted", Uncounted(self.objective.demands))  # to come back to
        parts = {key: value for key, value in parts.items() if value != getattr(self.content, key)}
        if "runs" in parts:  # undo shows the run that was shown
            parts.setdefault("shown_run", self.content.shown_run)
        if self._stepping and (change or parts):
            self.edit_dropped.emit(name)
            return
        if change:
            self.about_to_change.emit(change)
        if change or parts:
            self.history.push(_Step(self, name, change or Change(), parts, series))

    def is_latest(self, series: str) -> bool:
        """Whether Undo would take back a step of this series."""
        step = self.history.command(self.history.index() - 1)
        return bool(series) and isinstance(step, _Step) and step._series == series

    def commit(self, name: str, content: Document) -> None:
        """As `edit`, to whatever this content has that differs."""
        self.edit(name, **{field.name: getattr(content, field.name) for field in fields(content)})

    @property
    def currency(self) -> str:
        """That of every amount on screen, also of runs made before it was set."""
        return self.constraints.currency

    def amend(self, **parts: Any) -> None:
        """For what is saved but is no work of the user's: the run or job in sight, or a bound."""
        self._become(replace(self.content, **parts))

    def select(self, nodes: ArrayLike = NO_ROWS, edges: ArrayLike = NO_ROWS) -> None:
        old = self.selection
        nodes, edges = (np.unique(np.asarray(rows, dtype=np.int64)) for rows in (nodes, edges))
        if not (np.array_equal(old.nodes, nodes) and np.array_equal(old.edges, edges)):
            self.selection = Selection(nodes, edges, _clicked(old, nodes))
            self.selection_changed.emit()

    def _become(self, new: Document, difference: Difference | None = None) -> None:
        old = self.content
        difference = difference or Difference.between(old, new)
        selected = self.selection
        if difference.new_document:
            self.selection = NOTHING
        elif difference.links:
            self.selection = _still_selected(selected, old.network, new.network)
        deselect = difference.new_document or self.selection is not selected
        self.content = new
        outer, self.announcing = self.announcing, True
        try:
            if difference != Difference():
                self.changed.emit(difference)
            elif (old.runs, old.shown_run) != (new.runs, new.shown_run):
                self.runs_changed.emit()
            if old.options != new.options:
                self.options_changed.emit()
            if deselect:
                self.selection_changed.emit()
        finally:
            self.announcing = outer


def _clicked(old: Selection, nodes: Ints) -> tuple[int, ...]:
    """The order of clicking once these nodes are selected, be it on the canvas or in a table."""
    before = np.array(old.clicked, dtype=np.int64)
    joined = np.setdiff1d(nodes, old.nodes, assume_unique=True) if len(nodes) > 1 else nodes
    kept = before[np.isin(before, nodes)].tolist() if len(nodes) > 1 else []
    return (*kept, *(joined.tolist() if len(joined) == 1 else ()))


def _still_selected(selection: Selection, old: Network, new: Network) -> Selection:
    """Nothing if its rows have shifted. Taking back new edges leaves the rest selected."""
    remaining = selection.edges < new.edge_count
    if not remaining.all():
        selection = replace(selection, edges=selection.edges[remaining])
    return selection if _same_rows(selection, old, new) else NOTHING


def _same_rows(selection: Selection, old: Network, new: Network) -> bool:
    """Whether the selected rows still name the same nodes and edges."""
    nodes, edges = selection.nodes, selection.edges
    return bool(
        nodes.max(initial=-1) < new.node_count
        and edges.max(initial=-1) < new.edge_count
        and np.array_equal(old.ids[nodes], new.ids[nodes])
        and np.array_equal(old.ids[old.edges[edges]], new.ids[new.edges[edges]])
    )
