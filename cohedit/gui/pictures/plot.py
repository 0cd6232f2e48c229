"""The coherence plot, drawn in the proportions of a figure in a paper."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QMarginsF, QRectF
from PySide6.QtGui import QColor, QPen

from cohedit.errors import CoheditError
from cohedit.gui.pictures.shapes import (
    Discs,
    Drawing,
    Lines,
    Outline,
    Shape,
    Text,
    page_around,
    solid_pen,
)
from cohedit.gui.state.proposals import Proposals
from cohedit.gui.state.runs import Run
from cohedit.gui.theme import LIGHT
from cohedit.model.network import Floats
from cohedit.model.request import Goal
from cohedit.tasks import Task, call

_WIDTH, _HEIGHT = 520, 300  # inside the axes
_FONT_SIZE, _TICK, _ROW, _SAMPLE = 12, 5, 18, 26
_MOST_DOTS, _MOST_POINTS = 60, 600
_SYMBOLS = ((4, 45), (3, 90), (4, 0), (5, -90))  # corners, and the angle of the first


@dataclass(frozen=True, eq=False)
class _Curve:
    title: str
    points: Floats
    pen: QPen
    symbol: tuple[int, int] | None = None  # no corners make a disc

    def shapes(self, pixels: Floats, marked: Floats) -> list[Shape]:
        line: list[Shape] = [Outline(pixels, None, self.pen)] if len(pixels) > 1 else []
        if self.symbol is None or not len(marked):
            return line
        (corners, turn), colour = self.symbol, self.pen.color()
        if not corners:
            return [*line, Discs(marked, 3, colour)]
        angles = np.radians(turn + np.arange(corners) * 360 / corners)
        outline = 3.8 * np.column_stack([np.cos(angles), np.sin(angles)])
        return [*line, *(Outline(centre + outline, colour) for centre in marked)]


def draw_plot(proposals: Proposals) -> Task[Drawing]:
    """Reads the runs at once, on the caller's thread, as they change with the document."""
    drawing = _drawing(proposals)
    return call("Drawing the picture", lambda: drawing)


def _drawing(proposals: Proposals) -> Drawing:
    current = proposals.current
    if current is None:
        raise CoheditError("There is no result to plot. Run Add Edges or Build Tree.")
    runs = [run for run in proposals.runs if run.compares_with(current)]
    curves = [_curve(run, run is current) for run in runs]
    own = curves[runs.index(current)]
    along = _points(current)[:, 0]
    if (bound := current.design.lower_bound) is not None:
        pen = solid_pen(LIGHT.muted, 1.5)
        pen.setDashPattern([4, 2])
        curves.append(_Curve("Lower bound", np.array([[0, bound], [along[-1], bound]]), pen))
    low, high = _ranges(np.concatenate([curve.points for curve in curves]))
    if proposals.kept < len(current.design.steps):
        cursor = np.column_stack([np.full(2, along[proposals.kept]), [low[1], high[1]]])
        curves.append(_Curve(f"{proposals.kept:,} kept", cursor, solid_pen(LIGHT.text)))
    adds = current.request.goal is Goal.ADD_EDGES
    title = "Cost" if current.over_cost else "Edges added" if adds else "Edges placed"
    shapes = _axes(low, high, title, counts=not current.over_cost)
    for curve in sorted(curves, key=lambda each: each is own):
        pixels = (curve.points - low) / (high - low) * (_WIDTH, -_HEIGHT)
        shapes += curve.shapes(pixels, pixels)
    shapes += _legend(curves)
    page = QRectF()
    for shape in shapes:
        page |= shape.box + QMarginsF(10, 10, 10, 10)
    return Drawing(shapes, page_around(page))


def _points(run: Run) -> Floats:
    from cohedit.gui.panels.plot import curve_of  # late, as it brings in pyqtgraph

    return np.column_stack(curve_of(run))


def _curve(run: Run, is_current: bool) -> _Curve:
    points = _points(run)
    rows = np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).astype(int))
    finite = points[rows[np.isfinite(points[rows, 1])]]
    colour = LIGHT.proposed if is_current else LIGHT.curves[run.number % len(LIGHT.curves)]
    symbol = (0, 0) if is_current else _SYMBOLS[run.number % len(_SYMBOLS)]
    pen = solid_pen(colour, 2.2 if is_current else 1.4)
    return _Curve(run.title, finite, pen, symbol if len(finite) <= _MOST_DOTS else None)


def _ranges(points: Floats) -> tuple[Floats, Floats]:
    """The values at the bottom left and top right corners."""
    if not len(points):
        points = np.zeros((1, 2))
    reach, low, high = points[:, 0].max() or 1, points[:, 1].min(), points[:, 1].max()
    room = 0.07 * (high - low if high - low > 1e-12 * high else high or 1)
    return np.array([-0.025 * reach, low - room]), np.array([1.025 * reach, high + room])


def ticks(low: float, high: float, least_step: float = 0.0) -> list[tuple[float, str]]:
    """Round values as shares of the axis, with just the digits that tell them apart."""
    least = max((high - low) / 8, least_step)
    exponent = math.floor(math.log10(least))
    step = next(each * 10.0**exponent for each in (1, 2, 5, 10) if each * 10.0**exponent >= least)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    last, first = (math.floor(math.log10(each) + 1e-9) for each in (step, max(high, step)))
    form = f",.{max(-last, 0)}f" if -4 < first < 7 else f".{first - last}e"
    return [((value - low) / (high - low), format(value, form)) for value in values]


def _text(text: str, x: float, y: float, anchor: float) -> Text:
    """Its letters are centred on y."""
    return Text(text, x, y + 0.35 * _FONT_SIZE, anchor, _FONT_SIZE, QColor(LIGHT.text))


def _axes(low: Floats, high: Floats, title: str, counts: bool) -> list[Shape]:
    """They meet at pixel (0, 0)."""
    across = [(share * _WIDTH, text) for share, text in ticks(low[0], high[0], float(counts))]
    up = [(share * -_HEIGHT, text) for share, text in ticks(low[1], high[1])]
    lines = [(0, 0, _WIDTH, 0), (0, 0, 0, -_HEIGHT)]
    marks = [*((x, 0, x, _TICK) for x, _ in across), *((-_TICK, y, 0, y) for y, _ in up)]
    values = [_text(text, -_TICK - 4, y, 1) for y, text in up]
    left = min(text.box.left() for text in values)
    return [
        Lines(np.array([*lines, *marks], dtype=float), solid_pen(LIGHT.muted)),
        *values,
        *(_text(text, x, _TICK + 10, 0.5) for x, text in across),
        _text(title, _WIDTH / 2, _TICK + 30, 0.5),
        replace(_text("Coherence", left - 12, 0, 0.5), y=-_HEIGHT / 2, upward=True),
    ]


def _legend(curves: list[_Curve]) -> list[Shape]:
    """In rows above the axes, where it covers no curve."""
    places, x, row = [], 0.0, 0
    for curve in curves:
        width = _SAMPLE + 6 + _text(curve.title, 0, 0, 0).length
        if x and x + width > _WIDTH:
            x, row = 0.0, row + 1
        places.append((x, row))
        x += width + 18
    shapes: list[Shape] = []
    for curve, (x, own_row) in zip(curves, places, strict=True):
        y = -_HEIGHT - (row - own_row + 1) * _ROW
        sample = np.array([[x, y], [x + _SAMPLE, y]])
        shapes += curve.shapes(sample, sample.mean(axis=0, keepdims=True))
        shapes.append(_text(curve.title, x + _SAMPLE + 6, y, 0))
    return shapes
