"""The Layout menu: layouts, arranging the selection, and the grid."""

from collections.abc import Callable

import numpy as np

from cohedit.gui.commands import preconditions as when
from cohedit.gui.commands.actions import Action, Menu, Run
from cohedit.gui.commands.inserting import insert_shape
from cohedit.gui.commands.preconditions import IDLE, NODES, SEVERAL_SELECTED
from cohedit.gui.state.arranging import Arranger
from cohedit.gui.window_parts import WindowParts
from cohedit.model.layouts import LAYOUTS
from cohedit.model.network import Floats, Frame

_FIELD_WIDTH = 260
# Takes what was typed, and the pitch to snap to.
_Transform = Callable[[Arranger, str, float | None], None]


def _ask(window: WindowParts, hint: str, use: Callable[[str], object]) -> None:
    """In a field at the top of the canvas, where it hides no node that is about to move."""
    spot = np.array([window.canvas.width() / 2, window.canvas.height() / 5])
    window.canvas.field.open(
        spot, "", hint, lambda text: window.workspace.attempt(lambda: use(text)), _FIELD_WIDTH
    )


def _apply(window: WindowParts, transform: _Transform, text: str) -> None:
    window.canvas.look(window.canvas.camera)  # a view that stayed fitted would hide a scaling
    transform(window.workspace.arranger, text, window.workspace.snap_pitch)


def _by(transform: _Transform, text: str) -> Run:
    return lambda w: _apply(w, transform, text)


def _asking(transform: _Transform, hint: str) -> Run:
    return lambda w: _ask(w, hint, lambda text: _apply(w, transform, text))


def _ask_for_pitch(window: WindowParts) -> None:
    def use(text: str) -> None:
        window.workspace.arranger.set_pitch(text)
        window.workspace.view.set("snap", True)

    unit = "°" if window.canvas.scene.figure.geographic else ""
    _ask(window, f"Grid pitch (now {window.workspace.pitch:g}{unit}), or auto", use)


def _move_onto_grid(window: WindowParts) -> None:
    window.canvas.look(window.canvas.camera)  # another zoom could mean another grid
    window.workspace.view.set("snap", True)
    window.workspace.arranger.move_onto_grid(window.workspace.pitch)


def _middle(values: Floats) -> float:
    return float(values.min() + values.max()) / 2


# fmt: off
def _align(name: str, axis: int, where: Callable[[Floats], float]) -> Action:
    return Action(f"align_{name.lower()}", f"Align {name}",
                  lambda w: w.workspace.arranger.align(axis, where), needs=(SEVERAL_SELECTED,))


def _layout(name: str) -> Action:
    return Action(f"layout_{name}", LAYOUTS[name].title,
                  lambda w: w.workspace.lay_out_selection(name),
                  ("Ctrl+L",) if name == "force" else (), needs=(IDLE, NODES),
                  tip="Lay out the selected nodes alone, or else all.")


INSERT_SHAPE = Action("insert_shape", "&Insert Shape…", lambda w: insert_shape(w.canvas),
                      ("Ctrl+Shift+G",), "shape-polygon-plus", (IDLE,),
                      tip="Add rings, stars, grids or another generated network to this drawing.")

_TRANSFORM = Menu("&Rotate, Scale and Mirror", (
    Action("rotate_right", "Rotate &Right", _by(Arranger.rotate, "90"), ("R",),
           needs=(SEVERAL_SELECTED,), tip="A quarter turn, clockwise."),
    Action("rotate_left", "Rotate &Left", _by(Arranger.rotate, "-90"), ("Shift+R",),
           needs=(SEVERAL_SELECTED,), tip="A quarter turn, anticlockwise."),
    Action("rotate", "Rotate by &Angle…", _asking(Arranger.rotate, "Degrees clockwise, such as 30"),
           needs=(SEVERAL_SELECTED,)),
    None,
    Action("scale", "&Scale by Factor…", _asking(Arranger.scale, "A factor, such as 2, /3 or 150%"),
           needs=(SEVERAL_SELECTED,), tip="Spread the selected nodes, or draw them together."),
    None,
    Action("mirror_across", "Mirror &Horizontally", lambda w: w.workspace.arranger.mirror(0),
           needs=(SEVERAL_SELECTED,), tip="Flip left and right."),
    Action("mirror_down", "Mirror &Vertically", lambda w: w.workspace.arranger.mirror(1),
           needs=(SEVERAL_SELECTED,), tip="Flip top and bottom."),
))

LAYOUT_MENU = Menu("&Layout", (
    *map(_layout, LAYOUTS),
    None,
    Menu("&Align", (
        _align("Left", 0, np.min), _align("Centres", 0, _middle), _align("Right", 0, np.max),
        None,
        _align("Top", 1, np.min), _align("Middles", 1, _middle), _align("Bottom", 1, np.max),
        None,
        Action("distribute_across", "Distribute Horizontally",
               lambda w: w.workspace.arranger.distribute(0), needs=(when.THREE_SELECTED,)),
        Action("distribute_down", "Distribute Vertically",
               lambda w: w.workspace.arranger.distribute(1), needs=(when.THREE_SELECTED,)),
    )),
    _TRANSFORM,
    None,
    Action("snap", "&Snap to Grid",
           lambda w: w.workspace.view.set("snap", not w.workspace.view.snap), ("G",), "grid",
           checked=lambda w: w.workspace.view.snap,
           tip="Nodes that you draw, drag, paste or insert land on the grid."),
    Action("grid_pitch", "Grid &Pitch…", _ask_for_pitch,
           tip="Set the spacing of the grid's lines. It is saved with the document."),
    Action("move_onto_grid", "&Move onto Grid", _move_onto_grid, ("Shift+G",),
           needs=(when.SELECTED_NODES,), tip="Give each selected node a grid point of its own."),
    None,
    Action("map", "Positions Are Longitude and Latitude", lambda w: w.workspace.editor.toggle_map(),
           needs=(NODES,), checked=lambda w: w.workspace.document.network.frame is Frame.GEOGRAPHIC,
           tip="Draw the network as a map, and measure distances in kilometres."),
    Action("accept_positions", "&Use Positions for Distances",
           lambda w: w.workspace.editor.accept_positions(), needs=(NODES, when.UNPLACED),
           tip="Treat the positions from an automatic layout as real places."),
))
# fmt: on
