"""A chart in a panel."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from cohedit.gui.canvas.labels import label_font
from cohedit.gui.pictures.painted import ShapeBrush
from cohedit.gui.plots.chart import Chart, Layout
from cohedit.gui.safe_painting import guarded
from cohedit.gui.theme import current_theme


class ChartView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.chart = Chart()
        self.setMinimumSize(150, 110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        self.setAccessibleName(chart.title)
        self.update()

    def laid_out(self) -> Layout:
        return Layout(self.chart, self.width(), self.height(), current_theme())

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.canvas))
            brush = ShapeBrush(painter)
            for shape in self.laid_out().shapes:
                list(brush.shape(shape))
            if not self.chart.series:
                painter.setFont(label_font(11))
                painter.setPen(QColor(theme.muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(12, 15, -12, 0), flags, self.chart.excuse)
