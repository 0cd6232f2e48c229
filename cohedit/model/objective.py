"""Which figure a design should lower. Data only: `cohedit.objectives` computes it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network, has_value
from cohedit.wording import count

IMPORTANCE = "importance"  # the node attribute that holds an importance given node by node


@dataclass(frozen=True)
class Objective:
    importance: str | None = None  # the node attribute that says how much each node counts
    leaders: tuple[str, ...] = ()  # the ids of the nodes that hold the true value
    order: int = 1  # 2 for vehicles that feed back position and velocity

    @property
    def title(self) -> str:
        """For example 'Coherence by Pmax with 2 leaders'."""
        return (
            ("Second-order coherence" if self.order == 2 else "Coherence")
            + ("" if self.importance is None else f" by {self.importance}")
            + (f" with {count(len(self.leaders), 'leader')}" if self.leaders else "")
        )

    def without_nodes(self, gone: set[str]) -> "Objective":
        return replace(self, leaders=tuple(node for node in self.leaders if node not in gone))

    def leader_rows(self, network: Network) -> Ints:
        """Sorted. Ids that the network no longer has are left out."""
        rows = {network.row_of[node] for node in self.leaders if node in network.row_of}
        return np.array(sorted(rows), dtype=np.int64)

    def masses(self, network: Network) -> Floats | None:
        """How much each node counts, or None where all count alike. A blank is 0."""
        name = self.importance
        if name is None:
            return None
        if name not in network.node_attributes:
            known = ", ".join(network.node_attributes)
            cure = f"choose from {known}" if known else "this network's nodes have no attributes"
            raise CoheditError(f"No node attribute is named '{name}' to give importance: {cure}.")
        values = network.node_attributes[name]
        masses = np.fromiter(map(_amount, values), np.float64, len(values))
        for row in np.flatnonzero(~(np.isfinite(masses) & (masses >= 0)))[:1]:
            raise CoheditError(
                f"Node {network.name(row)} has the importance {values[row]!r} in '{name}': give a "
                "finite number, zero or more."
            )
        if not masses.any():
            raise CoheditError(f"No node counts, as '{name}' is 0 or blank on all: raise some.")
        return masses

    def notes(self, network: Network) -> tuple[str, ...]:
        values = network.node_attributes.get(self.importance or "")
        if values is None or not (blank := int((~has_value(values) | (values == "")).sum())):
            return ()
        return (f"Took the importance as 0 for {count(blank, 'node')} with no {self.importance}.",)


def _amount(value: Any) -> float:
    try:
        return 0.0 if value is None or value == "" else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
