"""The noisy dynamics dx = −Lx dt + dW, simulated.

With L = BᵀB, and standard normal ξ on the nodes and η on the edges, a step of length h is

    (I + hL) x′ = x + √h ξ + h Bᵀη / √2.

Without η this is the backward Euler step: stable however stiff the network, but too quiet. With
it, a mode of rate λ shrinks by r = 1/(1 + hλ) and receives the variance (1 − r²)/(2λ), so its
steady variance is exactly 1/(2λ) for every h. Only the pace of the approach depends on h.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cohedit.engine.coherence import measure
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.metrics.spectrum import algebraic_connectivity
from cohedit.engine.metrics.weak_spots import require_connected
from cohedit.engine.threads import spans
from cohedit.errors import CoheditError
from cohedit.model.layouts import seeded
from cohedit.model.network import Floats, Ints, Network, blank_column
from cohedit.tasks import Progress, Task
from cohedit.wording import count, figure

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MESSAGE = "Simulating the noise"
_WHAT = "The noise simulation"
_FRAME_STEP = 0.15  # of the slowest mode's time: the eye can follow it
_SETTLING_FRAMES = 300
_SETTLED = 0.03  # the running variance's relative standard error after those frames
_FRAME_WORK = 4e6  # in the unit of Factor.work: a few milliseconds
_MOST_FRAME_WORK = 5e8
_RUNS = 64
_WARM_UP = 10  # each of these steps leaves at most a quarter of the missing variance
_AIM = 0.01


class Simulated(NamedTuple):
    coherence: float
    measured: float
    standard_error: float
    notes: tuple[str, ...] = ()


class Snapshot(NamedTuple):
    """One frame. Each tuple has an entry for each network."""

    time: float
    deviations: tuple[Floats, ...]  # of each node from the average
    variances: tuple[float, ...]  # the sum of their squares, now
    running: tuple[float, ...]  # its mean since the start, over all runs: this settles on C


@dataclass(frozen=True)
class _Stepper:
    """Steps of one length on one network. States and noise have a column for each run."""

    step: float
    factor: Factor  # of the network with a ground node tied to all by 1/h, which is L + I/h
    edge_noise: csr_array  # Bᵀ/√2

    @staticmethod
    def prepare(network: Network, step: float) -> Task[_Stepper]:
        from scipy.sparse import csr_array

        size, edge_count = network.node_count, network.edge_count
        ties = np.column_stack([np.arange(size), np.full(size, size)])
        grounded = Network.build(
            blank_column(size + 1),
            np.vstack([network.edges, ties]),
            np.concatenate([network.weights, np.full(size, 1 / step)]),
        )
        factor = yield from factorise(grounded, remember=False)
        # Sorted ends, so that two networks that share an edge take its noise the same way round.
        places = np.sort(network.edges).ravel(), np.repeat(np.arange(edge_count), 2)
        entries = np.outer(np.sqrt(network.weights / 2), [1, -1]).ravel()
        return _Stepper(step, factor, csr_array((entries, places), shape=(size, edge_count)))

    def advance(self, state: Floats, on_nodes: Floats, on_edges: Floats) -> Task[Floats]:
        currents = np.zeros((len(state) + 1, state.shape[1]))
        currents[:-1] = state / self.step + on_nodes / math.sqrt(self.step)
        currents[:-1] += self.edge_noise @ on_edges
        currents[:-1] -= currents[:-1].mean(axis=0)
        moved = (yield from self.factor.solving(currents, _MESSAGE))[:-1]
        return np.asarray(moved - moved.mean(axis=0))


def _pace(network: Network, coherence: float) -> Task[tuple[float, float]]:
    """The slowest mode's time 1/λ₂, and that mode's share of the coherence."""
    time = 1 / (yield from algebraic_connectivity(network, tolerance=1e-2))
    return time, min(time / 2 / coherence, 1.0)


def simulate(network: Network, seed: int = 0) -> Task[Simulated]:
    """Measure the steady variance, with a standard error of about 1% or less.

    The error comes from the spread of independent runs, whose length is fixed beforehand.
    """
    yield from require_connected(network, _WHAT)
    if network.node_count == 1:
        return Simulated(0.0, 0.0, 0.0, ("A single node never differs from the average.",))
    coherence = yield from measure(network)
    step, share = yield from _pace(network, coherence.value)
    # One sample's relative variance is at most 2·share, and 5/3 steps give an independent one.
    steps = max(math.ceil(2 * share * 5 / 3 / _AIM**2 / _RUNS), _WARM_UP)
    stepper = yield from _Stepper.prepare(network, step)
    rng, means = seeded(seed), np.zeros(_RUNS)
    for runs in spans(_RUNS, 2**22 // (network.node_count + network.edge_count)):
        width = runs.stop - runs.start
        state = np.zeros((network.node_count, width))
        for index in range(-_WARM_UP, steps):
            done = runs.start + width * (index + _WARM_UP) / (steps + _WARM_UP)
            yield Progress(_MESSAGE, done / _RUNS)
            on_nodes = rng.standard_normal((network.node_count, width))
            on_edges = rng.standard_normal((network.edge_count, width))
            state = yield from stepper.advance(state, on_nodes, on_edges)
            if index >= 0:
                means[runs] += np.einsum("ij,ij->j", state, state) / steps
    notes = [f"Measured over {_RUNS} independent runs of {steps:,} steps each."]
    if coherence.error:
        notes.append(
            f"The computed coherence is itself an estimate, with a standard error of "
            f"{figure(coherence.error, 2)}."
        )
    mean = float(means.mean())
    error = mean * float(np.std(means / mean, ddof=1)) / math.sqrt(_RUNS)
    return Simulated(coherence.value, mean, error, tuple(notes))


class Animation:
    """Networks on the same nodes, shaken by the same noise from rest. For one thread at a time.

    The first of `runs` independent runs is the one to show. The others steady the running
    variance, which for one run would wander for minutes at a pace that the eye can follow.
    """

    def __init__(
        self,
        networks: Sequence[Network],
        coherences: Sequence[float],
        steppers: list[_Stepper],
        runs: int,
        seed: int,
    ) -> None:
        self.coherences = tuple(coherences)  # where the running variances settle
        self.time_step = steppers[0].step  # of a frame at speed 1
        self.runs = runs
        self._networks, self._steppers, self._rng = networks, steppers, seeded(seed)
        keys = [network.pair_keys(network.edges) for network in networks]
        self._pairs = np.unique(np.concatenate(keys))
        self._pair_rows: list[Ints] = [np.searchsorted(self._pairs, each) for each in keys]
        self._states = [np.zeros((network.node_count, runs)) for network in networks]
        self._time, self._integrals = 0.0, np.zeros(len(networks))

    @property
    def spread(self) -> float:
        """A typical node's deviation in the noisiest connected network, for a colour scale."""
        return math.sqrt(max(filter(math.isfinite, self.coherences)) / len(self._states[0]))

    def advance(self, speed: float = 1.0) -> Task[Snapshot]:
        """The next frame. Every speed costs the same, but a new one takes a factorisation."""
        if not 1e-6 <= speed <= 1e6:
            raise CoheditError(f"The speed must be from 0.000001 to 1,000,000, not {speed:g}.")
        step = speed * self.time_step
        if step != self._steppers[0].step:
            self._steppers = yield from _steppers(self._networks, step)
        on_nodes = self._rng.standard_normal(self._states[0].shape)
        on_pairs = self._rng.standard_normal((len(self._pairs), self.runs))
        states = []
        for stepper, state, rows in zip(self._steppers, self._states, self._pair_rows, strict=True):
            states.append((yield from stepper.advance(state, on_nodes, on_pairs[rows])))
        variances = np.array([np.einsum("ij,ij->j", state, state) for state in states])
        self._states = states
        self._time += step
        self._integrals += variances.mean(axis=1) * (step / self.time_step)
        return Snapshot(
            self._time,
            tuple(state[:, 0] for state in states),
            tuple(variances[:, 0].tolist()),
            tuple((self._integrals * (self.time_step / self._time)).tolist()),
        )


