"""A grid's open branches: dashed, with the ring of an open switch at the middle."""

import numpy as np

from cohedit.gui.canvas.inks import DASHED, Line, Mark
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.canvas.stage import Stage, pair_at
from cohedit.model.design import StepKind
from cohedit.model.network import Floats, Ints

_MOST_RINGED = 200


def _shown(scene: Scene) -> Ints:
    """The places of those that the proposal does not close."""
    network, design = scene.network, scene.proposal
    places = np.arange(len(network.open_branches))
    if design is None or not len(places):
        return places
    closing = network.pair_keys(design.pairs[design.steps_that(StepKind.CLOSE)])
    return places[~np.isin(network.pair_keys(network.open_pairs), closing)]


def ink(scene: Scene, colour: str, width: float) -> Line:
    few = len(scene.network.open_branches) <= _MOST_RINGED
    return Line(colour, scene.plain_width or width, DASHED, ring=scene.paper if few else None)


def marks(scene: Scene) -> list[Mark]:
    places = _shown(scene)
    pairs, bends = scene.network.open_pairs[places], scene.figure.open_bends[places]
    return [Mark("Open branch", pairs, ink(scene, scene.theme.muted, 1.2), bends)]


def at(scene: Scene, stage: Stage, pixel: Floats) -> int | None:
    """The place of the one under this pixel."""
    places = _shown(scene)
    pairs, bends = scene.network.open_pairs[places], scene.figure.open_bends[places]
    row = pair_at(pixel, stage.tracks(pairs, bends))
    return None if row is None else int(places[row])
