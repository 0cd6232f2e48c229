"""The legend: samples of the inks in a picture, and what they mean."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPen

from cohedit.gui.canvas.brush import Brush, Strokes
from cohedit.gui.canvas.inks import SAMPLE_RADIUS, Dot, Line, Series
from cohedit.gui.canvas.labels import label_font, text_width, wrapped, write
from cohedit.gui.theme import Theme, faded
from cohedit.model.looks.scales import Look, Value
from cohedit.wording import readable

_FONT, _ROW, _PADDING, _SAMPLE, _SCALE_WIDTH, _WIDEST = 11, 16, 8, 24, 130, 230
_LINE = 13  # of a title that goes on
_Align = Qt.AlignmentFlag


class Entry(NamedTuple):
    title: str
    ink: Line | Dot | Series | None = None  # None makes a heading
    ticks: tuple[str, str, str] | None = None  # under an ink that spans the legend

    @property
    def rows(self) -> list[float]:
        """The heights of its parts: the title, and a scale's samples and numbers."""
        title = _ROW + _LINE * self.title.count("\n")
        if not isinstance(self.ink, Series) or self.ticks is None:
            return [title]
        sizes = [2 * SAMPLE_RADIUS * each.size for each in self.ink.inks if isinstance(each, Dot)]
        return [title, max(sizes, default=8) + 2, _ROW]

    @property
    def width(self) -> float:
        bold = self.ink is None or self.ticks is not None
        width = max(
            text_width(self.title.split("\n")[0], _FONT, bold), text_width(self.title, _FONT)
        )
        return max(width, _SCALE_WIDTH) if self.ticks else width + (_SAMPLE + 6) * bool(self.ink)


def entries_for(look: Look, ink: Callable[[Value], Line | Dot]) -> list[Entry]:
    """Explains the classes that occur."""
    used, entries = np.bincount(look.classes, minlength=len(look.values)), []
    if look.span is not None:
        low, high = (readable(end, 3) for end in look.span[:2])
        inks = tuple(map(ink, look.steps))
        if isinstance(look.steps[0], str):
            inks = tuple(Line(str(colour), 8) for colour in look.steps)
        elif isinstance(inks[0], Dot):
            inks = inks[:: len(inks) // 3]
        else:  # widths are plain enough in one row
            return [Entry(f"{look.title} {low} to {high}", Series(inks))]
        entries.append(
            Entry(look.title, Series(inks), (low, ("log" if look.span.logarithmic else ""), high))
        )
    elif look.title:
        entries.append(Entry(look.title))
    named = [(index, name) for index, name in look.names.items() if used[index]]
    return entries + [Entry(name, ink(look.values[index])) for index, name in named]


def in_order(groups: Iterable[Sequence[Entry]]) -> list[Entry]:
    """Entries without a heading come first, or they would seem to stand under another's."""
    loose: list[Entry] = []
    headed: list[Entry] = []
    for group in groups:
        first = next((at for at, e in enumerate(group) if e.ink is None or e.ticks), len(group))
        loose += group[:first]
        headed += group[first:]
    return sorted(loose, key=lambda entry: isinstance(entry.ink, Dot)) + headed


@dataclass(frozen=True, eq=False)
class Legend:
    columns: Sequence[Sequence[Entry]]
    corner: QPointF  # the top left one

    @staticmethod
    def of(entries: Iterable[Entry], columns: int = 1) -> "Legend":
        """Columns of about one height, which keep a heading with its first entries."""
        entries = [e._replace(title=wrapped(e.title[:200], _FONT, _WIDEST)) for e in entries]
        share = sum(sum(entry.rows) for entry in entries) / columns
        filled: list[list[Entry]] = [[]]
        held = 0
        for entry in entries:
            height, starts = (
                sum(sum(each.rows) for each in filled[-1]),
                entry.ink is None or entry.ticks,
            )
            if (
                filled[-1]
                and (starts or held <= 0)
                and height + _ROW * bool(starts) >= share
                and len(filled) < columns
            ):
                filled.append([])
            filled[-1].append(entry)
            held = 4 if entry.ink is None else held - 1
        return Legend(filled, QPointF())

    @cached_property
    def _widths(self) -> list[float]:
        return [max((e.width for e in column), default=0) + 12 for column in self.columns]

    @cached_property
    def box(self) -> QRectF:
        height = max(sum(sum(entry.rows) for entry in column) for column in self.columns)
        return QRectF(self.corner, QSizeF(sum(self._widths) - 12 + 2 * _PADDING, height + _PADDING))

    def at(self, corner: QPointF) -> "Legend":
        return replace(self, corner=corner)

    def paint(self, brush: Brush, theme: Theme) -> Strokes:
        brush.plate(self.box, faded(theme.canvas, 0.92), QPen(QColor(theme.grid), 1), 5)
        left = self.corner.x() + _PADDING
        for column, width in zip(self.columns, self._widths, strict=True):
            top = self.corner.y() + _PADDING / 2
            for entry in column:
                yield from _paint(brush, entry, QRectF(left, top, width - 12, entry.rows[0]), theme)
                top += sum(entry.rows)
            left += width


def _paint(brush: Brush, entry: Entry, box: QRectF, theme: Theme) -> Strokes:
    if entry.ink is not None and entry.ticks is None:
        yield from entry.ink.sample(brush, box.left(), box.left() + _SAMPLE, box.center().y())
        box = box.adjusted(_SAMPLE + 6, 0, 0, 0)
    bold = entry.ink is None or entry.ticks is not None
    lines = entry.title.split("\n")
    for at, line in enumerate(lines):
        row = QRectF(box.left(), box.top() + _LINE * at, box.width(), _ROW)
        write(brush, row, line, label_font(_FONT, bold and not at), theme.text, _Align.AlignLeft)
    if entry.ink is not None and entry.ticks is not None:
        height = entry.rows[1]
        yield from entry.ink.sample(brush, box.left(), box.right(), box.bottom() + height / 2)
        under = QRectF(box.left(), box.bottom() + height, box.width(), _ROW)
        sides = _Align.AlignLeft, _Align.AlignHCenter, _Align.AlignRight
        for text, side in zip(entry.ticks, sides, strict=True):
            if text:
                write(brush, under, text, label_font(_FONT), theme.muted, side)
