"""Random edits, undos and redos, against a model made of plain dicts."""

import copy
import random

import networkx as nx
import numpy as np
import pytest

from cohedit.model.geometry import project


def observe(network):
    ids, points = network.ids.tolist(), project(network.positions, network.frame).tolist()
    nodes = {node: (network.name(row), *points[row]) for row, node in enumerate(ids)}
    pairs = zip(network.edges.tolist(), network.weights.tolist(), strict=True)
    return nodes, {frozenset((ids[i], ids[j])): weight for (i, j), weight in pairs}


def coherence_from_scratch(nodes, edges):
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in edges.items())
    return nx.effective_graph_resistance(graph, "weight", invert_weight=False) / (2 * len(nodes))


class Edits:
    """Each makes one edit in the window, and the same in `nodes` and `edges`."""

    def __init__(self, user, rng):
        self.user, self.rng, self.editor = user, rng, user.workspace.editor
        self.nodes, self.edges = {}, {}

    def _select(self, size):
        chosen = self.rng.sample(sorted(self.nodes), min(size, len(self.nodes)))
        self.user.document.select([self.user.network.row_of[node] for node in chosen])
        return chosen

    def _select_edge(self):
        pair = self.rng.choice(sorted(map(sorted, self.edges)))
        row = self.user.network.find_edge(*(self.user.network.row_of[node] for node in pair))
        self.user.document.select(edges=[row])
        return frozenset(pair)

    def _median(self):
        return float(np.median(list(self.edges.values()))) if self.edges else 1.0

    def _note_new_node(self, point):
        (node,) = set(self.user.network.ids) - set(self.nodes)
        self.nodes[node] = (node, *point)
        return node

    def _point(self):
        return float(self.rng.randint(-300, 300)), float(self.rng.randint(-200, 200))

    def add_node(self):
        self.editor.add_node(np.array(point := self._point()))
        self._note_new_node(point)

    def add_leaf(self):
        for node in self._select(1):
            self.editor.add_edge(self.user.network.row_of[node], np.array(point := self._point()))
            self.edges[frozenset((node, self._note_new_node(point)))] = self._median()

    def link(self):
        if len(pair := self._select(2)) == 2:
            self.user.do("link", wait=False)
            self.edges.setdefault(frozenset(pair), self._median())

    def connect(self):
        """Applies a solver's proposal. The run is a step of its own."""
        if self.user.network.component_count > 1:
            self.user.do("connect")
            self.ran = True
            pairs = self.user.network.ids[self.user.workspace.proposals.proposal.pairs].tolist()
            self.user.do("apply", wait=False)
            self.edges |= dict.fromkeys(map(frozenset, pairs), self._median())

    def reweigh(self):
        if self.edges:
            pair = self._select_edge()
            self.edges[pair] = 10 ** self.rng.uniform(-2, 2)
            self.editor.set_weights(self.editor.edges_in_selection(), repr(self.edges[pair]))

    def delete_edge(self):
        if self.edges:
            del self.edges[self._select_edge()]
            self.user.do("delete", wait=False)

    def delete_node(self):
        for node in self._select(1):
            self.user.do("delete", wait=False)
            del self.nodes[node]
            self.edges = {pair: weight for pair, weight in self.edges.items() if node not in pair}

    def move(self):
        for node in self._select(3):
            name, x, y = self.nodes[node]
            self.nodes[node] = name, x + 7, y + 7
        self.editor.move_selected(self.editor.selected_points() + 7)

    def rename(self):
        for node in self._select(1):
            self.nodes[node] = (name := f"<b>{self.rng.random()}", *self.nodes[node][1:])
            self.editor.rename(self.user.network.row_of[node], name)


KINDS = ["add_node", "connect", "reweigh", "delete_edge", "delete_node", "move", "rename"]
KINDS += ["link"] * 4 + ["add_leaf"] * 3


@pytest.mark.parametrize("seed", range(2))
def test_the_document_and_its_coherence_follow_a_plain_model(user, seed):
    rng = random.Random(seed)
    edits, states, now, finite = Edits(user, rng), [({}, {})], 0, 0
    for _ in range(120):
        roll = rng.random()
        if roll < 0.2 and now > 0:
            user.do("undo", wait=False)
            now -= 1
        elif roll < 0.6 and now < len(states) - 1:
            user.do("redo", wait=False)
            now += 1
        else:
            edits.nodes, edits.edges = copy.deepcopy(states[now])
            edits.ran = False
            getattr(edits, rng.choice(KINDS))()
            if edits.ran:
                now += 1
                states[now:] = [states[now - 1]]
            if (edits.nodes, edits.edges) != states[now]:
                now += 1
                states[now:] = [(edits.nodes, edits.edges)]
        assert observe(user.network) == states[now]
        assert user.document.history.index() == now
        assert user.document.modified == (now > 0)
        # Often the next edit comes before the figure is fresh.
        if rng.random() < 0.6 and len(states[now][0]) > 1:
            user.wait()
            shown = user.coherence
            assert shown == pytest.approx(coherence_from_scratch(*states[now]), rel=1e-6)
            finite += np.isfinite(shown)
    assert finite > 10
