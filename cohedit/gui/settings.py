"""What cohedit remembers between runs."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

_MOST_RECENT = 10


def home() -> Path:
    """The folder for settings and recovery copies. COHEDIT_HOME moves it."""
    chosen = os.environ.get("COHEDIT_HOME")
    place = QStandardPaths.StandardLocation.GenericDataLocation
    return Path(chosen) if chosen else Path(QStandardPaths.writableLocation(place), "cohedit")


def settings() -> QSettings:
    return QSettings(str(home() / "settings.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    stored = settings().value("recent") or []
    return [Path(name) for name in ([stored] if isinstance(stored, str) else stored)]


def remember_file(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_files()])
    settings().setValue("recent", [str(each) for each in paths][:_MOST_RECENT])


def last_folder() -> Path:
    folder = Path(str(settings().value("folder", ".")))
    return folder.absolute() if folder.is_dir() else Path.cwd()


def remember_folder(folder: Path) -> None:
    settings().setValue("folder", str(folder))
