"""Ids keep all their digits, and pose graphs may be brief."""

import json

import networkx as nx
import openpyxl
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.writing import write
from cohedit.tasks import finish
from tests.formats.helpers import links, opened, saved, spelled

A, B, C = (2**63 + 2**56 + step for step in (1, 2, 3))  # all one float
PATH = spelled(f"{A}-{B} {B}-{C}")
ENDS = ((A, B), (B, C))


def rows(form):
    return "".join(form.format(*ends) + "\n" for ends in ENDS)


def nodes(form):
    return "".join(form.format(node) + "\n" for node in (A, B, C))


LINES = [
    {"type": "Feature", "properties": {"source": a, "target": b}, "geometry": None} for a, b in ENDS
]
TEXTS = {
    "a.g2o": nodes("VERTEX_SE2 {} 0 0 0") + rows("EDGE_SE2 {} {} 0 0 0 1 0 0 1 0 1"),
    "a.csv": "source,target\n" + rows("{},{}"),
    "a.edges": rows("{} {}"),
    "a.adjlist": rows("{} {}"),
    "a.nxlist": rows("{} {} {{}}"),
    "a.sif": rows("{} pp {}"),
    "a.dot": "graph {" + rows("{} -- {};") + "}",
    "a.gml": "graph [" + nodes("node [ id {} ]") + rows("edge [ source {} target {} ]") + "]",
    "a.json": json.dumps(nx.node_link_data(nx.Graph(ENDS), edges="edges")),
    "a.geojson": json.dumps({"type": "FeatureCollection", "features": LINES}),
    "matrix.csv": f",{A},{B},{C}\n{A},0,1,0\n{B},1,0,1\n{C},0,1,0\n",
}


@pytest.mark.parametrize("name", TEXTS)
def test_ids_of_64_bits_stay_apart(tmp_path, name):
    reading = opened(saved(tmp_path, TEXTS[name], name))
    assert links(reading.network) == PATH
    assert not reading.guesses


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "gml", "net", "mtx", "xlsx", "mat", "npz"])
def test_ids_of_64_bits_come_back(tmp_path, suffix):
    finish(write(opened(saved(tmp_path, TEXTS["a.csv"])).network, tmp_path / f"b.{suffix}"))
    assert links(opened(tmp_path / f"b.{suffix}").network) == PATH


def test_long_id_with_a_decimal_point_keeps_its_digits(tmp_path):
    assert links(opened(saved(tmp_path, "source,target\n" + rows("{},{}.0"))).network) == PATH


def test_ids_that_were_saved_as_floats_are_a_guess(tmp_path):
    book = openpyxl.Workbook()
    for row in (("source", "target"), *ENDS, (C, 7)):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for path in (tmp_path / "a.xlsx", saved(tmp_path, rows("{:.18e} {:.18e}") + "1 2", "a.edges")):
        assert "lose their last digits" in " ".join(opened(path).guesses)


def test_g2o_tutorial_landmark_has_its_sensor_before_its_measurement(tmp_path):
    text = (
        "TUTORIAL_PARAMS_SE2_OFFSET 0 0.2 0.1 -0.1\nTUTORIAL_VERTEX_SE2 0 0 0 0\nFIX 0\n"
        "TUTORIAL_VERTEX_POINT_XY 5 1 2\nTUTORIAL_EDGE_SE2_POINT_XY 0 5 0 1 2 300 7 500\n"
    )
    reading = opened(saved(tmp_path, text, "a.txt"), weight_from="translation_information")
    assert links(reading.network) == spelled("0-5=400")


def test_g2o_cut_just_before_a_matrix_is_refused(tmp_path):
    text = "EDGE_SE2 0 1 0 0 0 1 0 0 1 0 1\nEDGE_SE2 1 2 0 0 0"
    assert links(opened(saved(tmp_path, text + "\n", "a.g2o")).network) == spelled("0-1 1-2")
    with pytest.raises(CoheditError, match="line 2 ends before the information matrix"):
        opened(saved(tmp_path, text, "a.g2o"))
