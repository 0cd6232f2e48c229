"""A chart as a picture file, without a window."""

from pathlib import Path

from cohedit.analysis.charts.chart import Chart
from cohedit.gui.pictures import drawing_application
from cohedit.gui.pictures.files import write_picture
from cohedit.gui.plots.paper import PLOT_SHAPE, PLOT_WIDTH, chart_drawing, titled
from cohedit.tasks import Task, call


def export_chart(chart: Chart, path: Path) -> Task[tuple[str, ...]]:
    with drawing_application():
        size = PLOT_WIDTH, PLOT_SHAPE * PLOT_WIDTH
        draw = call("Drawing the plot", lambda: chart_drawing(titled(chart, ""), *size))
        return (yield from write_picture(draw, path))
