"""What a picture of the network shows, and how it is framed."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from cohedit.analysis.colouring import Colouring
from cohedit.gui.canvas.brush import Brush
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.layers import table
from cohedit.gui.canvas.legend import Legend
from cohedit.gui.canvas.scene import RuleMarks, Scene
from cohedit.gui.canvas.stage import Stage, crossing
from cohedit.gui.pictures.network import Page, draw_picture
from cohedit.gui.pictures.painted import PNG_SCALE, png_bytes
from cohedit.gui.pictures.recording import recording
from cohedit.gui.pictures.shapes import Discs, Drawing, Plate, Text
from cohedit.gui.pictures.svg import svg_text
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design, Step
from cohedit.model.network import Network
from cohedit.tasks import finish


def grid(across, down, proposal=True):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(across, down))
    places = [divmod(node, down) for node in graph]
    network = Network.build([f"n{node}" for node in graph], list(graph.edges), positions=places)
    design = Design(network, "greedy", 2.0, (Step(0, down + 2, 1.0, 1.0),))
    return Scene.of(network, design if proposal else None)


def texts(drawing):
    return [shape for shape in drawing.shapes if isinstance(shape, Text)]


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    return np.array(image.constBits()).reshape(image.height(), -1, 4)[..., :3].astype(int)


def painted(page, paint):
    image = QImage((page.size() * PNG_SCALE).toSize(), QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        paint(painter)
    return image


@pytest.mark.parametrize("kind", ["png", "svg"])
def test_a_file_shows_all_that_the_canvas_paints(kind):
    """Also fails when the canvas begins to use a call that the recording painter does not know."""
    scene = grid(4, 3)
    rules = Constraints(
        candidates=(Link("n2", "n9"),), only_candidates=True, excluded_nodes=("n4",)
    )
    scene = replace(
        scene,
        rules=RuleMarks(scene.network, rules),
        colouring=Colouring("Variance", "node", np.arange(12.0), 0, 11),
    )
    stage, page = Stage(scene.figure, Camera(260, 200, 1.5, 1, 60)), QRectF(0, 0, 440, 200)

    scene = replace(scene, legend=Legend.of(table.legend_entries(scene)).at(QPointF(260, 10)))

    def paint(brush):
        list(table.paint(brush, scene, stage))

    def directly(painter):
        painter.scale(PNG_SCALE, PNG_SCALE)
        paint(Brush(painter))

    shapes = []
    with recording(shapes) as brush:
        paint(brush)
    if kind == "png":
        found = QImage.fromData(finish(png_bytes(Drawing(shapes, page))))
    else:
        found = painted(page, QSvgRenderer(finish(svg_text(Drawing(shapes, page))).encode()).render)
    # In blocks, since letters may sit a fraction of a pixel apart.
    difference = pixels(found) - pixels(painted(page, directly))
    assert np.abs(difference.reshape(20, 30, 44, 30, 3).mean(axis=(1, 3))).max() < 14


def test_long_names_at_the_border_are_whole():
    names = ["The westernmost station", "The easternmost station"]
    scene = Scene.of(Network.build(names, [(0, 1)], positions=[(0, 0), (100, 0)]))
    drawing = finish(draw_picture(scene))
    assert sorted(text.text for text in texts(drawing)) == sorted(names)
    ink = (pixels(QImage.fromData(finish(png_bytes(drawing)))) < 250).any(axis=2)
    rows, columns = np.nonzero(ink)
    margins = [rows.min(), columns.min(), len(ink) - rows.max(), ink.shape[1] - columns.max()]
    assert all(5 * PNG_SCALE < margin < 20 * PNG_SCALE for margin in margins)


def test_a_zoomed_view_is_kept():
    drawing = finish(draw_picture(grid(9, 9, False), Page(400, 300), Camera(400, 300, 4, -4, 120)))
    assert drawing.page == QRectF(0, 0, 400, 300)
    middle = {f"n{9 * x + y}" for x in (3, 4, 5) for y in (3, 4, 5)}
    assert {text.text for text in texts(drawing)} == middle


@pytest.mark.parametrize("size", [(8, 3), (3, 8), (2, 3)])
def test_the_legend_covers_nothing(size):
    drawing = finish(draw_picture(grid(*size)))
    title = next(text for text in texts(drawing) if text.text == "Proposed")
    plates = [each for each in drawing.shapes if isinstance(each, Plate)]
    legend = next(each.box for each in plates if each.pen and each.box.contains(title.box))
    network = QRectF()
    for shape in drawing.shapes:
        if isinstance(shape, Discs) or (isinstance(shape, Text) and shape.text.startswith("n")):
            network |= shape.box
    assert drawing.page.contains(legend)
    assert not legend.intersects(network)


def test_the_legend_takes_an_empty_corner():
    network = Network.build(3, [(0, 1), (1, 2)], positions=[(0, 0), (400, 0), (400, 400)])
    scene = Scene.of(network, Design(network, "greedy", 2.0, (Step(0, 2, 1.0, 1.0),)))
    with_legend, without = (
        finish(draw_picture(scene, Page(600, 600, (True, True), legend=on))) for on in (True, False)
    )
    assert with_legend.page == without.page
    extra = {text.text for text in texts(with_legend)} - {text.text for text in texts(without)}
    assert extra == {"Proposed", "Existing edge"}


def test_lines_touch_a_box_where_they_cross_a_side_or_lie_inside():
    box = QRectF(30, 40, 25, 10)
    corners = [box.topLeft(), box.topRight(), box.bottomRight(), box.bottomLeft()]
    sides = [QLineF(corners[at - 1], corners[at]) for at in range(4)]
    for ends in np.random.default_rng(0).uniform(0, 100, (300, 4)):
        line = QLineF(*ends)
        crosses = QLineF.IntersectionType.BoundedIntersection
        expected = box.contains(line.p1()) or any(line.intersects(s)[0] == crosses for s in sides)
        assert crossing(ends[None], box) == expected
