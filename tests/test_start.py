"""The set-up script, with the commands that it would run recorded instead."""

import configparser
import importlib.util
import shutil
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement

from cohedit import resources

ROOT = Path(__file__).resolve().parents[1]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="about Linux's packages and menus")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """The script in a checkout of its own. Commands with a word in `failing` fail."""
    checkout = tmp_path / "my checkout"
    for folder in ("packaging", "resources"):
        shutil.copytree(ROOT / folder, checkout / folder)
    (checkout / "pyproject.toml").write_text("first")
    spec = importlib.util.spec_from_file_location("start", checkout / "packaging/start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.commands, module.failing = [], set()

    def succeeds(command, quiet=False):
        words = [str(word) for word in command]
        if "-c" in words:
            return module.PYTHON.exists()
        module.commands.append(" ".join(words))
        if "venv" in words:
            module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
            module.PYTHON.touch()
        return module.failing.isdisjoint(words)

    module.succeeds = succeeds
    monkeypatch.setattr(shutil, "which", lambda name: name if name == "apt-get" else None)
    return module


def installs(start):
    return sum("--editable" in command for command in start.commands)


def test_installs_again_only_when_something_more_is_needed(start):
    for extras, expected in [("", 1), ("", 1), (start.DEVELOPER_EXTRAS, 2), ("", 2)]:
        start.install_project(extras)
        assert installs(start) == expected
    (start.ROOT / "pyproject.toml").write_text("second")
    start.install_project("")
    assert installs(start) == 3


def test_a_failed_install_is_tried_again(start):
    start.failing = {"--editable"}
    with pytest.raises(start.SetupError, match="pip failed"):
        start.install_project("")
    start.failing = set()
    start.install_project("")
    assert installs(start) == 2


@linux_only
@pytest.mark.parametrize("has_pip", [True, False])
def test_without_ensurepip_pip_is_lent_or_the_package_installed(start, monkeypatch, has_pip):
    monkeypatch.setattr("os.geteuid", lambda: 0)
    start.find_spec = lambda name: None
    start.failing = set() if has_pip else {"--python"}
    start.make_environment(start.VENV)
    package = f"apt-get install -y python3.{sys.version_info.minor}-venv"
    assert (package in start.commands) != has_pip


@linux_only
@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "sudo apt-get update && sudo apt-get install -y fonts-dejavu-core libegl1"),
        ("dnf", "sudo dnf install -y 'font(dejavusans)' 'libEGL.so.1()(64bit)'"),
        ("pacman", "sudo pacman -S --needed --noconfirm libglvnd ttf-dejavu"),
    ],
)
def test_without_rights_the_exact_line_is_given(start, monkeypatch, manager, line):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    monkeypatch.setattr("sys.stdin.isatty", lambda: False)
    monkeypatch.setattr(shutil, "which", lambda name: name if name == manager else None)
    start.loads = lambda name: name not in ("libEGL.so.1", "libxcb-cursor.so.0")
    start.has_font = lambda: False
    start.failing = {"sudo"}
    with pytest.raises(start.SetupError) as refusal:
        start.install_system(start.missing_for_qt({}))
    assert line in str(refusal.value).splitlines()
    assert start.commands == ["sudo -n true"]


@linux_only
def test_the_desktop_entry_opens_documents_from_this_checkout(start, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    start.missing_for_qt = lambda for_display: []
    assert start.main(["desktop"]) == 0
    file = configparser.ConfigParser(interpolation=None)
    file.read(tmp_path / "applications/cohedit.desktop")
    entry = file["Desktop Entry"]
    assert entry["Exec"] == f'"{start.VENV}/bin/cohedit" %f'
    mime_type = ElementTree.parse(tmp_path / "mime/packages/cohedit.xml").find("{*}mime-type")
    assert mime_type.get("type") in entry["MimeType"].split(";")
    assert mime_type.find("{*}glob").get("pattern") == "*.cohedit"
    assert (tmp_path / f"icons/hicolor/scalable/apps/{entry['Icon']}.svg").exists()


@linux_only
def test_the_desktop_entry_may_name_another_copy(start, tmp_path, monkeypatch):
    monkeypatch.undo()  # to search for programs in earnest
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(start.SetupError, match="not a program"):
        start.main(["desktop", "./copy"])
    Path("copy").touch(0o755)
    assert start.main(["desktop", "./copy"]) == 0
    assert f'Exec="{tmp_path}/copy" %f' in Path("applications/cohedit.desktop").read_text()
    assert installs(start) == 0


@pytest.mark.parametrize(
    ("failing", "message"), [("PyInstaller", "PyInstaller failed"), ("check.py", "does not work")]
)
def test_a_broken_bundle_is_not_called_built(start, failing, message):
    start.missing_for_bundle = list
    start.failing = {failing, str(start.ROOT / "packaging/bundle" / failing)}
    with pytest.raises(start.SetupError, match=message):
        start.main(["bundle"])
    assert not any(str(start.VENV) in command for command in start.commands)


def test_resources_are_found_in_a_checkout_and_in_a_wheel(tmp_path, monkeypatch):
    assert resources.resource_path("cohedit.svg").samefile(ROOT / "resources/cohedit.svg")
    (tmp_path / "data").mkdir()
    monkeypatch.setattr(resources, "_PACKAGE", tmp_path)
    assert resources.resource_path("cohedit.svg") == tmp_path / "data/cohedit.svg"


@pytest.mark.parametrize(
    ("platform", "machine", "python", "allowed"),
    [
        ("darwin", "x86_64", "3.13", ["0.62.1"]),
        ("darwin", "x86_64", "3.14", []),
        ("darwin", "arm64", "3.14", ["0.62.1", "0.63.0"]),
        ("linux", "x86_64", "3.11", ["0.62.1", "0.63.0"]),
    ],
)
def test_an_intel_mac_is_asked_for_no_numba_without_a_wheel(platform, machine, python, allowed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    system = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    versions = [
        version
        for each in map(Requirement, project["dependencies"])
        if each.name == "numba" and (each.marker is None or each.marker.evaluate(system))
        for version in each.specifier.filter(["0.62.1", "0.63.0"])
    ]
    assert versions == allowed
