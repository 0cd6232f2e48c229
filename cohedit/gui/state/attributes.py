"""Guesses what a node attribute is good for, so that the likely ones are offered first."""

import math
import re
from collections import Counter
from typing import Any

from cohedit.model.network import Column

_SAMPLED = 2000  # values of an attribute
_SHARED = 0.8  # of the values that are not the commonest, for them to be groups and not figures
_LEVEL = 1.25  # values within this factor, such as voltages, weigh the nodes all but alike
# The last word of a name tells what its values cannot: that a number is a group's, or no amount.
_GROUP_WORDS = frozenset(
    {"area", "zone", "region", "group", "class", "community", "cluster", "partition", "category"}
    | {"type", "kind", "code", "owner", "kv", "voltage", "vnom", "layer", "year"}
)
_OTHER_WORDS = frozenset(
    {"id", "index", "x", "y", "z", "lat", "lon", "long", "lng", "latitude", "longitude", "angle"}
    | {"r", "g", "b", "color", "colour", "shape", "width", "height", "font", "fill", "outline"}
    | {"q", "qd", "qg", "mvar", "gs", "bs", "vm", "va"}  # a grid's reactive power and state
)


def holds_amounts(values: Column) -> bool:
    """Whether it can serve as importance at all."""
    given = _given(values)
    amounts = all(isinstance(value, int | float) and value >= 0 for value in given)
    return amounts and (any(given) or len(values) >= _SAMPLED)


def suits_importance(name: str, values: Column) -> bool:
    """Amounts that differ much between nodes, and are no codes, places or serial numbers."""
    given = _given(values)
    if _last_word(name) in _GROUP_WORDS | _OTHER_WORDS or not holds_amounts(values):
        return False
    low, high = min(given, default=0), max(given, default=0)
    has_blanks = len(given) < len(_sample(values))  # which count as 0
    serial = len(values) > 20 and len(set(given)) == len(given) and high - low == len(values) - 1
    return (has_blanks or high > _LEVEL * low) and not serial


def suits_grouping(name: str, values: Column) -> bool:
    """Whether it sorts the nodes into groups, as a country does and a load does not."""
    given, word = _given(values), _last_word(name)
    sizes = sorted(Counter(map(str, given)).values(), reverse=True)
    if len(sizes) < 2 or sizes[0] < 2 or word in _OTHER_WORDS - {"id", "color", "colour"}:
        return False
    if word in _GROUP_WORDS:
        return True
    if not all(isinstance(value, int | float) for value in given):
        return len(given) >= 1.5 * len(sizes)
    # Loads repeat too, above all 0, but they take many values, and many of those only once.
    codes = all(value >= 0 and float(value).is_integer() for value in given)
    shared = sum(size for size in sizes[1:] if size > 1) / sum(sizes[1:])
    few = len(sizes) <= 1 + math.sqrt(len(given))
    # Groups are numbered in a row, and measured figures lie scattered.
    return codes and few and shared >= _SHARED and max(given) - min(given) < 2 * len(sizes)


def _sample(values: Column) -> list[Any]:
    sample: list[Any] = values[:: 1 + len(values) // _SAMPLED].tolist()
    return sample


def _given(values: Column) -> list[Any]:
    return [value for value in _sample(values) if value not in (None, "")]


def _last_word(name: str) -> str:
    """'kv' of baseKV and of base_kv."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name.replace("kV", "KV"))
    return words[-1].lower() if words else ""
