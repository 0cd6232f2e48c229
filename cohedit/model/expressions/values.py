"""A column in the middle of a computation: numbers, truths or text, with blanks."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from cohedit.model.edits import Array
from cohedit.model.network import Bools, Column, Floats, column, has_value

_EXACT_WHOLES = 2.0**53


@dataclass(frozen=True, eq=False)
class Values:
    """Numbers and truths (0 or 1) are floats with NaN for a blank. Text has None."""

    type: Literal["number", "truth", "text"]
    cells: Array
    quoted: bool = False  # text that was typed as such, and so is text even if it is all digits

    @staticmethod
    def of(cells: Array) -> "Values":
        if cells.dtype.kind in "biuf":
            return Values("truth" if cells.dtype == bool else "number", finite(cells.astype(float)))
        plain = cells.tolist()
        types = set(map(type, plain)) - {type(None)}
        if all(issubclass(each, int | float | np.number) for each in types):
            numbers = finite(np.array([_number(cell) for cell in plain], float))
            return Values("truth" if types == {bool} else "number", numbers)
        return Values("text", column([text_of(cell) for cell in plain]))

    @cached_property
    def blank(self) -> Bools:
        return ~has_value(self.cells) if self.type == "text" else np.isnan(self.cells)

    @cached_property
    def numbers(self) -> Floats:
        """Text counts where it reads as a number, as ids do."""
        if self.type != "text":
            return self.cells
        texts = self.cells.tolist()
        number_of = {text: _number(text) for text in set(texts)}  # failing to read one is slow
        return finite(np.array([number_of[text] for text in texts], float))

    @cached_property
    def is_words(self) -> bool:
        """Whether it is text of which nothing reads as a number."""
        return self.type == "text" and bool(np.isnan(self.numbers).all() and not self.blank.all())

    @cached_property
    def texts(self) -> Column:
        if self.type == "text":
            return self.cells
        return column([text_of(cell) for cell in self.plain()])

    @cached_property
    def folded(self) -> Column:
        """Text for comparing, without capitals. A blank is empty."""
        return column([(text or "").casefold() for text in self.texts.tolist()])

    def plain(self) -> list[Any]:
        """As attributes hold them. Numbers are whole if all of them are."""
        cells: list[Any] = self.cells.tolist()
        if self.type == "text":
            return cells
        given = self.cells[~self.blank]
        whole = ((given == np.round(given)) & (np.abs(given) < _EXACT_WHOLES)).all()
        convert = bool if self.type == "truth" else int if whole else float
        return [None if math.isnan(cell) else convert(cell) for cell in cells]


def finite(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), numbers, np.nan)


def text_of(cell: Any) -> str | None:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return None if math.isnan(cell) else f"{cell:.15g}"
    return None if cell is None else str(cell) or None


def _number(cell: Any) -> float:
    if cell is None or (isinstance(cell, str) and "_" in cell):  # Python reads 1_2 as 12
        return math.nan
    try:
        return float(cell)
    except (ValueError, OverflowError):
        return math.nan
