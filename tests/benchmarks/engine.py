"""Speed, memory and quality of the engines.

Run as `python -m tests.benchmarks engine`, or `engine:SECTION` for one section.
"""

import json
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from multiprocessing import get_context
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import psutil
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import splu

from cohedit.analysis.studies.ready import READY
from cohedit.analysis.studies.running import run_study
from cohedit.analysis.studies.summary import mean_table
from cohedit.cli.console import aligned
from cohedit.engine import compiled
from cohedit.engine.coherence import COHERENCES, LiveCoherence
from cohedit.engine.factor import FACTORS
from cohedit.engine.threads import one_blas_thread
from cohedit.formats.reading import read
from cohedit.model.generators import generate
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import at_least, report
from tests.engine.samples import grid, grid_coherence, paper_network, towns
from tests.support import SHARED_NETWORKS, from_graph

FILES = {
    "2,869-bus grid": "matpower_case2869pegase.m",
    "US grid": "us_power_grid_newman.gml",
    "Facebook": "snap_facebook_combined.txt",
    "PGP": "pgp_giantcompo_metis.graph",
    "wing mesh": "wing_mesh_metis.graph",
}
GENERATED = {
    "1,000 random nodes": lambda: paper_network(1000),
    "100,000 scale-free nodes": lambda: from_graph(nx.barabasi_albert_graph(100_000, 3, seed=0)),
}
RULES = ("random", "degree", "resistance")


def load(name):
    if name in GENERATED:
        return GENERATED[name]()
    return finish(read(SHARED_NETWORKS / FILES[name])).network


def present(jobs):
    for name, *rest in jobs:
        if name in FILES and not (SHARED_NETWORKS / FILES[name]).exists():
            print(f"{name}: skipped, as {FILES[name]} is not in {SHARED_NETWORKS}")
        else:
            yield name, *rest


def cold(network, **request):
    FACTORS.clear()
    COHERENCES.clear()
    return finish(solve(replace(network), Request(**request)))


