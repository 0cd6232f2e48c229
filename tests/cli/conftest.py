import json
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

from cohedit.cli import run_line


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Shell:
    """Runs the command line in this process. A line is split at spaces."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, line, *more):
        return Outcome(run_line([*line.split(), *map(str, more)]), *self._capsys.readouterr())

    def json(self, line, *more):
        outcome = self(line, *more, "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out, parse_constant=pytest.fail)

    def refusal(self, line, *more):
        outcome = self(line, *more)
        assert (outcome.status, outcome.out) == (2, ""), outcome
        assert outcome.err.count("\n") == 1
        assert outcome.err.startswith("cohedit: ") and outcome.err.endswith(".\n")
        return outcome.err


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    """In a folder with three small networks."""
    monkeypatch.chdir(tmp_path)
    Path("path.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\n")
    Path("parts.csv").write_text("source,target\na,b\nb,c\np,q\n")
    grid = nx.Graph()
    for x, y in nx.grid_2d_graph(4, 3):
        grid.add_node(f"{x}{y}", x=float(x), y=float(y), label=f"N{x}{y}" if x else "west")
    for row, (one, other) in enumerate(nx.grid_2d_graph(4, 3).edges):
        grid.add_edge("{}{}".format(*one), "{}{}".format(*other), weight=1.0 + row % 3)
    nx.write_graphml(grid, "grid.graphml")
    return Shell(capsys)
