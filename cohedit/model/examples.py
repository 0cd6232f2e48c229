"""Ready-made networks to start from, each the same every time and with its positions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cohedit.model.generators import generate
from cohedit.model.geometry import distances
from cohedit.model.layouts import lay_out
from cohedit.model.network import Network
from cohedit.tasks import Task


@dataclass(frozen=True)
class Example:
    title: str
    summary: str
    k: int  # a number of added edges that shows the effect well
    build: Callable[[], Task[Network]]


def paper_random(nodes: int, seed: int = 0) -> Task[Network]:
    """A connected Erdős–Rényi network with p a tenth above ln(n)/n, where they become connected."""
    degree = 1.1 * math.log(nodes) / nodes * (nodes - 1)
    rng = np.random.default_rng(seed)
    while True:
        draw = int(rng.integers(2**32))
        network = yield from generate("erdos_renyi", draw, nodes=nodes, degree=degree)
        if network.part_count == 1:
            return network


def _drawn(layout: str, make: Callable[[], Task[Network]]) -> Task[Network]:
    return (yield from lay_out((yield from make()), layout))


def _weighted_points() -> Task[Network]:
    """Points spread over a field, the near ones linked with w = 1/distance."""
    from scipy.spatial import Delaunay

    rng = np.random.default_rng(3)
    cells = np.indices((8, 5)).reshape(2, -1).T
    positions = np.round(110 * (cells + rng.uniform(-0.36, 0.36, cells.shape) + 0.5))
    points = Network.build(len(cells), positions=positions)
    sides = Delaunay(positions).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    pairs = np.unique(np.sort(sides), axis=0).astype(np.int64)
    lengths = distances(points, pairs[:, 0], pairs[:, 1])
    near = lengths < 210  # leaves out the slivers along the border
    yield from ()
    return replace(points, edges=pairs[near], weights=1 / lengths[near])


EXAMPLES: dict[str, Example] = {
    "cycle": Example(
        "Cycle of 50 nodes",
        "A ring is noisy, and a few chords across it remove most of the noise.",
        10,
        partial(_drawn, "circular", partial(generate, "cycle", nodes=50)),
    ),
    "random_50": Example(
        "Random network of 50 nodes",
        "A barely connected Erdős–Rényi network, where new edges go to the loose ends.",
        10,
        partial(_drawn, "force", partial(paper_random, 50)),
    ),
    "random_20": Example(
        "Random network of 20 nodes",
        "An Erdős–Rényi network small enough to compare greedy with the optimal design.",
        3,
        partial(_drawn, "force", partial(paper_random, 20)),
    ),
    "scale_free_tree": Example(
        "Scale-free tree of 100 nodes",
        "A tree with hubs, grown by preferential attachment; new edges tie far branches together.",
        10,
        partial(_drawn, "force", partial(generate, "barabasi_albert", 1, nodes=100, links=1)),
    ),
    "points": Example(
        "Weighted points for a tree",
        "Forty points whose links weaken with distance; Build Tree picks a quiet tree among them.",
        5,
        _weighted_points,
    ),
}
