"""The noisy dynamics, simulated. Leaders stay at zero.

First order is dx = −Lx dt + dW. Second order is dx = v dt, dv = −L(x + v) dt + dW. Write either
as dz = Az dt + G dW, with the steady covariance Σ. A step of length h is

    (I − hA) z′ = z + √h Gξ + hAz*,

with standard normal ξ and a fresh z* of covariance Σ. Without z* this is the backward Euler step:
stable however stiff the network, but too quiet. With it, both sides have the covariance
Σ + hGGᵀ + h²AΣAᵀ, because AΣ + ΣAᵀ + GGᵀ = 0. So Σ is the steady covariance for every h, and only
the pace of the approach depends on h.

In first order Σ = P/2, so Lz* is noise on the edges: Bη/√2, where L = BBᵀ. In second order the
velocities have that covariance, and the positions P²/2, so Lx* is noise on the nodes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cohedit.engine.coherence import measure as first_order
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.form import Form
from cohedit.engine.measure import measure
from cohedit.engine.metrics.spectrum import factorise_shifted, slowest_rate
from cohedit.engine.metrics.weak_spots import COHERENCE, require_connected
from cohedit.engine.second_order import plainly_centred
from cohedit.engine.simulated import (
    RUNS,
    TARGET_ERROR,
    Simulated,
    Snapshot,
    checked_speed,
    running_mean,
)
from cohedit.engine.sketch import incidence
from cohedit.engine.swing_simulation import SwingAnimation, animate_swing, simulate_swing
from cohedit.engine.threads import spans
from cohedit.errors import CoheditError
from cohedit.model.layouts import seeded
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.tasks import Progress, Task
from cohedit.wording import count, figure

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_MESSAGE = "Simulating the noise"
_WHAT = "The noise simulation"
_FRAME_STEP = 0.15  # of the slowest mode's time: the eye can follow it
_SETTLING_FRAMES = 300  # by when the running variance should have settled
_SETTLED = 0.03  # the running variance's relative standard error after those frames
_FRAME_WORK = 4e6  # in the unit of Factor.work: a few milliseconds
_WARM_UP = 10  # each of these steps leaves at most a quarter of the missing variance
# An edge this much faster than the slowest mode is rigid. More would only drown its ends' noise.
_STIFFEST = 1e24
# In second order a step is a unit of time, and rounding in the average swamps a shorter motion.
_SHORTEST_TIME = 1e-13


@dataclass(frozen=True)
class _System:
    """A network's dynamics under one objective, with the scales that set the step and the runs."""

    network: Network
    form: Form
    order: int
    coherence: float
    error: float
    time: float = 0.0  # a step this long leaves at most half of any mode; 0 if C is infinite
    share: float = 1.0  # the most that one mode can have of C
    factor: Factor | None = None  # where C is finite
    spreads: tuple[float, ...] = ()  # a typical node's deviation in x, and in v

    @staticmethod
    def of(network: Network, objective: Objective) -> Task[_System]:
        objective.require(Offer.SIMULATION, _WHAT)
        form, order = Form.of_any_power(network, objective), objective.kind.power
        coherence, error, _ = yield from measure(network, objective)
        if not 0 < coherence < math.inf:
            return _System(network, form, order, coherence, error)
        slowest = 1 / (yield from slowest_rate(network, form, tolerance=1e-2))
        if order == 2 and slowest < _SHORTEST_TIME and not form.has_leaders:
            raise CoheditError(
                f"{_WHAT} cannot follow second order with weights so large that rounding would "
                "swamp the motion; rescale them."
            )
        # A second-order mode swings at the rate √λ, or creeps at a rate of 1 or more.
        time = slowest if order == 1 else 2 * max(math.sqrt(slowest), 1)
        share = form.node_masses(network.node_count).max() * slowest**order / 2 / coherence
        if share > _STIFFEST / 1e3:
            raise CoheditError(
                f"{_WHAT} cannot tell apart the nodes that count, as they are tied far more firmly "
                "than the rest; remove the extreme edges or ignore the weights."
            )
        weights = network.weights.clip(max=_STIFFEST / slowest)
        network = network.with_links(network.edges, weights)
        factor = yield from factorise(network, form)
        # The velocities have the variance of the first order's positions.
        variances = coherence, (yield from first_order(network, form)).value
        spreads = tuple(math.sqrt(each / factor.masses.sum()) for each in variances[:order])
        return _System(network, form, order, coherence, error, time, min(share, 1), factor, spreads)

    @cached_property
    def edge_noise(self) -> csc_array:
        """B/√2, nodes × edges, which turns standard normal η into currents of covariance L/2."""
        return incidence(self.network) / math.sqrt(2)

    def at_rest(self, runs: int) -> Floats:
        """The zero state, order × n × runs: the positions, and in second order the velocities."""
        return np.zeros((self.order, self.network.node_count, runs))

    def variances(self, state: Floats) -> Floats:
        """xᵀMx of each run's positions, whose steady mean is C."""
        return np.asarray(np.square(self.form.root(state[0])).sum(axis=0))


