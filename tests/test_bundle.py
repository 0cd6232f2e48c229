"""The bundle's recipe, short of building it: the build ends with a check of its own."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtGui import QImage

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def contents(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging/bundle")
    return importlib.import_module("contents")


@pytest.fixture
def licences(contents, monkeypatch):
    module = importlib.import_module("licences")
    monkeypatch.setattr(module, "standard_text", str.encode)  # its source is a tool of the build
    return module


def test_cohedit_needs_no_module_that_is_left_out(contents):
    imports = {
        ast.unparse(node)
        for path in (ROOT / "cohedit").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    program = [
        "import sys, PySide6.QtWidgets",
        f"sys.modules.update(dict.fromkeys({contents.UNUSED_MODULES}))",
        *sorted(line for line in imports if "__future__" not in line),
    ]
    done = subprocess.run(
        [sys.executable], input="\n".join(program), text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("platform", "name", "source", "kind", "kept"),
    [
        ("linux", "PySide6/Qt/plugins/platforms/libqxcb.so", "wheel", "BINARY", True),
        ("linux", "PySide6/Qt/plugins/platforms/libqoffscreen.so", "wheel", "BINARY", True),
        ("linux", "PySide6/Qt/plugins/platforms/libqvnc.so", "wheel", "BINARY", False),
        ("linux", "libQt6Quick.so.6", "PySide6/Qt/lib/libQt6Quick.so.6", "SYMLINK", False),
        ("linux", "libxcb-cursor.so.0", "system", "BINARY", True),
        ("linux", "libstdc++.so.6", "system", "BINARY", False),
        ("win32", "VCRUNTIME140.dll", "system", "BINARY", True),
        ("win32", "PySide6/plugins/platforms/qwindows.dll", "wheel", "BINARY", True),
        ("win32", "PySide6/plugins/imageformats/qsvg.dll", "wheel", "BINARY", True),
        ("win32", "PySide6/translations/qt_de.qm", "wheel", "DATA", False),
        ("darwin", "PySide6/Qt/plugins/platforms/libqcocoa.dylib", "wheel", "BINARY", True),
        ("darwin", "PySide6/Qt/lib/QtQml.framework/Versions/A/QtQml", "wheel", "BINARY", False),
    ],
)
def test_what_each_system_keeps(contents, platform, name, source, kind, kept):
    assert bool(contents.needed([(name, source, kind)], "system".__eq__, platform)) == kept


def test_windows_gets_one_executable_that_prints_and_one_with_no_console(contents):
    assert contents.executables("win32") == {"cohedit": True, "cohedit-gui": False}


@pytest.mark.parametrize(("platform", "start"), [("win32", b"\0\0\1\0"), ("darwin", b"icns")])
def test_the_icon_is_drawn_in_each_systems_format(contents, qapp, tmp_path, platform, start):
    path = contents.draw_icon(tmp_path, platform)
    assert Path(path).read_bytes().startswith(start)
    image = QImage(path)
    assert image.width() >= 256
    assert len({image.pixel(at, at) for at in range(image.width())}) > 2


def test_bundled_files_bring_their_licences(licences, tmp_path, capsys):
    import qtawesome
    from PySide6 import QtCore

    stray = tmp_path / "libstray.so"
    entries = [("", module.__file__, "PYMODULE") for module in (np, qtawesome, QtCore, ast)]
    listed = licences.gather([*entries, ("", str(stray), "BINARY")], licences.Origins(), tmp_path)
    names = {re.sub(r"-[\d.]+/", "/", Path(name).as_posix()).lower() for name, _, _ in listed}
    assert names >= {
        "licences/numpy/license.txt",
        "licences/pyside6_essentials/lgpl-3.0.txt",
        "licences/qtawesome/ofl-1.1.txt",
    }
    assert not any("scipy" in name for name in names)
    assert b"NumPy Developers" in (tmp_path / f"numpy-{np.__version__}/LICENSE.txt").read_bytes()
    assert "libstray.so by hand" in capsys.readouterr().err


def test_the_manual_lists_the_licence_of_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    rows = (ROOT / "docs/install.md").read_text(encoding="utf-8").lower().splitlines()
    for requirement in project["dependencies"]:
        name = re.match(r"[\w-]+", requirement)[0].lower()
        (row,) = (row for row in rows if row.startswith("|") and name in row.split("|")[1])
        metadata = distribution(name).metadata
        declared = metadata.get("License-Expression") or metadata.get("License") or ""
        if declared and "\n" not in declared:  # some give the whole text instead of a name
            assert declared.split()[0].lower() in row
