"""Invented power grids, with machines of very different sizes."""

from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

from cohedit.model.network import Network, column


def invented_grid(machines, seed=0):
    """Two buses for each machine, scattered, and linked to their neighbours. The first have one."""
    rng = np.random.default_rng(seed)
    points = rng.random((2 * machines, 2)) * (3, 1)
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    edges = np.unique(np.sort(sides, axis=1), axis=0)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    network = Network.build(len(points), edges, 1 / (0.02 + lengths), points)
    ratings = rng.lognormal(np.log(600), 1, machines)
    values = {
        "inertia": ratings * rng.uniform(3, 7, machines),
        "damping": ratings * rng.uniform(2, 8, machines) / 60,
        "xd": 30 / ratings,
    }
    columns = {name: column([*each.tolist(), *[None] * machines]) for name, each in values.items()}
    return replace(network, node_attributes=columns, attributes={"baseMVA": 100, "frequency": 60})


def lyapunov_value(swing, places, gain):
    """The swing coherence by SciPy's solver, with `gain` MW/Hz at each pair of machines."""
    unit = np.eye(len(swing.stiffness))
    ends = np.array([unit[i] - (i != j) * unit[j] for i, j in places]).reshape(-1, len(unit))
    return swing.coherence(gain / (2 * np.pi * swing.machines.base) * ends.T @ ends)
