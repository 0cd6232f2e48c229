"""The small pictures of a design that a notebook shows. They need no display."""

from cohedit.analysis.charts.chart import Chart
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.pictures import drawing_application, scene_svg
from cohedit.gui.pictures.svg import svg_text
from cohedit.gui.plots.paper import chart_drawing
from cohedit.model.design import Design
from cohedit.model.layouts import complete_positions
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.tasks import Task


def network_svg(network: Network, design: Design | None, objective: Objective) -> Task[str]:
    with drawing_application():
        network = yield from complete_positions(network)
        scene = Scene.of(network, design, None, objective, objective.demands)
        return (yield from scene_svg(scene, 480, 380))


def chart_svg(chart: Chart) -> Task[str]:
    with drawing_application():
        return (yield from svg_text(chart_drawing(chart, 340, 260)))
