"""Linking many nodes, splitting, merging and reconnecting, as a user does them."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from cohedit.gui.canvas import dropping, edge_ends
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.constraints import Constraints, Link
from cohedit.model.corridors import CORRIDOR, FACTOR, disturbed_corridors
from cohedit.model.demands import Demand
from cohedit.model.network import Frame, Network, column
from cohedit.model.objective import Objective
from cohedit.model.style import Style
from tests.gui.test_random_edits import graph_of
from tests.gui.user import LEFT

SHIFT = Qt.KeyboardModifier.ShiftModifier
PENTAGON = [(np.cos(turn), np.sin(turn)) for turn in 2 * np.pi / 5 * np.array([0, 2, 4, 1, 3])]
# A path 0–1–2–3 around a square, the pair 4–5 inside it, and 6 on its own.
PLACES = [(0, 0), (8, 0), (8, 6), (0, 6), (3, 2), (3, 4), (6, 3)]
DRAWING = Network.build(7, [(0, 1), (1, 2), (2, 3), (4, 5)], [2, 3, 5, 1], PLACES)


def links(user):
    return {"".join(sorted(ends)): w for *ends, w in graph_of(user.network).edges(data="weight")}


def click_in_turn(user, *nodes):
    user.click(nodes[0])
    for node in nodes[1:]:
        user.click(node, SHIFT)


def last_step(user):
    return user.document.history.undoText()


def let_go(user, place):
    QTest.mouseRelease(user.canvas, LEFT, pos=user.at(place))


def columns(**values):
    return {name: column(each) for name, each in values.items()}


def resistance(network, source, target):
    return nx.resistance_distance(graph_of(network), source, target, "weight", invert_weight=False)


@pytest.mark.parametrize(
    ("key", "expected"), [("L", "03 04 14"), ("0", "03 04 13 14"), ("*", "03 13 34")]
)
def test_links_follow_the_order_of_clicking(user, key, expected):
    user.load(Network.build(5, positions=PENTAGON))
    click_in_turn(user, 3, 2, 0, 4, 2, 1)  # the second click on 2 takes it out again
    user.press(key)
    assert sorted(links(user)) == expected.split()
    assert user.document.history.count() == 1


def test_without_clicks_a_ring_goes_around_and_the_hub_is_in_the_middle(user):
    user.load(Network.build(6, positions=[*PENTAGON, (0.1, 0)]))
    user.document.select(range(5))
    user.do("link_ring")
    assert sorted(links(user)) == ["02", "03", "13", "14", "24"]
    user.do("select_all")
    user.do("link_star")
    assert user.network.degrees.tolist() == [3, 3, 3, 3, 3, 5]
    user.do("link_all")
    assert (user.network.edge_count, user.notice) == (15, "Added 5 edges of weight 1.")
    user.do("link_all")
    assert (user.document.history.count(), user.notice) == (3, "These nodes are linked already.")


def test_a_new_box_forgets_earlier_clicks(user):
    user.load(Network.build(6, positions=[*PENTAGON, (0.1, 0)]))
    user.click(2)
    user.drag((2, 2), (user.canvas.width() - 2, user.canvas.height() - 2))
    user.do("link_star")
    assert user.network.degrees[5] == 5


def test_all_pairs_of_too_many_nodes_are_refused_with_the_count(user):
    user.load(Network.build(250, positions=np.random.default_rng(0).random((250, 2))))
    user.do("select_all")
    user.do("link_all")
    assert "31,125 edges" in user.notice
    assert not user.network.edge_count


def test_nearness_says_what_it_will_add(user):
    user.load(Network.build(4, positions=[(0, 0), (1, 0), (3, 0), (7, 0)]))
    said = []

    def type_a_range(dialog):
        said.append(dialog.outcome.text())
        dialog.range.selectAll()
        QTest.keyClicks(dialog.range, "2")
        said.append(dialog.outcome.text())
        QTest.keyClick(dialog.range, Qt.Key.Key_Return)

    user.will_answer(type_a_range)
    user.do("link_near")
    assert said == [
        "Adds 5 edges. The network is then connected.",
        "Adds 2 edges. The network is then in 2 parts.",
    ]
    assert sorted(links(user)) == ["01", "12"]


def test_nearness_offers_to_accept_automatic_positions(user):
    user.load(Network.build(4, [(0, 1)]))
    user.do("link_near")
    assert "a layout placed 4 nodes" in user.notice
    user.take_offer("Use Positions for Distances")
    assert user.network.placed.all()


def grid():
    network = Network.build(
        list("abcd"),
        [(0, 1), (1, 2), (2, 0), (2, 3)],
        [1, 4, 5, 2],
        [(0, 0), (4, 0), (2, 3), (2, 6)],
        reciprocal="reactance",
        node_attributes=columns(
            baseKV=[345, 345, 138, 138], Pd=[5.0, 5.0, 1.0, None], generator=[False, True] * 2
        ),
        edge_attributes=columns(
            reactance=[0.5, 0.25, 0.2, 0.5],
            length_km=[10, 8, None, 3],
            rateA=[90, 80, 70, 60],
            ratio=[None, 0.98, None, None],
        ),
    )
    twins = [Circuit(2.0, {"reactance": 0.5, "owner": "x"}), Circuit(1.0, {"reactance": 1.0})]
    return with_circuits(network, {0: twins})


def test_a_split_keeps_resistances_and_shares_out_the_values(user):
    rules = Constraints(excluded_pairs=(Link("b", "a"),), pinned=(Link("b", "c"), Link("a", "d")))
    user.load(before := grid(), rules, style=Style(by_hand={"edge_width": {("a", "b"): 2.0}}))
    user.document.select([0, 1, 2])
    user.do("split_edges")
    network = user.network
    for pair in ("ab", "bc", "ad"):
        assert resistance(network, *pair) == pytest.approx(resistance(before, *pair))
    assert (last_step(user), user.document.selection.nodes.tolist()) == ("Split 3 Edges", [4, 5, 6])
    assert "twice the weight" in user.notice
    assert network.positions[4:].tolist() == [[2, 0], [3, 1.5], [1, 1.5]]
    assert network.node_attributes["baseKV"][4:].tolist() == [345, None, None]
    assert network.node_attributes["Pd"][4:].tolist() == [None] * 3
    for half in (0, 4):
        assert circuits_of(network, half) == (
            Circuit(4.0, {"reactance": 0.25, "owner": "x"}),
            Circuit(2.0, {"reactance": 0.5}),
        )
    halves = {"reactance": 0.125, "length_km": 4, "rateA": 80}
    assert circuits_of(network, 1) == (Circuit(8, halves | {"ratio": 0.98}),)
    assert circuits_of(network, 5) == (Circuit(8, halves),)
    assert user.document.style.by_hand == {"edge_width": {("5", "a"): 2.0, ("5", "b"): 2.0}}
    assert user.document.constraints.excluded_pairs == (Link("5", "a"), Link("5", "b"))
    assert user.document.constraints.pinned == (Link("a", "d"),)


def test_a_split_keeps_a_series_corridor_and_a_merge_warns_of_it(user):
    values = {"reactance": [0.3, -0.1, 1.0], CORRIDOR: ["c", "c", None], FACTOR: [0.5, 0.5, None]}
    line = Network.build(4, [(0, 1), (1, 2), (2, 3)], [1 / 0.15, 1 / 0.05, 1], PLACES[:4])
    user.load(replace(line, reciprocal="reactance", edge_attributes=columns(**values)))
    user.document.select(edges=[0, 1])
    user.do("split_edges")
    assert not disturbed_corridors(user.network)
    assert resistance(user.network, "0", "2") == pytest.approx(0.2)
    user.do("merge_selected")
    assert "series capacitor" in user.notice


def test_a_split_across_the_date_line_stays_there(user):
    user.load(Network.build(2, [(0, 1)], 1, [(170, 0), (-176, 0)], frame=Frame.GEOGRAPHIC))
    user.document.select(edges=[0])
    user.do("split_edges")
    assert user.network.positions[2].tolist() == [177, 0]


def test_a_merge_hands_everything_to_the_node_clicked_first(user):
    rules = Constraints(
        candidates=(Link("a", "d", 9), Link("b", "d", 7), Link("a", "b")),
        within=("a", "b", "d"),
        excluded_nodes=("a",),
    )
    style = Style(
        by_hand={"edge_width": {("a", "c"): 2.0, ("a", "b"): 3.0}, "node_size": {("a",): 2.0}}
    )
    user.load(grid(), rules, objective=Objective(leaders=("a",)), style=style)
    click_in_turn(user, 1, 0)
    user.do("merge_selected")
    network, document = user.network, user.document
    assert links(user) == {"bc": 9, "cd": 2}
    assert [(c.weight, c.attributes["rateA"]) for c in circuits_of(network, 0)] == [
        (4, 80),
        (5, 70),
    ]
    assert [values[0] for values in network.node_attributes.values()] == [345, 10, True]
    assert network.positions[0].tolist() == [4, 0]
    assert document.constraints == Constraints(
        candidates=(Link("b", "d", 7),), within=("b", "d"), excluded_nodes=("b",)
    )
    assert document.objective.leaders == ("b",)
    assert document.style.by_hand == {"edge_width": {("b", "c"): 2.0}, "node_size": {}}
    assert "weights add" in user.notice
    click_in_turn(user, 0, 1)
    user.do("merge_selected")
    assert "differed in" in user.notice
    assert "baseKV" in user.notice


def test_dropping_a_node_on_another_merges_them(user):
    user.load(DRAWING)
    user.drag(4, 1, drop=False)
    assert user.canvas.gesture.caption() == "Drop to merge into 1"
    let_go(user, 1)
    assert links(user) == {"01": 2, "12": 3, "23": 5, "15": 1}
    assert (last_step(user), user.document.history.count()) == ("Merge Nodes", 1)


def test_dropping_a_loose_node_on_an_edge_splits_it_where_it_lands(user):
    user.load(DRAWING)
    place = tuple(np.array([0.75, 0.25]) @ user.canvas.stage.pixels[[0, 1]])
    user.drag(6, place, drop=False)
    assert user.canvas.gesture.caption() == "Drop to split 0–1"
    let_go(user, place)
    found = links(user)
    assert "01" not in found
    assert found["06"] == pytest.approx(8, rel=0.02)
    assert 1 / found["06"] + 1 / found["16"] == pytest.approx(1 / 2)
    assert user.document.history.count() == 1


def test_a_linked_node_splits_an_edge_only_after_a_rest(user, monkeypatch):
    user.load(DRAWING)
    user.drag(4, place := user.between(0, 1))
    assert last_step(user) == "Move Node"
    user.do("undo")
    monkeypatch.setattr(dropping, "REST_MILLISECONDS", 10)
    user.drag(4, place := user.between(0, 1), drop=False)
    assert user.canvas.gesture.caption() == "Hold still to split 0–1"
    user.qtbot.waitUntil(lambda: user.canvas.gesture.caption() == "Drop to split 0–1")
    let_go(user, place)
    assert set(links(user)) == {"04", "14", "12", "23", "45"}


def test_several_nodes_a_neighbour_and_escape_change_no_link(user):
    user.load(DRAWING)
    user.drag(6, 1, drop=False)
    user.press("Esc")
    let_go(user, 1)
    user.drag(0, user.between(1, 2), drop=False)
    assert user.canvas.gesture.caption() == ""
    user.press("Esc")
    let_go(user, 1)
    click_in_turn(user, 4, 6)
    user.drag(4, 1)
    assert user.network.same_links(DRAWING)
    assert last_step(user) == "Move 2 Nodes"


def test_moves_in_a_crowded_drawing_change_no_link(user):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20), label_attribute="at")
    crowd = Network.build(400, list(graph.edges), 1, [at for _, at in graph.nodes(data="at")])
    user.load(crowd)
    for node, other in np.random.default_rng(0).choice(400, (8, 2), replace=False).tolist():
        for place in (other, user.between(*crowd.edges[other])):
            user.drag(node, place)
            assert user.network.same_links(crowd)
            user.do("undo", wait=False)


def test_dragging_an_end_shows_the_change_and_keeps_the_weight(user):
    style = Style(by_hand={"edge_width": {("c", "d"): 2.0}})
    user.load(grid(), style=style)
    before = user.coherence
    user.click(user.between(2, 3))
    user.drag(tuple(edge_ends.handles(user.canvas)[0]), 0, drop=False)
    user.qtbot.waitUntil(lambda: user.workspace.live.preview is not None)
    promised, caption = user.workspace.live.preview, user.canvas.gesture.caption()
    let_go(user, 0)
    user.wait()
    assert links(user) == {"ab": 3, "bc": 4, "ac": 5, "ad": 2}
    laplacian = nx.laplacian_matrix(graph_of(user.network)).toarray()
    assert promised == pytest.approx(np.trace(np.linalg.pinv(laplacian)) / 2)
    assert promised > before
    assert caption.startswith("Coherence rises by")
    assert user.document.style.by_hand == {"edge_width": {("a", "d"): 2.0}}


def test_an_end_dropped_on_nothing_or_on_a_linked_node_stays(user):
    user.load(grid())
    user.click(user.between(0, 1))
    for place, words in (((30, 30), "Drop the end on a node"), (2, "linked already")):
        user.drag(tuple(edge_ends.handles(user.canvas)[0]), place)
        assert words in user.notice
    assert not user.document.history.count()


def test_an_end_is_retyped_in_the_table_or_a_dialog(user):
    user.load(grid())
    table = user.panel("edges")

    def retype(text):
        table.setFocus()
        table.move_to(table.cells.index(3, 0))
        table.edit(table.currentIndex())
        user.type(table.focusWidget(), text)
        user.qtbot.waitUntil(lambda: not isinstance(user.window.focusWidget(), QLineEdit))

    for text, words in (("z", "no node"), ("d", "to itself")):
        retype(text)
        assert words in user.notice
    retype("a")
    assert links(user)["ad"] == 2
    assert (table.currentIndex().row(), user.document.history.count()) == (3, 1)
    user.will_answer(lambda dialog: user.type(dialog.fields[0], "b"))
    user.do("reconnect")
    assert links(user) == {"ab": 3, "bc": 4, "ac": 5, "bd": 2}


def test_an_edge_that_is_ruled_out_takes_the_pin_off_the_pair_that_it_moves_to(user):
    rules = Constraints(excluded_pairs=(Link("0", "1"),), pinned=(Link("0", "3"), Link("0", "6")))
    user.load(DRAWING, rules)
    user.workspace.structure.reconnect(0, 0, 3)
    assert user.document.constraints.excluded_pairs == (Link("0", "3"),)
    assert user.document.constraints.pinned == (Link("0", "6"),)


def test_demands_follow_every_edit_of_the_nodes(user):
    path = Network.build(5, [(0, 1), (1, 2), (2, 3), (3, 4)], 1, PLACES[:5])
    given = Demand("0", "3", 2), Demand("3", "1", 5), Demand("0", "1", 7), Demand("2", "4", 1)
    user.load(path, objective=Objective(demands=given))
    document = user.document
    assert user.coherence == pytest.approx((2 * 3 + 5 * 2 + 7 + 2) / 2)
    user.window.workspace.editor.rename(3, "Leeds")
    document.select(edges=[1])
    user.do("split_edges")
    assert document.objective.demands == given
    assert user.coherence == pytest.approx(12.5)
    document.select([4])
    user.do("delete")
    assert document.objective.demands == given[:3]
    click_in_turn(user, 1, 0)
    user.do("merge_selected")
    assert document.objective.demands == (Demand("1", "3", 7),)
    assert user.coherence == pytest.approx(7)
    user.do("undo")
    user.do("undo")
    assert document.objective.demands == given
