"""Traffic between pairs of nodes. It lives in `Objective.demands`, and names nodes by their ids."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints, Network


class Demand(NamedTuple):
    """It has no direction, and several for one pair add."""

    source: str
    target: str
    amount: float  # finite, and zero or more

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.source, self.target))


Demands = tuple[Demand, ...]

# The last answer of `demand_rows`, which every search and every frame asks for again.
_last: list[tuple[Demands, object, tuple[Ints, Floats]]] = []


def demand_rows(demands: Demands, network: Network) -> tuple[Ints, Floats]:
    """The node rows, d × 2, and the amounts, both read-only.

    Those at a node that the network does not have are left out.
    """
    for asked, ids, answer in _last[:]:
        if asked is demands and ids is network.ids:
            return answer
    find = network.row_of.get
    ends = (find(node, -1) for each in demands for node in each[:2])
    pairs = np.fromiter(ends, np.int64, 2 * len(demands)).reshape(-1, 2)
    amounts = np.fromiter((each.amount for each in demands), np.float64, len(demands))
    present = (pairs >= 0).all(axis=1)
    pairs, amounts = pairs[present], amounts[present]
    pairs.flags.writeable = amounts.flags.writeable = False
    _last[:] = [(demands, network.ids, (pairs, amounts))]
    return pairs, amounts


def check_demands(demands: Demands, network: Network) -> None:
    """Refuses an unknown node, a node paired with itself, a bad amount, and no traffic at all."""
    pairs, amounts = demand_rows(demands, network)
    if len(pairs) < len(demands):
        node = next(node for each in demands for node in each[:2] if node not in network.row_of)
        raise CoheditError(
            f"A demand names '{node}', which is no node of the network: correct or remove it."
        )
    for row in pairs[pairs[:, 0] == pairs[:, 1], 0][:1]:
        raise CoheditError(f"A demand pairs {network.name(row)} with itself: give two nodes.")
    for row in np.flatnonzero(~(np.isfinite(amounts) & (amounts >= 0)))[:1]:
        raise CoheditError(
            f"The demand {network.pair_name(*pairs[row])} is {amounts[row]:g}: give a finite "
            "number, zero or more."
        )
    if not amounts.any():
        raise CoheditError("No pair counts, as every demand is 0: raise some.")


def combined(demands: Iterable[Demand]) -> Demands:
    """One demand for each pair, with the sum of its amounts in both directions."""
    by_pair: dict[frozenset[str], Demand] = {}
    for each in demands:
        first = by_pair.get(each.ends)
        by_pair[each.ends] = first._replace(amount=first.amount + each.amount) if first else each
    return tuple(by_pair.values())


def without_nodes(demands: Demands, gone: set[str]) -> Demands:
    """The very same tuple if none ends at these nodes."""
    kept = tuple(each for each in demands if each.source not in gone and each.target not in gone)
    return demands if len(kept) == len(demands) else kept


def moved(demands: Demands, heir: Callable[[str], str]) -> Demands:
    """The demands once each node is its `heir`. One whose ends become one node goes."""
    after = tuple(Demand(heir(source), heir(target), amount) for source, target, amount in demands)
    if after == demands:
        return demands
    return combined(each for each in after if each.source != each.target)
