"""The figures that describe one network."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from cohedit.engine.coherence import measure
from cohedit.engine.factor import count_parts
from cohedit.engine.metrics.spectrum import algebraic_connectivity, spectrum
from cohedit.engine.metrics.structure import cut_off_by_edges, diameter_bounds
from cohedit.engine.metrics.weak_spots import edge_importance
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Progress, Task
from cohedit.wording import count

SPECTRUM_LIMIT = 3000  # nodes in one part
_MESSAGE = "Summing up the network"


class Failure(NamedTuple):
    source: int  # node rows
    target: int
    rise: float  # in coherence; infinite for a bridge
    cut_off: int = 0  # the nodes that a bridge's failure parts from the rest


@dataclass(frozen=True)
class Summary:
    """A figure is None with a sentence under its name in `reasons`, or else is still to come."""

    nodes: int
    edges: int
    parts: int
    degree_histogram: Ints  # the number of nodes with 0, 1, 2 … edges
    coherence: float | None = None
    coherence_error: float = 0.0  # the standard error of an estimate
    kirchhoff_index: float | None = None
    algebraic_connectivity: float | None = None
    diameter: int | None = None  # in hops
    bridges: int | None = None
    worst_failure: Failure | None = None  # among bridges, the one that cuts off most nodes
    spectrum: Floats | None = None
    reasons: dict[str, str] = field(default_factory=dict)


def summarise(network: Network) -> Task[Summary]:
    """Never refuses a network. Partial results hold the figures so far, quickest first."""
    parts = yield from count_parts(network)
    summary = Summary(network.node_count, network.edge_count, parts, np.bincount(network.degrees))
    for done, (names, find) in enumerate(_FIGURES):
        yield Progress(_MESSAGE, done / len(_FIGURES), summary)
        try:
            values = yield from find(network)
        except CoheditError as error:
            summary = replace(summary, reasons=summary.reasons | dict.fromkeys(names, str(error)))
        else:
            summary = replace(summary, **values)
    return summary


def _require_one_part(network: Network, consequence: str) -> None:
    if not network.node_count:
        raise CoheditError("The network has no nodes.")
    if network.part_count > 1:
        raise CoheditError(
            f"The network has {count(network.part_count, 'part')}, so {consequence}."
        )


def _coherence(network: Network) -> Task[dict[str, Any]]:
    value, error, _ = yield from measure(network)
    kirchhoff = 2 * network.node_count * value
    return {"coherence": value, "coherence_error": error, "kirchhoff_index": kirchhoff}


def _connectivity(network: Network) -> Task[dict[str, Any]]:
    if network.node_count < 2:
        raise CoheditError("The algebraic connectivity needs at least two nodes.")
    value = 0.0 if network.part_count > 1 else (yield from algebraic_connectivity(network))
    return {"algebraic_connectivity": value}


def _bridges(network: Network) -> Task[dict[str, Any]]:
    _require_one_part(network, "it is split before any edge fails")
    return {"bridges": int(np.count_nonzero((yield from cut_off_by_edges(network))))}


def _diameter(network: Network) -> Task[dict[str, Any]]:
    _require_one_part(network, "some nodes have no path between them")
    low, high = yield from diameter_bounds(network)
    if low < high:
        raise CoheditError(
            f"The diameter is from {low:,} to {high:,} hops; the exact figure would take too long."
        )
    return {"diameter": low}


def _worst_failure(network: Network) -> Task[dict[str, Any]]:
    _require_one_part(network, "it is split before any edge fails")
    if not network.edge_count:
        raise CoheditError("The network has no edge that could fail.")
    cut_off = yield from cut_off_by_edges(network)
    if cut_off.any():
        row, rise = cut_off.argmax(), math.inf
    else:
        rises = yield from edge_importance(network)
        # The first among equals, so that rounding does not choose.
        row = np.argmax(rises >= rises.max() * (1 - 1e-9))
        rise = float(rises[row])
    source, target = network.edges[row].tolist()
    return {"worst_failure": Failure(source, target, rise, int(cut_off[row]))}


def _spectrum(network: Network) -> Task[dict[str, Any]]:
    if not network.node_count:
        raise CoheditError("The network has no nodes.")
    sizes = np.bincount(network.part_of)
    if sizes.max() > SPECTRUM_LIMIT:
        raise CoheditError(
            f"The spectrum is computed up to {count(SPECTRUM_LIMIT, 'connected node')}, "
            f"and this network has {sizes.max():,}."
        )
    if len(sizes) == 1:
        return {"spectrum": (yield from spectrum(network))}
    values = [np.zeros(np.count_nonzero(sizes == 1))]
    for part in np.flatnonzero(sizes > 1):
        yield Progress(_MESSAGE)
        values.append(
            (yield from spectrum(network.subnetwork(np.flatnonzero(network.part_of == part))))
        )
    return {"spectrum": np.sort(np.concatenate(values))}


_FIGURES = (
    (("coherence", "kirchhoff_index"), _coherence),
    (("algebraic_connectivity",), _connectivity),
    (("bridges",), _bridges),
    (("diameter",), _diameter),
    (("worst_failure",), _worst_failure),
    (("spectrum",), _spectrum),
)
