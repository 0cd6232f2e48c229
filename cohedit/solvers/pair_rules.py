"""The rules on pairs that depend on the network's attributes and links."""

from typing import Any

import numpy as np

from cohedit.engine.memory import fits
from cohedit.errors import CoheditError
from cohedit.model.network import Ints, Network
from cohedit.wording import count

_SOURCES_IN_A_BLOCK = 256
_BYTES_FOR_A_PAIR = 150


def value_groups(network: Network, name: str) -> Ints:
    """A number for each value of the node attribute, and -1 for a blank."""
    numbers: dict[object, int] = {"": -1}
    keys = map(_comparable, network.node_attributes[name])
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _comparable(value: Any) -> object:
    """345, 345.0 and "345" are one voltage."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return "" if value is None else str(value).strip()
    return number if abs(number) < 2**53 else "" if np.isnan(number) else str(value)


def keys_within_hops(network: Network, hops: int, sources: Ints) -> Ints:
    """The sorted `pair_keys` of each of these sorted nodes with the later nodes that close."""
    from scipy.sparse import eye_array

    size, found, total = network.node_count, [np.empty(0, dtype=np.int64)], 0
    links, itself = network.adjacency().astype(bool), eye_array(size, dtype=bool, format="csr")
    for start in range(0, len(sources), _SOURCES_IN_A_BLOCK):
        these = sources[start : start + _SOURCES_IN_A_BLOCK]
        reached = front = itself[these]
        for _ in range(hops):
            front = (front @ links) > reached
            if not front.nnz:
                break
            reached = reached + front
        rows, targets = reached.nonzero()
        found.append(np.sort((these[rows] * size + targets)[these[rows] < targets]))
        total += len(found[-1])
        if not fits(_BYTES_FOR_A_PAIR * total * len(sources) / (start + len(these)) / 2):
            raise CoheditError(
                f"Too many pairs lie within {count(hops, 'hop')} to list them: allow fewer hops, "
                "or drop that limit."
            )
    return np.concatenate(found)
