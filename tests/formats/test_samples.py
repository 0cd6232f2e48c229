"""Public files, read in place and checked against the figures that come with them."""

import csv

import pytest

from cohedit.engine.coherence import measure
from cohedit.formats.options import ReadOptions, WeightError
from cohedit.formats.reading import merge_node_table, read
from cohedit.model.network import Frame
from cohedit.tasks import finish
from tests.support import SHARED_NETWORKS, shared_file


def expected_rows():
    table = SHARED_NETWORKS / "expected.tsv"
    if not table.exists():
        return [pytest.param(None, marks=pytest.mark.skip("../shared/networks is absent"))]
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
    return [pytest.param(row, id=row["file"]) for row in rows]


@pytest.mark.parametrize("row", expected_rows())
def test_sample_matches_its_expected_figures(row):
    options = ReadOptions(weight_from=row["flags"].removeprefix("--weight-from ") or None)
    reading = finish(read(shared_file(row["file"]), options))
    network = reading.network
    assert not reading.guesses
    found = (network.node_count, network.edge_count, network.component_count)
    assert found == (int(row["nodes"]), int(row["edges"]), int(row["components"]))
    if expected := row["coherence_of_largest_component"]:
        largest = network.subnetwork(network.largest_part())
        assert finish(measure(largest)).value == pytest.approx(float(expected), rel=1e-8)


def test_negative_weights_are_refused_with_their_line():
    with pytest.raises(WeightError, match=r"“-1\.1”.*line 3.*negative.*--weight-from none"):
        finish(read(shared_file("gephi_kpi_edges.csv")))


def test_gephi_node_table_merges_into_its_edges():
    edges = finish(read(shared_file("gephi_kpi_edges.csv"), ReadOptions(weight_from="none")))
    merged = finish(merge_node_table(edges.network, shared_file("gephi_kpi_nodes.csv"))).network
    assert merged.ids.tolist() == edges.network.ids.tolist()
    assert merged.node_attributes["weight"][merged.row_of["A"]] == 51.54


@pytest.mark.parametrize(
    ("name", "frame", "placed"),
    [
        ("zoo_geant2012.graphml", Frame.GEOGRAPHIC, 37),
        ("zoo_cogentco.gml", Frame.GEOGRAPHIC, 186),
        ("yed_small_internet.graphml", Frame.SCREEN, 15),
        ("cytoscape_galfiltered.cyjs", Frame.SCREEN, 331),
        ("pajek_usair97.net", Frame.SCREEN, 332),
        ("gephi_rio_12.gexf", Frame.PLANE, 366),
        ("topohub_germany50.json", Frame.PLANE, 50),
        ("tsplib_berlin52.tsp", Frame.PLANE, 52),
        ("points/e50-1.csv", Frame.PLANE, 50),
    ],
)
def test_sample_positions(name, frame, placed):
    network = finish(read(shared_file(name))).network
    assert (network.frame, network.placed.sum()) == (frame, placed)
