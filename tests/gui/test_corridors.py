"""What the window says when an edit changes a part of a line with a series capacitor."""

import pytest

from tests.formats.helpers import opened
from tests.formats.test_capacitors import case
from tests.gui.test_tables import Table

WARNING = "series capacitor (“1–2”)"


@pytest.fixture
def edges(user, tmp_path):
    """The first three edges are the corridor 1–2–3–4."""
    user.load(opened(case(tmp_path)).network)
    return Table(user, "edges")


@pytest.mark.parametrize(
    ("row", "heading", "text", "disturbs"),
    [
        (1, "Weight (1/x)", "9", True),
        (1, "Circuits", "2", True),
        (1, "reactance", "0.9", False),
        (4, "Weight (1/x)", "9", False),
    ],
)
def test_a_new_weight_in_a_corridor_is_named(user, edges, row, heading, text, disturbs):
    before = user.network
    edges.enter(row, heading, text)
    assert not user.network.same_links(before)
    assert (WARNING in user.notice) == disturbs


@pytest.mark.parametrize("edge", [0, 1, 2])
def test_a_cut_corridor_is_named_once(user, edges, edge):
    user.document.select(edges=[edge])
    user.do("delete")
    assert WARNING in user.notice
    edges.enter(4, "Weight (1/x)", "9")
    assert not user.notice


@pytest.mark.parametrize(("node", "disturbs"), [(1, True), (3, False)])
def test_an_edge_to_a_bus_inside_is_named(user, edges, node, disturbs):
    user.canvas.setFocus()
    user.press("D")
    user.drag(node, 7)
    assert user.network.find_edge(node, 7) is not None
    assert (WARNING in user.notice) == disturbs


def test_scaling_all_weights_disturbs_nothing(user, edges):
    before = user.network.weights
    user.workspace.editor.set_weights(user.network.edge_rows(user.network.edges), "×2")
    assert user.network.weights == pytest.approx(2 * before)
    assert not user.notice
