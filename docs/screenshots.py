"""Makes the manual's screenshots from the real window: python docs/screenshots.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cohedit.gui import app
from cohedit.gui.window import Window

IMAGES = Path(__file__).parent / "images"


def do(window: Window, *keys: str) -> None:
    for key in keys:
        window.commands[key].trigger()
        workers = window.workspace.worker, window.workspace.live.worker
        QTest.qWait(100)
        while any(worker.busy for worker in workers):
            QTest.qWait(20)


def shoot(window: Window, name: str) -> None:
    window.workspace.notices.clear()
    window.canvas.fit()
    QTest.qWait(1500)  # for the edges to appear
    window.grab().save(str(IMAGES / f"{name}.png"))


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["COHEDIT_HOME"] = home
        app.prepare(QApplication([]))
        window = Window()
        window.resize(1280, 800)
        window.show()
        options = window.workspace.options

        do(window, "theme_light", "example_scale_free_tree", "add_edges")
        shoot(window, "design")

        do(window, "example_cycle", "add_edges", "baselines")
        options.set("method", "best")
        do(window, "add_edges")
        shoot(window, "comparison")

        options.set("method", "greedy")
        do(
            window,
            "theme_dark",
            "example_random_50",
            "add_edges",
            "colour_noise_before",
            "panel_summary",
        )
        shoot(window, "analysis")
        window.shut_down()


if __name__ == "__main__":
    main()
