"""Icons from the Material Design font that QtAwesome ships.

Only its files are read. Importing it would load eleven other fonts and set up every class of Qt,
which is a third of the wait for the first window.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QIconEngine, QPainter, QPixmap

from cohedit.gui.safe_painting import guarded, safe_overrides

_PACKAGE, _FILES = "qtawesome", "materialdesignicons6-webfont"
_GLYPH_SHARE = 0.875  # of the icon's height


def _file(suffix: str) -> Path:
    spec = find_spec(_PACKAGE)
    for folder in (spec and spec.submodule_search_locations) or ():
        for path in Path(folder, "fonts").glob(f"{_FILES}*{suffix}"):
            return path
    raise ModuleNotFoundError(f"No icon font in a module named '{_PACKAGE}'", name=_PACKAGE)


def _family() -> str:
    """The font goes with the application, so that is where its name is kept."""
    application = QCoreApplication.instance()
    assert application is not None
    if application.property(_FILES) is None:
        font = QFontDatabase.addApplicationFontFromData(_file(".ttf").read_bytes())
        application.setProperty(_FILES, "".join(QFontDatabase.applicationFontFamilies(font)[:1]))
    return str(application.property(_FILES))


@cache
def _code_points() -> dict[str, str]:
    """By the icon's name, in hexadecimal."""
    return dict(json.loads(_file(".json").read_bytes()))


def font_icon(name: str, colour: QColor, disabled: QColor) -> QIcon:
    return QIcon(_Glyph(chr(int(_code_points()[name], 16)), colour, disabled))


@safe_overrides
class _Glyph(QIconEngine):
    """Draws its character anew at each size, so that it is sharp on any screen."""

    def __init__(self, character: str, colour: QColor, disabled: QColor) -> None:
        super().__init__()
        self._character, self._colour, self._disabled = character, colour, disabled

    @guarded
    def paint(self, painter: QPainter, box: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        font = QFont(_family())
        font.setPixelSize(max(round(_GLYPH_SHARE * box.height()), 1))
        painter.save()
        painter.setFont(font)
        painter.setPen(self._disabled if mode == QIcon.Mode.Disabled else self._colour)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self._character)
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        if not pixmap.isNull():
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap
