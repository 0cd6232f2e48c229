"""How good the designs are, against the best known values, and how long they take.

Run as `python -m tests.benchmarks.quality [SEEDS]`. With several seeds each line shows the worst.
"""

import sys

import networkx as nx
import numpy as np
import pytest

from cohedit.formats.reading import read
from cohedit.model.network import Network
from cohedit.tasks import finish
from tests.benchmarks.reporting import verdict
from tests.solvers.cases import points, run
from tests.support import from_graph, shared_file

# The network, k, and the lowest coherence that swaps with random restarts had found.
BEST_KNOWN = [
    (nx.cycle_graph(50), 5, 35.9948),
    (nx.cycle_graph(50), 10, 24.1553),
    (nx.path_graph(30), 4, 17.2641),
    ("zoo_geant2012.graphml", 5, 11.2050),
    ("topohub_germany50.json", 8, 10.1944),
    ("zoo_cogentco.gml", 10, 120.9465),
]
# The same on the largest part with unit weights, from ten seconds of moving one end at a time.
LARGER = [
    (nx.cycle_graph(800), 12, 3999.12),
    ("../field/pose_graph_csail.g2o", 15, 3011.61),
    ("../field/minnesota_roads.mat", 20, 2457.07),
]
# Routing costs on the OR-Library points by GRASP with path relinking, as quoted in the benchmark
# of github.com/sciai-lab/CST.
PUBLISHED = [983.5, 901.3, 888.3, 776.9, 847.9, 818.8, 865.6]


def load(source):
    if isinstance(source, str):
        return finish(read(shared_file(source))).network
    return from_graph(source)


def best_edges(seeds, source, k, known):
    network = load(source)
    designs = [run(network, k=k, method="best", bound=True, seed=seed) for seed in seeds]
    worst = max(designs, key=lambda design: design.coherence_after)
    excess, share = worst.coherence_after / known - 1, worst.certified_share
    seconds = max(design.seconds for design in designs)
    verdict(
        f"best, {source if isinstance(source, str) else f'{len(source)} nodes'}, k = {k}",
        f"C = {worst.coherence_after:.4f} ({excess:+.3%}), share {share:.2f}, {seconds:.1f} s",
        "≤ +0.1%, share ≥ 0.74, ≤ 10 s",
        excess <= 1e-3 and share >= 0.74 and seconds <= 10,
    )


def larger_network(seeds, source, k, known):
    network = load(source)
    network = network.subnetwork(network.largest_part())
    network = network.with_links(network.edges, np.ones(network.edge_count))
    designs = [run(network, k=k, method="best", seed=seed) for seed in seeds]
    value = max(design.coherence_after for design in designs)
    excess, seconds = value / known - 1, max(design.seconds for design in designs)
    verdict(
        f"best, {network.node_count:,} nodes, k = {k}",
        f"C = {value:.2f} ({excess:+.3%}), {seconds:.1f} s",
        "≤ +0.2%, ≤ 10 s",
        excess <= 2e-3 and seconds <= 10,
    )


def time_limit(factor):
    network = from_graph(nx.cycle_graph(120))
    once = run(network, k=12, method="best")
    limit = factor * once.seconds
    longer = run(network, k=12, method="best", time_limit=limit)
    verdict(
        f"best, 120 nodes, k = 12, a limit of {limit:.1f} s",
        f"C = {longer.coherence_after:.4f} in {longer.seconds:.1f} s; with no limit "
        f"{once.coherence_after:.4f} in {once.seconds:.1f} s",
        "no worse, and within 0.5 s of the limit",
        longer.coherence_after <= once.coherence_after and abs(longer.seconds - limit) <= 0.5,
    )


def best_tree(seeds, number, published):
    table = np.loadtxt(shared_file(f"points/e50-{number}.csv"), delimiter=",", skiprows=1)
    network = Network.build(len(table), positions=table[:, 1:])
    designs = [run(network, job="tree", method="best", seed=seed) for seed in seeds]
    cost = 2 * len(table) * max(design.coherence_after for design in designs)
    excess, seconds = cost / published - 1, max(design.seconds for design in designs)
    verdict(
        f"best tree, e50-{number}",
        f"routing cost {cost:.2f} ({excess:+.3%}), {seconds:.1f} s",
        "≤ +0.1%, ≤ 10 s",
        excess <= 1e-3 and seconds <= 10,
    )


def timed_tree(count, method, limit):
    design = run(points(count), job="tree", method=method)
    figure = f"C = {design.coherence_after:.4f}, {design.seconds:.1f} s"
    verdict(f"{method} tree, {count:,} points", figure, f"≤ {limit} s", design.seconds <= limit)


def optimum():
    design = run(load("zoo_geant2012.graphml"), k=3, method="optimal")
    figure = f"C = {design.coherence_after:.4f}, {design.seconds:.1f} s"
    verdict("optimal, zoo_geant2012.graphml, k = 3", figure, "≤ 60 s", design.seconds <= 60)


def large_network():
    network = load("us_power_grid_newman.gml")
    greedy, best = (run(network, k=50, method=method, bound=True) for method in ("greedy", "best"))
    verdict(
        "best, us_power_grid_newman.gml, k = 50",
        f"C = {best.coherence_after:.1f} (greedy {greedy.coherence_after:.1f}), "
        f"share {best.certified_share:.2f}, {best.seconds:.1f} s",
        "no worse than greedy",
        best.coherence_after <= greedy.coherence_after,
    )


def main():
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
    jobs = [(best_edges, seeds, *case) for case in BEST_KNOWN]
    jobs += [(larger_network, seeds, *case) for case in LARGER] + [(time_limit, 3)]
    jobs += [(best_tree, seeds, *case) for case in enumerate(PUBLISHED, 1)]
    jobs += [(timed_tree, 100, "best", 10), (timed_tree, 5000, "greedy", 5)]
    for job, *arguments in [*jobs, (optimum,), (large_network,)]:
        try:
            job(*arguments)
        except pytest.skip.Exception as reason:
            print(f"Skipped: {reason}")


if __name__ == "__main__":
    main()
