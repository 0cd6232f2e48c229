"""The ways in which a column of values turns into colours, sizes or shapes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cohedit.model.network import Column, Floats, Ints

# "#rrggbb", a shape's name, or a factor on the usual size. None is the usual look.
Value: TypeAlias = str | float | None

SHADES = 33
# Points near viridis, and on a blue to vermilion scale: both read well without full colour vision.
SEQUENTIAL = ("#54309a", "#3466a8", "#21998f", "#5ec962", "#f0e020")
DIVERGING = ("#0060a8", "#6fb1dd", "#d9d9d9", "#f0a066", "#c84b00")
_MOST_COLOURS = 216  # each is a batch of its own to draw
_HEX = re.compile(r"#([0-9a-f]{3}|[0-9a-f]{6})(?:(?<=.{7})[0-9a-f]{2})?")
_SHAPE_WORDS = {
    "square": ("square", "rect", "box"),
    "diamond": ("diamond", "rhomb"),
    "triangle": ("triangle",),
    "hexagon": ("hexagon", "octagon"),
}


class Span(NamedTuple):
    low: float
    high: float
    logarithmic: bool = False

    def shares(self, numbers: Floats) -> Floats:
        """From 0 at the low end to 1 at the high end."""
        scale = np.log if self.logarithmic else np.asarray
        # Values that differ only by rounding get one look.
        if not self.high - self.low > 1e-9 * abs(self.high):
            return np.full(len(numbers), 0.5)
        low, high = scale(self.low) / 2, scale(self.high) / 2  # halves cannot overflow
        shares: Floats = (scale(np.clip(numbers, self.low, self.high)) / 2 - low) / (high - low)
        return np.nan_to_num(shares)


@dataclass(frozen=True, eq=False)
class Look:
    """One property of every node or edge, in few classes, so that each is drawn in one batch."""

    classes: Ints  # each row's index into `values`
    values: tuple[Value, ...] = (None,)  # the first is always the usual look
    title: str = ""
    names: Mapping[int, str] = field(default_factory=dict)  # of classes, for the legend
    span: Span | None = None  # of an amount
    steps: tuple[Value, ...] = ()  # the looks along the span

    @staticmethod
    def plain(rows: int) -> "Look":
        return Look(np.zeros(rows, dtype=np.int64))

    def with_value(self, rows: Ints, value: Value, name: str = "") -> "Look":
        if not len(rows):
            return self
        classes, index = self.classes.copy(), len(self.values)
        classes[rows] = index
        names = {**self.names, index: name} if name else self.names
        return replace(self, classes=classes, values=(*self.values, value), names=names)

    @property
    def factors(self) -> Floats:
        """Each row's size or width."""
        return np.array([float(value or 1) for value in self.values])[self.classes]


def ramp(anchors: Sequence[str]) -> tuple[str, ...]:
    levels = np.array([list(bytes.fromhex(anchor[1:])) for anchor in anchors]).T
    along = np.linspace(0, len(anchors) - 1, SHADES)
    blended = np.rint([np.interp(along, range(len(anchors)), level) for level in levels])
    return tuple("#" + bytes(rgb).hex() for rgb in blended.astype(int).T.tolist())


def numbers_in(values: Column | Floats) -> Floats:
    """NaN for what is not a finite number."""

    def number(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return np.nan

    try:
        numbers = values.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array([number(value) for value in values.tolist()])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def value_text(value: Any) -> str:
    """Empty for no value. 138 and 138.0 read alike."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.10g}"
    return "" if value is None else str(value)


def along(numbers: Floats, span: Span, steps: Sequence[Value], title: str) -> Look:
    classes = 1 + np.rint(span.shares(numbers) * (len(steps) - 1)).astype(np.int64)
    classes[np.isnan(numbers)] = 0
    return Look(classes, (None, *steps), title, span=span, steps=tuple(steps))


def by_amount(numbers: Floats, steps: Sequence[Value], title: str) -> Look:
    known = numbers[~np.isnan(numbers)]
    if not len(known) or known.min() == known.max():
        return Look.plain(len(numbers))
    low, high = float(known.min()), float(known.max())
    if low > 0 and not isinstance(steps[0], str) and high < 16 * low:
        # Sizes must not make 1.0 and 1.1 look like the least and the most there could be.
        used = max(np.log(high / low) / np.log(16), 0.25)
        steps = [float(step or 1) ** used for step in steps]
    look = along(numbers, Span(low, high, low > 0 and high > 50 * low), steps, title)
    return replace(look, names={0: "No value"})


def by_category(values: Column | Floats, palette: Sequence[Value], title: str) -> Look:
    """The commonest values get a look each, in their natural order."""
    texts = [value_text(value) for value in values.tolist()]
    counts = Counter(filter(None, texts))
    if {text.lower() for text in counts} in ({"0", "1"}, {"1"}, {"true", "false"}, {"true"}):
        flags = np.array([text.lower() in ("1", "true") for text in texts], dtype=np.int64)
        return Look(flags, (None, palette[1]), names={1: title})
    shown = [text for text, _ in counts.most_common(len(palette))]
    order = np.lexsort((np.array(shown), numbers_in(np.array(shown, dtype=object))))
    index = {shown[at]: number for number, at in enumerate(order.tolist(), 1)}
    names = {number: text for text, number in index.items()}
    names[0] = "Other" if len(counts) > len(shown) else "No value"
    classes = np.array([index.get(text, 0) for text in texts], dtype=np.int64)
    return Look(classes, (None, *palette[: len(shown)]), title, names)


def _literal(values: Sequence[Value]) -> Look:
    index = {value: at for at, value in enumerate(dict.fromkeys([None, *values]))}
    return Look(np.array([index[value] for value in values], dtype=np.int64), tuple(index))


def colour_of(value: Any) -> str | None:
    match = _HEX.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    return match and "#" + "".join(digit * (6 // len(match[1])) for digit in match[1])


def given_colours(values: Column | Floats) -> Look:
    def coarse(colour: str) -> str:
        return "#" + bytes(51 * round(level / 51) for level in bytes.fromhex(colour[1:])).hex()

    colours = [colour_of(value) for value in values.tolist()]
    if len(set(colours)) > _MOST_COLOURS:
        colours = [colour and coarse(colour) for colour in colours]
    return _literal(colours)


def given_sizes(values: Column | Floats) -> Look:
    """Each program has its own unit, so the median is drawn at the usual size."""
    numbers = numbers_in(values)
    known = numbers > 0
    if not known.any():
        return Look.plain(len(values))
    logs = np.log2(np.where(known, numbers / np.median(numbers[known]), 1))
    # The largest is at most 2^1.5 times the usual, and the others keep their order.
    factors = 2 ** (np.rint(6 * np.maximum(logs * 1.5 / max(logs.max(), 1.5), -1)) / 6)
    return _literal([None if factor == 1 else factor for factor in factors.tolist()])


def given_shapes(values: Column | Floats) -> Look:
    def shape(text: str) -> str | None:
        fits = (name for name, words in _SHAPE_WORDS.items() if any(w in text for w in words))
        return next(fits, None)

    texts = [value_text(value).lower() for value in values.tolist()]
    shapes = {text: shape(text) for text in set(texts)}
    return _literal([shapes[text] for text in texts])
