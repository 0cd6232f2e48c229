"""A long call shows its progress where someone looks on, and Ctrl+C stops it."""

import logging
import signal
import subprocess
import sys

import networkx as nx
import pytest

import cohedit
from cohedit import terminal
from cohedit.api import progress


@pytest.fixture
def every_call_is_long(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_UPDATES", 0)


@pytest.fixture
def notebook(monkeypatch):
    monkeypatch.setattr(sys, "ps1", "In : ", raising=False)
    monkeypatch.setitem(sys.modules, "ipykernel", sys)


@pytest.mark.parametrize(
    "call",
    [cohedit.simulate, lambda g: cohedit.add_edges(g, 2), lambda g: cohedit.analyse(g).bridges],
)
def test_a_notebook_gets_one_line_that_is_wiped(call, notebook, every_call_is_long, capsys):
    call(nx.path_graph(5))
    out, err = capsys.readouterr()
    *lines, wiped, rest = err.split("\r")
    assert lines[-1].strip()
    assert len(wiped) >= len(lines[-1])
    assert (out, wiped.strip(), rest, "\n" in err) == ("", "", "", False)


def test_a_short_call_is_silent(notebook, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_UPDATES", 0)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 1e6)
    cohedit.add_edges(nx.path_graph(5), 2)
    assert capsys.readouterr() == ("", "")


def test_a_script_is_silent_until_it_asks_the_log(every_call_is_long, capsys, caplog, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _ = cohedit.analyse(nx.path_graph(5)).bridges
    assert not caplog.messages
    with caplog.at_level(logging.INFO, "cohedit"):
        _ = cohedit.analyse(nx.path_graph(5)).bridges
    assert "Looking for bridges" in caplog.messages
    assert capsys.readouterr() == ("", "")


def test_a_level_on_the_logger_silences_a_notebook(notebook, every_call_is_long, capsys, caplog):
    with caplog.at_level(logging.WARNING, "cohedit"):
        cohedit.add_edges(nx.path_graph(5), 2)
    assert capsys.readouterr() == ("", "")


def test_ctrl_c_stops_a_figure_that_can_be_asked_for_again(every_call_is_long, monkeypatch, caplog):
    analysis = cohedit.analyse(nx.cycle_graph(9))
    with monkeypatch.context() as patch, caplog.at_level(logging.INFO, "cohedit"):
        patch.setattr(progress.LOG, "info", lambda *_: signal.default_int_handler(2, None))
        with pytest.raises(KeyboardInterrupt):
            _ = analysis.noise_shares
    assert analysis.noise_shares[0] == pytest.approx((9**2 - 1) / 24 / 9)


def test_importing_loads_no_large_library():
    program = "import sys, cohedit; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "scipy", "networkx", "PySide6"} & set(loaded)
