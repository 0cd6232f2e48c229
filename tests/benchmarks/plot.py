"""Whether the live plot keeps up with a long run. Uses the display if there is one."""

import gc
import os
import sys
import tempfile
import time
from dataclasses import replace

import psutil
from PySide6.QtWidgets import QApplication

from cohedit.gui import app
from cohedit.model.document import Document, SolverOptions
from cohedit.model.generators import generate
from cohedit.model.layouts import complete_positions
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.benchmarks.window import run_until, settle

STEPS, UPDATES, WARM_UP = 2000, 5000, 500


def live_run(window, which):
    workspace, plot = window.workspace, window.run_plot
    network = finish(complete_positions(finish(generate("cycle", nodes=1000))))
    workspace.document.load(Document(network, options=SolverOptions(bound=False)), "cycle")
    settle(window)
    workspace.options.set("k", STEPS)
    proposals, shown = workspace.proposals, set()
    proposals.changed.connect(lambda: shown.add(plot.chart.cursor))
    stall = run_until(
        lambda: not workspace.worker.busy and proposals.revealed == STEPS,
        first=lambda: workspace.solving.start("add-edges"),
    )
    what = f"Longest stall, {STEPS:,} steps plotted in {len(shown)} updates, {which}"
    report(what, stall, 100, "ms")


def memory(window):
    """Each update shows another number of steps, and is painted."""
    plot, whole = window.run_plot, window.run_plot.chart

    def megabytes_after(updates):
        for update in range(updates):
            steps = 2 + update % STEPS
            series = (replace(each, x=each.x[:steps], y=each.y[:steps]) for each in whole.series)
            plot.show_chart(replace(whole, series=tuple(series)))
            plot.graph.plot.viewport().repaint()
            QApplication.processEvents()
        gc.collect()
        return psutil.Process().memory_info().rss / 1e6

    before, start = megabytes_after(WARM_UP), time.perf_counter()
    report(f"Growth in memory over {UPDATES:,} updates", megabytes_after(UPDATES) - before, 1, "MB")
    report("  one painted update", 1000 * (time.perf_counter() - start) / UPDATES, 16, "ms")


def main():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["COHEDIT_HOME"] = home
        application = QApplication([])
        app.prepare(application)
        window = app.start(None)
        run_until(lambda: False, 2)
        live_run(window, "the first run, which loads the solvers")
        live_run(window, "a later run")
        memory(window)
        window.shut_down()


if __name__ == "__main__":
    main()
