"""Bad input, interruptions, odd terminals and start-up."""

import gc
import io
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import cohedit
from cohedit import qt
from cohedit.cli import commands, console, main, run_line
from cohedit.tasks import Progress

ROOT = Path(__file__).resolve().parents[2]


def python(*arguments, **settings):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *arguments], env=environment, text=True, timeout=60, **settings
    )


def solver_that(action):
    def solve(network, request):
        yield Progress("Working")
        action()

    return solve


def raising(error):
    def action():
        raise error

    return solver_that(action)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("add-edge path.csv -k 1", "'add-edges'"),
        ("absent.csv", "absent.csv"),
        ("path.csv info", "comes first"),
        ("--colour", "--colour"),
        ("info", "FILE"),
        ("info absent.csv", "absent.csv"),
        ("info .", "folder"),
        ("info path.csv parts.csv", "parts.csv"),
        ("info path.csv --format nonsense", "graphml"),
        ("info path.csv --encoding nonsense", "nonsense"),
        ("info path.csv --weight-from size", "size"),
        ("info path.csv --nodes absent.csv", "absent.csv"),
        ("add-edges path.csv", "-k"),
        ("add-edges path.csv -k 0", "whole number"),
        ("add-edges path.csv -k 1.5", "'1.5'"),
        ("add-edges path.csv -k 7", "6 free pairs"),
        ("add-edges path.csv -k 1 --weight nan", "above 0"),
        ("add-edges path.csv -k 1 --weight -1", "above 0"),
        ("add-edges path.csv -k 1 --seed -1", "--seed"),
        ("add-edges path.csv -k 1 --method quick", "greedy"),
        ("add-edges path.csv -k 1 --max-deg 3", "'--max-degree'"),
        ("add-edges path.csv -k 1 --within a z", "'z'"),
        ("add-edges path.csv -k 1 --pin a a", "twice"),
        ("add-edges path.csv -k 1 --max-length 2", "positions"),
        ("add-edges path.csv -k 1 --candidates absent.csv", "absent.csv"),
        ("add-edges grid.graphml -k 1 --touching west", "3 nodes"),
        ("add-edges grid.graphml -k 1 --weight 1 --by-distance", "give one"),
        ("add-edges parts.csv -k 1", "--largest-component"),
        ("simulate parts.csv", "cohedit connect"),
        ("tree path.csv --method optimal", "best"),
        ("convert path.csv", "OUT"),
    ],
)
def test_bad_input_gets_one_sentence(shell, line, named):
    assert named in shell.refusal(line)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("-o out.nonsense", ".nonsense"),
        ("-o absent/out.csv", "folder"),
        ("-o absent/out.png", "folder"),
        ("-o .", "folder"),
        ("--export-curve curve.gml", ".csv"),
        ("--export-edges path.csv", "path.csv"),
        ("-o same.csv --export-edges same.csv", "same.csv"),
        ("--output-format gml", "-o"),
        ("--no-map -o out.csv", "picture"),
        ("--colour-by absent -o out.svg", "degree"),
    ],
)
def test_outputs_are_checked_before_the_solver_runs(shell, monkeypatch, flags, named):
    monkeypatch.setattr(commands, "solve", raising(AssertionError("ran")))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert named in shell.refusal(f"add-edges path.csv -k 1 {flags}")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_result_is_printed_even_if_its_file_cannot_be_written(shell, monkeypatch):
    monkeypatch.setattr(commands, "check_outputs", lambda options: None)
    outcome = shell("add-edges path.csv -k 1 -o absent/out.csv")
    assert outcome.status == 2
    assert "Coherence after" in outcome.out and "Cannot write" in outcome.err


@pytest.mark.parametrize(
    ("error", "status", "word"),
    [
        (KeyboardInterrupt(), 130, "Stopped"),
        (MemoryError(), 2, "Memory"),
        (KeyError(7), 1, "fault"),
    ],
)
def test_a_run_that_ends_early_leaves_one_line_and_no_file(shell, monkeypatch, error, status, word):
    monkeypatch.setattr(commands, "solve", raising(error))
    monkeypatch.setattr(sys, "flags", SimpleNamespace(dev_mode=False))
    outcome = shell("add-edges path.csv -k 1 -o out.csv")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert word in outcome.err and not Path("out.csv").exists()


def test_version_and_help(shell):
    assert shell("--version") == (0, f"cohedit {cohedit.__version__}\n", "")
    assert "add-edges" in shell("--help").out
    assert "--max-degree" in shell("add-edges --help").out


