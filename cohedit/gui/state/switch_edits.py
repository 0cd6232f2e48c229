"""Opens and closes a grid's branches by hand."""

import numpy as np

from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.editor import Editor
from cohedit.model import switching
from cohedit.model.edits import NO_ROWS, Change
from cohedit.model.network import Ints


class SwitchEditor:
    def __init__(self, document: OpenDocument, editor: Editor) -> None:
        self._document = document
        self._editor = editor

    def open_selected(self) -> None:
        edges = self._editor.edges_in_selection()
        opened = switching.opened(self._document.network, edges)
        self._document.edit(_name("Open", len(edges)), Change.to(opened))

    def open_among(self, nodes: Ints) -> Ints:
        """The places of the open branches with both ends among these nodes."""
        pairs = self._document.network.open_pairs
        return np.flatnonzero(np.isin(pairs, nodes).all(axis=1)) if len(pairs) else NO_ROWS

    def close_among(self, nodes: Ints) -> None:
        places = self.open_among(nodes).tolist()
        closed = switching.closed(self._document.network, places)
        self._document.edit(_name("Close", len(places)), closed)


def _name(verb: str, branches: int) -> str:
    return f"{verb} Branch{'' if branches == 1 else 'es'}"
