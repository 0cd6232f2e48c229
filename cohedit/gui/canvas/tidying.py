"""Gestures that move something in the picture, and nothing in the network."""

from dataclasses import replace

import numpy as np

from cohedit.gui.canvas.gestures import Gesture
from cohedit.gui.canvas.layers import notes
from cohedit.model.network import Floats
from cohedit.model.style import Note, Offset, Style

_HOME = 4  # pixels from its true place at which a node snaps back


class _Restyle(Gesture):
    """Shows each moment's style, and makes the last one an undo step."""

    name = ""

    def press(self) -> None:
        self.scene, self.stage = self.canvas.scene, self.canvas.stage
        self._style: Style | None = None

    def restyled(self, shift: Floats) -> Style:
        raise NotImplementedError

    def drag(self) -> None:
        self._style = self.restyled(self.pixel - self.start)
        self.canvas.show_styled(self._style)

    def drop(self) -> None:
        self.workspace.document.edit(self.name, style=self._style)

    def cancel(self) -> None:
        if self._style is not None:
            self.canvas.show_styled(None)


def _offset(pixels: Floats) -> Offset:
    return round(float(pixels[0]), 1), round(float(pixels[1]), 1)


class MoveLabel(_Restyle):
    name = "Move Label"

    def press(self) -> None:
        super().press()
        self._label = self.scene.lettering.at(self.start)

    def restyled(self, shift: Floats) -> Style:
        style, label = self.scene.style, self._label
        assert label is not None
        centre = np.array([label.box.center().x(), label.box.center().y()])
        moved = {self.scene.network.ids[label.row]: _offset(centre - label.anchor + shift)}
        return replace(style, label_offsets={**style.label_offsets, **moved})


class MoveAside(_Restyle):
    name = "Move in Picture"

    def restyled(self, shift: Floats) -> Style:
        style, node = self.scene.style, str(self.scene.network.ids[self.stage.node_at(self.start)])
        offsets = dict(style.node_offsets)
        offset = shift + offsets.pop(node, (0, 0))
        if np.hypot(*offset) > _HOME:
            offsets[node] = _offset(offset)
        return replace(style, node_offsets=offsets)


class MoveNote(_Restyle):
    name = "Move Note"

    def restyled(self, shift: Floats) -> Style:
        row, written = notes.at(self.scene, self.stage, self.start), list(self.scene.style.notes)
        assert row is not None
        point = notes.points(self.scene)[row] + shift / self.stage.camera.scale
        written[row] = Note(written[row].text, *point.tolist())
        return replace(self.scene.style, notes=tuple(written))
