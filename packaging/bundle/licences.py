"""Traces every bundled file to its package, and gathers those packages' licence texts."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib.metadata import Distribution, distribution, distributions
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from contents import Entry

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|authors|\.spdx$", re.IGNORECASE)

_QT = (
    "Qt and PySide6, copyright The Qt Company Ltd. and other contributors, are used unchanged "
    "under the LGPL 3.0. They are separate shared libraries, which you may replace. Their source "
    "is at https://download.qt.io/official_releases/, and the notices for the code of others "
    "inside Qt (ICU among it) are at https://doc.qt.io/qt-6/licenses-used-in-qt.html."
)
_FONTS = (
    "Its icon fonts: Font Awesome and Elusive Icons (OFL-1.1), Material Design Icons and Remix "
    "Icon (Apache-2.0), Phosphor (MIT), and Microsoft's Codicons (CC-BY-4.0)."
)
# These wheels lack texts that apply to them: a remark, and the texts by their SPDX names.
_SUPPLEMENTS = {
    "pyside6_essentials": (_QT, ("LGPL-3.0", "GPL-3.0", "ICU")),
    "shiboken6": ("Part of PySide6, under the same terms.", ("LGPL-3.0", "GPL-3.0")),
    "qtawesome": (_FONTS, ("OFL-1.1", "Apache-2.0", "MIT", "CC-BY-4.0")),
    "numpy": ("Its libquadmath, where present, is under the LGPL 2.1.", ("LGPL-2.1",)),
    "scipy": ("Its libquadmath, where present, is under the LGPL 2.1.", ("LGPL-2.1",)),
}


class Component(NamedTuple):
    name: str
    texts: dict[str, bytes]
    remark: str = ""


class Origins:
    """Tells a file of a Python package from one of Python itself and one of the system."""

    def __init__(self) -> None:
        self._packages = {
            Path(str(file.locate())).resolve(): name
            for package in distributions()
            for name in [package.name]
            for file in package.files or ()
        }

    def package(self, source: str) -> str | None:
        return self._packages.get(Path(source).resolve())

    def is_from_system(self, source: str) -> bool:
        path = Path(source).resolve()
        # A Linux distribution's Python shares its prefix with every other library.
        home = sysconfig.get_path("stdlib") if sys.platform == "linux" else sys.base_prefix
        of_python = path.is_relative_to(Path(home).resolve()) or path.name.startswith("libpython")
        return not of_python and self.package(source) is None


def standard_text(name: str) -> bytes:
    return (files("spdx") / "data" / f"{name}.txt").read_bytes()


def of_package(package: Distribution) -> Component:
    texts = {
        "/".join(file.parts[1:]).removeprefix("licenses/"): file.read_binary()
        for file in package.files or ()
        if file.parts[0].endswith(".dist-info") and _LICENCE_FILE.search(file.name)
    }
    remark, names = _SUPPLEMENTS.get(package.name.lower().replace("-", "_"), ("", ()))
    texts |= {f"{name}.txt": standard_text(name) for name in names}
    return Component(f"{package.name}-{package.version}", texts, remark)


def of_python() -> Component:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    texts = _read(place / "LICENSE.txt" for place in places)
    return Component(f"Python-{platform.python_version()}", texts)


def of_system_library(library: Path) -> Component:
    library = library.resolve()
    # dpkg may know a file of /usr/lib by its older name in /lib.
    owners = _ask("dpkg-query", "--search", f"*/{library.parent.name}/{library.name}")
    places = [Path("/usr/share/doc", line.split(":")[0], "copyright") for line in owners]
    places += map(Path, _ask("rpm", "--query", "--licensefiles", "--file", str(library)))
    for owner in _ask("pacman", "-Qqo", str(library)):
        places += Path("/usr/share/licenses", owner).glob("*")
    if "Cellar" in library.parts:  # Homebrew
        places += [path for path in library.parents[1].iterdir() if _LICENCE_FILE.search(path.name)]
    texts = _read(places)
    # Debian's notices point to the longer texts.
    cited = re.findall(rb"/usr/share/common-licenses/[\w.-]*\w", b" ".join(texts.values()))
    return Component(library.name, texts | _read(Path(path.decode()) for path in cited))


def _read(paths: Iterable[Path]) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in paths if path.is_file()}


def _ask(*command: str) -> list[str]:
    if not shutil.which(command[0]):
        return []
    answer = subprocess.run(command, capture_output=True, text=True)
    return [] if answer.returncode else answer.stdout.splitlines()


def components(entries: Iterable[Entry], origins: Origins) -> list[Component]:
    sources = [(source, kind) for _, source, kind in entries if source and kind != "SYMLINK"]
    packages = {name for source, _ in sources if (name := origins.package(source))}
    libraries = {
        path for path, kind in sources if kind == "BINARY" and origins.is_from_system(path)
    }
    return [
        of_python(),
        *(of_package(distribution(name)) for name in sorted(packages, key=str.lower)),
        *(of_system_library(Path(path)) for path in sorted(libraries)),
    ]


def gather(entries: Iterable[Entry], origins: Origins, folder: Path) -> list[Entry]:
    """Write the texts and their index into the folder, and list them for the bundle."""
    index = ["This bundle holds the following. Each has a folder here with its licence.", ""]
    texts = {}
    for component in components(entries, origins):
        if not component.texts:
            print(f"WARNING: add the licence of {component.name} by hand.", file=sys.stderr)
            component = component._replace(remark="Its licence text was not found.")
        index.append(f"{component.name}  {component.remark}".strip())
        texts |= {f"{component.name}/{name}": text for name, text in component.texts.items()}
    texts["README.txt"] = "\n".join([*index, ""]).encode()
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return [(str(Path("licences", name)), str(folder / name), "DATA") for name in texts]
