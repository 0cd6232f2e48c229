"""Cut, copy, paste and duplicate, within a window and between windows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication

from cohedit.errors import CoheditError
from cohedit.formats.native import document as native
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.editor import Editor
from cohedit.model.arranging import within_bounds
from cohedit.model.building import with_fragment
from cohedit.model.document import Document
from cohedit.model.geometry import drawn_points, spacing, unproject
from cohedit.model.network import Floats, Frame, Network
from cohedit.model.snapping import landed, stepped_clear

MIME_TYPE = "application/x-cohedit"
_PLAIN_SPACING = 80.0


def _spacing(network: Network) -> float:
    return spacing(drawn_points(network)) or _PLAIN_SPACING


class Clipboard:
    def __init__(
        self, document: OpenDocument, editor: Editor, snap_pitch: Callable[[], float | None]
    ) -> None:
        self._snap_pitch = snap_pitch
        self._document = document
        self._editor = editor

    def copy(self) -> None:
        data = QMimeData()
        data.setData(MIME_TYPE, native.dumps(Document(replace(self._fragment(), case=None))))
        QGuiApplication.clipboard().setMimeData(data)

    def cut(self) -> None:
        self.copy()
        self._editor.delete_selected("Cut")

    def paste(self, centre: Floats | None = None) -> None:
        data = QGuiApplication.clipboard().mimeData()
        if data is None or not data.hasFormat(MIME_TYPE):
            raise CoheditError(
                "The clipboard holds no nodes. To paste rows from a spreadsheet, "
                "click in the Nodes or Edges table first."
            )
        self._insert("Paste", native.loads(bytes(data.data(MIME_TYPE).data())).network, centre)

    def duplicate(self) -> None:
        self._insert("Duplicate", self._fragment(), None)

    def _fragment(self) -> Network:
        """The selected nodes with the edges among them, and the selected edges with their ends."""
        network, selection = self._document.network, self._document.selection
        wanted = np.isin(network.edges, selection.nodes).sum(axis=1) == 2
        wanted[selection.edges] = True
        nodes = np.union1d(selection.nodes, network.edges[wanted])
        return replace(network.keep_edges(wanted).subnetwork(nodes), attributes={})

    def _insert(self, name: str, fragment: Network, centre: Floats | None) -> None:
        old, pitch = self._document.network, self._snap_pitch()
        host = old if old.node_count else replace(old, frame=fragment.frame)
        if old.node_count:
            fragment = _fitted(fragment, host, centre, pitch)
        elif pitch is not None:
            points = landed(drawn_points(fragment), pitch, drawn_points(host))
            fragment = replace(fragment, positions=unproject(points, host.frame))
        new = with_fragment(host, fragment)
        self._document.edit(name, new)
        self._document.select(
            np.arange(old.node_count, new.node_count), np.arange(old.edge_count, new.edge_count)
        )


def _fitted(
    fragment: Network, host: Network, centre: Floats | None, pitch: float | None
) -> Network:
    """The fragment in the host's frame, at the centre given or else where it covers no node."""
    points = drawn_points(fragment)
    host_points = drawn_points(host)
    gap = _spacing(host)
    if (fragment.frame is Frame.GEOGRAPHIC) != (host.frame is Frame.GEOGRAPHIC):
        # Degrees and plain units cannot be compared, so only the shape carries over.
        points = (points - points.mean(axis=0)) * gap / _spacing(fragment) + host_points.mean(
            axis=0
        )
        fragment = replace(fragment, placed=np.zeros_like(fragment.placed))
    if centre is not None:
        points = points - points.mean(axis=0) + centre
    if pitch is None:
        for _ in range(100):
            if np.abs(host_points - points[0]).max(axis=1).min() > gap / 100:
                break
            points = points + gap / 3
    else:
        step = pitch * max(round(gap / 3 / pitch), 1)
        points = landed(stepped_clear(points, pitch, host_points, step), pitch, host_points)
    return replace(fragment, positions=unproject(within_bounds(host, points), host.frame))
