"""Arranging a selection alone, the grid, guides, and inserting shapes."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from scipy.spatial.distance import pdist

from cohedit.errors import CoheditError
from cohedit.formats.native.document import dumps, loads
from cohedit.model.constraints import Constraints
from cohedit.model.generators import GENERATORS
from cohedit.model.geometry import distances, drawn_points
from cohedit.model.network import Frame, Network
from cohedit.model.snapping import snapped_apart
from tests.gui.user import LEFT

HOOK = [(0, 0), (90, 0), (90, 30), (-60, 90), (410, 310), (505, 195), (333, -140)]
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (4, 5), (5, 6)]
PACIFIC = [
    (178, -17),
    (179.5, -18),
    (-179, -16.5),
    (-178, -19),
    (175, -21),
    (-174, -14),
    (177, -12),
]
SOME = [0, 1, 2, 3]


@pytest.fixture
def hook(user):
    user.load(Network.build(7, EDGES, positions=HOOK))
    user.document.select(SOME)
    return user


@pytest.fixture
def pacific(user):
    user.load(Network.build(7, EDGES, positions=PACIFIC, frame=Frame.GEOGRAPHIC))
    user.document.select(SOME)
    return user


def answer(user, action, text):
    user.do(action, wait=False)
    user.type(user.canvas.field, text)


def insert(user, name, copies=1, **sizes):
    def fill_in(dialog):
        dialog.kind.setCurrentText(GENERATORS[name].title)
        for size, value in sizes.items():
            dialog.sizes[size].setValue(value)
        dialog.copies.setValue(copies)
        dialog.accept()

    user.will_answer(fill_in)
    user.do("insert_shape")


def on_grid(points, pitch):
    steps = points / pitch
    return np.allclose(steps, steps.round()) and pdist(steps).min() > 0.99


@pytest.mark.parametrize(
    ("action", "text", "expected"),
    [
        ("rotate_right", None, [(0, 60), (0, -30), (30, -30), (90, 120)]),
        ("rotate_left", None, [(60, 0), (60, 90), (30, 90), (-30, -60)]),
        ("rotate", "180°", [(60, 60), (-30, 60), (-30, 30), (120, -30)]),
        ("scale", "2", [(-30, -30), (150, -30), (150, 30), (-150, 150)]),
        ("scale", "/3", [(20, 20), (50, 20), (50, 30), (0, 50)]),
        ("scale", "50%", [(15, 15), (60, 15), (60, 30), (-15, 60)]),
        ("mirror_across", None, [(30, 0), (-60, 0), (-60, 30), (90, 90)]),
        ("mirror_down", None, [(0, 90), (90, 90), (90, 60), (-60, 0)]),
    ],
)
def test_the_selection_alone_is_transformed(hook, action, text, expected):
    answer(hook, action, text) if text else hook.do(action)
    assert hook.network.positions == pytest.approx(np.array(expected + HOOK[4:]))
    assert hook.network.placed.all()
    assert hook.document.history.count() == 1


@pytest.mark.parametrize(
    ("action", "text", "cause"),
    [
        ("scale", "0", "A factor"),
        ("scale", "1e200", "beyond 1e+15"),
        ("rotate", "left", "An angle"),
        ("grid_pitch", "-2", "The pitch"),
        ("grid_pitch", "1e-30", "between 1e-09 and"),
    ],
)
def test_a_bad_number_is_refused(hook, action, text, cause):
    answer(hook, action, text)
    assert cause in hook.notice
    assert not hook.document.modified


def test_turning_a_layout_makes_no_real_places(hook):
    hook.do("layout_circular")
    hook.press("R")
    hook.press("Shift+G")
    assert hook.network.placed.tolist() == [False] * 4 + [True] * 3


@pytest.mark.parametrize("name", ["force", "circular", "spectral", "tree"])
def test_a_layout_moves_the_selection_alone_and_keeps_it_where_it_is(hook, name):
    camera = hook.canvas.camera
    hook.do(f"layout_{name}")
    positions = hook.network.positions
    assert np.array_equal(positions[4:], HOOK[4:])
    assert positions[:4].mean(axis=0) == pytest.approx([30, 30])
    assert not np.allclose(positions[:4], HOOK[:4])
    assert np.isnan(distances(hook.network, np.array([0]), np.array([4]))).all()
    assert (hook.canvas.camera.x, hook.document.history.count()) == (camera.x, 1)
    hook.take_offer("Use Positions for Distances")
    assert hook.network.placed.all()


def test_undoing_a_layout_withdraws_its_notice(hook):
    hook.do("layout_circular")
    assert "Laid out" in hook.notice
    hook.do("undo")
    assert not hook.notice


def test_the_notice_offers_to_lay_out_all(hook):
    hook.do("layout_circular")
    hook.take_offer("Lay Out All")
    assert np.ptp(np.hypot(*(hook.network.positions - hook.network.positions.mean(0)).T)) < 1e-9


@pytest.mark.parametrize("nodes", [SOME, range(7)])
def test_a_layout_lands_on_the_grid(hook, nodes):
    answer(hook, "grid_pitch", "70")
    hook.document.select(nodes)
    hook.do("layout_circular")
    assert on_grid(hook.network.positions[nodes], 70)


def test_nodes_laid_out_on_a_map_can_return_to_their_places(pacific):
    pacific.do("layout_circular")
    assert pacific.network.frame is Frame.GEOGRAPHIC
    assert (np.abs(np.abs(pacific.network.positions[:4, 0]) - 177.5) <= 2.5).all()
    pacific.document.select([0, 1])
    pacific.do("layout_geographic")
    assert pacific.network.placed.tolist() == [True, True, False, False, True, True, True]
    pacific.document.select()
    pacific.do("layout_geographic")
    assert np.array_equal(pacific.network.positions, PACIFIC)
    assert not pacific.network.node_attributes


def test_a_map_across_the_date_line_is_arranged_as_it_is_seen(pacific):
    pacific.do("mirror_across")
    expected = [(-178, -17), (-179.5, -18), (179, -16.5), (178, -19), *PACIFIC[4:]]
    assert np.array_equal(pacific.network.positions, expected)
    answer(pacific, "scale", "500")
    assert "off the map" in pacific.notice
    pacific.do("align_left")
    assert pacific.network.positions[:4, 0].tolist() == [178] * 4


def test_the_pitch_holds_at_any_zoom_and_is_saved(hook):
    answer(hook, "grid_pitch", "7")
    hook.canvas.zoom(0.6)
    hook.document.select()
    hook.drag(4, (301, 203))
    hook.press("Right")
    assert on_grid(hook.network.positions[[0, 4]], 7)
    saved = dumps(hook.document.content)
    assert loads(saved).style.grid_pitch == 7
    with pytest.raises(CoheditError, match="grid_pitch"):
        loads(saved.replace(b'pitch": 7', b'pitch": -7').replace(b'pitch":7', b'pitch":-7'))
    answer(hook, "grid_pitch", "auto")
    assert hook.document.style.grid_pitch is None


@pytest.mark.parametrize("drawing", ["hook", "pacific"])
def test_pasted_and_duplicated_nodes_land_on_free_grid_points(request, drawing):
    user, pitch = request.getfixturevalue(drawing), 25 if drawing == "hook" else 0.25
    answer(user, "grid_pitch", str(pitch))
    for keys in ("Shift+G", "Ctrl+D", "Ctrl+D", "Ctrl+C", "Ctrl+V"):
        user.press(keys)
    QTest.mouseMove(user.canvas, user.at((123, 77)))
    user.press("Ctrl+V")
    points = np.delete(drawn_points(user.network), [4, 5, 6], axis=0)
    assert on_grid(points, pitch)
    copies = points.reshape(5, 4, 2)
    assert np.allclose(copies - copies[:, :1], copies[0] - copies[0, 0])


def test_each_point_gets_a_grid_point_of_its_own():
    rng = np.random.default_rng(0)
    points, others = rng.uniform(0, 30, (40, 2)), rng.integers(0, 10, (1, 2)) * 3.0
    apart = snapped_apart(points, 3, others)
    assert on_grid(np.concatenate([apart, others]), 3)
    assert np.abs(apart - points).max() <= 2.5 * 3
    assert snapped_apart(points, 300, others) is None


def test_a_guide_holds_a_dragged_node_in_line(hook):
    hook.document.select()
    near = (hook.canvas.stage.pixels[4][0] + 3, hook.canvas.stage.pixels[6][1] - 40)
    hook.drag(5, near, drop=False)
    assert len(hook.canvas.gesture.guides.lines) == 1
    QTest.mouseRelease(hook.canvas, LEFT, pos=hook.at(near))
    assert hook.network.positions[5, 0] == pytest.approx(410, abs=1e-9)
    hook.press("Ctrl+Z")
    hook.drag(5, near, drop=False)
    QTest.mouseRelease(hook.canvas, LEFT, Qt.KeyboardModifier.AltModifier, hook.at(near))
    assert hook.network.positions[5, 0] > 411


def test_four_rings_of_five_land_on_the_grid_alike_and_in_sight(user):
    user.press("G")
    insert(user, "cycle", copies=4, nodes=5)
    expected = nx.disjoint_union_all([nx.cycle_graph(5)] * 4)
    assert nx.utils.edges_equal(map(tuple, user.network.edges.tolist()), expected.edges)
    assert user.network.ids.tolist() == [str(number) for number in range(1, 21)]
    assert on_grid(user.network.positions, user.workspace.pitch)
    rings = user.network.positions.reshape(4, 5, 2)
    assert np.allclose(rings - rings[:, :1], rings[0] - rings[0, 0])
    assert len(user.canvas.stage.visible()) == len(user.document.selection.nodes) == 20
    assert user.document.history.count() == 1


@pytest.mark.parametrize("name", GENERATORS)
def test_a_shape_goes_beside_the_drawing_and_only_an_exact_one_has_real_places(hook, name):
    insert(hook, name)
    assert np.array_equal(hook.network.positions[:7], HOOK)
    points = hook.network.positions[7:]
    assert not ((points.min(axis=0) <= HOOK) & (points.max(axis=0) >= HOOK)).all(axis=1).any()
    exact = ("path", "cycle", "star", "complete", "grid", "random_geometric", "random_points")
    assert set(hook.network.placed[7:]) == {name in exact}


def test_a_shape_on_a_map_has_no_real_places(pacific):
    insert(pacific, "star", nodes=5)
    assert pacific.network.placed.tolist() == [True] * 7 + [False] * 5
    assert (np.abs(pacific.network.positions) <= (180, 40)).all()


def test_a_shape_s_edges_weigh_as_drawn_ones(hook):
    rules = replace(Constraints(), by_distance=True, distance_scale=6)
    hook.load(hook.network, rules)
    insert(hook, "cycle", nodes=4)
    ends = hook.network.positions[hook.network.edges[7:]]
    assert hook.network.weights[7:] == pytest.approx(6 / np.hypot(*(ends[:, 0] - ends[:, 1]).T))


@pytest.mark.parametrize("action", ["insert_shape", "generate"])
def test_return_in_the_dialog_goes_ahead(user, action):
    user.will_answer(lambda dialog: user.type(dialog.sizes["nodes"].lineEdit(), "5"))
    user.do(action)
    assert user.network.node_count == 5


def test_too_many_copies_are_refused_with_the_count(hook):
    insert(hook, "path", copies=100, nodes=20_000)
    assert "2,000,000 nodes" in hook.notice
    assert not hook.document.modified
