"""The range of a chart's axis, and its ticks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cohedit.model.network import Floats


@dataclass(frozen=True)
class Axis:
    low: float = 0.0
    high: float = 1.0
    title: str = ""
    logarithmic: bool = False
    whole: bool = False  # it counts, so it has no ticks between whole numbers

    @staticmethod
    def around(values: Floats, title: str = "") -> "Axis":
        """With a little room beyond the finite values."""
        values = values[np.isfinite(values)]
        if not len(values):
            return Axis(title=title)
        low, high = float(values.min()), float(values.max())
        room = 0.07 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        return Axis(low - room, high + room, title)

    def shares(self, values: ArrayLike) -> Floats:
        """How far along the axis the values lie."""
        scale = np.log if self.logarithmic else np.asarray
        return np.asarray((scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low)))

    def ticks(self, most: int) -> dict[float, str]:
        """Round values, written with just the digits that tell them apart."""
        most = max(most, 2)
        if self.logarithmic and self.high > 5 * self.low:
            powers = np.arange(math.floor(math.log10(self.low)), math.log10(self.high) + 1)
            ticks = self._inside((10.0 ** powers[:, None] * (1, 2, 5)).ravel())
            if len(ticks) > most:
                ticks = self._inside(10.0**powers)
            return {tick: f"{tick:,g}" for tick in ticks[:: math.ceil(len(ticks) / most)]}
        least = max((self.high - self.low) / most, 1 if self.whole else 0)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
        last, first = (math.floor(math.log10(each) + 1e-9) for each in (step, max(self.high, step)))
        form = f",.{max(-last, 0)}f" if -4 < first < 7 else f".{first - last}e"
        ticks = self._inside(np.arange(math.floor(self.low / step), self.high / step + 1) * step)
        return {tick: format(tick, form) if tick or "f" in form else "0" for tick in ticks}

    def _inside(self, ticks: Floats) -> list[float]:
        inside: list[float] = (ticks[(ticks >= self.low) & (ticks <= self.high)] + 0.0).tolist()
        return inside
