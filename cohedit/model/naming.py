"""Names for many nodes from one pattern, such as `Bus #` or `{country}-##`."""

import re
from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.expressions import FormulaError, Result, Scope, evaluate
from cohedit.model.expressions.values import Values
from cohedit.model.network import Ints, column

_LONGEST = 200  # characters of a pattern
_SLOT = re.compile(r"(#+|\{[^{}]*\}|[{}])")
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)([^0-9]*)", re.DOTALL)


def names_from(pattern: str, scope: Scope) -> Result:
    """A name for each row of the scope, in its order.

    `#` counts from 1, and `##` from 01. Braces hold a formula, in which `n` is the count. A pattern
    with neither counts on from its last number, or else has the count put after it.
    """
    if not pattern.strip():
        raise CoheditError("Type a pattern for the names, such as Bus #.")
    if len(pattern) > _LONGEST:
        raise FormulaError(f"The pattern passes {_LONGEST} characters", _LONGEST, len(pattern))
    if not _SLOT.search(pattern):
        numbered = _LAST_NUMBER.fullmatch(pattern)
        before, digits, after = numbered.groups() if numbered else (f"{pattern} ", "1", "")
        counts = _counts(int(digits), len(digits), scope.size)
        return Result(Values("text", column([before + each + after for each in counts])), {})
    scope = replace(scope, columns={**scope.columns, "n": lambda: np.arange(1, scope.size + 1)})
    names, blank = np.full(scope.size, "", object), np.zeros(scope.size, bool)
    gaps: dict[str, Ints] = {}
    start = 0
    for piece in _SLOT.split(pattern):
        if piece.startswith("#"):
            names += column(_counts(1, len(piece), scope.size))
        elif piece.startswith(("{", "}")):
            values, missing = _slot(piece, start, scope)
            for reason, rows in missing.items():
                if len(fresh := rows[~blank[rows]]):
                    gaps[reason] = np.union1d(gaps.get(reason, fresh), fresh)
            blank |= values.blank
            names += np.where(values.blank, "", values.texts)
        else:
            names += piece
        start += len(piece)
    names[blank] = None
    return Result(Values("text", names), gaps)


def _counts(first: int, width: int, size: int) -> list[str]:
    return [str(number).zfill(width) for number in range(first, first + size)]


def _slot(piece: str, start: int, scope: Scope) -> Result:
    """The formula in braces. A mistake gets its place in the whole pattern."""
    if len(piece) == 1:
        raise FormulaError(f"The {piece} has no partner", start, start + 1)
    try:
        return evaluate(piece[1:-1], scope)
    except FormulaError as error:
        shift = start + 1
        raise FormulaError(
            error.cause, error.start + shift, error.end + shift, error.cure
        ) from None