@dataclass(frozen=True)
class _Stepper:
    """The implicit step of one length, with the factor that it solves with."""

    system: _System
    step: float
    reach: float  # c, where each step solves with I + cL
    shifted: Factor  # of L + I/c

    @staticmethod
    def prepare(system: _System, step: float) -> Task[_Stepper]:
        reach = step if system.order == 1 else step + step**2
        shifted = yield from factorise_shifted(system.network, 1 / reach, system.form.leaders)
        return _Stepper(system, step, reach, shifted)

    def advance(self, state: Floats, on_nodes: Floats, on_edges: Floats) -> Task[Floats]:
        """The state one step on, given standard normal noise of nodes × runs and edges × runs."""
        system, step = self.system, self.step
        edge_currents = system.edge_noise @ on_edges
        if system.order == 1:
            moved = yield from self._smoothed(
                state[0] + math.sqrt(step) * on_nodes + step * edge_currents
            )
            return moved[None]
        # With u = v′ + v*, the step is x′ = x + hu and (I + cL) u = v + v* + noise − hLx. As
        # cL = (I + cL) − I, no product with L is needed, which would cancel on strong edges.
        fresh_velocity = np.zeros_like(edge_currents)
        if system.factor is not None:
            fresh_velocity = plainly_centred(
                self.system.form, (yield from system.factor.solving(edge_currents, _MESSAGE))
            )
        position, velocity = state
        pull, noise = position / (1 + step), math.sqrt(step + step**2 / 2) * on_nodes
        speed = (yield from self._smoothed(velocity + fresh_velocity + noise + pull)) - pull
        return np.array([position + step * speed, speed - fresh_velocity])

    def _smoothed(self, values: Floats) -> Task[Floats]:
        """(I + cL)⁻¹ times `values`, n × runs, without the drift of the average."""
        currents = np.zeros((len(values) + 1, values.shape[1]))
        currents[:-1] = plainly_centred(self.system.form, values) / self.reach
        return plainly_centred(
            self.system.form, (yield from self.shifted.solving(currents, _MESSAGE))[:-1]
        )


