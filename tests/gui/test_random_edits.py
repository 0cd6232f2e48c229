"""Seeded sequences of edits by hand, each also made to a networkx graph, and then all undone.

An edit is a function of the user, the graph and a random generator, marked with `@edit`. It acts
in the window, and does to the graph what it should mean. The graph's nodes are the ids, and its
edges have a `weight`. An edit that finds nothing to work on just returns.
"""

import random
import statistics
from itertools import combinations

import networkx as nx
import pytest

from cohedit.formats.native.document import dumps, loads
from tests.gui.monkey import sample, work_in
from tests.gui.test_arranging import insert
from tests.gui.test_bulk_edits import fill_in, set_attribute

EDITS = []
ROUNDS = 3  # of every edit, in a random order


def edit(function):
    EDITS.append(function)
    return function


def graph_of(network):
    graph = nx.Graph()
    graph.add_nodes_from(network.ids)
    for ends, weight in zip(network.ids[network.edges], network.weights, strict=True):
        graph.add_edge(*ends, weight=weight)
    return graph


def select_nodes(user, rng, least, most):
    """Selects some nodes one after the other, and gives their ids in that order."""
    network = user.network
    rows = rng.sample(range(network.node_count), min(rng.randint(least, most), network.node_count))
    user.document.select()
    for last in range(len(rows)):
        user.document.select(rows[: last + 1])
    return network.ids[rows].tolist()


def select_edges(user, rng, least, most):
    """Selects some edges, and gives the ids of their ends in the order of their rows."""
    network = user.network
    rows = rng.sample(range(network.edge_count), min(rng.randint(least, most), network.edge_count))
    user.document.select(edges=rows)
    return network.ids[network.edges[sorted(rows)]].tolist()


@edit
def delete_a_node(user, graph, rng):
    if len(graph) > 10:
        graph.remove_nodes_from(select_nodes(user, rng, 1, 1))
        user.do("delete", wait=False)


@edit
def double_the_edges_in_a_focus(user, graph, rng):
    """The focus stays on for the next edits, which must carry it along."""
    centre = select_nodes(user, rng, 1, 2)
    user.do("focus", wait=False)
    user.do("select_all", wait=False)
    near = graph.subgraph({*centre, *nx.node_boundary(graph, centre)})
    assert set(user.network.ids[user.document.selection.nodes]) == set(near)
    if near.size():
        user.do("double_weights", wait=False)
        for _, _, data in near.edges(data=True):
            data["weight"] *= 2


@edit
def compute_weights(user, graph, rng):
    if ends := select_edges(user, rng, 1, 6):
        fill_in(user, "weight * (source.degree + target.degree - 4)", action="compute_weights")
        for source, target in ends:
            if (factor := graph.degree(source) + graph.degree(target) - 4) > 0:
                graph[source][target]["weight"] *= factor


@edit
def compute_and_set_a_node_attribute(user, graph, rng):
    nodes = select_nodes(user, rng, 2, 6)
    if rng.random() < 0.5:
        fill_in(user, "strength / 2", "half", rows="The selected nodes")
        expected = [graph.degree(node, "weight") / 2 for node in nodes]
    else:
        set_attribute(user, "node", "half", "7.5")
        user.canvas.setFocus()
        expected = [7.5] * len(nodes)
    found = [user.network.node_attributes["half"][user.network.row_of[node]] for node in nodes]
    assert found == pytest.approx(expected)


@edit
def name_in_order(user, graph, rng):
    nodes = select_nodes(user, rng, 2, 6)
    fill_in(user, "#:{degree}", action="name_in_order")
    found = [user.network.name(user.network.row_of[node]) for node in nodes]
    assert found == [f"{n}:{graph.degree(node)}" for n, node in enumerate(nodes, start=1)]


def link(user, graph, key, pairs):
    weight = statistics.median(weight for *_, weight in graph.edges(data="weight"))
    graph.add_edges_from([pair for pair in pairs if not graph.has_edge(*pair)], weight=weight)
    user.do(key, wait=False)


