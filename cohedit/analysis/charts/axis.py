"""The range of a chart's axis, and its ticks."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cohedit.model.network import Bools, Floats
from cohedit.wording import money, readable

_LOGARITHMIC_FACTORS = (1, 2, 3, 5, 7), (1, 2, 5), (1,)  # of each power of ten, as room allows


@dataclass(frozen=True)
class Axis:
    low: float = 0.0
    high: float = 1.0
    title: str = ""
    logarithmic: bool = False
    whole: bool = False  # it counts, so it has no ticks between whole numbers
    currency: str | None = None  # where it counts money; empty if that has no name

    def around(self, values: Floats, margin: float = 0.07) -> "Axis":
        """This axis, fitted to the values that it can show, with a share of their span to spare."""
        scaled = self.scaled(values[self.can_show(values)])
        low, high = (float(scaled.min()), float(scaled.max())) if len(scaled) else (0.0, 1.0)
        span = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1
        return self.between(low - margin * span, high + margin * span)

    def between(self, scaled_low: float, scaled_high: float) -> "Axis":
        """This axis with other ends, given as `scaled` gives them."""
        ends = np.array([scaled_low, scaled_high])
        low, high = (10 ** ends.clip(-300, 300) if self.logarithmic else ends).tolist()
        return replace(self, low=low, high=high)

    def can_show(self, values: Floats) -> Bools:
        return np.isfinite(values) & (values > 0) if self.logarithmic else np.isfinite(values)

    def scaled(self, values: ArrayLike) -> Floats:
        """The values, or their logarithms: equal steps of these are equal steps on the page."""
        values = np.asarray(values, dtype=float)
        return np.log10(values.clip(1e-300)) if self.logarithmic else values

    def shares(self, values: ArrayLike) -> Floats:
        """How far along the axis the values lie: 0 at its low end and 1 at its high end."""
        low, high = self.scaled([self.low, self.high])
        return np.asarray((self.scaled(values) - low) / (high - low))

    def text(self, value: float) -> str:
        return readable(value) if self.currency is None else money(value, self.currency)

    def ticks(self, most: int) -> dict[float, str]:
        """Round values, written with just the digits that tell them apart."""
        ticks = self._round_values(most)
        if self.currency is None:
            return ticks
        return {tick: money(float(f"{tick:.12g}"), self.currency, exact=True) for tick in ticks}

    def _round_values(self, most: int) -> dict[float, str]:
        most = max(most, 2)
        if self.logarithmic and self.high > 5 * self.low:
            powers = np.arange(math.floor(math.log10(self.low)), math.log10(self.high) + 1)
            for factors in _LOGARITHMIC_FACTORS:
                ticks = self._inside((10.0 ** powers[:, None] * factors).ravel())
                if len(ticks) <= most:
                    break
            return {tick: readable(tick) for tick in ticks[:: math.ceil(len(ticks) / most)]}
        least = max((self.high - self.low) / most, 1 if self.whole else 0)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
        largest = max(self.high, -self.low, step)
        last, first = (math.floor(math.log10(each) + 1e-9) for each in (step, largest))
        form = f",.{max(-last, 0)}f" if -4 < first < 12 else f".{first - last}e"
        ticks = self._inside(np.arange(math.floor(self.low / step), self.high / step + 1) * step)
        return {tick: format(tick, form) if tick or "f" in form else "0" for tick in ticks}

    def _inside(self, ticks: Floats) -> list[float]:
        inside: list[float] = (ticks[(ticks >= self.low) & (ticks <= self.high)] + 0.0).tolist()
        return inside
