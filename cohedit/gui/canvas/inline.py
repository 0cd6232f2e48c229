"""A one-line field that opens on the canvas, over what it edits."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from cohedit.gui.safe_painting import safe_overrides
from cohedit.model.network import Floats


@safe_overrides
class InlineField(QLineEdit):
    def __init__(self, canvas: QWidget) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._accept: Callable[[str], object] | None = None
        self.editingFinished.connect(self.finish)
        self.hide()

    def open(
        self,
        centre: Floats,
        text: str,
        hint: str,
        accept: Callable[[str], object],
        width: int = 150,
    ) -> None:
        self.finish()
        self._accept = accept
        self.setText(text)
        self.setPlaceholderText(hint)
        # Qt hides the hint of a centred field that has the keyboard.
        self.setAlignment(Qt.AlignmentFlag.AlignCenter if text else Qt.AlignmentFlag.AlignLeft)
        self.resize(width, self.sizeHint().height())
        left = min(centre[0] - self.width() / 2, self._canvas.width() - self.width())
        top = min(centre[1] - self.height() / 2, self._canvas.height() - self.height())
        self.move(int(max(left, 0)), int(max(top, 0)))
        self.selectAll()
        self.show()
        self.setFocus()

    def finish(self) -> bool:
        """False where `accept` refuses the text, which it says by returning False."""
        accept = self._accept
        self.cancel()
        return accept is None or not self.isModified() or accept(self.text()) is not False

    def cancel(self) -> None:
        self._accept = None
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            event.accept()  # as an override, this keeps the key from Stop
            if event.type() == QEvent.Type.KeyPress:
                self.cancel()
            return True
        return super().event(event)
