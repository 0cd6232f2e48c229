"""Add Edges under demands, against plain adding on the same network in the same run."""

import time

import numpy as np

from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import read_with_nodes
from cohedit.model.demands import Demand
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import verdict
from tests.support import shared_file

EDGES = 20


def random_demands(network, size):
    random = np.random.default_rng(0)
    pairs = (random.choice(network.ids, 2, replace=False) for _ in range(size))
    return tuple(Demand(*pair, random.lognormal()) for pair in pairs)


def seconds_to_add(objective):
    """On a network that is read afresh, so that no factor is remembered."""
    network, started = us_grid(), time.perf_counter()
    finish(solve(network, Request(k=EDGES, objective=objective)))
    return time.perf_counter() - started


def us_grid():
    path = shared_file("us_power_grid_newman.gml")
    return finish(read_with_nodes(path, None, ReadOptions())).network


if __name__ == "__main__":
    objectives = Objective(), Objective(demands=random_demands(us_grid(), 1000))
    # The least of three in turn, as the first run loads the compiled loops.
    plain, counted = np.min([list(map(seconds_to_add, objectives)) for _ in range(3)], axis=0)
    print(f"{EDGES} edges on the US grid: {plain:.2f} s, and {counted:.2f} s under 1,000 demands")
    verdict("  times as long", round(counted / plain, 2), 3, counted <= 3 * plain)
