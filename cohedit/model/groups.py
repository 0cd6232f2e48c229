"""The classes that the values of a node attribute make, such as voltages."""

import math
from typing import Any

import numpy as np

from cohedit.model.network import Ints, Network


def value_groups(network: Network, name: str) -> Ints:
    """A number for each value of the node attribute, and -1 for a blank."""
    numbers: dict[object, int] = {"": -1}
    keys = map(_comparable, network.node_attributes[name])
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _comparable(value: Any) -> object:
    """A key under which 345, 345.0 and "345" are one value. A blank gives ""."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return "" if value is None else str(value).strip()
    if math.isnan(number):
        return ""
    return number if abs(number) < 2**53 else str(value)  # a float would merge longer ids
