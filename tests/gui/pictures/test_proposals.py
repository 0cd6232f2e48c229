"""Whether a design can be read from its picture."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath

from cohedit.analysis.failure import Failure
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.plan import Plan
from cohedit.gui.canvas.scene import Names, Scene
from cohedit.gui.pictures.network import Page, draw_picture
from cohedit.gui.pictures.shapes import Curves, Discs, Lines, Outline
from cohedit.gui.theme import LIGHT
from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.gui.pictures.test_network import grid, texts

GRID = grid(9, 6).network
BARE = Page(legend=False)


def design(*steps, network=GRID, **fields):
    return Design(network, "greedy", 10.0, tuple(Step(*step) for step in steps), **fields)


def drawn(scene, page=BARE, view=None):
    return finish(draw_picture(scene, page, view))


def inked(drawing, kind, colour):
    return [s for s in drawing.shapes if isinstance(s, kind) and s.pen.color().name() == colour]


def words(scene):
    return {text.text for text in texts(drawn(scene, Page()))}


def along(curve):
    path = QPainterPath(QPointF(*curve[0]))
    path.quadTo(*curve[1], *curve[2])
    return np.array([path.pointAtPercent(at).toTuple() for at in np.linspace(0, 1, 400)])


def nodes_touched(drawing, curve):
    nodes = next(shape for shape in drawing.shapes if isinstance(shape, Discs))
    gaps = np.linalg.norm(nodes.centres[:, None] - along(curve), axis=2).min(axis=1)
    return int((gaps < nodes.radius + 1).sum())


@pytest.mark.parametrize("pair", [(0, 48), (2, 50), (0, 5), (0, 35), (7, 19)])
@pytest.mark.parametrize("applied", [False, True])
def test_an_edge_along_a_row_of_nodes_touches_only_its_ends(pair, applied):
    proposal = design((*pair, 1.0, 9.0))
    drawing = drawn(Scene.of(proposal.designed()) if applied else Scene.of(GRID, proposal))
    curves = inked(drawing, Curves, LIGHT.added if applied else LIGHT.proposed)
    assert [nodes_touched(drawing, each.points[0]) for each in curves] == [2]
    assert not inked(drawing, Curves, LIGHT.edge)


def test_width_follows_gain():
    drawing = drawn(Scene.of(GRID, design((0, 20, 1.0, 8.0), (1, 40, 1.0, 3.0), (9, 50, 1.0, 2.9))))
    curves = inked(drawing, Curves, LIGHT.proposed)
    nodes = next(shape for shape in drawing.shapes if isinstance(shape, Discs)).centres.tolist()
    by_width = sorted(curves, key=lambda each: each.pen.widthF())
    assert [nodes.index(each.points[0, 0].tolist()) for each in by_width] == [9, 0, 1]


def test_in_a_crowd_every_end_is_named_and_no_label_covers_another():
    rng = np.random.default_rng(1)
    names = [f"{node} n" for node in range(900)]
    network = Network.build(names, list(nx.path_graph(900).edges), positions=rng.random((900, 2)))
    pairs = rng.permutation(900)[:60].reshape(30, 2)
    steps = [(*pair, 1.0, 9.0 - row / 5) for row, pair in enumerate(pairs.tolist())]
    drawing = drawn(Scene.of(network, design(*steps, network=network)))
    expected = [names[node] for node in pairs.ravel()] + [str(row + 1) for row in range(30)]
    assert sorted(text.text for text in texts(drawing)) == sorted(expected)
    boxes = [text.box.adjusted(1, 2, -1, -2) for text in texts(drawing)]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    assert drawing.notes == ("The picture has no room for 840 of 900 names.",)


def test_a_curve_is_cut_to_a_close_view_and_stays_the_same_curve():
    scene = Scene.of(GRID, design((0, 48, 1.0, 9.0)))
    middle = 0.5 * scene.figure.points[[0, 48]].sum(axis=0) + (0, -8 * scene.plan.bends[0])
    view = Camera(400, 300, *middle, 1e5)
    (shape,) = inked(drawn(scene, Page(400, 300, legend=False), view), Curves, LIGHT.proposed)
    assert np.abs(shape.points).max() < 2000
    assert np.abs(along(shape.points[0])[:, 1] - 150).max() < 1


def test_each_kind_of_step_has_a_look_and_a_legend_entry():
    network = with_circuits(GRID, {0: [Circuit(0.5, {})] * 2})
    steps = [(6, 7, 1.0, 9.0, None, StepKind.REINFORCE), (8, 9, 1.0, 9.5, None, StepKind.REMOVE)]
    scene = Scene.of(network, design(*steps, network=network))
    assert {"To reinforce", "To remove", "Several circuits"} <= words(scene)
    drawing = drawn(scene)
    strokes = {
        colour: sum(len(each.ends) for each in inked(drawing, Lines, colour))
        for colour in (LIGHT.edge, LIGHT.proposed, LIGHT.problem)
    }
    # One edge is doubled and one gone; two rails; a dashed line and its cross.
    assert strokes == {LIGHT.edge: GRID.edge_count, LIGHT.proposed: 2, LIGHT.problem: 3}
    assert "Reinforced" in words(Scene.of(scene.proposal.designed()))


def test_tuned_edges_are_as_wide_as_their_weights():
    star = Network.build(
        5, [(0, n) for n in range(1, 5)], positions=[(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]
    )
    steps = [(0, n, w, 5.0, None, StepKind.SET) for n, w in enumerate([2.4, 1.2, 0.4, 0], 1)]
    scene = Scene.of(star, design(*steps, network=star, rounds=(6.0, 5.0)))
    nothing, *lines = (
        shape.pen for shape in drawn(scene).shapes if isinstance(shape, Lines) and len(shape.ends)
    )
    assert nothing.dashPattern()
    assert [pen.widthF() / lines[0].widthF() for pen in lines] == pytest.approx([1, 3, 6], rel=0.2)
    assert {"Stronger", "Weaker", "Tuned to nothing", "2.4", "1.2"} <= words(scene)


def test_leaders_are_stars():
    led = design((20, 20, 0.0, 5.0, None, StepKind.LEAD), objective=Objective(leaders=("n0", "n5")))
    stars = [shape for shape in drawn(Scene.of(GRID, led)).shapes if isinstance(shape, Outline)]
    assert [(len(each.corners), each.fill.name()) for each in stars] == [
        (10, colour) for colour in (LIGHT.proposed, LIGHT.text, LIGHT.text)
    ]
    assert {"Leader", "Proposed leader"} <= words(Scene.of(GRID, led))


def test_two_runs_show_where_they_differ():
    one = design((0, 20, 1.0, 8.0), (1, 40, 1.0, 7.0), (2, 30, 1.0, 6.0))
    other = design((40, 1, 1.0, 8.0), (9, 50, 1.0, 7.0))
    scene = Scene.of(GRID)
    plans = Plan.of(scene.figure, one, "A"), Plan.of(scene.figure, other, "B")
    scene = replace(scene, plan=plans[0], compared=plans[1])
    drawing = drawn(scene)
    colours = LIGHT.proposed, LIGHT.compared, LIGHT.muted
    assert [sum(len(c.points) for c in inked(drawing, Curves, each)) for each in colours] == [
        2,
        1,
        1,
    ]
    assert {"Only in A", "Only in B", "In both runs"} <= words(scene)


def test_a_failed_edge_is_marked_with_what_it_cuts_off():
    scene = replace(Scene.of(GRID), failure=Failure(np.array([[0, 1]]), np.array([0, 6])))
    assert {"Failed", "Cut off"} <= words(scene)
    (rings,) = inked(drawn(scene), Discs, LIGHT.problem)
    assert len(rings.centres) == 2


@pytest.mark.parametrize("names", [Names.FITTING, Names.ALL])
def test_names_that_have_no_room_are_counted_or_forced_in(names):
    scene = replace(grid(12, 12, proposal=False), names=names)
    drawing = drawn(scene, Page(330, 330, (True, True)))
    missing = 144 - len(texts(drawing))
    assert (missing == 0) == (names is Names.ALL)
    assert drawing.notes == (f"The picture has no room for {missing} of 144 names.",) * bool(
        missing
    )


def test_a_long_name_is_whole():
    name = "Umspannwerk an der alten Landstraße zwischen Oberdorf und Unterdorf"
    assert name in words(Scene.of(Network.build([name, "b"], [(0, 1)], positions=[(0, 0), (1, 0)])))


@pytest.mark.parametrize("width", [700, 731, 777])
def test_like_nodes_of_a_lattice_are_named_on_the_same_side(width):
    drawing = drawn(Scene.of(GRID), Page(width, width, (True, True), legend=False))
    nodes = next(shape for shape in drawing.shapes if isinstance(shape, Discs)).centres
    inner = [GRID.name(node) for node in np.flatnonzero(GRID.degrees == 4)]
    sides = set()
    for text in texts(drawing):
        if text.text in inner:
            offsets = np.array(text.box.center().toTuple()) - nodes
            sides.add(tuple(np.sign(offsets[np.hypot(*offsets.T).argmin()].round())))
    assert len(sides) == 1
