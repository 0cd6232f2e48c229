"""Tuning and choosing leaders: the solver's time, and that of the whole command."""

import json
import subprocess
import sys
import time

from tests.benchmarks.reporting import report
from tests.support import shared_file

CASES = [
    ("tune", "matpower_case2869pegase.m", [], 30),
    ("leaders", "us_power_grid_newman.gml", ["-k", "20"], 3),
    ("leaders", "wing_mesh_metis.graph", ["-k", "20"], 30),
]


def main():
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
