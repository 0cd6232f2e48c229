"""Where a tree's weights come from. Quick to import, as the window asks too."""

from typing import Literal, TypeAlias

from cohedit.model.constraints import Constraints
from cohedit.model.network import Network

Weighting: TypeAlias = Literal["own", "distance", "constant"]


def tree_weighting(network: Network, rules: Constraints, equal_weights: bool) -> Weighting:
    """How the tree weighs a pair that no list gives a weight. "own" keeps to existing edges."""
    if equal_weights:
        return "constant"
    if rules.by_distance:
        return "distance"
    if rules.only_candidates:
        return "constant"
    if network.edge_count:
        return "own"
    return "distance" if rules.weight is None and network.placed.any() else "constant"


def has_use_for_weight(network: Network, rules: Constraints) -> bool:
    """Whether some edge of the tree can be new, and so take the given weight."""
    if tree_weighting(network, rules, equal_weights=False) != "own":
        return True
    open_pins = {pin.ends for pin in rules.pinned if pin.weight is None}
    return bool(open_pins and open_pins - set(map(frozenset, network.ids[network.edges].tolist())))