@edit
def link_as_path(user, graph, rng):
    link(user, graph, "link", nx.path_graph(select_nodes(user, rng, 2, 5)).edges)


@edit
def link_as_ring(user, graph, rng):
    link(user, graph, "link_ring", nx.cycle_graph(select_nodes(user, rng, 3, 5)).edges)


@edit
def link_as_star(user, graph, rng):
    link(user, graph, "link_star", nx.star_graph(select_nodes(user, rng, 2, 5)).edges)


@edit
def link_all_pairs(user, graph, rng):
    link(user, graph, "link_all", combinations(select_nodes(user, rng, 2, 4), 2))


@edit
def split_edges(user, graph, rng):
    edges = select_edges(user, rng, 1, 3)
    user.do("split_edges", wait=False)
    for (source, target), node in zip(edges, user.network.ids[-len(edges) :], strict=True):
        nx.add_path(graph, [source, node, target], weight=2 * graph[source][target]["weight"])
        graph.remove_edge(source, target)


@edit
def merge_nodes(user, graph, rng):
    kept, *others = select_nodes(user, rng, 2, 3)
    parallel = nx.MultiGraph(graph)
    for other in others:
        parallel = nx.contracted_nodes(parallel, kept, other, self_loops=False)
    graph.remove_nodes_from(others)
    for node, edges in parallel[kept].items():
        graph.add_edge(kept, node, weight=sum(edge["weight"] for edge in edges.values()))
    user.do("merge_selected", wait=False)


@edit
def reconnect_an_edge(user, graph, rng):
    ((source, target),) = select_edges(user, rng, 1, 1)
    if free := sorted(nx.non_neighbors(graph, source)):
        graph.add_edge(source, node := rng.choice(free), **graph[source][target])
        graph.remove_edge(source, target)
        user.will_answer(lambda dialog: (dialog.fields[1].setText(node), dialog.accept()))
        user.do("reconnect", wait=False)


@edit
def arrange_some_nodes(user, graph, rng):
    chosen, before = select_nodes(user, rng, 2, 6), user.network
    user.workspace.view.set("snap", rng.random() < 0.5)
    user.do(rng.choice(["rotate_left", "mirror_down", "layout_circular", "layout_force"]))
    user.workspace.view.set("snap", False)
    others = [node not in chosen for node in before.ids]
    assert (user.network.positions[others] == before.positions[others]).all()


@edit
def insert_two_shapes(user, graph, rng):
    name, shape = rng.choice([("cycle", nx.cycle_graph(4)), ("star", nx.star_graph(3))])
    weight = statistics.median(weight for *_, weight in graph.edges(data="weight"))
    insert(user, name, copies=2, nodes=4)
    ids = user.network.ids[len(graph) :]
    for source, target in nx.disjoint_union(shape, shape).edges:
        graph.add_edge(ids[source], ids[target], weight=weight)


@pytest.mark.parametrize("seed", range(2))
def test_random_edits_agree_with_networkx_and_are_all_undone(user, seed):
    rng, start = random.Random(seed), sample(seed)
    user.document.load(start, "sample")
    graph, history = graph_of(user.network), user.document.history
    for each in rng.sample(EDITS * ROUNDS, len(EDITS) * ROUNDS):
        steps = history.index()
        each(user, graph, rng)
        found = graph_of(user.network)
        assert history.index() - steps <= 1, each.__name__
        assert (len(found), found.size()) == (user.network.node_count, user.network.edge_count)
        assert set(found) == set(graph), each.__name__
        assert nx.utils.edges_equal(found.edges, graph.edges), each.__name__
        for source, target, weight in graph.edges(data="weight"):
            assert found[source][target]["weight"] == pytest.approx(weight), each.__name__
    end = work_in(user.document.content)
    assert work_in(loads(dumps(user.document.content))) == end
    while history.canUndo():
        user.do("undo", wait=False)
    assert work_in(user.document.content) == work_in(start)
    while history.canRedo():
        user.do("redo", wait=False)
    assert work_in(user.document.content) == end
