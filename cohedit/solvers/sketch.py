"""Views of L⁺ that take a few solves, for networks too large to invert."""

import numpy as np

from cohedit.engine.factor import Factor
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Progress, Task

_COLUMNS = 32


def unit_columns(size: int, rows: Ints) -> Floats:
    columns = np.zeros((size, len(rows)))
    columns[rows, np.arange(len(rows))] = 1.0
    return columns


def sketch(network: Network, factor: Factor) -> Task[Floats]:
    """A point for each node, such that squared distances estimate effective resistances."""
    random = np.random.default_rng(0)
    size, strengths = network.node_count, np.sqrt(network.weights / _COLUMNS)
    currents = np.empty((size, _COLUMNS))
    for column in currents.T:
        flows = strengths * random.choice((-1.0, 1.0), len(strengths))
        column[:] = np.bincount(network.edges[:, 0], flows, size)
        column -= np.bincount(network.edges[:, 1], flows, size)
        yield Progress("Estimating resistances")
    return (yield from factor.solving(currents, "Estimating resistances"))
