"""The Style panel: what colours, sizes, shapes and labels show, and what lies under the network."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QMenu, QSizePolicy, QToolButton, QWidget

from cohedit.gui.canvas.look_menus import fill_look_menu
from cohedit.gui.canvas.placing import ID
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.number_box import NumberBox
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon
from cohedit.gui.widgets import Choice, Field, flat_button, form, heading, side_by_side
from cohedit.model.looks.channels import CHANNELS, COLOURS, columns, unasked_attribute
from cohedit.model.network import LABEL, Frame
from cohedit.model.style import LABEL_SIZES, Encoding, Scale
from cohedit.model.typed_numbers import parse_number, parse_positive

if TYPE_CHECKING:
    from cohedit.gui.actions import Actions

_AUTOMATIC, _ALIKE = 0, 1  # no attribute has such a name
_SCALES = {
    Scale.AUTOMATIC: ("Automatic scale", "Text and a few numbers are categories."),
    Scale.CATEGORY: ("By category", "Each value has a look of its own."),
    Scale.AMOUNT: ("By amount", "From the least number to the greatest."),
}
_IMAGES = {"Images": (".png", ".jpg", ".jpeg", ".svg", ".bmp")}
_PLACE = {"left": "Left x", "top": "Top y", "width": "Width"}


def _offer(choice: Choice, fixed: dict[Any, str], names: Iterable[str], shown: Any) -> None:
    """An attribute that the network has lost stays in the list while the style names it."""
    titles = fixed | {name: name for name in names}
    titles.setdefault(shown, f"{shown} (missing)")
    choice.offer({value: (title, "") for value, title in titles.items()})
    choice.show_value(shown)


class StylePanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace, self._styling = workspace, workspace.styling
        self._form = form(self)
        self.attributes: dict[str, Choice] = {}
        self.scales: dict[str, Choice] = {}
        self.brushes: dict[str, QToolButton] = {}
        self.labels: dict[str, Choice] = {}
        for kind in ("node", "edge"):
            self._form.addRow(heading(f"{kind.title()}s"))
            for name, channel in CHANNELS.items():
                if channel.kind == kind:
                    self._add_channel(name)
            self.labels[kind] = Choice({}, self._changing("Labels", f"{kind}_label"))
            self._form.addRow("Label", self.labels[kind])
        self._add_picture(actions)
        workspace.document.changed.connect(self._follow)
        workspace.document.selection_changed.connect(self._show_brushes)
        workspace.view.changed.connect(self._show_brushes)
        self._show()

    def _changing(self, name: str, field: str) -> Callable[[Any], None]:
        return lambda value: self._styling.change(name, **{field: value})

    def _add_channel(self, name: str) -> None:
        self.attributes[name] = Choice({}, partial(self._encode, name))
        self.scales[name] = Choice(_SCALES, partial(self._rescale, name))
        brush = self.brushes[name] = flat_button()
        brush.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        brush.setMenu(menu := QMenu(brush))
        menu.aboutToShow.connect(partial(fill_look_menu, menu, self._workspace, name))
        self._form.addRow(CHANNELS[name].title, side_by_side(self.attributes[name], brush))
        self._form.addRow("", self.scales[name])

    def _add_picture(self, actions: Actions) -> None:
        self.label_size = NumberBox("The text size", LABEL_SIZES[0], LABEL_SIZES[-1], unit="px")
        self.label_size.refused.connect(self._workspace.notices.fail)
        self.label_size.valueChanged.connect(
            lambda size: self._styling.change("Text Size", "text size", label_size=round(size))
        )
        self.map = QCheckBox("Land, coasts and borders")
        self.map.clicked.connect(lambda: self._styling.change("Map", map=self.map.isChecked()))
        self.demands = QCheckBox("Draw as arcs")
        self.demands.clicked.connect(
            lambda: self._styling.change("Draw Demands", demands=self.demands.isChecked())
        )
        tip = "The unit of x and y, such as m. With one, the picture has a scale bar."
        self.unit = Field(self._workspace, self._changing("Unit", "unit"), "none", tip)
        self._form.addRow(heading("Picture"))
        self._form.addRow("Text", self.label_size)
        self._form.addRow("Map", self.map)
        self._form.addRow("Demands", self.demands)
        self._form.addRow("Unit", self.unit)
        self._add_background()
        tools = [actions.button(key) for key in ("add_note", "tool_tidy")]
        for button in tools:
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._form.addRow(side_by_side(*tools))

    def _add_background(self) -> None:
        self.image = QToolButton()
        self.image.setToolTip("A picture under the network, such as a floor plan.")
        self.image.clicked.connect(self._choose_image)
        self.remove = flat_button("Remove")
        self.remove.clicked.connect(lambda: self._styling.change("Remove Image", background=None))
        self.image.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._images = side_by_side(self.image, self.remove)
        self._form.addRow("Image", self._images)
        self.place = {side: Field(self._workspace, partial(self._place, side)) for side in _PLACE}
        for side, title in _PLACE.items():
            self._form.addRow(title, self.place[side])
        self.carry = QCheckBox("Carry the nodes along")
        self.carry.setToolTip("To give a traced drawing its true size: tick this, then set Width.")
        self._form.addRow("", self.carry)

    def _encode(self, channel: str, choice: str | int) -> None:
        attribute = choice if isinstance(choice, str) else None
        self._styling.encode(channel, None if choice == _AUTOMATIC else Encoding(attribute))

    def _rescale(self, channel: str, scale: Scale) -> None:
        encoding = self._styling.style.encodings[channel]
        self._styling.encode(channel, replace(encoding, scale=scale))

    def _choose_image(self) -> None:
        path = asking.path_to_open(self, "Background Image", _IMAGES)
        if path is not None and self._workspace.attempt(
            lambda: self._styling.load_background(path)
        ):
            self._workspace.view.reveal_requested.emit(None)

    def _sign(self, side: str) -> int:
        return -1 if side == "top" and self._workspace.document.network.frame is Frame.PLANE else 1

    def _place(self, side: str, text: str) -> None:
        parse = parse_positive if side == "width" else parse_number
        value: Any = self._sign(side) * parse(text, f"The image's {side}", side == "width")
        if (background := self._styling.style.background) is not None:
            placed = replace(background, **{side: value})
            self._styling.place_background(placed, self.carry.isChecked())
            self._workspace.view.reveal_requested.emit(None)

    def _follow(self, difference: Difference) -> None:
        if difference.style or difference.network or difference.objective or difference.demands:
            self._show()

    def _show(self) -> None:
        network, style = self._workspace.document.network, self._styling.style
        for name, channel in CHANNELS.items():
            encoding, own = style.encodings.get(name), columns(network, channel.kind)
            unasked = unasked_attribute(network, style, name)
            fixed: dict[Any, str] = {
                _AUTOMATIC: f"Automatic: {unasked}" if unasked else "Automatic",
                _ALIKE: "All alike",
            }
            shown = _AUTOMATIC if encoding is None else encoding.attribute or _ALIKE
            _offer(self.attributes[name], fixed, own, shown)
            self.scales[name].show_value(encoding.scale if encoding else Scale.AUTOMATIC)
            self._form.setRowVisible(
                self.scales[name], shown not in fixed and channel.categories is COLOURS
            )
        names = [name for name in network.node_attributes if name != LABEL]
        _offer(self.labels["node"], {None: "Name", ID: "Id"}, names, style.node_label)
        _offer(self.labels["edge"], {None: "Weight"}, network.edge_attributes, style.edge_label)
        with QSignalBlocker(self.label_size):
            self.label_size.setValue(style.label_size)
        self.map.setChecked(style.map)
        self.demands.setChecked(self._workspace.document.content.draws_demands)
        self._form.setRowVisible(self.demands, bool(self._workspace.document.content.demands))
        self.unit.show_value(style.unit)
        geographic, background = network.frame is Frame.GEOGRAPHIC, style.background
        self._form.setRowVisible(self.map, geographic)
        self._form.setRowVisible(self.unit, not geographic)
        self._form.setRowVisible(self._images, background is not None or not geographic)
        self.image.setText("Choose…" if background is None else "Replace…")
        self.remove.setVisible(background is not None)
        for widget in (*self.place.values(), self.carry):
            self._form.setRowVisible(widget, background is not None and not geographic)
        for side, field in self.place.items() if background else ():
            field.show_value(self._sign(side) * getattr(background, side) + 0.0)
        self._show_brushes()

    def _show_brushes(self) -> None:
        for name, brush in self.brushes.items():
            channel, chosen = CHANNELS[name], bool(len(self._styling.selected(name)))
            brush.setIcon(icon("palette-outline"))
            brush.setEnabled(chosen)
            what = f"{channel.title.lower()} of the selected {channel.kind}s"
            brush.setToolTip(f"Set the {what}." + (" None is selected." if not chosen else ""))
