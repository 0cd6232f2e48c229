"""Designs from no edges: `best` against the reference values, and `greedy` on 2,000 sites."""

import time

import networkx as nx
import numpy as np

from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.support import shared_file

REFERENCES = {7: 35.661, 12: 15.897}  # by the total length


def joined(network, budget=None, **options):
    """The design's coherence by networkx, and the CPU time."""
    started, rules = time.process_time(), Constraints(weight=1.0, budget=budget)
    design = finish(solve(network, Request(constraints=rules, join=True, **options)))
    seconds, graph = time.process_time() - started, nx.Graph(design.pairs.tolist())
    assert len(graph) == network.node_count
    assert nx.is_connected(graph)
    assert budget is None or design.built_length <= budget * (1 + 1e-9)
    return (1 / nx.laplacian_spectrum(graph)[1:]).sum() / 2, seconds


def main():
    network = finish(read(shared_file("points/e50-1.csv"))).network
    for budget, reference in REFERENCES.items():
        value, seconds = joined(network, budget, method="best")
        report(f"e50-1, length {budget}: {value:.5g}, above", 100 * (value / reference - 1), 2, "%")
        report("  time", seconds, 10)
    network = Network.build(2000, positions=np.random.default_rng(0).random((2000, 2)))
    for limit in {"budget": 45}, {"k": 2500}:
        report(f"2,000 sites, {limit}", joined(network, **limit)[1], 60)


if __name__ == "__main__":
    main()
