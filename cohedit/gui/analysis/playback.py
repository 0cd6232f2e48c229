"""Runs the noise simulation frame by frame in a worker, and remembers its running variance."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import scattered
from cohedit.analysis.comparison import AFTER, BEFORE, INKS, Comparison, Side
from cohedit.gui.jobs import Worker, explain
from cohedit.model.network import Ints
from cohedit.tasks import Task

if TYPE_CHECKING:
    from cohedit.engine.simulated import Snapshot
    from cohedit.engine.simulation import Animation
    from cohedit.engine.swing_simulation import SwingAnimation

_FRAME_MS = 33
_MOST_POINTS = 240
_FIRST_FRAMES = 150  # the time axis starts with room for these
_LOGARITHMIC_RATIO = 10
_SCALE_SPREADS, _CHART_SPREADS = 2.5, 4


@dataclass(frozen=True)
class _Prepared:
    animation: Animation | SwingAnimation
    nodes: Ints
    queue: Ints  # the nodes that the chart of vehicles shows, in its order


def _prepare(comparison: Comparison, seed: int) -> Task[_Prepared]:
    from cohedit.engine.simulation import animate

    sides = comparison.sides()
    animation = yield from animate(sides, seed)
    return _Prepared(animation, comparison.nodes, _queue(sides[BEFORE]))


def _queue(side: Side) -> Ints:
    """Outwards from the first leader, or from an end of the network, as in a platoon."""
    from scipy.sparse.csgraph import breadth_first_order

    search = partial(breadth_first_order, side.network.adjacency(), return_predecessors=False)
    leaders = side.objective.leader_rows(side.network)
    return np.asarray(search(leaders[0] if len(leaders) else search(0)[-1]), dtype=np.int64)


def _curve_names(comparison: Comparison) -> tuple[str, ...]:
    """A lone curve needs none."""
    return tuple(comparison.side_names) if len(comparison.side_names) > 1 else ("",)


class Playback(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.speed = 1.0
        self.velocity = False  # is shown in place of the position, where there are vehicles
        self.comparison: Comparison | None = None
        self.snapshot: Snapshot | None = None
        self.problem = ""
        self.frames = 0
        self.frame_seconds = 0.0  # lately, from one frame to the next
        self._seed = 0
        self._prepared: _Prepared | None = None
        self._history: list[tuple[float, ...]] = []  # the time, and each side's running variance
        self._stride = 1
        self._running = False
        self._frame_started: float | None = None
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._step)

    @property
    def animation(self) -> Animation | SwingAnimation | None:
        return None if self._prepared is None else self._prepared.animation

    def reset(self, comparison: Comparison | None, seed: int) -> None:
        self.worker.stop()
        self.comparison, self._seed = comparison, seed
        self._prepared, self.snapshot, self.problem = None, None, ""
        self.frames, self.frame_seconds, self._history, self._stride = 0, 0.0, [], 1
        self._frame_started = None
        self._timer.start(_FRAME_MS)
        self.changed.emit()

    def run(self, running: bool) -> None:
        """A frame under way is finished, so that a pause does not alter the noise."""
        self._running, self._frame_started = running, None
        if running:
            self._timer.start(0)
        elif self._prepared is None:
            self.worker.stop()

    def _quantity(self, comparison: Comparison, side: int) -> str:
        objective = comparison.objectives[side]
        if objective.swing:
            return "Angle from the centre of inertia"
        what = objective.kind.states[self._row]
        return f"{what} from the {'leaders' if objective.leaders else 'average'}"

    @property
    def _row(self) -> int:
        return int(self.velocity and self.vehicles)

    @property
    def vehicles(self) -> bool:
        return self.comparison is not None and len(self.comparison.objective.kind.states) > 1

    def colouring(self, side: int) -> Colouring | None:
        prepared, comparison = self._prepared, self.comparison
        if prepared is None or comparison is None or self.snapshot is None:
            return None
        states, spreads = self.snapshot.deviations[side], np.array(prepared.animation.spreads)
        rows = np.array([scattered(each, prepared.nodes, comparison.network) for each in states])
        values, reach = rows[self._row], float(f"{_SCALE_SPREADS * spreads[self._row]:.2g}")
        motion = rows / (_SCALE_SPREADS * spreads[:, None]) if self.vehicles else None
        name = self._quantity(comparison, side)
        suffix = "" if comparison.design is None else f" ({comparison.side_names[side].lower()})"
        colouring = Colouring(name + suffix, "node", values, -reach, reach, diverging=True)
        return replace(colouring, columns={name: values}, motion=motion)

    def vehicle_chart(self) -> Chart:
        """Every vehicle now, along the platoon."""
        prepared, comparison = self._prepared, self.comparison
        if prepared is None or comparison is None or self.snapshot is None:
            return Chart()
        queue, reach = prepared.queue, _CHART_SPREADS * prepared.animation.spreads[self._row]
        along, names = np.arange(1.0, len(queue) + 1), _curve_names(comparison)
        series = tuple(
            Series(names[side], along, each[self._row, queue], INKS[side], "dots")
            for side, each in enumerate(self.snapshot.deviations)
        )
        x = Axis(0.5, len(queue) + 0.5, "Vehicles, from the front", whole=True)
        return Chart(self._quantity(comparison, AFTER), x, Axis(-reach, reach), series)

    def chart(self) -> Chart:
        animation, snapshot = self.animation, self.snapshot
        if animation is None or snapshot is None or self.comparison is None:
            waiting = "Preparing…" if self._running else "Press Play to start."
            return Chart("", placeholder=self.problem or waiting)
        start = (0.0,) * (1 + len(snapshot.running))
        times, *curves = np.array([start, *self._history, (snapshot.time, *snapshot.running)]).T
        end = max(snapshot.time, _FIRST_FRAMES * animation.time_step)
        names = _curve_names(self.comparison)
        series = [Series(names[side], times, y, INKS[side]) for side, y in enumerate(curves)]
        levels = [
            Series(
                ", ".join(filter(None, ["Settles on", names[side].lower()])),
                np.array([0, end]),
                np.full(2, coherence),
                INKS[side],
                "level",
                width=1,
                listed=False,
            )
            for side, coherence in enumerate(animation.coherences)
            if np.isfinite(coherence)
        ]
        low, high = (pick(level.y[0] for level in levels) for pick in (min, max))
        y = Axis(0, high * (1.25 if len(levels) == len(curves) else 3))
        if high > _LOGARITHMIC_RATIO * low > 0:  # or the quieter side would lie on the axis
            y = Axis(low / 3, high * 2, logarithmic=True)
        title = "Variance, settling on the dashed coherence"
        return Chart(
            title,
            Axis(0, end, "Time (s)" if self.comparison.objective.swing else "Time"),
            y,
            (*series, *levels),
        )

    def _step(self) -> None:
        if not self._running or self.worker.busy or self.problem or self.comparison is None:
            return
        if self._prepared is None:
            self.worker.start(_prepare(self.comparison, self._seed), self._ready, self._failed)
            return
        now = time.perf_counter()
        if self._frame_started is not None:
            self.frame_seconds += 0.2 * (now - self._frame_started - self.frame_seconds)
        self._frame_started = now
        self._timer.start(_FRAME_MS)
        self.worker.start(self._prepared.animation.advance(self.speed), self._moved, self._failed)

    def _ready(self, prepared: _Prepared) -> None:
        self._prepared = prepared
        self._step()

    def _moved(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.frames += 1
        if self.frames % self._stride == 0:
            self._history.append((snapshot.time, *snapshot.running))
        if len(self._history) >= _MOST_POINTS:
            self._history, self._stride = self._history[1::2], 2 * self._stride
        if not self._timer.isActive():  # the frame took longer than its turn
            self._timer.start(0)
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._prepared, self.snapshot, self.problem = None, None, explain(error)
        self.changed.emit()
