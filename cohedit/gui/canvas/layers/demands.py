"""Demands are no edges, so they are pale arcs under the network. A wider one carries more."""

import numpy as np

from cohedit.gui.canvas.bends import apexes
from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import Line, Series, draw_tracks
from cohedit.gui.canvas.legend import Entry
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage
from cohedit.model.demands import demand_rows
from cohedit.model.network import Floats, Ints
from cohedit.wording import readable

MOST = 50  # more would hide the network
_WIDTHS, _BEND = np.arange(1.0, 10.0), 0.16


def _inks(scene: Scene, drawn: int) -> list[Line]:
    """Many arcs are thinner and paler than a few."""
    scale, opacity = (float(np.interp(drawn, (8, MOST), ends)) for ends in ((1, 0.55), (0.4, 0.25)))
    return [Line(scene.theme.demand, scale * width, opacity=opacity) for width in _WIDTHS.tolist()]


@per_scene
def largest(scene: Scene) -> tuple[Ints, Floats, int]:
    """The pairs that are drawn, their amounts from the largest down, and how many there are."""
    if not scene.demands:
        return np.zeros((0, 2), np.int64), np.zeros(0), 0
    pairs, amounts = demand_rows(scene.demands, scene.network)
    total = int(np.count_nonzero(amounts))
    rows = np.argsort(-amounts, kind="stable")[: min(total, MOST)]
    return np.sort(pairs[rows], axis=1), amounts[rows], total


def points(scene: Scene) -> Floats:
    """The arcs' middles, for which a picture must have room."""
    pairs = largest(scene)[0]
    return apexes(scene.figure.points[pairs], np.full(len(pairs), _BEND))


def _classes(amounts: Floats) -> Ints:
    return np.asarray(np.rint(amounts / amounts[0] * (len(_WIDTHS) - 1)), dtype=np.int64)


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    pairs, amounts, _ = largest(scene)
    if not len(pairs):
        return
    inks, classes = _inks(scene, len(pairs)), _classes(amounts)
    if stage.focus is not None:
        inside = stage.focus[pairs].all(axis=1)
        pairs, classes = pairs[inside], classes[inside]
    tracks = stage.tracks(pairs, np.full(len(pairs), _BEND))
    yield from draw_tracks(brush, tracks, classes, inks)


def legend(scene: Scene) -> list[Entry]:
    pairs, amounts, total = largest(scene)
    if not len(pairs):
        return []
    low, high = readable(amounts[-1], 3), readable(amounts[0], 3)
    title = f"Demand {low}" if low == high else f"Demand {low} to {high}"
    if total > len(pairs):
        title += f", the largest {len(pairs)} of {total:,}"
    inks = _inks(scene, len(pairs))
    return [Entry(title, Series(tuple(inks[at] for at in np.unique(_classes(amounts)[[0, -1]]))))]
