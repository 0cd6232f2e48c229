"""The other moves and objectives on the US grid, against plain adding.

Run as `python -m tests.benchmarks.moves`.
"""

import sys
from dataclasses import replace

import networkx as nx
import pytest

from cohedit.engine import coherence, factor
from cohedit.model.constraints import Constraints
from cohedit.model.network import column
from cohedit.model.objective import Objective
from tests.benchmarks.quality import load
from tests.benchmarks.reporting import report
from tests.solvers.cases import run
from tests.support import from_graph

EDGES = 50
AGAINST_ADDING = {
    "reinforcing": {"constraints": Constraints(among="existing")},
    "removing": {"job": "remove-edges"},
    "adding by importance": {"objective": Objective("degree")},
}


def seconds(network, repeats=3, **request):
    """The quickest of a few runs, each from the factorisation on."""

    def once():
        factor.FACTORS.clear()
        coherence.COHERENCES.clear()
        design = run(network, **request)
        assert design.exact
        return design.seconds

    return min(once() for _ in range(repeats))


def rewire_a_path():
    design = run(from_graph(nx.path_graph(5000)), job="rewire", k=3)
    report(f"rewiring 3 edges of a path to {design.coherence_after:,.0f}", design.seconds, 58 / 4)


def main():
    rewire_a_path()
    network = load("us_power_grid_newman.gml")
    network = replace(network, node_attributes={"degree": column(network.degrees.tolist())})
    plain = seconds(network, k=EDGES)
    print(f"adding {EDGES} edges: {plain:.2f} s")
    for name, request in AGAINST_ADDING.items():
        taken = seconds(network, k=EDGES, **request)
        report(f"{name}, {taken:.2f} s", taken / plain, 2, "times as long")
    report("20 second-order edges", seconds(network, 1, k=20, objective=Objective(order=2)), 15)
    print(f"rewiring 10 edges: {seconds(network, 1, job='rewire', k=10):.1f} s")


if __name__ == "__main__":
    try:
        main()
    except pytest.skip.Exception as absent:
        sys.exit(str(absent))
