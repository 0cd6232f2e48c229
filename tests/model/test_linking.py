from itertools import combinations

import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.model import linking
from cohedit.model.constraints import Constraints
from cohedit.model.geometry import distances
from cohedit.model.network import Frame, Network
from cohedit.model.weighting import new_edge_weights


def pairs_in(pairs):
    return {frozenset(pair) for pair in np.asarray(pairs).tolist()}


@pytest.mark.parametrize("frame", [Frame.PLANE, Frame.GEOGRAPHIC])
def test_nearness_agrees_with_brute_force(frame):
    rng = np.random.default_rng(0)
    network = Network.build(60, positions=rng.uniform((-180, 40), (180, 85), (60, 2)), frame=frame)
    nodes = np.sort(rng.choice(60, 40, replace=False))
    length = {pair: distances(network, *map(np.array, pair)) for pair in combinations(nodes, 2)}
    nearness = linking.Nearness(network, nodes)
    for reach in sorted(length.values())[10::200]:  # each is exactly some pair's length
        assert pairs_in(nearness.within(reach)) == pairs_in(
            [p for p in length if length[p] <= reach]
        )
    by_length = [sorted((p for p in length if node in p), key=length.get) for node in nodes]
    for k in (1, 3, 50):
        assert pairs_in(nearness.nearest(k)) == pairs_in([p for own in by_length for p in own[:k]])
    assert nearness.widest_gap() == pytest.approx(max(length[own[0]] for own in by_length))


def test_nodes_in_one_place_are_not_linked_to_themselves():
    pairs = linking.Nearness(Network.build(9, positions=np.zeros((9, 2))), np.arange(9)).nearest(2)
    assert np.bincount(pairs[:, 0]).tolist() == [2] * 9
    assert (pairs[:, 0] != pairs[:, 1]).all()


def test_too_many_pairs_are_refused_with_their_count():
    nodes = np.arange(300)
    nearness = linking.Nearness(Network.build(300, positions=np.c_[nodes, nodes]), nodes)
    for ask in (linking.all_pairs, lambda _: nearness.within(1e9), lambda _: nearness.nearest(299)):
        with pytest.raises(CoheditError, match="44,850 edges"):
            ask(nodes)


@pytest.mark.parametrize("shape", ["row", "column", "horseshoe"])
def test_a_path_by_position_follows_the_shape(shape):
    along, shuffle = np.linspace(0.4, 5.6, 12), np.random.default_rng(1).permutation(12)
    points = {
        "row": np.c_[along, 0.05 * np.sin(9 * along)],
        "column": np.c_[0 * along, along],
        "horseshoe": np.c_[np.cos(along), np.sin(along)],
    }[shape]
    order = shuffle[linking.order_along(points[shuffle])].tolist()
    assert order in (list(range(12)), list(range(11, -1, -1)))


def test_weights_by_distance_use_the_scale():
    network = Network.build(3, [(0, 1)], 7, [(0, 0), (3, 4), (0, 0)])
    rules = Constraints(by_distance=True, distance_scale=10)
    assert new_edge_weights(network, rules, np.array([[1, 2], [0, 2]])).tolist() == [2, 7]