def _steppers(networks: Sequence[Network], step: float) -> Task[list[_Stepper]]:
    steppers = []
    for network in networks:
        steppers.append((yield from _Stepper.prepare(network, step)))
    return steppers


def animate(before: Network, after: Network | None = None, seed: int = 0) -> Task[Animation]:
    """Set up the animation of a network, and of a proposal for it if there is one.

    One of the two may be disconnected, as before Connect; its variance then grows without end.
    """
    networks = [before] if after is None else [before, after]
    if networks[-1].node_count != before.node_count:
        raise CoheditError("Only networks with the same nodes can share their noise.")
    if before.node_count < 2:
        raise CoheditError(f"{_WHAT} needs at least two nodes; draw or open a network first.")
    coherences, paces = [], []
    for network in networks:
        coherences.append((yield from measure(network)).value)
        if math.isfinite(coherences[-1]):
            paces.append((yield from _pace(network, coherences[-1])))
    if not paces:
        yield from require_connected(networks[-1], _WHAT)
    time, share = max(paces)
    steppers = yield from _steppers(networks, _FRAME_STEP * time)
    work = sum(each.factor.work + 30 * each.edge_noise.shape[1] for each in steppers)
    if work > _MOST_FRAME_WORK:
        raise CoheditError(
            f"{_WHAT} would be too slow to watch on {count(before.node_count, 'node')} and "
            f"{count(before.edge_count, 'edge')}; try it on a smaller piece of the network."
        )
    wanted = 2 * share / (_FRAME_STEP * _SETTLING_FRAMES) / _SETTLED**2
    return Animation(
        networks, coherences, steppers, math.ceil(min(wanted, _FRAME_WORK / work)), seed
    )
