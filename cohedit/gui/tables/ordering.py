"""Sorts a column as people expect: numbers by size, n2 before n10, and blanks last."""

import re
from typing import Any

import numpy as np

from cohedit.formats.values import as_text
from cohedit.model.edits import Array
from cohedit.model.network import Floats, Ints

_DIGITS = re.compile(r"([0-9]+)")
_NUMBER_WIDTH = 24


def _natural_keys(texts: list[str]) -> list[str]:
    # One pass over the joined text is several times quicker than a pass over each.
    pieces = _DIGITS.split("\0".join([text.replace("\0", "") for text in texts]).casefold())
    pieces[1::2] = [digits.zfill(_NUMBER_WIDTH) for digits in pieces[1::2]]
    return "".join(pieces).split("\0")


def _in_order(distinct: list[Any]) -> list[Any]:
    numbers = sorted(value for value in distinct if not isinstance(value, str) and value == value)
    texts = [value for value in distinct if isinstance(value, str) and value]
    try:
        keys: list[Any] = list(map(float, texts))
        if np.isnan(keys).any():
            raise ValueError
    except ValueError:
        keys = _natural_keys(texts)
    return numbers + [texts[row] for row in sorted(range(len(texts)), key=keys.__getitem__)]


def ranks(values: Array) -> Floats:
    """Numbers that sort as the values should. NaN for a blank."""
    if values.dtype != object:
        return values.astype(np.float64)
    items = values.tolist()
    if not {list, dict}.isdisjoint(map(type, items)):
        items = [as_text(item) if isinstance(item, list | dict) else item for item in items]
    distinct = dict.fromkeys(items, np.nan)
    ordered = _in_order([value for value in distinct if value is not None])
    distinct.update(zip(ordered, range(len(ordered)), strict=True))
    return np.fromiter(map(distinct.__getitem__, items), np.float64, len(items))


def order(keys: Floats, descending: bool) -> Ints:
    """NumPy puts NaN last, and ties keep the network's own order."""
    return np.argsort(-keys if descending else keys, kind="stable")
