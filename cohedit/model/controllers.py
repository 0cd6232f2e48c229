"""Controllers that damp the machines' swings. They live in `Objective.controllers`.

They are no edges: they carry no power, and no format writes them as lines.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cohedit.model.network import Floats, Ints, Network

GAIN_UNIT = "MW/Hz"


class Controller(NamedTuple):
    """A link feeds back two machines' difference in speed, and a damper one machine's speed."""

    nodes: tuple[str, ...]  # the ids of a link's two ends, or of a damper's one node
    gain: float  # MW/Hz

    @staticmethod
    def between(source: str, target: str, gain: float) -> "Controller":
        """A link, or a damper where both ends are one node."""
        return Controller((source,) if source == target else (source, target), gain)

    @property
    def is_link(self) -> bool:
        return len(self.nodes) == 2

    @property
    def ends(self) -> frozenset[str]:
        return frozenset(self.nodes)

    @property
    def noun(self) -> str:
        return "control link" if self.is_link else "damper"


def controller_rows(controllers: Iterable[Controller], network: Network) -> tuple[Ints, Floats]:
    """The node rows, c × 2, and the gains. A damper has its row twice.

    Those at a node that the network no longer has are left out.
    """
    present = [each for each in controllers if all(node in network.row_of for node in each.nodes)]
    rows = [(network.row_of[each.nodes[0]], network.row_of[each.nodes[-1]]) for each in present]
    gains = np.array([each.gain for each in present], dtype=np.float64)
    return np.array(rows, dtype=np.int64).reshape(-1, 2), gains


def combined(controllers: Iterable[Controller]) -> tuple[Controller, ...]:
    """One controller for each place. Those in one place act as one with the sum of their gains."""
    by_place: dict[frozenset[str], Controller] = {}
    for each in controllers:
        first = by_place.get(each.ends)
        by_place[each.ends] = first._replace(gain=first.gain + each.gain) if first else each
    return tuple(by_place.values())


def moved(controllers: Iterable[Controller], heir: Callable[[str], str]) -> tuple[Controller, ...]:
    """The controllers once each node is its `heir`. A link whose ends become one node goes."""
    after = (each._replace(nodes=tuple(map(heir, each.nodes))) for each in controllers)
    return combined(each for each in after if len(each.ends) == len(each.nodes))
