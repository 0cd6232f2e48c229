"""The menus that give the selection a colour, a size or a shape by hand."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QColorDialog, QMenu

from cohedit.gui.canvas.brush import Brush
from cohedit.gui.canvas.inks import Dot, Line
from cohedit.gui.state.workspace import Workspace
from cohedit.model.looks.channels import CHANNELS, COLOURS, SHAPES
from cohedit.model.looks.scales import Value

_COLOURS = "Blue Magenta Gold Teal Violet Sky Olive Brown Pink Crimson"
_SIZES = {"Tiny": 0.5, "Small": 0.75, "Usual": 1.0, "Large": 1.5, "Huge": 2.2}
_WIDTHS = {"Thin": 0.6, "Usual": 1.0, "Thick": 2.0, "Heavy": 3.4}
_SIDE = 20


def _choices(channel: str, colour: str) -> dict[str, tuple[Value, Line | Dot]]:
    colours = dict(zip(_COLOURS.split(), COLOURS, strict=True))
    table: dict[str, dict[str, tuple[Value, Line | Dot]]] = {
        "node_colour": {name: (each, Dot(each, size=1.5)) for name, each in colours.items()},
        "node_size": {name: (size, Dot(colour, size=size)) for name, size in _SIZES.items()},
        "node_shape": {shape.title(): (shape, Dot(colour, shape, size=1.3)) for shape in SHAPES},
        "edge_colour": {name: (each, Line(each, 4)) for name, each in colours.items()},
        "edge_width": {name: (size, Line(colour, 1.6 * size)) for name, size in _WIDTHS.items()},
    }
    return table[channel]


def _icon(ink: Line | Dot) -> QIcon:
    pixmap = QPixmap(2 * _SIDE, 2 * _SIDE)
    pixmap.setDevicePixelRatio(2)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        list(ink.sample(Brush(painter), 0, _SIDE, _SIDE / 2))
    return QIcon(pixmap)


def fill_look_menu(menu: QMenu, workspace: Workspace, channel: str) -> None:
    choose, owner = partial(workspace.styling.set_by_hand, channel), menu.window().parentWidget()

    def choose_another() -> None:
        colour = QColorDialog.getColor(parent=owner, title="Colour of the Selection")
        if colour.isValid():
            choose(colour.name())

    menu.clear()
    for title, (value, ink) in _choices(channel, workspace.view.theme.muted).items():
        menu.addAction(_icon(ink), title, partial(choose, value))
    if CHANNELS[channel].categories is COLOURS:
        menu.addAction("Another…", choose_another)
    menu.addSeparator()
    menu.addAction("Like the Others", partial(choose, None))


def add_look_menus(menu: QMenu, workspace: Workspace, kind: str) -> None:
    menu.addSeparator()
    looks = menu.addMenu("Look")
    for name, channel in CHANNELS.items():
        if channel.kind == kind:
            fill_look_menu(looks.addMenu(channel.title), workspace, name)