def test_ids_cannot_steer_the_terminal(shell):
    name = "\x1b[31m\x9b2J\u202e\x07"
    Path("odd.csv").write_text(f"source,target\nz{name}z,b\nb,c\n", encoding="utf-8")
    outcome = shell("add-edges odd.csv -k 1 --encoding utf-8")
    assert r"z\x1b[31m\x9b2J\u202e\x07z" in outcome.out
    assert shell.refusal("info", f"absent{name}\n.csv").rstrip().isprintable()
    assert shell.json("add-edges odd.csv -k 1")["edges"][0]["source"] == f"z{name}z"


def test_a_legacy_windows_console(shell, monkeypatch):
    Path("far.csv").write_text("source,target\nZürich,b\nb,東京\n", encoding="utf-8")
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    for line in ("add-edges far.csv -k 1", "info parts.csv", "add-edges --help"):
        assert run_line(line.split()) == 0
    text = stream.buffer.getvalue().decode("cp1252")
    assert "Zürich" in text and r"\u6771\u4eac" in text and "infinite" in text


def test_no_streams_at_all(shell, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert (run_line(["info", "path.csv"]), run_line(["info", "absent.csv"])) == (0, 2)


def test_a_closed_pipe_ends_quietly_and_the_file_is_written(shell):
    reader, writer = os.pipe()
    os.close(reader)
    line = "-m cohedit add-edges path.csv -k 1 -o out.csv"
    process = python(*line.split(), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (process.returncode, process.stderr) == (0, "")
    assert Path("out.csv").exists()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal_and_is_wiped(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("cohedit.terminal._SECONDS_BETWEEN_UPDATES", 0)
    console.watch(progress for progress in [Progress("Working", 0.5)])
    lines = [line.strip() for line in stream.getvalue().split("\r")]
    assert lines == (["", "50% Working", "", ""] if terminal else [""])


def test_a_picture_shows_its_progress(shell, qapp, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("cohedit.terminal._SECONDS_BETWEEN_UPDATES", 0)
    assert run_line(["convert", "path.csv", "path.svg"]) == 0
    assert "% Drawing the picture" in stream.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_a_missing_display_gets_a_sentence(shell, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in shell.refusal("path.csv")
    monkeypatch.setenv("DISPLAY", "gone")
    monkeypatch.setattr(qt, "_x_server_answers", lambda: False)
    assert "does not answer" in shell.refusal("")


def test_a_file_opens_in_the_window(shell, monkeypatch):
    opened = []
    window = SimpleNamespace(run=lambda path: opened.append(path) or 5)
    monkeypatch.setitem(sys.modules, "cohedit.gui.app", window)
    assert (shell("").status, shell("path.csv").status) == (5, 5)
    assert opened == [None, Path("path.csv")]


def test_heavy_libraries_are_imported_late_and_commands_need_no_qt(shell):
    script = """
import sys, cohedit.cli
def loaded(*names): return [name for name in names if name in sys.modules]
cohedit.cli.parse(["path.csv"])
assert not loaded("scipy", "networkx", "numba", "PySide6"), sys.modules.keys()
for line in ("info path.csv", "add-edges path.csv -k 1 -o out.graphml", "tree path.csv"):
    assert cohedit.cli.run_line(line.split()) == 0
assert not loaded("PySide6")
"""
    process = python("-c", script, capture_output=True)
    assert process.returncode == 0, process.stderr


def test_a_small_job_loads_only_what_it_needs_and_the_rest_of_numpy_still_works(shell):
    script = """
import sys, cohedit.cli, numpy
sys.argv[1:] = "add-edges path.csv -k 1".split()
assert cohedit.cli.main() == 0
idle = {"numba", "scipy.special", "cohedit.solvers.bounds", "numpy.f2py.f2py2e", "unittest"}
idle |= {"cohedit.cli.study", "cohedit.formats.graphs.dot", "cohedit.formats.grids.writing"}
assert not idle & set(sys.modules), idle & set(sys.modules)
from numpy.polynomial.legendre import leggauss
numpy.testing.assert_allclose(leggauss(2)[1], [1, 1])
"""
    process = python("-c", script, capture_output=True)
    assert process.returncode == 0, process.stderr


def test_a_program_that_calls_main_keeps_its_garbage_collected(shell, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1)  # or `main` would end the tests
    before = gc.get_freeze_count(), gc.get_threshold()
    assert main(["add-edges", "path.csv", "-k", "1"]) == 0
    assert gc.get_freeze_count() <= before[0]
    assert gc.get_threshold() == before[1]


def test_a_stopped_run_exits_at_once_though_a_thread_still_computes(shell):
    script = """
import sys, threading, time, cohedit.cli, cohedit.cli.commands
def interrupted(options):
    threading.Thread(target=time.sleep, args=[600]).start()
    raise KeyboardInterrupt
cohedit.cli.commands.run = interrupted
sys.exit(cohedit.cli.main())
"""
    process = python("-c", script, "info", "path.csv", capture_output=True)
    assert (process.returncode, process.stderr) == (130, "cohedit: Stopped.\n")
