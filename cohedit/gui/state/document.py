"""The open document: a network, its constraints, the selection and the undo history."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from cohedit.formats.options import ReadOptions
from cohedit.model.constraints import Constraints
from cohedit.model.edits import NO_ROWS, Change
from cohedit.model.network import Ints, Network

UNTITLED = "Untitled"


@dataclass(frozen=True, eq=False)
class Selection:
    nodes: Ints
    edges: Ints

    def __bool__(self) -> bool:
        return bool(len(self.nodes) or len(self.edges))


NOTHING = Selection(NO_ROWS, NO_ROWS)


@dataclass(frozen=True)
class Difference:
    """What a change touched, so that each view does only the work that it must."""

    links: bool  # nodes, edges or weights
    places: bool  # positions
    constraints: bool
    new_document: bool = False


class _Command(QUndoCommand):
    """Holds the change that leads away from the present state, in whichever direction."""

    def __init__(
        self, document: "Document", name: str, change: Change, constraints: Constraints | None
    ) -> None:
        super().__init__(name)
        self._document = document
        self._change = change
        self._constraints = constraints

    def redo(self) -> None:
        document = self._document
        network, self._change = self._change.apply(document.network)
        constraints = document.constraints
        if self._constraints is not None:
            constraints, self._constraints = self._constraints, constraints
        document._become(network, constraints)

    def undo(self) -> None:
        self.redo()


class Document(QObject):
    changed = Signal(Difference)
    selection_changed = Signal()
    file_changed = Signal()  # the name, the path or the modified mark

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.network = Network.build()
        self.constraints = Constraints()
        self.selection = NOTHING
        self.name = UNTITLED
        self.path: Path | None = None  # only ever a .cohedit file: Save never overwrites an import
        self.fingerprint: int | None = None  # of that file, as this window last read or wrote it
        self.announcing = False  # only some views have heard of a change, so none may paint
        self.source: tuple[Path, ReadOptions] | None = None  # what was imported, and how
        self.history = QUndoStack(self)
        self.history.cleanChanged.connect(self.file_changed)

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    @property
    def stem(self) -> str:
        """The name without its suffix, to start the name of a new file."""
        return Path(self.name.removesuffix(".gz")).stem

    def load(
        self, network: Network, constraints: Constraints, name: str, path: Path | None = None
    ) -> None:
        self.history.clear()
        self.network, self.constraints, self.selection = network, constraints, NOTHING
        self.name, self.path, self.source = name, path, None
        self._announce(Difference(True, True, True, new_document=True), selection=True)
        self.file_changed.emit()

    def mark_saved(self, path: Path, fingerprint: int | None) -> None:
        self.name, self.path, self.fingerprint = path.name, path, fingerprint
        self.history.setClean()
        self.file_changed.emit()

    def edit(
        self,
        name: str,
        change: Network | Change | None = None,
        constraints: Constraints | None = None,
    ) -> None:
        """One named undo step, unless nothing changes. A network keeps the present node rows."""
        if isinstance(change, Network):
            change = Change.between(self.network, change)
        if constraints == self.constraints:
            constraints = None
        if change or constraints is not None:
            self.history.push(_Command(self, name, change or Change(), constraints))

    def select(self, nodes: ArrayLike = NO_ROWS, edges: ArrayLike = NO_ROWS) -> None:
        old = self.selection
        new = Selection(*(np.unique(np.asarray(rows, dtype=np.int64)) for rows in (nodes, edges)))
        if not (np.array_equal(old.nodes, new.nodes) and np.array_equal(old.edges, new.edges)):
            self.selection = new
            self.selection_changed.emit()

    def _become(self, network: Network, constraints: Constraints) -> None:
        old = self.network
        difference = Difference(
            not network.same_links(old),
            not network.same_places(old),
            constraints is not self.constraints,
        )
        deselect = difference.links and not _same_rows(self.selection, old, network)
        self.network, self.constraints = network, constraints
        if deselect:
            self.selection = NOTHING
        self._announce(difference, deselect)

    def _announce(self, difference: Difference, selection: bool) -> None:
        outer, self.announcing = self.announcing, True
        try:
            self.changed.emit(difference)
            if selection:
                self.selection_changed.emit()
        finally:
            self.announcing = outer


def _same_rows(selection: Selection, old: Network, new: Network) -> bool:
    """Whether the selected rows still name the same nodes and edges."""
    nodes, edges = selection.nodes, selection.edges
    return bool(
        nodes.max(initial=-1) < new.node_count
        and edges.max(initial=-1) < new.edge_count
        and np.array_equal(old.ids[nodes], new.ids[nodes])
        and np.array_equal(old.ids[old.edges[edges]], new.ids[new.edges[edges]])
    )
