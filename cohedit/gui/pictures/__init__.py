"""Pictures of the network, for the window, the report and the command line."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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

_ONE_AT_A_TIME = threading.RLock()


def export_network(
    network: Network,
    path: Path,
    design: Design | None = None,
    style: Style | None = None,
    objective: Objective | None = None,
    demands: Demands = (),
) -> Task[tuple[str, ...]]:
    """Needs no display. With a design, `network` may be the original or the designed one."""
    with drawing_application():
        if design is not None:
            network = replace(
                design.network,
                positions=network.positions,
                placed=network.placed,
                frame=network.frame,
            )
        network = yield from complete_positions(network)
        yield Progress("Drawing the picture")
        scene = Scene.of(network, design, style, objective, demands)
        return (yield from write_picture(draw_picture(scene), path))


def scene_svg(scene: Scene, width: float, height: float) -> Task[str]:
    """An <svg> element of the whole network, fitted to this size before the legend."""
    drawing = yield from draw_picture(scene, Page(width, height))
    return (yield from svg_text(drawing))


@contextmanager
def drawing_application() -> Iterator[None]:
    """Qt's application, which fonts need. One that is made for the purpose ends with it.

    It has no screen, so it would hide every window that the caller's program opened later.
    """
    with _ONE_AT_A_TIME, ExitStack() as stack:
        if running_application() is None:
            # Windows always has a display, and no fonts without it. A desktop's theme may need one.
            offscreen = ["-platform", "offscreen", "-platformtheme", "offscreen"]
            made = QApplication(["cohedit", *([] if sys.platform == "win32" else offscreen)])
            stack.callback(made.shutdown)
        if not QFontDatabase.families():
            raise CoheditError(
                "There is no font to draw labels with; install one, such as DejaVu Sans."
            )
        yield


def running_application() -> QApplication | None:
    application = QApplication.instance()
    if not isinstance(application, QApplication | None):
        raise CoheditError(
            f"This program runs a {type(application).__name__}, and Qt allows no second "
            "application: make it a QApplication."
        )
    return application
