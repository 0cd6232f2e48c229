"""The swing equation in time: shaken by noise, and kicked by a sudden loss of power.

Both are linear, x′ = Ax + input, so a step of any length h is exact:

    x(t + h) = Φx(t) + w,    Φ = exp(hA).

Under a steady input b, w = ∫₀ʰ exp(sA) b ds. Under the noise B dW, w is normal with the covariance
Q = ∫₀ʰ exp(sA) BBᵀ exp(sAᵀ) ds. No Lyapunov equation enters a step, so the measured variance
checks the computed coherence.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from cohedit.engine.metrics.weak_spots import require_connected
from cohedit.engine.simulated import (
    RUNS,
    TARGET_ERROR,
    Simulated,
    Snapshot,
    checked_speed,
    running_mean,
)
from cohedit.engine.swing import Swing, swing_of
from cohedit.errors import CoheditError
from cohedit.model.layouts import seeded
from cohedit.model.machines import Machines
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.tasks import Progress, Task, call
from cohedit.wording import count, figure

MOST_MACHINES = 500  # every matrix is dense, with two rows for each
_MESSAGE = "Simulating the machines"
_WHAT = "The simulation of swing"
_WARM_UP = 4  # steps, each of which leaves at most e⁻⁴ of the missing variance
_FRAMES_A_SWING = 40  # of the slowest mode: the eye can follow it
_FRAME_WORK = 2e7  # multiplications: a few milliseconds
_MOST_RUNS = 1000
_KICK_STEPS = 1500
_KICK_SECONDS = 5, 60  # the least and the most that is followed


@dataclass(frozen=True, eq=False)
class _Grid:
    """A network's swing equation, with its controllers."""

    swing: Swing
    gains: Floats  # G
    node_count: int

    @staticmethod
    def of(network: Network, objective: Objective) -> Task["_Grid"]:
        objective.check()
        size = len(Machines.of(network, objective.frequency).rows)
        if size > MOST_MACHINES:
            raise CoheditError(
                f"{_WHAT} is limited to {MOST_MACHINES} machines, and this grid has {size:,}: "
                "merge those of a plant or an area into one."
            )
        yield from require_connected(network, _WHAT)
        swing = yield from swing_of(network, objective.frequency)
        return _Grid(
            swing, swing.machines.gains(objective.controllers, network), network.node_count
        )

    @cached_property
    def matrix(self) -> Floats:
        """A."""
        return self.swing.state_matrix(self.gains)

    @cached_property
    def rates(self) -> np.ndarray:
        """The eigenvalues of A."""
        return np.linalg.eigvals(self.matrix)

    def variances(self, states: Floats) -> Floats:
        """Σ mᵢ(θᵢ − θ̄)² of each column."""
        return np.asarray(np.square(self.swing.output @ states).sum(axis=0))


class _NoisyStep(NamedTuple):
    flow: Floats  # Φ
    shake: Floats  # the symmetric root of Q, so that like grids answer the same noise alike

    @staticmethod
    def of(grid: _Grid, seconds: float) -> Task["_NoisyStep"]:
        """By Van Loan's block exponential, which has exp(−hA) and so suits only a short step.

        That step is then doubled: Q(2h) = Q + ΦQΦᵀ and Φ(2h) = Φ².
        """
        matrix, noise, size = grid.matrix, grid.swing.noise, len(grid.matrix)
        doublings = max(math.ceil(math.log2(seconds * np.linalg.norm(matrix, 1))), 0)
        block = np.block([[-matrix, noise @ noise.T], [np.zeros_like(matrix), matrix.T]])
        short = yield from call(_MESSAGE, lambda: expm(block * seconds / 2**doublings))
        flow = short[size:, size:].T
        covariance = flow @ short[:size, size:]
        for _ in range(doublings):
            yield Progress(_MESSAGE)
            covariance, flow = covariance + flow @ covariance @ flow.T, flow @ flow
        variances, axes = np.linalg.eigh(covariance)
        return _NoisyStep(flow, axes * np.sqrt(variances.clip(0)) @ axes.T)

    def advance(self, states: Floats, noise: Floats) -> Floats:
        return self.flow @ states + self.shake @ noise


