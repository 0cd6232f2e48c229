"""A kick's charts and figures: each machine's frequency, before and after a design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.comparison import BEFORE, Comparison
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints
from cohedit.model.objective import Objective
from cohedit.tasks import Task
from cohedit.wording import readable

if TYPE_CHECKING:
    from cohedit.engine.swing_simulation import Response

KICK_LIMITS = "No governor answers the loss: only damping and dampers do."
SWING = Objective(swing=True)
_MOST_NAMED = 6  # machines with a colour of their own
_MOST_DRAWN = 30


@dataclass(frozen=True, eq=False)
class Kick:
    comparison: Comparison
    responses: Sequence[Response]  # for each side
    machines: Ints  # the document's rows

    @staticmethod
    def of(comparison: Comparison, node: int, megawatts: float) -> Task[Kick]:
        """`node` is the document's row. A design for any objective can be kicked."""
        from cohedit.engine.swing_simulation import kick  # late, as SciPy is slow to load

        nodes = comparison.nodes
        if node not in nodes:
            raise CoheditError("That machine is outside the largest part, which this run is for.")
        sides = [
            (side.network, side.objective if side.objective.swing else SWING)
            for side in comparison.sides()
        ]
        responses = yield from kick(sides, int(np.argmax(nodes == node)), megawatts)
        return Kick(comparison, responses, nodes[responses[BEFORE].rows])

    @property
    def times(self) -> Floats:
        return self.responses[BEFORE].times

    def charts(self, about_centre: bool) -> list[Chart]:
        """One for each side, on the same axes. The machines that swing most are named."""
        curves = [1000 * r.swings if about_centre else r.frequencies for r in self.responses]
        ends = [] if about_centre else [response.final for response in self.responses]
        y = Axis().around(np.append(curves, ends))
        x = Axis(0, float(self.times[-1]), "Time (s)")
        widest = np.argsort(-np.abs(self.responses[BEFORE].swings).max(axis=0), kind="stable")
        what = "swing about the centre of inertia (mHz)" if about_centre else "frequency (Hz)"
        if len(widest) > _MOST_DRAWN:
            what += f" of the {_MOST_DRAWN} machines that swing most"
        charts = []
        for name, response, values in zip(
            self.comparison.side_names, self.responses, curves, strict=True
        ):
            series = self._series(response.times, values, widest)
            if not about_centre:
                span, level = np.array([0, x.high]), np.full(2, response.final)
                series += (Series("Settles at", span, level, "muted", "level", 1, listed=False),)
            title = f"{name}: {what}" if len(curves) > 1 else what[0].upper() + what[1:]
            charts.append(Chart(title, x, y, series))
        return charts

    def _series(self, times: Floats, values: Floats, widest: Ints) -> tuple[Series, ...]:
        def curve(column: int) -> Series:
            name = self.comparison.network.distinct_name(self.machines[column])
            return Series(name, times, values[:, column], "edge", width=0.7, listed=False)

        named = [
            replace(curve(column), ink=number, width=1.2, listed=True)
            for number, column in enumerate(np.sort(widest[:_MOST_NAMED]), 1)
        ]
        return (*named, *map(curve, widest[_MOST_NAMED:_MOST_DRAWN]))

    def lines(self) -> list[str]:
        """Each side's final frequency, and its RMS swing about the centre of inertia."""
        names = self.comparison.side_names
        return [
            f"{name + ': end' if len(names) > 1 else 'Ends at'} {response.final:.3f} Hz, "
            f"RMS swing {readable(1000 * response.rms_swing, 3)} mHz"
            for name, response in zip(names, self.responses, strict=True)
        ]

    def colouring(self, side: int, moment: int) -> Colouring:
        """The machines at one of the times, on a scale that holds for all times and both sides."""
        comparison, name = self.comparison, "Swing (mHz)"
        reach = float(f"{1000 * max(np.abs(r.swings).max() for r in self.responses):.2g}")
        values = np.full(comparison.network.node_count, np.nan)
        values[self.machines] = 1000 * self.responses[side].swings[moment]
        suffix = "" if comparison.design is None else f", {comparison.side_names[side].lower()}"
        return Colouring(
            name + suffix, "node", values, -reach, reach, diverging=True, columns={name: values}
        )
