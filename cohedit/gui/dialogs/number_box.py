"""The spin box for every number that has arrows, and the dialog that holds such boxes."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QShowEvent, QValidator
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QWidget

from cohedit.errors import CoheditError
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.widgets import opens_a_menu, plain_label
from cohedit.model.typed_numbers import parse_number, parse_whole

LARGEST_SEED = 2**31 - 1


@safe_overrides
class NumberBox(QDoubleSpinBox):
    """Reads numbers as the text fields do. A refused text goes back to the old value.

    Qt's own boxes drop the keys that they dislike, so that 2k becomes 2 without a word.
    """

    refused = Signal(CoheditError)

    def __init__(
        self, what: str, least: float, most: float, decimals: int = 0, unit: str = ""
    ) -> None:
        """`what` names the number in a refusal."""
        super().__init__()
        self._what = what
        self.setDecimals(decimals)
        self.setRange(least, most)
        self.setSuffix(unit and f" {unit}")
        self.setKeyboardTracking(False)

    @property
    def whole(self) -> int:
        return round(self.value())

    def finish(self) -> bool:
        """Takes what was typed. False where it was refused."""
        try:
            value = self._read(self.text())
        except CoheditError as error:
            self.setValue(self.value())
            self.refused.emit(error)
            return False
        self.setValue(value)
        return True

    def _read(self, text: str) -> float:
        for _ in ("the box's own", "typed as well"):
            text = text.strip().removeprefix(self.prefix().strip())
            text = text.removesuffix(self.suffix().strip()).strip()
        least, most, decimals = self.minimum(), self.maximum(), self.decimals()
        if self.specialValueText() and text.lower() in ("", self.specialValueText()):
            return least
        if not decimals:
            return parse_whole(text, self._what, round(least), round(most))
        value = parse_number(text, self._what)
        if not least <= value <= most:
            raise CoheditError(
                f"{self._what} must lie between {least:,.10g} and {most:,.10g}, "
                f"and “{text}” does not."
            )
        if round(value, decimals) != value:
            raise CoheditError(
                f"{self._what} goes in steps of {10**-decimals:g}, and “{text}” lies between two."
            )
        return value

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        try:
            self._read(text)
        except CoheditError:
            return QValidator.State.Intermediate, text, position
        return QValidator.State.Acceptable, text, position

    def fixup(self, text: str) -> str:
        return text  # Qt would drop the commas, and make 15 of 1,5

    def valueFromText(self, text: str) -> float:
        try:
            return self._read(text)
        except CoheditError:
            return self.value()

    def textFromValue(self, value: float) -> str:
        return f"{value:.{self.decimals()}f}"  # with a point in any locale, as all our figures

    def stepBy(self, steps: int) -> None:
        if self.finish():
            super().stepBy(steps)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A refusal keeps Return from the dialog's default button.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or self.finish():
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if not opens_a_menu(event):
            self.finish()
            super().focusOutEvent(event)


@safe_overrides
class NumberDialog(QDialog):
    """Stays open, and says why, when the number that is being typed is refused."""

    def __init__(self, parent: QWidget, verb: str) -> None:
        """`buttons` and `refusal` are for the subclass to lay out."""
        super().__init__(parent)
        self.refusal = plain_label()
        self.refusal.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._go = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        for button in self.buttons.buttons():
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves the typing to `accept`

    def showEvent(self, event: QShowEvent) -> None:
        self._go.setDefault(True)  # before the buttons are laid out, Qt would still choose Cancel
        super().showEvent(event)

    def watched(self, box: NumberBox) -> NumberBox:
        box.refused.connect(self._show_refusal)
        box.lineEdit().textEdited.connect(self.refusal.hide)
        return box

    def _show_refusal(self, error: CoheditError) -> None:
        self.refusal.setText(f"⚠ {error}")
        self.refusal.show()

    def accept(self) -> None:
        if all(box.finish() for box in self.findChildren(NumberBox)):
            super().accept()
