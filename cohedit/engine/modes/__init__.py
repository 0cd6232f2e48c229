"""A network's slowest modes: a grid's oscillations, or else those of the Laplacian."""

from typing import TypeAlias

from cohedit.engine.modes.grid import Oscillations, oscillations
from cohedit.engine.modes.laplacian import LaplacianModes, laplacian_modes
from cohedit.engine.swing import swing_of
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.tasks import Task

__all__ = ["LaplacianModes", "Modes", "Oscillations", "laplacian_modes", "modes_of", "oscillations"]

Modes: TypeAlias = LaplacianModes | Oscillations


def modes_of(network: Network, objective: Objective, count: int) -> Task[Modes]:
    """At least the `count` slowest, where there are so many. Swing counts its controllers."""
    objective.check()
    if not objective.swing:
        return (yield from laplacian_modes(network, objective, count))
    swing = yield from swing_of(network, objective.frequency)
    gains = swing.machines.gains(objective.controllers, network)
    return (yield from oscillations(swing, gains))
