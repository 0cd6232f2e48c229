"""Objectives that the product does not know, and a case of every row with each of its settings."""

import itertools
import math
from dataclasses import dataclass

import networkx as nx
import numpy as np

from cohedit.engine.coherence import Coherence
from cohedit.model.controllers import Controller
from cohedit.model.demands import Demand
from cohedit.model.objective import KINDS, Kind, Objective
from cohedit.tasks import call, finish
from tests.objectives.oracle import true_swing, true_traffic, true_value
from tests.support import dense_laplacian


@dataclass(frozen=True)
class Unfamiliar(Objective):
    slowest: bool = False
    uneven: bool = False


def slowest(network, _):
    return 1 / np.linalg.eigvalsh(dense_laplacian(network))[1]


def uneven(network, _):
    """Nothing like coherence, and an edge may raise it or lower it."""
    strengths = dense_laplacian(network).diagonal()
    return float(np.sum(np.sin(3 * strengths + np.arange(len(strengths))) ** 2))


def only_measured(value):
    return lambda network, objective: call("", lambda: Coherence(value(network, objective)))


ROWS = [
    Kind("Settling time", "settling time", "1/λ₂", "slowest", only_measured(slowest), unit="s"),
    Kind("Unevenness", "unevenness", "A ripple in the degrees", "uneven", only_measured(uneven)),
]
# By the field that chooses the row.
DEFINITIONS = {
    None: true_value,
    "order": true_value,
    "swing": true_swing,
    "controllers": true_swing,
    "slowest": slowest,
    "uneven": uneven,
    "demands": true_traffic,
}
# A value for each field of Objective that is not just switched on.
SETTINGS = {
    "importance": "mass",
    "leaders": ("1",),
    "demands": (Demand("0", "5", 3.0), Demand("4", "1", 1.0), Demand("0", "2", 7.0)),
    "order": 2,
    "frequency": 50.0,
    "controllers": (Controller(("0", "4"), 300.0), Controller(("3",), 100.0)),
}


def cases():
    for kind in [*KINDS, *ROWS]:
        if kind.chosen_by == "losses":  # it needs a feeder, and has tests of its own
            continue
        for size in range(len(kind.takes) + 1):
            for taken in itertools.combinations(kind.takes, size):
                if "swing" in kind.takes and "swing" not in taken:
                    continue  # which is refused everywhere
                names = filter(None, (kind.chosen_by, *taken))
                yield Unfamiliar(**{name: SETTINGS.get(name, True) for name in names})


def value_of(network, objective):
    """By the definition. A row that has none here is held to its own measure from scratch."""
    graph = nx.empty_graph(network.node_count)
    graph.add_edges_from(network.edges.tolist())
    nx.add_path(graph, map(int, objective.leaders))
    if not nx.is_connected(graph):
        return math.inf
    if define := DEFINITIONS.get(objective.kind.chosen_by):
        return define(network, objective)
    return finish(objective.kind.measure(network, objective)).value
