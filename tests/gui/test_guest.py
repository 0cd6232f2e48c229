"""`cohedit.edit`: the window, opened from Python."""

import copy
import gc
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QDialog

import cohedit
from cohedit.api.edited import edited_graph
from cohedit.api.problem import Problem
from cohedit.gui.files.recovery import abandoned_copies
from cohedit.gui.window import Window
from cohedit.model.document import Document, SolverOptions
from tests.gui.user import User


@pytest.fixture
def edit(qtbot):
    """Edits a graph by `act(user)`, and closes the window."""

    def edit(graph, act=lambda user: None, closes=True):
        errors = []

        def work():
            (window,) = Window.open_windows
            user = User(window, qtbot)
            try:
                user.wait()
                act(user)
                if closes:
                    window.close()
                user.leave()
            except BaseException as error:
                errors.append(error)
                window.shut_down()

        QTimer.singleShot(0, lambda: QTimer.singleShot(0, work))
        edited = cohedit.edit(graph)
        if errors:
            raise errors[0]
        return edited

    return edit


def square():
    graph = nx.cycle_graph([(0, 0), 1, "1", frozenset("a")])
    for values, place in zip(graph.nodes.values(), [(0, 0), (4, 0), (4, 4), (0, 4)], strict=True):
        values.update(pos=place, share=Fraction(1, 3))
    nx.set_edge_attributes(graph, 2, "weight")
    nx.set_edge_attributes(graph, {3, 4}, "lanes")
    graph.graph["made"] = Fraction(1, 7)
    return graph


def process_state():
    application = QApplication.instance()
    return (
        *(gc.isenabled(), gc.get_freeze_count(), sys.getswitchinterval(), sys.excepthook),
        *(signal.getsignal(signal.SIGINT), application.quitOnLastWindowClosed()),
        *(application.applicationName(), application.palette().window().color().name()),
    )


def test_an_untouched_graph_comes_back_as_it_was_and_so_does_the_process(edit):
    before, bare = process_state(), nx.Graph([(0, 1, {"weight": 3})])
    for graph in (square(), bare):
        edited = edit(graph)
        assert edited is not graph and nx.utils.graphs_equal(edited, graph)
    assert process_state() == before


def test_edits_come_back_on_the_graphs_own_nodes_and_names(edit):
    def act(user):
        user.drag(1, user.between(0, 1))
        user.click(3)
        user.press("Delete")

    graph = square()
    expected, edited = copy.deepcopy(graph), edit(graph, act)
    assert nx.utils.graphs_equal(graph, expected)
    assert edited.nodes[1]["pos"] == pytest.approx((2, 0), abs=0.2)
    expected.remove_node(frozenset("a"))
    expected.nodes[1]["pos"] = edited.nodes[1]["pos"]
    assert nx.utils.graphs_equal(edited, expected)


def test_a_new_node_is_a_number_among_numbers_and_all_then_have_places(edit):
    edited = edit(nx.cycle_graph(4), lambda user: user.double_click(user.between(0, 2)))
    assert list(edited)[:4] == [0, 1, 2, 3] and [type(node) for node in edited] == [int] * 5
    assert all(values.keys() == {"x", "y"} for values in edited.nodes.values())


@pytest.mark.parametrize(
    ("names", "crs"), [(("X", "Y"), None), (("lon", "lat"), None), (("x", "y"), "epsg:4326")]
)
def test_a_moved_node_keeps_the_names_of_its_coordinates(names, crs):
    graph = nx.Graph([(0, 1, {"weight": 1})], crs=crs)
    graph.add_nodes_from((node, dict(zip(names, (5 + node, 50), strict=True))) for node in (0, 1))
    given = (problem := Problem(graph)).network
    moved = Document(replace(given, positions=np.array([(5.0, 50.0), (7.0, 51.0)])))
    edited = edited_graph(problem, given, given, moved)
    graph.nodes[1].update(zip(names, (7, 51), strict=True))
    assert nx.utils.graphs_equal(edited, graph)


def test_a_result_opens_applied_with_its_objective(edit):
    def act(user):
        assert user.window.workspace.proposals.applied
        assert user.coherence == pytest.approx(result.coherence_after)

    result = cohedit.add_edges(square(), 1, importance={1: 2, "1": 5})
    assert nx.utils.graphs_equal(edit(result, act), result.graph)


def test_a_proposal_counts_once_it_is_applied(edit, caplog):
    def act(user):
        user.document.amend(options=SolverOptions(bound=False))
        user.ask_for(1)
        user.do("apply")
        user.ask_for(1)

    edited = edit(nx.path_graph(5), act)
    assert edited.edges[0, 4] == {"weight": 1, "added": 1}
    assert len(edited.edges) == 5 and "not applied" in caplog.text


def test_ctrl_c_ends_it_and_keeps_the_edits_for_recovery(edit, qtbot):
    def act(user):
        user.click(3)
        user.press("Delete")
        user.window.recovery._schedule(0)
        qtbot.waitUntil(user.window.recovery.copy.path.exists)
        user.leave()
        signal.raise_signal(signal.SIGINT)
        QDialog(user.window).exec()  # which Ctrl+C must close too

    with pytest.raises(KeyboardInterrupt):
        edit(square(), act, closes=False)
    (kept,) = abandoned_copies()
    assert not Window.open_windows and len(cohedit.read(kept.path)) == 3
    kept.delete()


def test_another_thread_is_refused():
    with ThreadPoolExecutor(1) as pool, pytest.raises(cohedit.CoheditError, match="main thread"):
        pool.submit(cohedit.edit, square()).result()
