"""The two jobs that need Qt: the window and pictures. Qt is imported only when one is asked for."""

from __future__ import annotations

import ctypes
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from cohedit.errors import CoheditError

if TYPE_CHECKING:
    from cohedit.analysis.charts.chart import Chart
    from cohedit.model.demands import Demands
    from cohedit.model.design import Design
    from cohedit.model.document import Document
    from cohedit.model.network import Network
    from cohedit.model.objective import Objective
    from cohedit.model.style import Style
    from cohedit.tasks import Task

_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libdbus-1-3 libfontconfig1 libglib2.0-0 libxkbcommon0 fonts-dejavu-core"
)
_DEBIAN_X11_PACKAGES = "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxkbcommon-x11-0"


def open_window(path: Path | None) -> int:
    require_display("use a command that needs none (see cohedit --help)")
    gc.disable()  # imports leave little garbage to search for, and the window collects its own
    try:
        with _loading_qt():
            from cohedit.gui.app import run
    finally:
        gc.freeze()
        gc.enable()
    # Qt's event loop would turn Python's own answer to Ctrl+C into a traceback, and carry on.
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        return run(path)
    finally:
        signal.signal(signal.SIGINT, previous)


def picture_writer() -> Callable[
    [Network, Path, Design | None, Style, Objective, Demands], Task[tuple[str, ...]]
]:
    with _loading_qt():
        from cohedit.gui.pictures import export_network
    return export_network


def chart_writer() -> Callable[[Chart, Path], Task[tuple[str, ...]]]:
    with _loading_qt():
        from cohedit.gui.plots.exporting import export_chart
    return export_chart


def previews() -> ModuleType:
    with _loading_qt():
        import cohedit.gui.previews
    return cohedit.gui.previews


def editor() -> Callable[[Document, Sequence[str]], tuple[Document, bool]]:
    with _loading_qt():
        from cohedit.gui.guest import edit
        from cohedit.gui.pictures import running_application
    if running_application() is None:
        require_display("write a picture with cohedit.draw")
    return edit


def require_display(otherwise: str) -> None:
    """Qt aborts the process where it cannot open a window, so find that out first."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if sys.platform in ("win32", "darwin") or platform not in ("", "xcb"):
        return
    wayland = os.environ.get("WAYLAND_DISPLAY")
    if wayland and not platform and Path(os.environ.get("XDG_RUNTIME_DIR", ""), wayland).exists():
        return
    display = os.environ.get("DISPLAY")
    if not display:
        raise CoheditError(
            f"There is no display to open the window on: run cohedit on a desktop, or {otherwise}."
        )
    if sys.platform == "linux" and not _x_server_answers():
        raise CoheditError(
            f"The display {display} does not answer: correct the DISPLAY variable, or {otherwise}."
        )


def _x_server_answers() -> bool:
    with _loading_qt(_DEBIAN_X11_PACKAGES):
        xcb = ctypes.CDLL("libxcb.so.1")
        for name in ("xcb-cursor.so.0", "xcb-icccm.so.4", "xcb-keysyms.so.1", "xkbcommon-x11.so.0"):
            ctypes.CDLL(f"lib{name}")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: a server with no other client would reset just as Qt connects.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)


@contextmanager
def _loading_qt(packages: str = _DEBIAN_PACKAGES) -> Iterator[None]:
    try:
        yield
    except (ImportError, OSError) as error:
        if isinstance(error, ImportError) and str(error.name).startswith("cohedit"):
            raise
        cure = "it with `pip install PySide6-Essentials pyqtgraph qtawesome`"
        if not isinstance(error, ModuleNotFoundError) and sys.platform == "linux":
            cure = f"the package that has this library; on Debian, `apt install {packages}`"
        raise CoheditError(f"Qt cannot be loaded ({error}): install {cure}.") from error
