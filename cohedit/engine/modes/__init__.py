"""A network's slowest modes: a grid's oscillations, or else those of the Laplacian."""

from cohedit.engine.modes.grid import Oscillations, oscillations
from cohedit.engine.modes.laplacian import LaplacianModes, laplacian_modes

__all__ = ["LaplacianModes", "Oscillations", "laplacian_modes", "oscillations"]
