"""A grid's swing equation, M θ″ + (D + G) θ′ + Kθ = √D · white noise, among its machines.

It is linear and lossless, about flat voltages. Each machine stands behind its transient reactance,
and K is the Laplacian that is left among the machines when the buses are eliminated (Kron
reduction). G is the controllers' gain: g·bbᵀ for a link, and g·eeᵀ for a damper.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import matrix_balance, null_space, solve_continuous_lyapunov

from cohedit.engine.factor import factorise, unit_columns
from cohedit.engine.threads import aside, spans
from cohedit.errors import CoheditError
from cohedit.model.machines import Machines
from cohedit.model.network import Floats, Network
from cohedit.tasks import Task, call

REDUCING = "Reducing the grid to its machines"
MOST_MACHINES = 2000  # K is dense, and so is all that is done with it
_COLUMNS_AT_ONCE = 256
_LEAST_DECAY = 1e-11  # D/M over the fastest ω, which leaves a variance about five digits
_WIDEST_SPAN = 1e6  # of the rates; K/M has its square, which leaves the slowest about four digits


@dataclass(frozen=True, eq=False)
class Swing:
    """The equation of n machines. Every vector and matrix has them in the order of their rows.

    The state is x = (a, v), with 2n − 1 entries: v = √M θ′, and a = Uᵀ√M θ, where the orthonormal
    columns of U span all that is orthogonal to √M·1. So a leaves out the centre of inertia, which
    drifts freely, and ‖a‖²/ΣM is the mean square angle about it.
    """

    machines: Machines
    stiffness: Floats  # K, n × n

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self.machines.inertia)

    @cached_property
    def _basis(self) -> Floats:
        """U, n × (n − 1)."""
        return np.asarray(null_space(self._roots[None]))

    @cached_property
    def angles(self) -> Floats:
        """n × (2n − 1): from a state to each machine's angle about the centre of inertia."""
        return np.pad(self._basis / self._roots[:, None], ((0, 0), (0, len(self._roots))))

    @cached_property
    def speeds(self) -> Floats:
        """n × (2n − 1): from a state to each θ′, in rad/s. Its transpose takes in power."""
        return np.pad(np.diag(1 / self._roots), ((0, 0), (len(self._roots) - 1, 0)))

    @cached_property
    def noise(self) -> Floats:
        """B, (2n − 1) × n, in x′ = Ax + B · white noise.

        Refuses a grid with so little damping that rounding would decide its response to the noise.
        """
        decay = self.machines.damping.sum() / self.machines.inertia.sum()
        if decay < _LEAST_DECAY * math.sqrt(self.undamped_squares[-1]):
            raise CoheditError(
                "The machines have so little damping that rounding would swamp it: raise it, or "
                "leave it blank. Their modes can be found as they are."
            )
        return self.speeds.T * np.sqrt(self.machines.damping)

    @cached_property
    def output(self) -> Floats:
        """C, n × (2n − 1), such that the swing coherence is the mean of ‖Cx‖²."""
        return np.sqrt(self.machines.shares)[:, None] * self.angles

    @cached_property
    def undamped_squares(self) -> Floats:
        """ω² of the n − 1 modes without any damping, ascending: the eigenvalues of M⁻¹K but 0."""
        scaled = self.stiffness / np.outer(self._roots, self._roots)
        return np.asarray(np.linalg.eigvalsh(scaled)[1:], dtype=np.float64)

    def state_matrix(self, gains: Floats | None = None) -> Floats:
        """A, for the controllers' G, n × n and per unit. G enters as −speedsᵀ · G · speeds."""
        size, scale = len(self._roots), np.outer(self._roots, self._roots)
        damping = np.diag(self.machines.damping) + (0 if gains is None else gains)
        return np.block(
            [
                [np.zeros((size - 1, size - 1)), self._basis.T],
                [-(self.stiffness / scale) @ self._basis, -damping / scale],
            ]
        )

    def covariance(self, gains: Floats | None = None) -> Floats:
        """The state's steady covariance X, from the Lyapunov equation AX + XAᵀ + BBᵀ = 0."""
        # On a stiff grid the angles are far smaller than the speeds, so solve in balanced units.
        matrix, (units, _) = matrix_balance(self.state_matrix(gains), permute=False, separate=True)
        noise = self.noise / units[:, None]
        balanced = solve_continuous_lyapunov(matrix, -noise @ noise.T)
        return np.asarray(balanced * np.outer(units, units))

    def coherence(self, gains: Floats | None = None) -> float:
        """The swing coherence, trace(CXCᵀ), in rad²."""
        return float(np.sum((self.output @ self.covariance(gains)) * self.output))


def swing_of(network: Network, frequency: float | None = None) -> Task[Swing]:
    """The swing equation of a connected network. `frequency` is as for `Machines.of`.

    A machine hangs from its bus, so the reactance between two is that between their buses plus
    both of their own. K is the Laplacian with those effective reactances: with Z = P + diag(x′d)
    on the machines' buses and J the centring matrix, K = (JZJ)⁺. That takes a solve for each.
    """
    machines = Machines.of(network, frequency)
    rows, size = machines.rows, len(machines.rows)
    if size > MOST_MACHINES:
        raise CoheditError(
            f"The swing equation is limited to {MOST_MACHINES:,} machines, and this grid has "
            f"{size:,}: merge those of a plant or an area into one."
        )
    factor = yield from factorise(network)
    reactances = np.diag(machines.reactances)
    for batch in spans(size, _COLUMNS_AT_ONCE):
        currents = unit_columns(network.node_count, rows[batch])
        reactances[:, batch] += (yield from factor.solving(currents, REDUCING))[rows]
    swing = Swing(machines, (yield from call(REDUCING, lambda: _laplacian_with(reactances))))
    yield from aside(REDUCING, lambda: _check_rates(swing))
    return swing


def _check_rates(swing: Swing) -> None:
    """Refuses machines whose slowest swing would be lost in the rounding of their fastest rate."""
    squares, machines = swing.undamped_squares, swing.machines
    fastest = max(math.sqrt(abs(squares[-1])), (machines.damping / machines.inertia).max())
    if not fastest / _WIDEST_SPAN < math.sqrt(max(squares[0], 0)):
        raise CoheditError(
            "The machines' fastest motion is over a million times faster than their slowest swing, "
            "which rounding would swamp: check the weights, the frequency, and that inertia is in "
            "MW·s, damping in MW/Hz and xd in per unit."
        )


def _laplacian_with(reactances: Floats) -> Floats:
    """(JZJ)⁺, by the inverse for the last machine held at zero."""
    differences = np.eye(len(reactances))[:-1]
    differences[:, -1] = -1
    laplacian = differences.T @ np.linalg.solve(
        differences @ reactances @ differences.T, differences
    )
    return np.asarray((laplacian + laplacian.T) / 2)
