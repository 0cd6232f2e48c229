"""The pairs that link many nodes at once."""

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.geometry import EARTH_RADIUS_KM, chord_to_length, space_points
from cohedit.model.network import Floats, Frame, Ints, Network
from cohedit.wording import count

MOST_PAIRS = 20_000  # in one edit, which must feel instant. All pairs of 200 nodes fit
_ROUNDING = 1 + 1e-9  # a pair at exactly the range is within it


def free_pairs(network: Network, pairs: Ints) -> Ints:
    """Those that have no edge, each once, in their order."""
    pairs = pairs[np.sort(np.unique(network.pair_keys(pairs), return_index=True)[1])]
    free: Ints = pairs[network.edge_rows(pairs) < 0]
    return free


def path(nodes: Ints) -> Ints:
    return np.column_stack([nodes[:-1], nodes[1:]])


def ring(nodes: Ints) -> Ints:
    return np.column_stack([nodes, np.roll(nodes, -1)])


def star(hub: int, nodes: Ints) -> Ints:
    others = nodes[nodes != hub]
    return np.column_stack([np.full_like(others, hub), others])


def all_pairs(nodes: Ints) -> Ints:
    _refuse_too_many(len(nodes) * (len(nodes) - 1) // 2, f"All pairs of {len(nodes):,} nodes")
    return nodes[np.column_stack(np.triu_indices(len(nodes), 1))]


def order_around(points: Floats) -> Ints:
    """By the angle about the points' mean, which makes a ring that does not cross itself."""
    x, y = (points - points.mean(axis=0)).T
    return np.lexsort((np.hypot(x, y), np.arctan2(y, x)))


def order_along(points: Floats) -> Ints:
    """The shorter of two paths: along the principal axis, as suits a row, or around the mean and
    open at the widest gap, as suits an arc."""

    def steps(order: Ints) -> Floats:
        lengths: Floats = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
        return lengths

    centred = points - points.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    row, around = np.argsort(centred @ axis, kind="stable"), order_around(points)
    arc = np.roll(around, -1 - steps(np.append(around, around[0])).argmax())
    return min(row, arc, key=lambda order: float(steps(order).sum()))


def most_central(points: Floats) -> int:
    return int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmin())


class Nearness:
    """Which of some nodes lie near each other, by true distance: on a map, along great circles."""

    def __init__(self, network: Network, nodes: Ints) -> None:
        from scipy.spatial import KDTree  # late, so that the window opens sooner

        if unplaced := int(np.count_nonzero(~network.placed[nodes])):
            raise CoheditError(
                f"Nearness needs real positions, and a layout placed {count(unplaced, 'node')}."
            )
        self.network, self.nodes = network, nodes
        self._points = space_points(network)[nodes]
        self._tree = KDTree(self._points)

    def widest_gap(self) -> float:
        """The least range within which every node has another."""
        chords = self._tree.query(self._points, [2])[0]
        return float(chord_to_length(chords, self.network.frame).max())

    def nearest(self, k: int) -> Ints:
        """Each node with its k nearest. A pair comes twice where each chose the other."""
        size, k = len(self.nodes), min(k, len(self.nodes) - 1)
        what = f"The {k:,} nearest of {size:,} nodes"
        _refuse_too_many(size * k // 2, what, "at least ")
        found = np.asarray(self._tree.query(self._points, k + 1)[1])
        # Among nodes in one place, a node need not be its own nearest.
        others = found != np.arange(size)[:, None]
        others[others.all(axis=1), -1] = False
        pairs = self.nodes[np.column_stack([np.arange(size).repeat(k), found[others]])]
        _refuse_too_many(len(np.unique(self.network.pair_keys(pairs))), what)
        return pairs

    def within(self, length: float) -> Ints:
        chord = length * _ROUNDING
        if self.network.frame is Frame.GEOGRAPHIC:
            diameter = 2 * EARTH_RADIUS_KM
            chord = diameter * np.sin(min(length / diameter, np.pi / 2)) * _ROUNDING
        ordered_pairs = int(self._tree.count_neighbors(self._tree, chord)) - len(self.nodes)
        _refuse_too_many(ordered_pairs // 2, "The pairs within this range")
        found: Ints = self._tree.query_pairs(chord, output_type="ndarray")
        pairs: Ints = self.nodes[found[np.lexsort(found.T[::-1])]]
        return pairs


def _refuse_too_many(pairs: int, what: str, bound: str = "") -> None:
    if pairs > MOST_PAIRS:
        raise CoheditError(
            f"{what} make {bound}{pairs:,} edges, and one edit adds at most {MOST_PAIRS:,}. "
            "Link fewer at a time."
        )
