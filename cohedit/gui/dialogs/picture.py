"""Shows a picture as it will be exported, beside the choices that shape it."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QWidget,
)

from cohedit.formats.values import to_float
from cohedit.gui.canvas.camera import Camera
from cohedit.gui.canvas.scene import Names, RuleMarks, Scene
from cohedit.gui.dialogs.number_box import NumberBox, NumberDialog
from cohedit.gui.jobs import Worker
from cohedit.gui.pictures.network import Page, draw_picture, plain
from cohedit.gui.pictures.painted import paint_drawing
from cohedit.gui.pictures.shapes import POINTS_PER_PIXEL, Drawing
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.settings import settings
from cohedit.gui.theme import DARK, LIGHT
from cohedit.gui.widgets import Choice, form, plain_label
from cohedit.model.constraints import Constraints
from cohedit.tasks import Task

_PIXELS_PER_MM = 96 / 25.4
_CUSTOM = "Custom"
# Each with a font in points that can be read at that size.
_SIZES = {
    "Fit the content": (Page(), 9.0),
    "Slide, 16:9": (Page(1280, 720, (True, True)), 11.0),
    "Slide, 4:3": (Page(960, 720, (True, True)), 11.0),
    "Paper column, 88 mm": (Page(88 * _PIXELS_PER_MM, 420, (True, False)), 6.5),
    "Paper width, 180 mm": (Page(180 * _PIXELS_PER_MM, 560, (True, False)), 7.5),
}
_NAMES = {
    Names.ALL: ("All", "Every node is named, even where names must overlap."),
    Names.FITTING: ("Those that fit", ""),
    Names.ENDS: ("Ends of the proposal", ""),
    Names.NONE: ("None", ""),
}


def _stored(name: str) -> str:
    return str(settings().value(f"picture_{name}", ""))


def _restore(box: NumberBox, name: str) -> bool:
    """False where nothing is stored that the box takes."""
    value = to_float(_stored(name))
    if fits := box.minimum() <= value <= box.maximum():
        box.setValue(value)
    return fits


@safe_overrides
class PictureDialog(NumberDialog):
    """The size, the font and the title, which every picture has. An export stores the options."""

    def __init__(
        self, parent: QWidget, what: str, draw: Callable[[Page, str], Task[Drawing]]
    ) -> None:
        super().__init__(parent, "Export…")
        self.setWindowTitle(f"Export {what}")
        self._draw = draw
        self._worker = Worker(self)
        self._timer = QTimer(self, singleShot=True, interval=60)
        self._timer.timeout.connect(self._render)
        self.sizes = Choice({name: (name, "") for name in (*_SIZES, _CUSTOM)}, self.choose_size)
        self.sides = [NumberBox(f"The {side}", 30, 1200, unit="mm") for side in ("width", "height")]
        self.points = NumberBox("The font size", 4, 36, decimals=1, unit="pt")
        self.points.setSingleStep(0.5)
        self.title = QLineEdit(placeholderText="none")
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.notes = plain_label(muted=True)
        self.form = form(choices := QWidget())
        choices.setFixedWidth(270)
        self.form.addRow("Size", self.sizes)
        for name, box in zip(("Width", "Height", "Font"), (*self.sides, self.points), strict=True):
            box.valueChanged.connect(self.refresh if box is self.points else self._customise)
            self.form.addRow(name, self.watched(box))
        self.form.addRow(self.refusal)
        self.form.addRow("Title", self.title)
        self.title.textChanged.connect(self.refresh)
        layout = QGridLayout(self)
        for widget, row, column in (
            (self.preview, 0, 0),
            (choices, 0, 1),
            (self.notes, 1, 0),
            (self.buttons, 1, 1),
        ):
            layout.addWidget(widget, row, column)
        layout.setRowStretch(0, 1)
        layout.setColumnStretch(0, 1)
        self.resize(QSize(1100, 620).boundedTo(self.screen().availableSize() * 0.9))
        # An option that the user never touched is not stored, and goes on following the window.
        self._touched: dict[str, object] = {}
        self._restore_size()
        self.sizes.activated.connect(lambda: self._touch("points", ""))
        self.points.valueChanged.connect(lambda points: self._touch("points", points))

    def _touch(self, name: str, value: object) -> None:
        self._touched[name] = value

    def _restore_size(self) -> None:
        last = _stored("size")
        self.choose_size(last if last in _SIZES else next(iter(_SIZES)))
        if last == _CUSTOM and all(map(_restore, self.sides, ("width", "height"))):
            self.choose_size(_CUSTOM)
        self._font_restored = _restore(self.points, "points")

    @property
    def settled(self) -> bool:
        return not (self._timer.isActive() or self._worker.busy)

    def page(self) -> Page:
        width, height = (side.value() * _PIXELS_PER_MM for side in self.sides)
        page = _SIZES.get(self.sizes.currentData(), (Page(width, height, (True, True)),))[0]
        return replace(page, font_size=self.points.value() / POINTS_PER_PIXEL)

    def drawing(self) -> Task[Drawing]:
        return self._draw(self.page(), self.title.text().strip())

    def refresh(self) -> None:
        self._timer.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refresh()

    def done(self, result: int) -> None:
        self._timer.stop()
        self._worker.close()
        if result == self.DialogCode.Accepted:
            width, height = (side.value() for side in self.sides)
            size = {"size": self.sizes.currentData(), "width": width, "height": height}
            if size["size"] == _CUSTOM:  # which has no font of its own
                size["points"] = self.points.value()
            stored = settings()
            for name, value in (self._touched | size).items():
                stored.setValue(f"picture_{name}", str(value))
        super().done(result)

    def choose_size(self, name: str) -> None:
        self.sizes.show_value(name)
        if name in _SIZES:
            self.points.setValue(_SIZES[name][1])
        self.refresh()

    def _customise(self) -> None:
        self.choose_size(_CUSTOM)

    def _render(self) -> None:
        task = _previewed(self.drawing(), self.preview.size(), self.devicePixelRatioF())
        self._worker.start(task, self._show, lambda error: self.notes.setText(str(error)))

    def _show(self, result: tuple[Drawing, QImage]) -> None:
        drawing, image = result
        self.preview.setPixmap(QPixmap.fromImage(image))
        self.notes.setText(" ".join(drawing.notes))
        for box, side in zip(
            self.sides, (drawing.page.width(), drawing.page.height()), strict=True
        ):
            if self.sizes.currentData() != _CUSTOM:
                with QSignalBlocker(box):
                    box.setValue(side * drawing.scale / _PIXELS_PER_MM)


def _previewed(draw: Task[Drawing], room: QSize, ratio: float) -> Task[tuple[Drawing, QImage]]:
    drawing = yield from draw
    page = drawing.page.size()
    scale = ratio * min(
        room.width() / page.width(), room.height() / page.height(), 2 * drawing.scale
    )
    image = QImage((page * scale).toSize().expandedTo(QSize(1, 1)), QImage.Format.Format_RGB32)
    yield from paint_drawing(drawing, image, scale)
    image.setDevicePixelRatio(ratio)
    return drawing, image


class NetworkPictureDialog(PictureDialog):
    """Also what a picture of the network shows."""

    def __init__(self, parent: QWidget, scene: Scene, view: Camera | None, legend: bool) -> None:
        """`view` is the canvas's camera, where it shows only a part."""
        super().__init__(parent, "Picture", self._draw_network)
        self._scene, self._view = scene, view
        self.title.setText(scene.style.title)
        if self.sizes.currentIndex() == 0 and not self._font_restored:
            with QSignalBlocker(self.points):
                self.points.setValue(scene.style.label_size * POINTS_PER_PIXEL)
        self.names = Choice(_NAMES, self._choose_names)
        self.names.show_value(Names.__members__.get(_stored("names"), scene.names))
        self.form.addRow("Names", self.names)
        self.plain = self._remembered("plain", "Plain, for papers", False)
        self.plain.setToolTip("Straight edges of one width, with no weights or step numbers.")
        self.part = self._option("Only the part in view", view is not None, view is not None)
        self.legend = self._remembered("legend", "Legend", legend)
        self.weights = self._remembered("weights", "Edge labels", scene.weights)
        self.form.setRowVisible(self.weights, not self.plain.isChecked())
        self.plain.toggled.connect(lambda on: self.form.setRowVisible(self.weights, not on))
        self.constraints = self._remembered(
            "constraints", "Constraints", False, scene.rules.constraints != Constraints()
        )
        self.dark = self._remembered("dark", "Dark background", False)

    def _choose_names(self, names: Names) -> None:
        self._touch("names", names.name)
        self.refresh()

    def _remembered(self, name: str, title: str, usual: bool, offered: bool = True) -> QCheckBox:
        box = self._option(title, {"True": True, "False": False}.get(_stored(name), usual), offered)
        box.toggled.connect(lambda checked: self._touch(name, checked))
        return box

    def _option(self, title: str, checked: bool, offered: bool = True) -> QCheckBox:
        box = QCheckBox(title)
        box.setChecked(checked)
        box.toggled.connect(self.refresh)
        self.form.addRow("", box)
        self.form.setRowVisible(box, offered)
        return box

    def _draw_network(self, page: Page, title: str) -> Task[Drawing]:
        scene, none = self._scene, RuleMarks(self._scene.network, Constraints())
        scene = replace(
            scene,
            figure=replace(scene.figure, style=replace(scene.style, title=title)),
            rules=scene.rules if self.constraints.isChecked() else none,
            names=Names(self.names.currentData()),
            weights=self.weights.isChecked(),
        )
        scene = plain(scene) if self.plain.isChecked() else scene
        page = replace(
            page, legend=self.legend.isChecked(), theme=DARK if self.dark.isChecked() else LIGHT
        )
        return draw_picture(scene, page, self._view if self.part.isChecked() else None)
