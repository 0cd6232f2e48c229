"""Colours and icons. The hues are Okabe and Ito's, which colour-blind people can tell apart."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from cohedit.gui.icon_font import font_icon


@dataclass(frozen=True)
class Theme:
    window: str
    button: str
    canvas: str
    grid: str
    text: str
    muted: str
    edge: str
    node: str
    selection: str
    highlight: str
    proposed: str
    on_proposed: str
    added: str
    candidate: str
    demand: str
    problem: str
    bridge: str
    compared: str  # what only another run has, and edges that tuning weakens
    sea: str
    land: str
    coast: str
    border: str
    note: str
    curves: tuple[str, ...]  # of the runs on the plot

    def ink(self, name: str | int) -> str:
        """The colour of this name, or that of the run with this number."""
        if isinstance(name, int):
            return self.curves[(name - 1) % len(self.curves)]
        return str(getattr(self, name))


LIGHT = Theme(
    window="#f1f3f5",
    button="#f8f9fa",
    canvas="#ffffff",
    grid="#d5dae0",
    text="#1c2229",
    muted="#626c77",
    edge="#8b96a2",
    node="#0072b2",
    selection="#56b4e9",
    highlight="#0072b2",
    proposed="#d55e00",
    on_proposed="#ffffff",
    added="#009e73",
    candidate="#b8578d",
    demand="#1a9bc7",
    problem="#b3261e",
    bridge="#e0218a",
    compared="#7a4fd1",
    sea="#e6eef5",
    land="#fdfcfa",
    coast="#bfcedb",
    border="#d6d3cc",
    note="#fffbe8",
    curves=("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#b08900", "#7a4fd1", "#3b444e"),
)
DARK = Theme(
    window="#272b31",
    button="#343941",
    canvas="#191c20",
    grid="#3a4048",
    text="#e6e9ed",
    muted="#9ba4af",
    edge="#6f7a87",
    node="#56b4e9",
    selection="#e4f4ff",
    highlight="#1f6fa5",
    proposed="#ffa033",
    on_proposed="#191c20",
    added="#22c49a",
    candidate="#dd93bc",
    demand="#4fc3e8",
    problem="#ff8a80",
    bridge="#ff6ec7",
    compared="#b39bff",
    sea="#14181d",
    land="#22272d",
    coast="#36404b",
    border="#3d444d",
    note="#33322a",
    curves=("#ffa033", "#56b4e9", "#22c49a", "#dd93bc", "#b8e2ff", "#f0e442", "#8f9cff", "#c5ccd4"),
)


def theme_named(name: str) -> Theme:
    """'light', 'dark', or anything else for the system's choice."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return {"light": LIGHT, "dark": DARK}.get(name, DARK if system_is_dark else LIGHT)


def current_theme() -> Theme:
    """The application's palette is the one record of the theme, shared by all windows."""
    return DARK if QGuiApplication.palette().base().color().lightness() < 128 else LIGHT


def apply_theme(theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.button), QColor(theme.window))
    colours = {
        theme.canvas: (role.Base, role.ToolTipBase),
        theme.window: (role.AlternateBase,),
        theme.text: (role.Text, role.WindowText, role.ButtonText, role.ToolTipText),
        theme.muted: (role.PlaceholderText,),
        theme.highlight: (role.Highlight, role.Accent),
        theme.node: (role.Link,),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(role.HighlightedText, QColor("white"))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.muted, 0.7))
    QApplication.setPalette(palette)
    if theme is DARK:  # an empty box would vanish, as its rim is as dark as the window
        palette.setColor(role.Base, QColor(blend(theme.button, theme.muted, 0.3)))
    for kind in ("QCheckBox", "QRadioButton"):
        QApplication.setPalette(palette, kind)  # type: ignore[arg-type]


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def blend(colour: str, other: str, share: float) -> str:
    """The colour with this share of the other."""
    levels = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(own + share * (theirs - own)) for own, theirs in levels).hex()


def icon(name: str, colour: str | None = None) -> QIcon:
    """A Material Design icon in the present theme's colours."""
    theme = current_theme()
    return font_icon(name, QColor(colour or theme.text), faded(theme.muted, 0.5))
