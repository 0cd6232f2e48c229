"""The map, its scale bar, and a background image."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColor, QImage
from PySide6.QtSvg import QSvgRenderer

from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.scene import Names, Scene
from cohedit.gui.pictures import export_network
from cohedit.gui.pictures.network import Page, draw_picture
from cohedit.gui.pictures.painted import paint_drawing
from cohedit.gui.pictures.shapes import Outline
from cohedit.gui.theme import LIGHT
from cohedit.model.geometry import project
from cohedit.model.network import Frame, Network
from cohedit.model.style import Background, Style
from cohedit.tasks import finish
from tests.gui.pictures.test_network import painted

POLES = Network.build(["a", "b"], [], positions=[(0, 89), (1, 89)], frame=Frame.GEOGRAPHIC)


def around(place, scale):
    """A map of 300 pixels with this place in its middle."""
    ((x, y),) = project(np.array([place], dtype=float), Frame.GEOGRAPHIC)
    scene = replace(Scene.of(POLES), names=Names.NONE)
    return finish(draw_picture(scene, Page(300, 300), Camera(300, 300, x, y, scale)))


@pytest.mark.parametrize("scale", [4, 15, 200, 1e7])
@pytest.mark.parametrize(
    ("place", "colour"),
    [
        ((-3.7, 40.4), LIGHT.land),  # Madrid
        ((356.3, 40.4), LIGHT.land),
        ((-6, 46), LIGHT.sea),  # the Bay of Biscay
        ((51, 42), LIGHT.sea),  # the Caspian, a lake
        ((134, -24), LIGHT.land),  # Alice Springs
        ((180, 67.5), LIGHT.land),  # Chukotka, where the data is cut in two
    ],
)
def test_places_lie_on_land_or_water_at_every_zoom(place, colour, scale):
    drawing, image = around(place, scale), QImage(300, 300, QImage.Format.Format_RGB32)
    finish(paint_drawing(drawing, image, 1))
    assert image.pixelColor(150, 150).name() == colour
    corners = np.concatenate([each.corners for each in drawing.shapes if isinstance(each, Outline)])
    assert np.abs(corners - 150).max() < 170


@pytest.mark.parametrize(("latitude", "scale"), [(0, 5), (60, 5), (-35, 300), (48, 30_000)])
def test_the_scale_bar_is_true(latitude, scale):
    *_, label, bar, credit = around((10, latitude), scale).shapes
    number, unit = label.text.replace(",", "").split()[:2]
    kilometres = np.ptp(bar.corners[:, 0]) / scale * 111.195 * math.cos(math.radians(latitude))
    assert float(number) / {"km": 1, "m": 1000}[unit] == pytest.approx(kilometres, rel=0.005)
    assert "GSHHG" in credit.text


def test_a_guessed_position_looks_guessed(tmp_path):
    network = Network.build(
        3, [(0, 1), (1, 2)], positions=[(2, 48), (13, 52), (9, 45)], frame=Frame.GEOGRAPHIC
    )
    for placed, style, expected in [
        ([1, 1, 1], Style(), {"GSHHG"}),
        ([1, 1, 0], Style(), {"GSHHG", "Position guessed", "dasharray"}),
        ([1, 1, 1], Style(map=False), set()),
    ]:
        finish(
            export_network(
                replace(network, placed=np.array(placed, bool)), tmp_path / "a.svg", None, style
            )
        )
        svg = (tmp_path / "a.svg").read_text()
        assert {
            word for word in ("GSHHG", "Position guessed", "dasharray") if word in svg
        } == expected


def test_a_background_lies_where_it_was_put_and_has_a_scale(tmp_path):
    image, buffer = QImage(20, 10, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor("black"))
    image.save(buffer, "PNG")
    style = Style(background=Background(bytes(buffer.data().data()), 0, 0, 40), unit="m")
    network = Network.build(2, [], positions=[(0, 0), (40, 20)], frame=Frame.SCREEN)
    drawing = finish(draw_picture(Scene.of(network, None, style)))
    picture, _, nodes, *_ = drawing.shapes
    assert picture.box.getCoords() == pytest.approx(nodes.centres.ravel(), abs=0.1)
    *_, label, bar = drawing.shapes
    metres = np.ptp(bar.corners[:, 0]) / picture.box.width() * 40
    assert float(label.text.removesuffix(" m")) == pytest.approx(metres, rel=0.01)
    finish(export_network(network, tmp_path / "a.svg", None, style))
    rendered = painted(drawing.page, QSvgRenderer(str(tmp_path / "a.svg")).render)
    assert rendered.pixelColor(rendered.rect().center()).lightness() < 150
    assert "background image" in finish(export_network(network, tmp_path / "a.tex", None, style))[0]
