"""Tuned edges, as wide as their new weights."""

from collections.abc import Iterator

import numpy as np

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import DOTTED, Line, Series, combined, draw_tracks
from cohedit.gui.canvas.legend import Entry
from cohedit.gui.canvas.plan import Plan
from cohedit.gui.canvas.scene import Scene, per_scene
from cohedit.gui.canvas.stage import Stage
from cohedit.gui.theme import blend
from cohedit.model.network import Floats, Ints
from cohedit.wording import readable

_WIDTHS = np.geomspace(0.45, 4.5, 15)  # times the usual
_OTHER_STEP, _NOTHING, _WEAKER, _SAME, _STRONGER = range(5)


def _weights(plan: Plan) -> Floats:
    weights = plan.design.network.weights.copy()
    weights[plan.design.edge_rows[plan.tuned]] = plan.design.weights[plan.tuned]
    return weights


@per_scene
def _classes(scene: Scene) -> tuple[Ints, list[tuple[int, ...]]]:
    """Against the weights of the run that is compared, or else the present ones."""
    plan = scene.plan
    if plan is None or not plan.tuned.any():
        return np.zeros(0, dtype=np.int64), []
    before = _weights(scene.compared) if scene.compared else scene.network.weights
    old, new = before[plan.design.edge_rows], plan.design.weights
    fates = _SAME + (new > 1.01 * old) - (new < 0.99 * old)
    fates = np.where(plan.tuned, np.where(new > 0, fates, _NOTHING), _OTHER_STEP)
    # In proportion to the weight, with a typical edge a little wider than usual.
    widths = 1.5 * new / (_weights(plan).mean() or 1)
    return combined(fates, np.searchsorted(_WIDTHS[:-1], widths))


def _ink(scene: Scene, fate: int, width: float) -> Line | None:
    theme = scene.theme
    if fate == _NOTHING:
        return Line(theme.problem, scene.plain_width or 1.2, DOTTED)
    colours = {
        _WEAKER: blend(theme.compared, scene.paper, 0.3),
        _SAME: theme.edge,
        _STRONGER: theme.proposed,
    }
    return Line(colours[fate], scene.plain_width or width) if fate in colours else None


def paint(brush: Brush, scene: Scene, stage: Stage) -> Strokes:
    keys, classes = _classes(scene)
    if scene.plan is not None and classes:
        inks = [_ink(scene, fate, stage.line_width * _WIDTHS[width]) for fate, width in classes]
        yield from draw_tracks(brush, scene.plan.tracks(stage), keys, inks)


def legend(scene: Scene) -> Iterator[Entry]:
    fates = {fate for fate, _ in _classes(scene)[1]}
    than = f" than in {scene.compared.name}" if scene.compared else ""
    titles = {
        _STRONGER: f"Stronger{than}",
        _SAME: "Unchanged",
        _WEAKER: f"Weaker{than}",
        _NOTHING: "Tuned to nothing",
    }
    yield from (Entry(titles[fate], _ink(scene, fate, 2.4)) for fate in titles if fate in fates)
    if scene.plan is not None and fates and not scene.plain_width:
        weights = scene.plan.design.weights[scene.plan.tuned]
        wedge = Series(tuple(Line(scene.theme.edge, width) for width in (0.7, 1.7, 2.8, 4, 5.2)))
        yield Entry(
            "Tuned weight", wedge, (readable(weights.min(), 3), "", readable(weights.max(), 3))
        )
