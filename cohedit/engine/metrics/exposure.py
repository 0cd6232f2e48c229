"""The splits and the worst failure of a network, over every kind of failure that counts."""

from typing import NamedTuple

import numpy as np

from cohedit.engine.contingency_values import MOST_NODES, Contingencies, is_well_scaled, serves
from cohedit.engine.form import Form
from cohedit.engine.metrics.contingencies import (
    Contingency,
    check_site_failures,
    contingencies,
    splits,
    value_after,
)
from cohedit.engine.metrics.reliability import failures
from cohedit.engine.metrics.structure import cut_off_by_edges
from cohedit.engine.threads import aside
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.tasks import Progress, Task

_MEASURING = "Measuring the failures"


class Exposure(NamedTuple):
    """What the failures that count can do to a network."""

    bridges: int
    splits: list[Contingency]
    worst: float  # the highest value after one failure; infinite with a split
    failure: Contingency | None  # that one; None with a split
    exact: bool = True  # else the worst circuit was picked by estimates


def exposure(
    network: Network, objective: Objective, sites: bool = False, shared: str | None = None
) -> Task[Exposure]:
    """The failures that split the network or, if none does, the one that leaves it worst off."""
    objective.check()
    if sites:
        check_site_failures(network, objective)
    leaders = objective.anchor_rows(network)
    if found := (yield from splits(network, sites, shared, leaders)):
        bridges = np.count_nonzero((yield from cut_off_by_edges(network, leaders)))
        return Exposure(int(bridges), found, np.inf, None)
    circuit = yield from failures(network, objective)
    edge = None if circuit.pair is None else network.find_edge(*circuit.pair)
    worst, failure = circuit.worst, None if edge is None else Contingency("circuit", edge)
    others = contingencies(network, sites, shared)[network.edge_count :]
    if np.isfinite(worst) and others and network.edge_count:
        suspects = yield from aside(_MEASURING, lambda: _suspects(network, objective, others))
        for done, each in enumerate(suspects):
            yield Progress(_MEASURING, done / len(suspects))
            if (value := (yield from value_after(network, each, objective))) > worst * (1 + 1e-9):
                worst, failure = value, each
    return Exposure(0, [], worst, failure, circuit.exact)


def _suspects(
    network: Network, objective: Objective, every: list[Contingency]
) -> list[Contingency]:
    """Those of all the sites and shared values that may be worst, by low-rank updates."""
    small = network.node_count <= MOST_NODES
    if not (serves(objective) and small and is_well_scaled(network.weights)):
        return every
    form, sites = Form.of(network, objective), every[0].kind == "site"
    contingencies = Contingencies.of(network, form, sites, every[-1].attribute or None)
    values = contingencies.values_after(contingencies.failures[: len(every)])
    highest = np.nan_to_num(values).argmax()
    return [each for row, each in enumerate(every) if row == highest or np.isnan(values[row])]
