"""Where the top-level folders resources and docs are, however cohedit was installed."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource_path(name: str) -> Path:
    # A wheel has the folder as cohedit/data. A PyInstaller bundle, which sets __file__ to a place
    # inside itself, may have it there or beside the package, as a checkout does.
    packaged = _PACKAGE / "data"
    return (packaged if packaged.is_dir() else _PACKAGE.parent / "resources") / name


def manual_folder() -> Path:
    packaged = _PACKAGE / "data" / "docs"
    return packaged if packaged.is_dir() else _PACKAGE.parent / "docs"