def simulate(network: Network, seed: int = 0, objective: Objective = COHERENCE) -> Task[Simulated]:
    """Measure the steady variance, with a standard error of about 1% or less.

    The error comes from the spread of independent runs, whose length is fixed beforehand.
    """
    if objective.swing:
        return (yield from simulate_swing(network, seed, objective))
    objective.require(Offer.SIMULATION, _WHAT)
    yield from require_connected(network, _WHAT, Form.grounded(network, objective))
    system = yield from _System.of(network, objective)
    if not system.coherence:
        return Simulated(0.0, 0.0, 0.0, ("No node that counts can differ from the reference.",))
    # One sample's relative variance is at most 2·share, and 5/3 steps give an independent one.
    steps = max(math.ceil(2 * system.share * 5 / 3 / TARGET_ERROR**2 / RUNS), _WARM_UP)
    stepper = yield from _Stepper.prepare(system, system.time)
    rng, means = seeded(seed), np.zeros(RUNS)
    for runs in spans(RUNS, 2**22 // (network.node_count + network.edge_count)):
        width = runs.stop - runs.start
        state = system.at_rest(width)
        for index in range(-_WARM_UP, steps):
            done = runs.start + width * (index + _WARM_UP) / (steps + _WARM_UP)
            yield Progress(_MESSAGE, done / RUNS)
            on_nodes = rng.standard_normal((network.node_count, width))
            on_edges = rng.standard_normal((network.edge_count, width))
            state = yield from stepper.advance(state, on_nodes, on_edges)
            if index >= 0:
                means[runs] += system.variances(state) / steps
    notes = [f"Measured over {RUNS} independent runs of {count(steps, 'step')} each."]
    if system.error:
        notes.append(
            f"The computed coherence is itself an estimate, with a standard error of "
            f"{figure(system.error, 2)}."
        )
    mean = float(means.mean())
    error = mean * float(np.std(means / mean, ddof=1)) / math.sqrt(RUNS)
    return Simulated(system.coherence, mean, error, tuple(notes), system.error)


class Animation:
    """Networks on the same nodes, shaken by the same noise from rest. For one thread at a time.

    The first of `runs` independent runs is the one to show. The others steady the running
    variance, which for one run would wander for minutes at a pace that the eye can follow.
    """

    def __init__(self, steppers: list[_Stepper], runs: int, seed: int) -> None:
        self._systems = systems = [stepper.system for stepper in steppers]
        self.coherences = tuple(each.coherence for each in systems)  # where the variances settle
        self.time_step = steppers[0].step  # of a frame at speed 1
        self.runs = runs
        self.spreads = max(each.spreads for each in systems)
        self._steppers, self._rng = steppers, seeded(seed)
        keys = [each.network.pair_keys(each.network.edges) for each in systems]
        self._pairs = np.unique(np.concatenate(keys))
        self._pair_rows: list[Ints] = [np.searchsorted(self._pairs, each) for each in keys]
        self._states = [each.at_rest(runs) for each in systems]
        self._time, self._running = 0.0, np.zeros(len(systems))

    def advance(self, speed: float = 1.0) -> Task[Snapshot]:
        """The next frame. Every speed costs the same, but a new one takes a factorisation."""
        step = checked_speed(speed) * self.time_step
        if step != self._steppers[0].step:
            self._steppers = yield from _steppers(self._systems, step)
        on_nodes = self._rng.standard_normal(self._states[0].shape[1:])
        on_pairs = self._rng.standard_normal((len(self._pairs), self.runs))
        states, variances, deviations = [], [], []
        for stepper, state, rows in zip(self._steppers, self._states, self._pair_rows, strict=True):
            states.append((yield from stepper.advance(state, on_nodes, on_pairs[rows])))
            variances.append(stepper.system.variances(states[-1]).mean())
            deviations.append(stepper.system.form.centred(states[-1][:, :, 0].T).T)
        self._running = running_mean(self._running, variances, self._time, step)
        self._states, self._time = states, self._time + step
        return Snapshot(self._time, tuple(deviations), tuple(self._running.tolist()))


def _steppers(systems: Sequence[_System], step: float) -> Task[list[_Stepper]]:
    steppers = []
    for system in systems:
        steppers.append((yield from _Stepper.prepare(system, step)))
    return steppers


def animate(
    sides: Sequence[tuple[Network, Objective]], seed: int = 0
) -> Task[Animation | SwingAnimation]:
    """Set up the animation of a network, or of one before and after a design.

    One of the two may be disconnected, as before Connect; its variance then grows without end.
    """
    if sides[-1][0].node_count < 2:
        raise CoheditError(f"{_WHAT} needs at least two nodes; draw or open a network first.")
    if sides[-1][1].swing:
        return (yield from animate_swing(sides, seed))
    systems = []
    for network, objective in sides:
        systems.append((yield from _System.of(network, objective)))
    slowest = max(systems, key=lambda system: system.time)
    if not slowest.time:
        yield from require_connected(systems[-1].network, _WHAT, systems[-1].form)
        raise CoheditError(f"{_WHAT} has nothing to show: no node that counts can differ.")
    steppers = yield from _steppers(systems, _FRAME_STEP * slowest.time)
    work = sum(
        each.system.order * each.shifted.work + 30 * each.system.network.edge_count
        for each in steppers
    )
    runs_to_settle = 3 * slowest.share / (_FRAME_STEP * _SETTLING_FRAMES) / _SETTLED**2
    return Animation(steppers, math.ceil(min(runs_to_settle, _FRAME_WORK / work)), seed)
