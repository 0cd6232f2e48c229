"""Tuning and choosing leaders: the solver's time, and that of the whole command."""

import json
import subprocess
import sys
import time

import networkx as nx
import numpy as np

import cohedit
from tests.benchmarks.reporting import report
from tests.support import shared_file

CASES = [
    ("tune", "matpower_case2869pegase.m", [], 30),
    ("leaders", "us_power_grid_newman.gml", ["-k", "20"], 3),
    ("leaders", "wing_mesh_metis.graph", ["-k", "20"], 30),
]


def hard_tuning():
    """The targets are a quarter of the 36 s and 14 s that these once took."""
    complete, points = nx.complete_graph(51), np.random.default_rng(1).random((51, 2))
    nx.set_node_attributes(complete, dict(enumerate(points.tolist())), "pos")
    by_length = {"method": "best", "by_length": True}
    for name, graph, options, target in [
        ("scale-free, 5,000 nodes", nx.barabasi_albert_graph(5000, 2, seed=1), {}, 9),
        ("denser scale-free, 5,000 nodes", nx.barabasi_albert_graph(5000, 3, seed=1), {}, 9),
        ("complete, 51 nodes, best by length", complete, by_length, 3.5),
    ]:
        started, used = time.perf_counter(), time.process_time()
        result = cohedit.tune(graph, **options)
        waited, used = time.perf_counter() - started, time.process_time() - used
        what = f"proven within {result.coherence_after / result.lower_bound - 1:.4%}"
        what += f" in {len(result.curve) - 1} rounds and {used:.1f} s of CPU time"
        report(f"tune {name}, {what}; wait", waited, target)


def main():
    hard_tuning()
    for job, name, flags, target in CASES:
        line = [sys.executable, "-m", "cohedit", job, shared_file(name), *flags, "--json"]
        started = time.perf_counter()
        result = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
        waited, what = time.perf_counter() - started, " ".join([job, name, *flags])
        if job == "tune":
            what += f", proven within {result['coherence_after'] / result['lower_bound'] - 1:.3%}"
        report(f"{what}, solver {result['seconds']:.2f} s; whole command", waited, target)


if __name__ == "__main__":
    main()
