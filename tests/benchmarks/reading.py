"""Time and memory of reading, from 100,000 to 1,000,000 edges, and the cost of a document.

python -m tests.benchmarks.reading [FORMAT ...]
"""

import multiprocessing
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from cohedit.formats.reading import read
from cohedit.formats.registry import FORMATS
from cohedit.formats.writing import write
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.support import shared_file

SMALL, LARGE = 100_000, 1_000_000
LINEAR = 15  # the most that ten times the edges may cost; a quadratic step would give 100
CSV_SECONDS = 5
SHEET_ROWS, SHEET_SECONDS = 120_000, 2
STALL_SECONDS = 0.05


def random_network(edges, edges_per_node=5):
    chance = np.random.default_rng(0)
    size = edges // edges_per_node
    pairs = np.unique(np.sort(chance.integers(size, size=(edges + edges // 10, 2))), axis=0)
    pairs = chance.permutation(pairs[pairs[:, 0] != pairs[:, 1]])[:edges]
    ids = [f"n{node}" for node in range(size)]
    return Network.build(ids, pairs, chance.random(edges) + 0.1, chance.random((size, 2)))


def watched(task):
    """Seconds, peak added bytes, and the longest that the task kept this thread waiting."""
    process = psutil.Process()
    before = peak = process.memory_info().rss
    results, stall = [], 0.0
    worker = threading.Thread(target=lambda: results.append(finish(task)))
    start = last = time.perf_counter()
    worker.start()
    while worker.is_alive():
        time.sleep(0.005)
        peak = max(peak, process.memory_info().rss)
        now = time.perf_counter()
        stall, last = max(stall, now - last), now
    if not results:
        raise RuntimeError("the task failed")
    return last - start, peak - before, stall


def watched_read(path):
    return watched(read(path))


def read_in_new_process(path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(watched_read, path).result()


def sizes_with_runs(path):
    """The bytes of a grid's document before and after eight runs, each applied."""
    document = finish(read(shared_file("matpower_case2869pegase.m"))).document
    finish(write(document, path))
    before, request = path.stat().st_size, Request(k=5)
    for number in range(1, 9):
        design = finish(solve(document.network, request))
        document = document.applying(Run("Run", request, design, number))
    finish(write(document, path))
    return before, path.stat().st_size


def main(names=("csv",)):
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            path, runs = Path(folder, "network" + FORMATS[name].suffixes[0]), []
            for edges in (SMALL, LARGE):
                finish(write(random_network(edges), path))
                runs.append(run := read_in_new_process(path))
                print(f"{name}, {edges:,} edges: {run[0]:.2f} s, {run[1] / 1e6:.0f} MB")
            report(f"{name}, growth of time", runs[1][0] / runs[0][0], LINEAR, "times")
            report(f"{name}, growth of memory", runs[1][1] / runs[0][1], LINEAR, "times")
            if name == "csv":
                report(f"csv, {LARGE:,} edges", runs[1][0], CSV_SECONDS)
                report("csv, longest wait of another thread", runs[1][2], STALL_SECONDS)
        path = Path(folder, "sheet.xlsx")
        finish(write(random_network(SHEET_ROWS), path))
        seconds, _, stall = read_in_new_process(path)
        report(f"xlsx, {SHEET_ROWS:,} edges and their nodes", seconds, SHEET_SECONDS)
        report("xlsx, longest wait of another thread", stall, 2 * STALL_SECONDS)
        path = Path(folder, "recovery.cohedit")
        saving = watched(write(random_network(120_000, edges_per_node=2), path))
        for what, (seconds, _, stall) in (("save", saving), ("open", read_in_new_process(path))):
            print(f"cohedit, 120,000 edges, {what}: {seconds:.2f} s")
            report(f"cohedit, {what}, longest wait of another thread", stall, STALL_SECONDS)
        before, after = sizes_with_runs(path)
        print(f"cohedit, 2,869 buses: {before / 1e6:.2f} MB, with eight runs {after / 1e6:.2f} MB")
        report("cohedit, growth by eight runs", after / before, 1.1, "times")


if __name__ == "__main__":
    main(sys.argv[1:] or ("csv",))
