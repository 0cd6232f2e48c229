"""How quickly the window draws and answers. Uses the display if there is one.

With the argument `frames`, it measures only the canvas. With `stalls`, only the solvers on the two
large networks. With `start FOLDER`, only the empty window, against the release in that folder.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cohedit.gui import app
from cohedit.model.document import Document
from cohedit.model.generators import generate
from cohedit.model.layouts import complete_positions
from cohedit.model.style import Encoding, Style
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.support import SHARED_NETWORKS

GRID, MESH = "us_power_grid_newman.gml", "wing_mesh_metis.graph"
COGENT = "zoo_cogentco.gml"
FRAME_TARGETS = {COGENT: 16, GRID: 16, MESH: 50}
STYLE = Style(dict.fromkeys(("node_colour", "node_size"), Encoding("degree")))
SOLVERS = [("add-edges", name) for name in ("greedy", "best", "lazy")]
SOLVERS += [("tree", name) for name in ("greedy", "best")]

# Prints the time when the window has been painted.
START = """
import os, time
from cohedit.cli import main
from cohedit.gui.canvas.display import Display

paint = Display.paintEvent
def painted(self, event):
    paint(self, event)
    print(time.time(), flush=True)
    os._exit(0)
Display.paintEvent = painted
raise SystemExit(main([]))
"""


def seconds_to_start(folder=None):
    """Python looks for cohedit in the working folder first."""
    start = time.time()
    return float(subprocess.check_output([sys.executable, "-c", START], cwd=folder)) - start


def start_against(release):
    times = [(seconds_to_start(), seconds_to_start(release)) for _ in range(9)]
    now, then = np.median(times, axis=0)
    report(f"An empty window, in {now:.2f} s", now / then, 1, "times the release's")


def run_until(done, seconds=300, first=lambda: None):
    """Runs the event loop, and gives the longest time in ms that it did not answer."""
    loop, timer, marks = QEventLoop(), QTimer(interval=1), [time.perf_counter()]
    first()

    def tick():
        marks.append(time.perf_counter())
        if done() or marks[-1] - marks[0] > seconds:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return 1000 * np.diff(marks).max()


def settle(window):
    workspace = window.workspace
    return run_until(
        lambda: not (workspace.worker.busy or workspace.live.stale) and window.canvas.settled
    )


def report_frames(what, canvas, step, target):
    """40 frames, each from the input to the painted window."""
    times, drafts = [], 0
    for frame in range(40):
        start = time.perf_counter()
        step(frame)
        canvas.repaint()
        times.append(1000 * (time.perf_counter() - start))
        drafts += not canvas.settled
    report(what, statistics.median(times), target, "ms")
    start = time.perf_counter()
    run_until(lambda: canvas.settled)
    rest = 1000 * (time.perf_counter() - start)
    print(f"  slowest {max(times):.3g} ms; {drafts} of 40 drafts; finished {rest:.0f} ms later")


def frames(window, name):
    """With nodes coloured and sized by degree, and a map where the network is geographic."""
    canvas, target, document = window.canvas, FRAME_TARGETS[name], window.workspace.document

    def begin():
        canvas.fit()
        canvas.repaint()
        settle(window)

    document.edit("Style", style=STYLE)
    for what, button in (("Pan", Qt.MouseButton.MiddleButton), ("Drag", Qt.MouseButton.LeftButton)):
        begin()
        start = QPoint(*canvas.stage.pixels[0].astype(int).tolist())
        QTest.mousePress(canvas, button, pos=start)

        def move(frame, start=start):
            QTest.mouseMove(canvas, start + QPoint(6 + frame, frame))

        report_frames(f"{what} on {name}", canvas, move, target)
        QTest.mouseRelease(canvas, button, pos=start)
    for what, factor in (("Zoom in", 1.04), ("Zoom out", 0.98)):
        begin()
        hub = canvas.stage.pixels[document.network.degrees.argmax()]
        report_frames(
            f"{what} on {name}", canvas, lambda _, f=factor, at=hub: canvas.zoom(f, at), target
        )
    canvas.fit()
    document.select()


def stalls(window, name):
    workspace = window.workspace
    for job, method in SOLVERS:
        workspace.options.set("job", job)
        workspace.options.set("method", method)
        workspace.options.set("k", 50 if name == GRID else 20)
        what = f"{job} {method} on {name}"
        settle(window)
        solve = partial(workspace.solving.start, job)
        stall = run_until(lambda: not workspace.worker.busy, 15, first=solve)
        report(f"Longest stall, {what}", stall, 100, "ms")
        waits = []
        for seconds in (0.05, 0.3, 1.0):
            run_until(lambda: not workspace.worker.busy, seconds, first=solve)
            start = time.perf_counter()
            workspace.worker.stop()
            # The next task cannot start until the stopped one has left the thread.
            workspace.worker.wait_for(generate("path", nodes=2))
            waits.append(time.perf_counter() - start)
        report("  Stop takes effect", max(waits), 1)
        workspace.proposals.discard(everything=True)


def fresh_coherence(window):
    workspace, rng = window.workspace, np.random.default_rng(0)
    for kind in ("watts_strogatz", "barabasi_albert"):
        network = finish(complete_positions(finish(generate(kind, nodes=2000))))
        workspace.document.load(Document(network), kind)
        times = []
        for _ in range(20):
            settle(window)
            start = time.perf_counter()
            workspace.editor.add_edge(*rng.choice(2000, 2, replace=False).tolist())
            run_until(lambda: not workspace.live.stale)
            times.append(1000 * (time.perf_counter() - start))
        report(
            f"Fresh coherence at 2,000 nodes, {kind}, median", statistics.median(times), 50, "ms"
        )
        report("  slowest of 20", max(times), 50, "ms")


def main(part="all", release=None):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["COHEDIT_HOME"] = home
        if part == "start":
            start_against(release)
            return
        seconds = statistics.median(seconds_to_start() for _ in range(3))
        report("An empty window, from a new process", seconds, 1.5)
        application = QApplication([])
        app.prepare(application)
        window = app.start(None)
        window.resize(1280, 720)
        report("Longest stall in the empty window", run_until(lambda: False, 2), 100, "ms")
        print(f"Platform {application.platformName()}")
        for name in FRAME_TARGETS:
            path = SHARED_NETWORKS / name
            if not path.exists():
                print(f"{name}: skipped, as it is not in ../shared/networks")
                continue
            open_file(window, path)
            if part == "stalls":
                window.workspace.document.edit("Style", style=STYLE)
            else:
                frames(window, name)
            if name != COGENT and part != "frames":
                stalls(window, name)
            window.workspace.document.history.setClean()
        if part == "all":
            fresh_coherence(window)
        window.shut_down()


def open_file(window, path):
    start = time.perf_counter()
    window.opening.open(path)
    stall = run_until(lambda: window.workspace.document.name == path.name)
    if path.name == GRID:
        report(f"Open and lay out {GRID}", time.perf_counter() - start, 3)
    report(f"Longest stall while opening {path.name}", stall, 100, "ms")
    report("  and while it is factorised, which the solvers reuse", settle(window), 100, "ms")
    stall = run_until(lambda: not window.workspace.warming.pending)
    report("  and while the kernels are loaded", stall, 100, "ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
