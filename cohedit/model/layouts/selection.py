"""Laying out some nodes alone, where they are, while the rest stays."""

from dataclasses import replace

import numpy as np

from cohedit.model.arranging import with_drawn_points
from cohedit.model.geometry import drawn_points, spacing
from cohedit.model.layouts import EDGE_LENGTH, lay_out
from cohedit.model.layouts.places import return_to_map, set_places_aside
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.snapping import landed
from cohedit.tasks import Progress, Task, relay

_LEAST_GAP = 0.5  # of the whole drawing's typical gap
_LEAST_STEPS = 2  # of the grid, between neighbours


def lay_out_selection(
    network: Network, nodes: Ints, name: str, seed: int = 0, pitch: float | None = None
) -> Task[Network]:
    """The nodes as the layout draws them and the edges among them, on the grid if there is one.

    They keep their centre and their spread about it, unless they need more room.
    """
    if name == "geographic":
        return return_to_map(network, nodes)
    points, loose = drawn_points(network), set_places_aside(network, nodes)
    old, others = points[nodes], np.delete(points, nodes, axis=0)
    least_gap = max(_LEAST_GAP * (spacing(points) or EDGE_LENGTH), _LEAST_STEPS * (pitch or 0))

    def put_in(part: Network) -> Network:
        new = drawn_points(part)
        new = new - new.mean(axis=0)
        scale = max(_spread(old) / (_spread(new) or 1), least_gap / (spacing(new) or EDGE_LENGTH))
        new = landed(old.mean(axis=0) + scale * new, pitch, others)
        return with_drawn_points(loose, nodes, new)

    def in_place(progress: Progress) -> Progress:
        part = progress.partial
        return progress if part is None else replace(progress, partial=put_in(part))

    return put_in((yield from relay(lay_out(network.subnetwork(nodes), name, seed), in_place)))


def _spread(points: Floats) -> float:
    """The root mean square distance from the centre."""
    return float(np.sqrt(points.var(axis=0).sum()))
