"""Pictures of the network, for the window, the report and the command line."""

import sys
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication

from cohedit.errors import CoheditError
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.pictures.files import write_picture
from cohedit.gui.pictures.network import Page, draw_picture
from cohedit.gui.pictures.svg import svg_text
from cohedit.model.demands import Demands
from cohedit.model.design import Design
from cohedit.model.layouts import complete_positions
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.style import Style
from cohedit.tasks import Progress, Task


def export_network(
    network: Network,
    path: Path,
    design: Design | None = None,
    style: Style | None = None,
    objective: Objective | None = None,
    demands: Demands = (),
) -> Task[tuple[str, ...]]:
    """Needs no display. With a design, `network` may be the original or the designed one."""
    start_qt()
    if design is not None:
        network = replace(
            design.network, positions=network.positions, placed=network.placed, frame=network.frame
        )
    network = yield from complete_positions(network)
    yield Progress("Drawing the picture")
    scene = Scene.of(network, design, style, objective, demands)
    return (yield from write_picture(draw_picture(scene), path))


def scene_svg(scene: Scene, width: float, height: float) -> Task[str]:
    """An <svg> element of the whole network, fitted to this size before the legend."""
    drawing = yield from draw_picture(scene, Page(width, height))
    return (yield from svg_text(drawing))


def start_qt() -> None:
    if QApplication.instance() is None:
        # Windows always has a display, and no fonts without it. A desktop's theme may need one.
        offscreen = ["-platform", "offscreen", "-platformtheme", "offscreen"]
        QApplication(["cohedit", *([] if sys.platform == "win32" else offscreen)])
    if not QFontDatabase.families():
        raise CoheditError(
            "There is no font to draw labels with; install one, such as DejaVu Sans."
        )
