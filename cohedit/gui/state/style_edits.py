"""Turns what the user means to do to the style into named undo steps."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QBuffer, QSize, Qt
from PySide6.QtGui import QImage, QImageIOHandler, QImageReader

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.model.geometry import project, unproject
from cohedit.model.looks.channels import CHANNELS, keys_of
from cohedit.model.looks.scales import Value
from cohedit.model.network import Floats, Ints
from cohedit.model.style import Background, Encoding, Note, Style

_LARGEST_IMAGE = QSize(4096, 4096)  # it is saved in the document, and drawn in every frame


class StyleEditor:
    def __init__(self, document: OpenDocument) -> None:
        self._document = document

    @property
    def style(self) -> Style:
        return self._document.style

    def change(self, name: str, series: str = "", **fields: Any) -> None:
        self._document.edit(name, series=series, style=replace(self.style, **fields))

    def encode(self, channel: str, encoding: Encoding | None) -> None:
        """None leaves the choice to cohedit."""
        encodings = {**self.style.encodings, channel: encoding}
        self.change(_named(channel), encodings={k: v for k, v in encodings.items() if v})

    def selected(self, channel: str) -> Ints:
        selection = self._document.selection
        return selection.nodes if CHANNELS[channel].kind == "node" else selection.edges

    def set_by_hand(self, channel: str, value: Value) -> None:
        """For the selection. None takes back what was set."""
        keys = keys_of(self._document.network, CHANNELS[channel].kind, self.selected(channel))
        looks = {**self.style.by_hand.get(channel, {}), **dict.fromkeys(keys, value)}
        by_hand = {**self.style.by_hand, channel: {k: v for k, v in looks.items() if v is not None}}
        self.change(_named(channel), by_hand={k: v for k, v in by_hand.items() if v})

    def put_back(self) -> None:
        """The labels and nodes that were moved aside: the selected ones, or else all."""
        network, nodes = self._document.network, self._document.selection.nodes
        ids = set((network.ids[nodes] if len(nodes) else network.ids).tolist())
        kept = replace(self.style.without_nodes(ids), by_hand=self.style.by_hand)
        self._document.edit("Reset Moves in Picture", style=kept)

    def add_note(self, point: Floats, text: str) -> None:
        if text.strip():
            self.change("Add Note", notes=(*self.style.notes, Note(text.strip(), *point.tolist())))

    def write_note(self, row: int, text: str) -> None:
        """No text deletes the note."""
        notes = list(self.style.notes)
        notes[row : row + 1] = [replace(notes[row], text=text.strip())] if text.strip() else []
        self.change("Edit Note" if text.strip() else "Delete Note", notes=tuple(notes))

    def load_background(self, path: Path) -> None:
        """In the old one's place, or else centred under the nodes and large enough for them."""
        image, network = _image_in(path), self._document.network
        if (old := self.style.background) is not None:
            return self.change("Background Image", background=replace(old, image=image))
        size = np.array(QImage.fromData(image).size().toTuple(), dtype=float)
        points, corner = project(network.positions, network.frame), np.zeros(2)
        if len(points):
            size *= 1.2 * (np.ptp(points, axis=0) / size).max() or 1
            corner = (points.min(axis=0) + points.max(axis=0) - size) / 2
        left, top = corner.tolist()
        return self.change(
            "Background Image", background=Background(image, left, top, float(size[0]))
        )

    def place_background(self, placed: Background, with_nodes: bool) -> None:
        """With the nodes, this calibrates a drawing that was traced over the image."""
        network, style, old = self._document.network, self.style, self.style.background
        if with_nodes and old is not None:

            def carried(points: Floats) -> Floats:
                inside = (points - (old.left, old.top)) * placed.width / old.width
                return np.asarray(np.add(inside, (placed.left, placed.top)))

            points = carried(project(network.positions, network.frame))
            network = replace(network, positions=unproject(points, network.frame))
            notes = (Note(n.text, *carried(np.array([n.x, n.y])).tolist()) for n in style.notes)
            style = replace(style, notes=tuple(notes))
        self._document.edit("Place Image", network, style=replace(style, background=placed))


def _named(channel: str) -> str:
    return f"{CHANNELS[channel].kind.title()} {CHANNELS[channel].title}"


def _image_in(path: Path) -> bytes:
    """As a PNG or JPEG file that is upright and not too large."""
    reader = QImageReader(str(path))
    reader.setDecideFormatFromContent(True)
    reader.setAutoTransform(True)
    kind, size = bytes(reader.format().data()), reader.size()
    resized = kind == b"svg" or size != size.boundedTo(_LARGEST_IMAGE)
    upright = reader.transformation() == QImageIOHandler.Transformation.TransformationNone
    if resized and not size.isEmpty():
        reader.setScaledSize(size.scaled(_LARGEST_IMAGE, Qt.AspectRatioMode.KeepAspectRatio))
    image = reader.read()
    if image.isNull():
        raise CoheditError(
            f"Cannot read {path.name} as an image ({reader.errorString().lower()}); choose a PNG, "
            "JPEG or SVG file."
        )
    if kind in (b"png", b"jpeg") and upright and not resized:
        return path.read_bytes()
    buffer = QBuffer()
    image.save(buffer, "JPEG" if kind == b"jpeg" else "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
