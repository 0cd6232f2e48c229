"""Install what cohedit needs into .venv, then run it. Needs only Python 3.11 or later.

python3 packaging/start.py [FILE]         open the window
python3 packaging/start.py COMMAND ...    run a cohedit command, such as: info FILE
python3 packaging/start.py test [...]     run the tests with no display; the rest goes to pytest
python3 packaging/start.py lowest [...]   the same, on the lowest versions that cohedit declares
python3 packaging/start.py desktop [EXE]  add cohedit, or that copy of it, to the menu (Linux)
python3 packaging/start.py bundle         build the standalone bundle in dist/
"""

# An old Python must get as far as the message that asks for a newer one.
from __future__ import annotations

import ctypes
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
INTERPRETER = "Scripts/python.exe" if os.name == "nt" else "bin/python"
PYTHON = VENV / INTERPRETER
OLDEST_PYTHON = (3, 11)
DEVELOPER_EXTRAS = "[test,lint]"


class Need(NamedTuple):
    """Something from the system, by its package's name in each family of Linux."""

    debian: str
    arch: str
    rpm: str = ""  # RPM finds a library by its file name


# Qt loads these even with no display.
QT_LIBRARIES = {
    "libEGL.so.1": Need("libegl1", "libglvnd"),
    "libGL.so.1": Need("libgl1", "libglvnd"),
    "libdbus-1.so.3": Need("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": Need("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": Need("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": Need("libglib2.0-0", "glib2"),
    "libgssapi_krb5.so.2": Need("libgssapi-krb5-2", "krb5"),
    "libbrotlidec.so.1": Need("libbrotli1", "brotli"),
    "libX11.so.6": Need("libx11-6", "libx11"),
    "libxkbcommon.so.0": Need("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": Need("libzstd1", "zstd"),
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": Need("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": Need("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": Need("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": Need("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": Need("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": Need("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": Need("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": Need("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": Need("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": Need("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": Need("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": Need("libxkbcommon-x11-0", "libxkbcommon-x11"),
}
WAYLAND_LIBRARIES = {
    "libwayland-client.so.0": Need("libwayland-client0", "wayland"),
    "libwayland-cursor.so.0": Need("libwayland-cursor0", "wayland"),
}
FONT = Need("fonts-dejavu-core", "ttf-dejavu", "font(dejavusans)")
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
ENSUREPIP = Need("python{}.{}-venv".format(*sys.version_info), "python-pip", "python3-pip")
BINUTILS = Need("binutils", "binutils", "binutils")
LIBPYTHON = Need("libpython{}.{}".format(*sys.version_info), "python", "python3-libs")


class SetupError(Exception):
    """What went wrong, and what the user can do about it."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(command: list[str | Path], quiet: bool = False) -> bool:
    # Standard output is kept for cohedit's own results.
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(command, stdout=output, stderr=output) == 0
    except OSError:
        return False


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def has_font() -> bool:
    folders = [Path(folder).expanduser() for folder in FONT_FOLDERS]
    return any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders)


def display_libraries() -> dict[str, Need]:
    if os.environ.get("WAYLAND_DISPLAY"):
        return WAYLAND_LIBRARIES
    return X11_LIBRARIES if os.environ.get("DISPLAY") else {}


def missing_for_qt(for_display: dict[str, Need]) -> list[Need]:
    if sys.platform != "linux":
        return []
    libraries = QT_LIBRARIES | for_display
    missing = [
        need._replace(rpm=f"{name}()(64bit)") for name, need in libraries.items() if not loads(name)
    ]
    return missing if has_font() else [*missing, FONT]


def install_commands(needs: list[Need]) -> list[list[str]]:
    debian, arch, rpm = (sorted(set(names)) for names in zip(*needs, strict=True))
    if shutil.which("apt-get"):
        return [["apt-get", "update"], ["apt-get", "install", "-y", *debian]]
    if shutil.which("pacman"):
        return [["pacman", "-S", "--needed", "--noconfirm", *arch]]
    for manager in ("dnf", "zypper"):
        if shutil.which(manager):
            return [[manager, "install", "-y", *rpm]]
    names = " ".join(debian)
    raise SetupError(f"Install what Debian calls {names}, then run this again.")


def install_system(needs: list[Need]) -> None:
    """Install system packages where that is allowed, and otherwise give the line that does."""
    commands = install_commands(needs)
    root = os.geteuid() == 0
    if not root:
        commands = [["sudo", *command] for command in commands]
    line = " && ".join(shlex.join(command) for command in commands)
    # On a terminal sudo can ask for the password.
    if root or sys.stdin.isatty() or succeeds(["sudo", "-n", "true"], quiet=True):
        say(f"Installing system packages: {line}")
        # One unreachable source fails the update, yet the install may well work.
        outcomes = [succeeds([*command]) for command in commands]
        if outcomes[-1]:
            return
    raise SetupError(f"cohedit needs system packages. Run this line, then try again:\n\n{line}\n")


def make_environment(folder: Path) -> None:
    python = folder / INTERPRETER
    usable = f"import pip, sys; sys.exit(sys.version_info < {OLDEST_PYTHON})"
    if succeeds([python, "-c", usable], quiet=True):
        return
    say(f"Making {folder}")
    create: list[str | Path] = [sys.executable, "-m", "venv", "--clear", folder]
    if find_spec("ensurepip") is None:
        # Debian ships ensurepip apart. A system pip can stand in, and that needs no root.
        lend_pip: list[str | Path] = [sys.executable, "-m", "pip", "--python", python]
        if succeeds([*create, "--without-pip"]) and succeeds(
            [*lend_pip, "install", "pip"], quiet=True
        ):
            return
        install_system([ENSUREPIP])
    if not succeeds(create):
        raise SetupError(f"Could not make {folder}; check that its folder can be written to.")


def pip_install(python: Path, *arguments: str) -> None:
    say("Installing cohedit and its libraries. The first time takes a minute or two.")
    install = ["-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]
    if not succeeds([python, *install, *arguments]):
        raise SetupError("pip failed, for the reason above; mend that and run this again.")


def install_project(extras: str) -> None:
    """Install into .venv, unless that was done for this pyproject.toml in this place."""
    stamp = VENV / "cohedit-installed"
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    installed = stamp.read_text(encoding="ascii") if stamp.exists() and PYTHON.exists() else ""
    if installed in (state + extras, state + DEVELOPER_EXTRAS):
        return
    make_environment(VENV)
    pip_install(PYTHON, "--editable", f"{ROOT}{extras}")
    say("Compiling for this processor")  # or else the first large run would
    succeeds([PYTHON, "-P", "-c", "import cohedit.engine.kernels"], quiet=True)
    stamp.write_text(state + extras, encoding="ascii")


def lowest_versions(requirements: list[str]) -> list[str]:
    return [requirement.replace(">=", "==") for requirement in requirements]


def install_lowest() -> Path:
    """Gives the interpreter of an environment of its own. The test tools may be of any age."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    folder = ROOT / "build" / "lowest"
    make_environment(folder)
    pins = lowest_versions(project["dependencies"])
    pip_install(folder / INTERPRETER, "--editable", f"{ROOT}[test]", *pins)
    return folder / INTERPRETER


def missing_for_bundle() -> list[Need]:
    if sys.platform != "linux":
        return []
    missing = missing_for_qt(X11_LIBRARIES)
    if not shutil.which("objdump"):
        missing.append(BINUTILS)
    # Debian's Python is linked statically, and its shared library is a package apart.
    if sys.base_prefix == "/usr" and not loads("libpython{}.{}.so.1.0".format(*sys.version_info)):
        missing.append(LIBPYTHON)
    return missing


def build_bundle() -> None:
    if missing := missing_for_bundle():
        install_system(missing)
    # An environment of its own, as PyInstaller takes in any optional library that it finds.
    build, recipe, dist = ROOT / "build", ROOT / "packaging/bundle", ROOT / "dist"
    python = build / "venv" / INTERPRETER
    make_environment(build / "venv")
    pip_install(python, f"{ROOT}[bundle]")
    options: list[str | Path] = ["--noconfirm", "--clean", "--workpath", build, "--distpath", dist]
    if not succeeds([python, "-P", "-m", "PyInstaller", *options, recipe / "cohedit.spec"]):
        raise SetupError("PyInstaller failed, for the reason above; mend that and run this again.")
    program = dist / "cohedit" / ("cohedit.exe" if os.name == "nt" else "cohedit")
    if not succeeds([python, recipe / "check.py", program]):
        raise SetupError(f"The bundle does not work; see what {recipe / 'contents.py'} leaves out.")
    say(f"Built and checked {program}")


def desktop_argument(path: Path) -> str:
    """A path quoted for the Exec line of a desktop entry, which is unescaped twice."""
    quoted = "".join("\\" + letter if letter in '"`$\\' else letter for letter in str(path))
    return '"' + quoted.replace("\\", "\\\\").replace("%", "%%") + '"'


def install_desktop_entry(program: Path) -> None:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    entry = (ROOT / "packaging/cohedit.desktop").read_text(encoding="utf-8")
    launch = f"Exec={desktop_argument(program)}"
    files = {
        "applications/cohedit.desktop": entry.replace("Exec=cohedit", launch).encode(),
        "mime/packages/cohedit.xml": (ROOT / "packaging/cohedit.xml").read_bytes(),
        "icons/hicolor/scalable/apps/cohedit.svg": (ROOT / "resources/cohedit.svg").read_bytes(),
    }
    for name, content in files.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_bytes(content)
        say(f"Wrote {data / name}")
    succeeds(["update-desktop-database", data / "applications"], quiet=True)
    if not succeeds(["update-mime-database", data / "mime"], quiet=True):
        say(
            "To open .cohedit files by a double click, install shared-mime-info and run this again."
        )


def run(arguments: list[str], folder: Path | None = None, python: Path = PYTHON) -> int:
    process = subprocess.Popen([python, *arguments], cwd=folder)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the child's to answer
    return process.wait()


def main(arguments: list[str]) -> int:
    command = arguments[0] if arguments else ""
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(f"cohedit needs Python 3.11 or later, not {sys.version.split()[0]}.")
    if command == "desktop" and sys.platform != "linux":
        raise SetupError(f"Menu entries are for Linux; make a shortcut to cohedit-gui in {VENV}.")
    if command == "desktop" and len(arguments) > 1:
        program = shutil.which(arguments[1])
        if program is None:
            raise SetupError(f"{arguments[1]} is not a program; give the cohedit executable.")
        install_desktop_entry(Path(program).absolute())
        return 0
    if command == "bundle":
        build_bundle()
        return 0

    testing, python = command in ("test", "lowest"), PYTHON
    if command == "lowest":
        python = install_lowest()
    else:
        install_project(DEVELOPER_EXTRAS if testing else "")
    # Of the commands only a picture needs Qt, and it says what it lacks.
    window = not testing and len(arguments) < 2 and not command.startswith("-")
    missing = missing_for_qt(display_libraries() if window else {}) if testing or window else []
    if missing:
        install_system(missing)

    if testing:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        # The workers fill both cores, and idle BLAS threads would spin on them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        workers = ["--numprocesses=2", "--dist=worksteal"]
        return run(["-m", "pytest", *workers, *arguments[1:]], ROOT, python)
    if command == "desktop":
        install_desktop_entry(VENV / "bin/cohedit")
        return 0
    # -P keeps the user's own files, a random.py say, from being imported.
    return run(["-P", "-m", "cohedit", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (SetupError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
