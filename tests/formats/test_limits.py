"""A file past the limits is refused before its rows are kept. The limits are scaled down."""

import tracemalloc

import pytest

from cohedit.errors import CoheditError
from cohedit.formats import limits, parsed, source
from cohedit.formats.tables import grid
from tests.formats.helpers import opened, saved

MOST = 1000


@pytest.fixture
def few_edges(monkeypatch):
    for module in (limits, parsed, source, grid):
        monkeypatch.setattr(module, "MAX_EDGES", MOST, raising=False)


def forbid_keeping(monkeypatch):
    def keep(*_, **__):
        pytest.fail("a row was kept")

    monkeypatch.setattr(grid.GridBuilder, "extend_columns", keep)
    monkeypatch.setattr(parsed.Builder, "edge", keep)
    monkeypatch.setattr(parsed.Columns, "put", keep)


@pytest.mark.parametrize(
    ("name", "head", "line"),
    [
        ("a.csv", "source,target\n", "a,b{}\n"),
        ("a.csv", "source,target,note\n", '"a",b{},"two\nlines"\n\n# a remark\n'),
        ("a.txt", "", "a b{}\n"),
        ("a.sif", "", "a pp b{}\n# not an edge\n"),
        ("a.adjlist", "# a b c\n", " a b{} # c d\n"),
        ("a.lgl", "# a\n", "b{}\n"),
        ("a.edgelist", "", "a b{} {{'weight': 2}}\n"),
        ("a.g2o", "", "EDGE_SE2 0 1{} 0 0 0 1 0 0 1 0 1\n"),
        ("a.net", "*Vertices 2000\n*Edges\n", "2000 {} 2\n"),
    ],
)
def test_edges_are_counted_first(name, head, line, few_edges, tmp_path, monkeypatch):
    def file(edges):
        return saved(tmp_path, head + "".join(map(line.format, range(1, edges + 1))), name)

    assert opened(file(MOST)).network.edge_count == MOST
    forbid_keeping(monkeypatch)
    with pytest.raises(CoheditError, match=r"(rows|edges) or more, and the limit is 1,000"):
        opened(file(MOST + 300))


def test_cells_are_counted_first(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 100_000)
    forbid_keeping(monkeypatch)
    with pytest.raises(CoheditError, match="cells or more"):
        opened(saved(tmp_path, "a,b,c,d\n" * 30_000))


@pytest.mark.parametrize(
    ("name", "head", "value", "tail"),
    [
        ("a.csv", "", ",", ""),
        ("a.csv", "source,target\n" + "a,b\n" * 9, ",", "\n"),
        ("a.txt", "a b\n" * 9, "ab ", ""),
        ("a.adjlist", "a b\n", "ab ", ""),
        ("a.sif", "a\tpp\tb\n" * 9 + "a", "\t", "b"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n", "11 ", ""),
        ("a.m", "mpc.bus = [\n", "11 ", "];\n"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_long_line_is_refused_before_it_is_split(name, head, value, tail, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_VALUES", MOST, raising=False)
    size = 6_000_000
    path = saved(tmp_path, head + value * (size // len(value)) + tail, name)
    tracemalloc.start()
    try:
        with pytest.raises(CoheditError, match=r"(columns|values on one line) or more"):
            opened(path)
        assert tracemalloc.get_traced_memory()[1] < 7 * size
    finally:
        tracemalloc.stop()


def test_long_quoted_cell_is_one_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_LONG_LINE", 1000)
    shape = "1 2," * (limits.MAX_COLUMNS + 1)
    network = opened(saved(tmp_path, f'source,target,shape\nb,c,0\na,b,"{shape}"\n')).network
    assert network.edge_attributes["shape"][1] == shape
