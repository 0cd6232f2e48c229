"""A damaged or hostile file gives a network or a CoheditError, and nothing else."""

import gzip
import random
import zipfile

import pytest

from cohedit.errors import CoheditError
from cohedit.formats import source
from cohedit.formats.writing import write
from cohedit.tasks import finish
from tests.formats.helpers import FILES, assert_network_or_message, corrupt, opened, saved


@pytest.mark.parametrize("name", sorted(path.name for path in FILES.iterdir()))
def test_corrupted_file(name, tmp_path):
    chance, data = random.Random(name), (FILES / name).read_bytes()
    for _ in range(30):
        assert_network_or_message(saved(tmp_path, corrupt(data, chance), name))


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv.gz", "a.net", "a.mtx"])
def test_corrupted_export(name, tmp_path):
    finish(write(opened(FILES / "igraph.graphml").network, tmp_path / name))
    chance, data = random.Random(name), (tmp_path / name).read_bytes()
    for _ in range(25):
        assert_network_or_message(saved(tmp_path, corrupt(data, chance), name))


@pytest.mark.parametrize(
    "name",
    ["yed.graphml", "gephi.gexf", "zoo.gml", "wheel.gv", "d3.json", "triangle.mtx", "geo.tsp",
     "weighted.graph", "case4.m", "two_mode.net", "roads.gr", "version1.cohedit",
     "feeder.m", "version35.raw", "switched.json", "backbone.txt", "backbone.xml",
     "cables.geojson"],
)  # fmt: skip
def test_file_cut_short_is_refused(name, tmp_path):
    lines = (FILES / name).read_bytes().splitlines(keepends=True)
    with pytest.raises(CoheditError):
        opened(saved(tmp_path, b"".join(lines[: len(lines) * 2 // 3]), name))


ENTITY = '<!DOCTYPE graphml [<!ENTITY e {}>]><graphml><graph><node id="&e;"/></graph></graphml>'


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.graphml", ENTITY.format('SYSTEM "other.txt"'), "line 1 uses an XML entity"),
        ("a.graphml", ENTITY.format('"many"'), "line 1 uses an XML entity"),
        ("a.graphml", "<graphml>" + "<a>" * 200, "nested more than 100"),
        ("a.gml", "graph [" + " a [" * 200, "nested more than 100"),
        ("a.dot", "graph " + "{" * 200, "nested more than 100"),
        ("a.json", "[" * 100_000, "nested more than 100"),
        ("a.json", '{"nodes": [{"a": ' + "[" * 200 + "]" * 200 + "}]}", "nested more than 100"),
        ("a.net", "*Vertices 99999999999\n", "limit is 5,000,000"),
        ("a.graph", "99999999999 1\n2\n1\n", "limit is 5,000,000"),
        ("a.tsp", "DIMENSION: 99999999999\nNODE_COORD_SECTION\n", "limit is 5,000,000"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n", "limit"),
        ("a.mtx", "%%MatrixMarket matrix array real general\n999999 999999\n", "limit"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n4000000 4000001 1\n", "limit"),
        ("a.gr", "p sp 5 99999999999\na 1 2 3\n", "limit is 50,000,000"),
        ("a.csv", "a,b\n" + "," * 60_000 + "c", "limit is 50,000"),
        ("a.txt", "New York Boston {'weight': 2}\n", "line 1 is not two nodes"),
        ("a.gpickle", b"\x80\x04\x95", "pickle"),
        ("a.graphml", '<html lang="en"><body>Not found</body></html>', "<html>"),
        ("a.gml", " \n", "empty"),
        ("a.gml", "graph [\n node [ id 1 ]\n edge [ source 1 ]\n]", "line 3"),
        ("a.graphml", "<graphml>\n<graph>\n<node/>", "line 3 has a <node> with no id"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3 names vertex “3”"),
        ("a.graph", "3 2\n2\n1 3\n1\n", "line 3 lists node 3"),
        ("a.m", "mpc.bus = [1; 2];\nmpc.branch = [1 2 0 0];", "line 2, reactance 0"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusal_names_the_cause(name, content, cause, tmp_path):
    with pytest.raises(CoheditError, match=cause):
        opened(saved(tmp_path, content, name))


def test_unpacked_size_is_limited(tmp_path, monkeypatch):
    path = saved(tmp_path, gzip.compress(b"a b\n" * 10_000), "a.gz")
    monkeypatch.setattr(source, "_KEPT_UNCHECKED", 100)
    assert opened(path).network.weights.tolist() == [10_000]
    monkeypatch.setattr(source, "MAX_BYTES", 30_000)
    with pytest.raises(CoheditError, match="bytes unpacked"):
        opened(path)


def test_entity_in_a_workbook_is_refused(tmp_path):
    finish(write(opened(FILES / "edges.csv").network, tmp_path / "a.xlsx"))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "a") as archive:
        archive.writestr("xl/extra.xml", ENTITY.format('"many"'))
    with pytest.raises(CoheditError, match="XML entity"):
        opened(tmp_path / "a.xlsx")


def test_missing_file(tmp_path):
    with pytest.raises(CoheditError, match="no such file"):
        opened(tmp_path / "gone.gml")
