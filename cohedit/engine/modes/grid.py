"""The electromechanical modes of a grid: the eigenvalues of its swing equation."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cohedit.engine.factor import Factor
from cohedit.engine.swing import Swing
from cohedit.engine.threads import aside
from cohedit.model.machines import Machines
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Task

Phasors: TypeAlias = NDArray[np.complex128]

_MESSAGE = "Finding modes"
_ROUNDING = 1e-6  # of |λ|: rounding can split a repeated real eigenvalue into a pair this far apart


@dataclass(frozen=True, eq=False)
class Oscillations:
    """The modes, which have Im λ > 0, the slowest first. Their number is the length.

    The real eigenvalues follow them in the arrays, as a controller can turn a mode into those.
    """

    eigenvalues: Phasors  # in 1/s
    shapes: Phasors  # machines × eigenvalues: each machine's speed
    swing: Swing

    def __len__(self) -> int:
        return int(np.count_nonzero(self.eigenvalues.imag))

    @property
    def machines(self) -> Machines:
        return self.swing.machines

    @property
    def frequencies(self) -> Floats:
        """Im λ / 2π, in Hz."""
        return self.eigenvalues.imag / (2 * math.pi)

    @property
    def damping_ratios(self) -> Floats:
        """−Re λ / |λ|, as fractions."""
        return np.asarray(-self.eigenvalues.real / np.abs(self.eigenvalues))

    @cached_property
    def unit_shapes(self) -> Phasors:
        """Weighted by √M, which makes undamped modes orthogonal, and of length 1."""
        weighted = np.sqrt(self.machines.inertia)[:, None] * self.shapes
        return np.asarray(weighted / np.linalg.norm(weighted, axis=0))

    @property
    def notes(self) -> tuple[str, ...]:
        return self.machines.notes

    def record(self, mode: int) -> dict[str, float]:
        return {
            "frequency": float(self.frequencies[mode]),
            "damping_ratio": float(self.damping_ratios[mode]),
        }


def oscillations(swing: Swing, gains: Floats | None = None) -> Task[Oscillations]:
    """All modes, under the controllers' G."""
    return aside(_MESSAGE, partial(_oscillations, swing, gains))


def _oscillations(swing: Swing, gains: Floats | None) -> Oscillations:
    found, states = np.linalg.eig(swing.state_matrix(gains))
    values = np.where(np.abs(found.imag) > _ROUNDING * np.abs(found), found, found.real) + 0j
    order = np.lexsort((-values.real, values.imag, values.imag == 0))
    order = order[values.imag[order] >= 0]
    speeds = states[-len(swing.machines.rows) :, order].astype(np.complex128)  # times √M
    speeds /= np.linalg.norm(speeds, axis=0) * np.sqrt(swing.machines.inertia)[:, None]
    return Oscillations(values[order], speeds, swing)


def node_speeds(modes: Oscillations, factor: Factor, chosen: Ints) -> Task[Phasors]:
    """Nodes × chosen modes: each machine's speed, and the frequency at every other bus.

    Angles θ make the machines feed in Kθ, which P turns into the buses' angles, up to a constant.
    A machine is ahead of its bus by x′d times what it feeds in, which gives that constant.
    """
    machines, shapes = modes.machines, modes.shapes[:, chosen]
    fed = np.zeros((factor.size, len(chosen)), dtype=np.complex128)
    fed[machines.rows] = modes.swing.stiffness @ shapes
    buses = np.ascontiguousarray((yield from factor.solving(fed.view(np.float64), _MESSAGE)))
    speeds, first = buses.view(np.complex128), machines.rows[0]
    speeds += shapes[0] - machines.reactances[0] * fed[first] - speeds[first]
    speeds[machines.rows] = shapes
    return speeds
