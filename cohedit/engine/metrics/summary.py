"""The figures that describe one network."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cohedit.engine.coherence import measure as measure_plainly
from cohedit.engine.factor import count_components
from cohedit.engine.measure import measure
from cohedit.engine.metrics.reliability import WorstFailure, failures
from cohedit.engine.metrics.spectrum import lowest_eigenvalues, slowest_rate, spectrum
from cohedit.engine.metrics.structure import cut_off_by_edges, diameter_bounds
from cohedit.engine.metrics.weak_spots import COHERENCE
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.tasks import Progress, Task
from cohedit.wording import count

SPECTRUM_LIMIT = 3000  # nodes in one component; all eigenvalues take n² memory and n³ time
_MESSAGE = "Summing up the network"


@dataclass(frozen=True)
class Summary:
    """The figures of one network.

    A figure is None with a sentence under its name in `reasons`, or else is still to come.
    """

    nodes: int
    edges: int
    components: int
    degree_histogram: Ints  # the number of nodes with 0, 1, 2 … edges
    coherence: float | None = None  # the objective's value
    coherence_error: float = 0.0  # the standard error of an estimate
    kirchhoff_index: float | None = None
    kirchhoff_index_error: float = 0.0
    algebraic_connectivity: float | None = None
    diameter: int | None = None  # in hops
    bridges: int | None = None
    failures: WorstFailure | None = None  # under the objective
    spectrum: Floats | None = None  # only its start, estimated, where a component is very large
    reasons: dict[str, str] = field(default_factory=dict)


def summarise(network: Network, objective: Objective = COHERENCE) -> Task[Summary]:
    """Compute a network's `Summary`. A figure that cannot be had gets a reason, never a refusal.

    Partial results hold the figures so far, quickest first.
    """
    components = yield from count_components(network)
    summary = Summary(
        network.node_count, network.edge_count, components, np.bincount(network.degrees)
    )
    for done, (name, find) in enumerate(_FIGURES):
        yield Progress(_MESSAGE, done / len(_FIGURES), summary)
        try:
            values = yield from find(network, objective)
        except CoheditError as error:
            summary = replace(summary, reasons=summary.reasons | {name: str(error)})
        else:
            summary = replace(summary, **values)
    return summary


def _coherence(network: Network, objective: Objective) -> Task[dict[str, Any]]:
    value, error, _ = yield from measure(network, objective)
    return {"coherence": value, "coherence_error": error}


def _kirchhoff_index(network: Network, _: Objective) -> Task[dict[str, Any]]:
    """The sum of all pairs' resistances, n trace(L⁺) = 2nC."""
    coherence, size = (yield from measure_plainly(network)), network.node_count
    return {
        "kirchhoff_index": 2 * size * coherence.value,
        "kirchhoff_index_error": 2 * size * coherence.error,
    }


def _connectivity(network: Network, _: Objective) -> Task[dict[str, Any]]:
    if network.node_count < 2:
        raise CoheditError("The algebraic connectivity needs at least two nodes.")
    value = 0.0 if network.component_count > 1 else (yield from slowest_rate(network))
    return {"algebraic_connectivity": value}


def _diameter(network: Network, _: Objective) -> Task[dict[str, Any]]:
    if not network.node_count:
        raise CoheditError("The network has no nodes.")
    if network.component_count > 1:
        parts = count(network.component_count, "part")
        raise CoheditError(f"The network has {parts}, so some nodes have no path between them.")
    low, high = yield from diameter_bounds(network)
    if low < high:
        raise CoheditError(
            f"The diameter is from {low:,} to {high:,} hops; the exact figure would take too long."
        )
    return {"diameter": low}


def _failures(network: Network, objective: Objective) -> Task[dict[str, Any]]:
    if not network.edge_count:
        raise CoheditError("The network has no edge that could fail.")
    return {"failures": (yield from failures(network, objective))}


def _bridges(network: Network, objective: Objective) -> Task[dict[str, Any]]:
    cut_off = yield from cut_off_by_edges(network, objective.leader_rows(network))
    return {"bridges": int(np.count_nonzero(cut_off))}


def _spectrum(network: Network, _: Objective) -> Task[dict[str, Any]]:
    """All components' eigenvalues together, as far up as none can be missing."""
    if not network.node_count:
        raise CoheditError("The network has no nodes.")
    sizes = np.bincount(network.component_of)
    values, complete_up_to = [np.zeros(np.count_nonzero(sizes == 1))], np.inf
    for label in np.flatnonzero(sizes > 1):
        yield Progress(_MESSAGE)
        nodes = np.flatnonzero(network.component_of == label)
        component = network if len(sizes) == 1 else network.subnetwork(nodes)
        if len(nodes) <= SPECTRUM_LIMIT:
            values.append((yield from spectrum(component)))
        else:
            values.append((yield from lowest_eigenvalues(component)))
            complete_up_to = min(complete_up_to, values[-1][-1])
    merged = np.sort(np.concatenate(values))
    return {"spectrum": merged[merged <= complete_up_to]}


_FIGURES = (
    ("coherence", _coherence),
    ("kirchhoff_index", _kirchhoff_index),
    ("algebraic_connectivity", _connectivity),
    ("diameter", _diameter),
    ("bridges", _bridges),
    ("failures", _failures),
    ("spectrum", _spectrum),
)
