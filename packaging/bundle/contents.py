"""What goes into the bundle, and what stays out."""

import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath

# As PyInstaller lists a file: its name in the bundle, its source, and its kind.
Entry = tuple[str, str, str]

# Tells the Finder to open documents with cohedit.
MAC_DOCUMENT_TYPES = {
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "cohedit document",
            "CFBundleTypeExtensions": ["cohedit"],
            "CFBundleTypeRole": "Editor",
            "LSHandlerRank": "Owner",
        }
    ]
}

# Libraries import these inside functions that cohedit never calls, or can do without them.
UNUSED_MODULES = [
    *("_hashlib", "_ssl", "_uuid", "curses", "readline", "sqlite3", "ssl", "tkinter"),
    *("_distutils_hack", "pkg_resources", "setuptools"),
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools"),
    *("scipy.integrate", "scipy.interpolate", "scipy.signal", "scipy.stats"),
]

_UNUSED_FILES = re.compile(
    r"""PySide6/(Qt/)?translations/
    | /plugins/(egldeviceintegrations|generic|networkinformation|styles|tls)/
    | /plugins/imageformats/(?!(lib)?q(svg|jpeg))
    | /plugins/platforms/(lib)?q(direct2d|eglfs|linuxfb|minimal|vkkhrdisplay|vnc)
    | virtualkeyboard | opengl32sw
    | Qt6?(EglFS|EglFs|Network|Pdf|Qml|Quick|VirtualKeyboard)
    | direct_url\.json  # names the folder that it was built in
    """,
    re.VERBOSE,
)

# Linux desktops may lack these, or have another version. Every other system library (X11, fonts,
# GL, GTK, the C++ runtime) has to match the user's drivers and settings, so theirs is used.
_CARRIED_LIBRARIES = re.compile(
    r"lib(bz2|expat|ffi|lzma|mpdec|xcb-(cursor|icccm|image|keysyms|render-util|util))\.so"
)


def needed(
    entries: Iterable[Entry], is_from_system: Callable[[str], bool], platform: str = sys.platform
) -> list[Entry]:
    def is_needed(name: str, source: str, kind: str) -> bool:
        # A link's source is its target in the bundle, and it goes where that goes.
        place = source if kind == "SYMLINK" else name
        if _UNUSED_FILES.search(PurePath(place).as_posix()):
            return False
        if platform == "linux" and kind == "BINARY" and is_from_system(source):
            return bool(_CARRIED_LIBRARIES.match(name))
        return True

    return [entry for entry in entries if is_needed(*entry)]


def map_files() -> list[tuple[str, str]]:
    """Each with its folder in the bundle. The package holds seven times as much."""
    from cohedit.gui.canvas import atlas

    return [(str(path), atlas.DATA_PACKAGE.replace(".", "/")) for path in atlas.data_files()]


def executables(platform: str = sys.platform) -> dict[str, bool]:
    """Their names, and whether each has a console."""
    if platform == "win32":  # where a program either prints, or opens with no console beside it
        return {"cohedit": True, "cohedit-gui": False}
    return {"cohedit": platform != "darwin"}


def draw_icon(folder: Path, platform: str = sys.platform) -> str | None:
    """The executables' icon. On Linux they have none: the desktop entry names it."""
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    from cohedit.resources import resource_path

    kinds = {"win32": ("cohedit.ico", 256), "darwin": ("cohedit.icns", 512)}
    if platform not in kinds:
        return None
    name, side = kinds[platform]
    reader = QImageReader(str(resource_path("cohedit.svg")))
    reader.setScaledSize(QSize(side, side))
    if not reader.read().save(str(folder / name)):
        raise SystemExit(f"Qt could not write the icon {folder / name}.")
    return str(folder / name)