def simulate_swing(network: Network, seed: int, objective: Objective) -> Task[Simulated]:
    """Measure the mean square angle about the centre of inertia, to 1% or better."""
    grid = yield from _Grid.of(network, objective)
    coherence = yield from call(_MESSAGE, lambda: grid.swing.coherence(grid.gains))
    # Samples two of the longest decay times apart are all but independent, and the relative
    # variance of one is at most 2.
    step = yield from _NoisyStep.of(grid, 2 / -grid.rates.real.max())
    steps = math.ceil(2 / TARGET_ERROR**2 / RUNS)
    rng, states, means = seeded(seed), np.zeros((len(grid.matrix), RUNS)), np.zeros(RUNS)
    for index in range(-_WARM_UP, steps):
        yield Progress(_MESSAGE, (index + _WARM_UP) / (steps + _WARM_UP))
        states = step.advance(states, rng.standard_normal(states.shape))
        if index >= 0:
            means += grid.variances(states) / steps
    note = f"Measured over {RUNS} independent runs of {count(steps, 'step')} each."
    error = float(np.std(means, ddof=1)) / math.sqrt(RUNS)
    return Simulated(coherence, float(means.mean()), error, (note,))


class SwingAnimation:
    """As `simulation.Animation`, for grids with the same machines. Time is in seconds.

    A node's deviation is its machine's angle about the centre of inertia, and NaN at a plain bus.
    """

    def __init__(self, grids: list[_Grid], coherences: list[float], seed: int) -> None:
        self.coherences = tuple(coherences)
        self.spreads: tuple[float, ...] = (math.sqrt(max(coherences)),)
        self.time_step = (
            2 * math.pi / math.sqrt(grids[0].swing.undamped_squares[0]) / _FRAMES_A_SWING
        )
        size = len(grids[0].matrix)
        self.runs = math.ceil(min(_MOST_RUNS, _FRAME_WORK / (2 * len(grids) * size**2)))
        self._grids, self._rng = grids, seeded(seed)
        self._states = [np.zeros((size, self.runs)) for _ in grids]
        self._steps: list[_NoisyStep] = []
        self._seconds, self._time, self._running = 0.0, 0.0, np.zeros(len(grids))

    def advance(self, speed: float = 1.0) -> Task[Snapshot]:
        seconds = checked_speed(speed) * self.time_step
        if seconds != self._seconds:
            steps = []
            for grid in self._grids:
                steps.append((yield from _NoisyStep.of(grid, seconds)))
            self._steps, self._seconds = steps, seconds
        noise = self._rng.standard_normal(self._states[0].shape)
        variances, deviations = [], []
        for side, grid in enumerate(self._grids):
            states = self._states[side] = self._steps[side].advance(self._states[side], noise)
            variances.append(grid.variances(states).mean())
            deviations.append(np.full((1, grid.node_count), np.nan))
            deviations[-1][0, grid.swing.machines.rows] = grid.swing.angles @ states[:, 0]
        self._running = running_mean(self._running, variances, self._time, seconds)
        self._time += seconds
        return Snapshot(self._time, tuple(deviations), tuple(self._running.tolist()))


def animate_swing(sides: Sequence[tuple[Network, Objective]], seed: int) -> Task[SwingAnimation]:
    grids = yield from _grids(sides)
    coherences = []
    for grid in grids:
        yield Progress(_MESSAGE)
        coherences.append(grid.swing.coherence(grid.gains))
    return SwingAnimation(grids, coherences, seed)


def _grids(sides: Sequence[tuple[Network, Objective]]) -> Task[list[_Grid]]:
    grids = []
    for network, objective in sides:
        grids.append((yield from _Grid.of(network, objective)))
    return grids


