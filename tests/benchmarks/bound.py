"""The certified share of `best`, and the time that a user waits for design and bound together."""

import math
import time
from unittest import mock

import networkx as nx

from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import at_least
from tests.support import from_graph, shared_file

# The shares are those of an independent computation of the same bound.
CASES = [
    ("cycle, 50 nodes", nx.cycle_graph(50), 5, 0.899, 10),
    ("cycle, 50 nodes", nx.cycle_graph(50), 10, 0.936, 10),
    ("path, 30 nodes", nx.path_graph(30), 4, 0.945, 10),
    ("well-knit, 115 nodes", nx.connected_watts_strogatz_graph(115, 10, 0.3, seed=1), 6, 0.958, 10),
    ("zoo_geant2012.graphml", None, 5, 0.920, 10),
    ("topohub_germany50.json", None, 8, 0.926, 10),
    ("zoo_cogentco.gml", None, 10, 0.887, 10),
    ("us_power_grid_newman.gml", None, 5, 0.761, 30),
]


def certify(name, network, request, target):
    """Also says when the share first came within 0.01 of the target."""
    started, reached = time.perf_counter(), []

    def note(progress):
        if progress.partial and (progress.partial.certified_share or 0) >= target - 0.01:
            reached.append(time.perf_counter() - started)

    design = finish(solve(network, request), note)
    when = f", within 0.01 after {reached[0]:.1f} s" if reached else ""
    what = f"{name}, k = {request.k}: bound {design.lower_bound:.5g} in {design.seconds:.1f} s"
    at_least(f"{what}{when}; share", design.certified_share, round(target - 0.01, 3), "")


def main():
    for name, graph, k, target, seconds in CASES:
        network = finish(read(shared_file(name))).network if graph is None else from_graph(graph)
        certify(name, network, Request(k=k, method="best", bound=True, time_limit=seconds), target)
    print("Greedy, with no time limit:")
    for name, k in [
        ("us_power_grid_newman.gml", 5),
        ("us_power_grid_newman.gml", 50),
        ("snap_facebook_combined.txt", 20),
    ]:
        design = finish(solve(finish(read(shared_file(name))).network, Request(k=k, bound=True)))
        print(f"{name}, k = {k}: share {design.certified_share:.3f} in {design.seconds:.1f} s")
    pruning()


def pruning():
    """`optimal` with the bound, and without it where that takes under a minute."""
    for name, k, rules, compare in [
        ("topohub_germany50.json", 5, Constraints(among="existing"), True),
        ("pglib_case118_ieee.m", 10, Constraints(among="existing"), False),
        ("pglib_case118_ieee.m", 5, Constraints(max_hops=2), False),
        ("zoo_geant2012.graphml", 4, Constraints(), False),
    ]:
        network = finish(read(shared_file(name))).network
        request = Request(k=k, method="optimal", constraints=rules)
        design = finish(solve(network, request))
        what = f"{name}, k = {k}, {rules.among} pairs"
        print(f"{what}: {design.seconds:.1f} s. {design.notes[-1]}", flush=True)
        if compare:
            with mock.patch("cohedit.solvers.search.optimal._QUICK_SECONDS", math.inf):
                print(f"  trying every set: {finish(solve(network, request)).seconds:.1f} s")


if __name__ == "__main__":
    main()
