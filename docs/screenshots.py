"""Makes the manual's pictures with the real window: python docs/screenshots.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from cohedit.gui import app
from cohedit.gui.dialogs.picture import NetworkPictureDialog
from cohedit.gui.jobs import Worker
from cohedit.gui.window import Window
from cohedit.model.constraints import Constraints
from cohedit.model.style import Encoding

IMAGES = Path(__file__).parent / "images"


def wait(milliseconds: int) -> None:
    """QTest.qWait would hold the GIL, and starve the workers."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def do(window: Window, *keys: str) -> None:
    for key in keys:
        window.commands[key].trigger()
        wait(300)
        while any(worker.busy for worker in window.findChildren(Worker)):
            wait(20)


def save(widget: QWidget, name: str) -> None:
    wait(1500)  # for the edges to appear
    widget.grab().save(str(IMAGES / f"{name}.png"))


def shoot(window: Window, name: str) -> None:
    window.workspace.notices.clear()
    window.canvas.fit()
    save(window, name)


def on_a_map(window: Window) -> None:
    workspace = window.workspace
    do(window, "theme_light", "example_backbone")
    workspace.document.edit("Longest Edge", constraints=Constraints(max_length=1000))
    workspace.options.set("k", 6)
    do(window, "add_edges")
    shoot(window, "design")

    workspace.styling.encode("node_colour", Encoding("region"))
    workspace.styling.change("Title", title="Six new links of at most 1,000 km")
    dialog = NetworkPictureDialog(window, window.canvas.scene, None, True)
    dialog.choose_size("Slide, 16:9")
    dialog.resize(1200, 580)
    dialog.show()
    while not dialog.settled:
        wait(20)
    save(dialog, "export")
    dialog.reject()


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["COHEDIT_HOME"] = home
        app.prepare(QApplication([]))
        window = Window()
        window.resize(1280, 900)
        window.show()
        history = window.workspace.document.history

        on_a_map(window)
        history.setClean()  # or the next example would ask whether to save

        do(window, "example_cycle", "add_edges", "baselines", "improve")
        shoot(window, "comparison")
        history.setClean()

        do(window, "theme_dark", "example_backbone", "add_edges")
        do(window, "colour_noise_before", "panel_summary")
        shoot(window, "analysis")
        history.setClean()

        window.resize(1500, 860)  # for the table's last column
        do(window, "theme_light", "example_two_areas", "panel_modes", "run")
        shoot(window, "swing")
        window.shut_down()


if __name__ == "__main__":
    main()