def lapack_greedy(network, k):
    """Exact greedy as LAPACK and BLAS give it, in place on one triangle: its seconds and picks."""
    started, size, resistance = time.perf_counter(), network.node_count, 1 / network.default_weight
    shifted = network.laplacian().toarray(order="F")
    linked = shifted != 0
    shifted += 1 / size  # the inverse is then P plus a constant, which no pair sees
    p = lapack.dpotri(lapack.dpotrf(shifted, overwrite_a=True)[0], overwrite_c=True)[0]
    q = blas.dsyrk(1.0, p + np.triu(p, 1).T)
    # In Fortran order the upper triangle is the lower one of the transposes, whose rows are whole.
    rows_p, rows_q, barred = p.T, q.T, linked | ~np.tri(size, dtype=bool)
    height, picks = max(2**16 // size, 1), []

    def gains(first, last):
        block, own = np.s_[first:last, :last], np.s_[first:last, None]
        spreads = half_q[own] - rows_q[block]
        spreads += half_q[:last]
        loops = half_p[own] - rows_p[block]
        loops += half_p[:last]
        spreads /= loops
        spreads[barred[block]] = 0
        return spreads

    def whole_column(matrix, node):
        return np.concatenate([matrix[:node, node], matrix[node, node:]])

    for _ in range(k):
        half_p, half_q = p.diagonal() / 2 + resistance / 4, q.diagonal() / 2
        tops = np.concatenate(
            [gains(at, min(at + height, size)).max(axis=1) for at in range(0, size, height)]
        )
        tie = tops.max() * (1 - 1e-9)
        tied = np.flatnonzero(tops >= tie).tolist()
        i, j = min((int((gains(row, row + 1) >= tie).argmax()), row) for row in tied)
        once, twice = (whole_column(each, i) - whole_column(each, j) for each in (p, q))
        root = np.sqrt(resistance + once[i] - once[j])
        u = once / root
        blas.dsyr(-1.0, u, a=p, overwrite_a=True)
        blas.dsyr2(-1.0, u, twice / root - (u @ u) / 2 * u, a=q, overwrite_a=True)
        barred[j, i] = True
        picks.append([i, j])
    return time.perf_counter() - started, picks


def command(network, k):
    """A run of `cohedit add-edges`: the whole wait, and its report."""
    with tempfile.TemporaryDirectory() as folder:
        path = network
        if isinstance(network, Network):  # as the plainest edge list
            np.savetxt(path := Path(folder) / "network.txt", network.edges, "%d")
        line = [sys.executable, "-m", "cohedit", "add-edges", path, "-k", str(k), "--json"]
        started = time.perf_counter()
        result = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
        return time.perf_counter() - started, result


def file_or_network(name):
    return SHARED_NETWORKS / FILES[name] if name in FILES else load(name)


class Watched(NamedTuple):
    seconds: float
    peak: float  # bytes above the idle program
    stall: float  # the longest that a ticking thread was held up
    silence: float  # the longest wait for a yield, and so for Stop
    nodes: int
    before: float
    error: float
    after: float


def _watch(name, request, patience):
    network, process = load(name), psutil.Process()
    cold(grid(3), k=1)
    idle = peak = process.memory_info().rss
    marks, designs, stall = [time.perf_counter()], [], 0.0

    def work():
        task = solve(network, request)
        for progress in task:
            marks.append(time.perf_counter())
            if progress.partial:
                designs.append(progress.partial)
            if marks[-1] - marks[0] > patience:
                task.close()
        marks.append(time.perf_counter())

    worker = threading.Thread(target=work)
    worker.start()
    while worker.is_alive():
        tick = time.perf_counter()
        time.sleep(0.005)
        peak = max(peak, process.memory_info().rss)
        stall = max(stall, time.perf_counter() - tick)
    last = designs[-1]
    times = (marks[-1] - marks[0], peak - idle, stall, np.diff(marks).max())
    return Watched(*times, network.node_count, last.curve[0], last.coherence_error, last.curve[-1])


def watched(name, patience=np.inf, **request):
    """One run beside a ticking thread, in a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_watch, name, Request(**request), patience).result()


def responsive(run):
    report("  longest stall of another thread", 1000 * run.stall, 100, "ms")
    report("  longest wait for Stop", run.silence, 1)


def dense():
    """Exact greedy against LAPACK and BLAS run to the end, set-up included. Best of four."""
    for name, k in present(
        [("1,000 random nodes", 1000), ("2,869-bus grid", 200), ("US grid", 50)]
    ):
        network = load(name)
        baselines, runs = [], []
        # In turn, so that both meet the same load on the host. BLAS is quicker on one thread where
        # the matrix is small or the machine busy.
        for threads in (one_blas_thread, nullcontext()) * 2:
            with threads:
                baselines.append(lapack_greedy(network, k))
            runs.append(command(file_or_network(name), k))
        (baseline, picks), wait = min(baselines), min(wait for wait, _ in runs)
        result = min((result for _, result in runs), key=itemgetter("seconds"))
        assert cold(network, k=k).pairs.tolist() == picks, "the baseline picked other edges"
        print(f"{name}, {k} edges, the same picks: the baseline takes {baseline:.3g} s")
        at_least(f"  the solver, {result['seconds']:.3g} s", baseline / result["seconds"], 10, "×")
        print(f"  the whole command, {wait:.3g} s: {baseline / wait:.2g}×")
        simple = {rule: cold(network, k=k, method=rule).seconds for rule in RULES}
        print("  " + ", ".join(f"{rule} {seconds:.2g} s" for rule, seconds in simple.items()))


def again():
    """A second run on one network, and a run with importance, against a plain first run."""
    for name, k in present([("US grid", 50), ("Facebook", 20)]):
        network = load(name)
        first = min(cold(network, k=k).seconds for _ in range(3))
        second = finish(solve(network, Request(k=k))).seconds
        print(f"{name}, {k} edges: {first:.3g} s, and {second:.3g} s the second time")
        masses = column(np.random.default_rng(0).random(network.node_count))
        network = replace(network, node_attributes={"mass": masses})
        weighed = min(cold(network, k=k, objective=Objective("mass")).seconds for _ in range(3))
        report("  with importance", weighed / first, 2, "times as long")


def memory():
    """The dense engine's peak memory, and how it shares the interpreter."""
    for name, k in present([("2,869-bus grid", 50), ("US grid", 50), ("PGP", 20)]):
        run = watched(name, k=k, engine="dense")
        report(f"{name}, {k} edges in {run.seconds:.3g} s", run.peak / run.nodes**2, 20, "n² bytes")
        responsive(run)
    for name, k in present([("US grid", 50)]):
        print(f"{name}, lazy greedy, stopped after 15 s at most")
        responsive(watched(name, 15, k=k, method="lazy"))


def quality():
    """The sparse engine's gain as a share of exact greedy's."""
    for name, k in present(
        [("US grid", 50), ("Facebook", 20), ("PGP", 20), ("2,869-bus grid", 50)]
    ):
        network = load(name)
        exact, rough = (cold(network, k=k, engine=engine) for engine in ("dense", "sparse"))
        share = (rough.curve[0] - rough.curve[-1]) / (exact.curve[0] - exact.curve[-1])
        times = f"{rough.seconds:.3g} s against {exact.seconds:.3g} s"
        at_least(f"{name}, {k} edges, {times}", 100 * share, 99, "%")


def large():
    """20 edges by the sparse engine."""
    for (name,) in present([("wing mesh",)]):
        report(f"{name}, the whole command", command(file_or_network(name), 20)[0], 12)
    for (name,) in present([("wing mesh",), ("100,000 scale-free nodes",)]):
        run = watched(name, k=20)
        print(f"{name}, the solver: {run.seconds:.3g} s")
        print(f"  coherence {run.before:.6g} ± {run.error:.2g}, gain {run.before - run.after:.6g}")
        report("  peak memory", run.peak / 1e9, 8, "GB")
        responsive(run)


def million():
    """20 edges on a 1000×1000 grid, against SuperLU's factorisation of its Laplacian alone."""
    network = grid(1000, 1000)
    grounded, started = network.laplacian()[1:, 1:].tocsc(), time.perf_counter()
    splu(grounded, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    bare = time.perf_counter() - started
    wait, result = command(network, 20)
    report(f"The whole command, of which the solver {result['seconds']:.3g} s", wait, 40)
    report(f"  against a bare factorisation of {bare:.3g} s", wait / bare, 4, "times as long")
    before, after = result["coherence_before"], result["coherence_after"]
    print(f"  coherence {before:.6g}, by its closed form {grid_coherence(1000, 1000):.6g}")
    print(f"  gain {before - after:.6g}")


def growth():
    """Seconds for 20 edges on square grids, and the power of n since the line above."""
    for engine, sides in [("dense", (25, 35, 50, 70, 100)), ("sparse", (50, 100, 200, 400))]:
        times = []
        for index, side in enumerate(sides):
            times.append(cold(grid(side, side), k=20, engine=engine).seconds)
            line = f"{engine:6} n = {side**2:7,} {times[-1]:8.3f} s"
            if index:
                power = np.log(times[-1] / times[-2]) / np.log(side / sides[index - 1]) / 2
                line += f"   n^{power:.1f}"
            print(line, flush=True)


def paper():
    """The paper's timing figure: seconds for n edges on n random nodes. It takes some minutes."""
    findings = finish(run_study(replace(READY["timing"], time_limit=1200)))
    print(*aligned(mean_table(findings)), *findings.notes, sep="\n")
    seconds = {(row.method, row.nodes): row.seconds for row in findings.rows}
    size = max(nodes for method, nodes in seconds if method == "naive")
    ratio = seconds["naive", size] / seconds["lazy", size]
    at_least(f"Lazy against naive at {size} nodes", ratio, 350, "×")


def _edits(network, count):
    """Add an edge, remove one, change a weight, add a node with an edge, and so on in turn."""
    random = np.random.default_rng(0)
    for step in range(count):
        size, edges, weights = network.node_count, network.edges, network.weights.copy()
        pair, row = random.choice(size, 2, replace=False), random.integers(len(edges))
        if step % 4 == 1:
            edges, weights = np.delete(edges, row, axis=0), np.delete(weights, row)
        elif step % 4 == 2:
            weights[row] *= 2
        elif step % 4 == 3:
            size, edges, weights = size + 1, np.vstack([edges, (pair[0], size)]), [*weights, 1]
        elif network.find_edge(*pair) is None:
            edges, weights = np.vstack([edges, pair]), [*weights, 1]
        edited = Network.build(size, edges, weights)
        if replace(edited).component_count == 1:
            network = edited
        yield edited


def live():
    """A fresh coherence after each of 100 edits at 2,000 nodes, and a preview of an edge."""
    for name, network in [
        ("sparse", towns(2000)),
        ("random", paper_network(2000)),
        ("100,000 edges", finish(generate("erdos_renyi", nodes=2000, degree=100))),
    ]:
        follower, edits, previews = LiveCoherence(), [], []
        finish(follower.measure(network))
        for step, edited in enumerate(_edits(network, 100)):
            started = time.perf_counter()
            finish(follower.measure(edited))
            edits.append(time.perf_counter() - started)
            finish(follower.preview(edited, step, 1999 - step, 1.0))
            previews.append(time.perf_counter() - started - edits[-1])
        report(f"{name}: the slowest edit", 1000 * max(edits), 50, "ms")
        medians = 1000 * np.median(edits), 1000 * np.median(previews)
        print("  median edit {:.2g} ms, median preview {:.2g} ms".format(*medians))
        follower = LiveCoherence()
        finish(follower.measure(network))
        burst = [edited for edited in _edits(network, 40) if replace(edited).component_count == 1][
            -1
        ]
        started = time.perf_counter()
        finish(follower.measure(burst))
        report("  40 edits at once", 1000 * (time.perf_counter() - started), 50, "ms")


SECTIONS = {
    section.__name__: section
    for section in (dense, again, memory, quality, large, million, growth, paper, live)
}


def main():
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"No section {unknown.pop()}; choose from {', '.join(SECTIONS)}.")
    print(*finish(compiled.load(np.inf)), end="")  # compiles them, if that is still to do
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n[{name}] {SECTIONS[name].__doc__}", flush=True)
        SECTIONS[name]()


if __name__ == "__main__":
    main()
