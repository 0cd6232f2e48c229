"""The part of the network that is being worked on. It is neither saved nor undone."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from cohedit.gui.state.document import Difference, OpenDocument
from cohedit.model.network import Bools, Ints
from cohedit.model.reach import edges_among, mask_of, within_hops

MOST_HOPS = 20


def touched_nodes(document: OpenDocument) -> Bools:
    """The selected nodes, and the ends of the selected edges."""
    network, selection = document.network, document.selection
    return mask_of(np.append(selection.nodes, network.edges[selection.edges]), network.node_count)


class Focus(QObject):
    """Nothing faded is ever selected: a node that is made or selected joins the focus."""

    changed = Signal()

    def __init__(self, parent: QObject, document: OpenDocument) -> None:
        super().__init__(parent)
        self._document = document
        self._ids = document.network.ids  # that the masks are by
        self._centre: Bools | None = None
        self.nodes: Bools | None = None  # the centre and its surroundings; None for no focus
        self.hops = 1
        document.changed.connect(self._follow_document)
        document.selection_changed.connect(self._take_in_selection)

    @property
    def on(self) -> bool:
        return self.nodes is not None

    def within_reach(self) -> tuple[Bools, Bools]:
        """The nodes and the edges that are not faded."""
        network = self._document.network
        nodes = np.ones(network.node_count, dtype=bool) if self.nodes is None else self.nodes
        return nodes, edges_among(network, nodes)

    def enter(self) -> None:
        """On the selection."""
        self._centre = touched_nodes(self._document)
        self.set_hops(self.hops)

    def leave(self) -> None:
        if self.on:
            self._centre = self.nodes = None
            self.changed.emit()

    def set_hops(self, hops: int) -> None:
        self.hops, document = hops, self._document
        if self._centre is None:
            return
        self.nodes = within_hops(document.network, self._centre, hops)
        (nodes, edges), selection = self.within_reach(), document.selection
        if (touched_nodes(document) & ~nodes).any():
            kept = selection.nodes[nodes[selection.nodes]], selection.edges[edges[selection.edges]]
            document.select(*kept)
        self.changed.emit()

    def _take_in_selection(self) -> None:
        if self._centre is None or self.nodes is None:
            return
        if (new := touched_nodes(self._document) & ~self.nodes).any():
            self._centre, self.nodes = self._centre | new, self.nodes | new
            self.changed.emit()

    def _follow_document(self, difference: Difference) -> None:
        """Hears of a change before the views do, which then read the masks by the new rows."""
        old, self._ids = self._ids, self._document.network.ids
        if difference.new_document:
            self.leave()
        if self._centre is None or self.nodes is None or old is self._ids:
            return
        self._centre, self.nodes = (
            ~mask_of(self._rows(old[~mask].tolist()), len(self._ids))
            for mask in (self._centre, self.nodes)
        )
        if not self._centre.any():
            self._centre = self.nodes
        if not self.nodes.any():
            self.leave()

    def _rows(self, ids: list[str]) -> Ints:
        row_of = self._document.network.row_of
        return np.array([row_of[node] for node in ids if node in row_of], dtype=np.int64)
