"""The field's files and the small cases, against the readings that come with them."""

import csv

import pytest

from cohedit.engine.coherence import measure
from cohedit.errors import CoheditError
from cohedit.tasks import finish
from tests.formats.helpers import FILES, opened
from tests.support import SHARED_NETWORKS

SHARED = SHARED_NETWORKS.parent
FOLDERS = (SHARED / "field", SHARED / "cases", FILES.with_name("cases"))
# A word of the doubt or of the cause, for each file that may be a guess or be refused.
DOUBTS = {
    "edge_index.csv": "two rows",
    "branch_noheader.txt": "--weight-from",
    "branch_numbered_noheader.txt": "--ends",
    "cugraph_time.txt": "times",
    "name_period.csv": "“Dogwood.”",
    "gis_cross_a.geojson": "--join-lines",
    "gis_tee_a.geojson": "--join-lines",
    "nx_multiline.adjlist": "multiline",
    "mp_scaled.m": "code",
    "pandapower.xlsx": "“trafo”",
    "s_xlsxwriter_formula.xlsx": "formula",
}


def rows():
    for folder in FOLDERS:
        table = folder / "expected.tsv"
        if not table.exists():
            absent = pytest.mark.skip(f"../shared/{folder.name} is absent")
            yield pytest.param(None, None, marks=absent)
            continue
        lines = table.read_text("utf-8").splitlines()
        for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE):
            yield pytest.param(folder / row["file"], row, id=row["file"])


@pytest.mark.parametrize(("path", "row"), list(rows()))
def test_file_is_read_as_expected(path, row):
    must, _, name = row.get("must", "read").partition(":")
    try:
        reading = opened(path)
    except CoheditError as error:
        assert must != "read", error
        assert (name or DOUBTS[path.name]) in str(error).removeprefix(f"Cannot read {path.name}")
        return
    if reading.guesses:
        assert must == "say", reading.guesses
        assert DOUBTS[path.name] in " ".join(reading.guesses)
        return
    network = reading.network
    found = (network.node_count, network.edge_count, network.component_count)
    assert found == (int(row["nodes"]), int(row["edges"]), int(row["components"]))
    if expected := row.get("coherence") or row.get("coherence_of_largest_component"):
        largest = network.subnetwork(network.largest_part())
        assert finish(measure(largest)).value == pytest.approx(float(expected), rel=1e-8)
