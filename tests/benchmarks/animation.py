"""The noise simulation in the window: its frame rate, and how long input may have to wait."""

import os
import tempfile
import time

import networkx as nx
from PySide6.QtWidgets import QApplication

from cohedit.gui.app import prepare
from cohedit.gui.window import Window
from cohedit.model.document import Document
from cohedit.model.layouts import complete_positions
from cohedit.tasks import finish
from tests.benchmarks.window import run_until
from tests.support import from_graph

SECONDS = 3
SMOOTH_NODES, SMOOTH_RATE = 2000, 24
GRAPHS = {
    "grid": lambda: nx.grid_2d_graph(10, 12),
    "larger grid": lambda: nx.grid_2d_graph(40, 50),
    "scale-free": lambda: nx.barabasi_albert_graph(2000, 2, seed=0),
    "largest grid": lambda: nx.grid_2d_graph(100, 200),
}


def measure(window, network):
    """With a proposal, so that two networks are simulated."""
    workspace = window.workspace
    workspace.document.load(Document(network), "sample")
    workspace.options.set("bound", False)
    workspace.options.set("method", "random")
    workspace.solving.start("add-edges")
    run_until(lambda: not workspace.worker.busy)
    window.docks.show("simulation")
    playback = window.docks.panel("simulation").playback
    run_until(lambda: playback.frames > 5 or playback.problem)
    first, start = playback.frames, time.perf_counter()
    wait = run_until(lambda: time.perf_counter() > start + SECONDS)
    rate = (playback.frames - first) / (time.perf_counter() - start)
    window.docks.show("results")
    return rate, wait


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ["COHEDIT_HOME"] = home
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        prepare(QApplication([]))
        window = Window()
        window.resize(1280, 720)
        window.show()
        for name, graph in GRAPHS.items():
            network = finish(complete_positions(from_graph(graph())))
            rate, wait = measure(window, network)
            verdict = f"target {SMOOTH_RATE}: {'met' if rate >= SMOOTH_RATE else 'missed'}"
            print(
                f"{name}, {network.node_count:,} nodes: {rate:.1f} frames a second "
                f"({verdict if network.node_count <= SMOOTH_NODES else 'no target'}), "
                f"longest wait {wait:.0f} ms"
            )
        window.shut_down()


if __name__ == "__main__":
    main()