@dataclass(frozen=True, eq=False)
class Response:
    """How n machines answer a kick, at t times."""

    rows: Ints  # their nodes
    times: Floats  # seconds since the loss
    frequencies: Floats  # t × n, in Hz
    centre: Floats  # t: the frequency of the centre of inertia
    nominal: float  # Hz
    final: float  # Hz, at which all settle

    @cached_property
    def swings(self) -> Floats:
        """t × n: each frequency less that of the centre of inertia."""
        return self.frequencies - self.centre[:, None]

    def record(self, label: Callable[[int], object]) -> dict[str, object]:
        """As the command's JSON and Python give it. `label` names the node at a row."""
        machines = zip(self.rows.tolist(), self.frequencies.T.tolist(), strict=True)
        return {
            "final_frequency": self.final,
            "rms_swing": self.rms_swing,
            "times": self.times.tolist(),
            "machines": [{"node": label(row), "frequencies": hertz} for row, hertz in machines],
        }

    @cached_property
    def rms_swing(self) -> float:
        """The root mean square of `swings` over the time and the machines, in Hz."""
        return math.sqrt(np.square(self.swings).mean())


def kick(
    sides: Sequence[tuple[Network, Objective]], node: int, megawatts: float
) -> Task[tuple[Response, ...]]:
    """Each side's answer when the machine at this row loses so much power at time 0, for good.

    The machine keeps its inertia, and no governor answers. So all settle where damping makes up
    for the loss, at f − loss / (Σ damping + Σ dampers' gains); a link adds nothing to that sum.
    """
    if not 0 < megawatts < math.inf:
        raise CoheditError(f"The loss must be a positive number of MW, not {figure(megawatts)}.")
    if not all(objective.swing for _, objective in sides):
        raise CoheditError("A kick needs the swing dynamics: choose them (--swing).")
    grids = yield from _grids(sides)
    machines = grids[0].swing.machines
    if node not in machines.rows:
        network = sides[0][0]
        raise CoheditError(
            f"Node {network.id_and_name(node)} is no machine, as it has no inertia: kick one "
            f"that is, such as {network.id_and_name(machines.rows[0])}."
        )
    # Time for the centre of inertia to come within 2% of its end, in round seconds.
    settling = 4 * machines.inertia.sum() / machines.damping.sum()
    seconds = float(np.clip(5 * math.ceil(round(settling / 5, 6)), *_KICK_SECONDS))
    responses = []
    for grid in grids:
        responses.append((yield from _response(grid, node, megawatts, seconds)))
    return tuple(responses)


def _response(grid: _Grid, node: int, megawatts: float, seconds: float) -> Task[Response]:
    swing, machines, size = grid.swing, grid.swing.machines, len(grid.matrix)
    # The loss is one more state, which stays at 1.
    matrix = np.pad(grid.matrix, (0, 1))
    matrix[:size, size] = -swing.speeds[np.searchsorted(machines.rows, node)] / machines.base
    flow = yield from call(_MESSAGE, lambda: expm(matrix * seconds / _KICK_STEPS))
    states = np.zeros((_KICK_STEPS + 1, size + 1))
    states[0, size] = 1
    for index in range(_KICK_STEPS):
        if index % 100 == 0:
            yield Progress(_MESSAGE, index / _KICK_STEPS)
        states[index + 1] = flow @ states[index]
    nominal = machines.frequency
    frequencies = nominal + megawatts * states[:, :size] @ swing.speeds.T / (2 * math.pi)
    damping = (machines.damping.sum() + grid.gains.sum()) * machines.gain_unit
    final = float(nominal - megawatts / damping)
    if not (lowest := min(final, frequencies.min())) > 0:
        raise CoheditError(
            f"A loss of {figure(megawatts)} MW would take the frequency below zero, as the linear "
            f"model has no governors: lose far less than "
            f"{figure(megawatts * nominal / (nominal - lowest), 3)} MW, or add damping."
        )
    return Response(
        machines.rows,
        np.linspace(0, seconds, _KICK_STEPS + 1),
        frequencies,
        frequencies @ machines.shares,
        nominal,
        final,
    )
