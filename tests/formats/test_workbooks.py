"""Workbooks as Excel, LibreOffice and libraries save them."""

import random
import re
import zipfile

import networkx as nx
import openpyxl
import pytest
import xlwt
from odf import opendocument, table
from openpyxl.utils.escape import unescape

import cohedit
from cohedit.errors import CoheditError
from tests.formats.helpers import assert_network_or_message, corrupt, links, opened, saved, spelled

SHEETS = {
    "Buses": [["name", "x", "y"], [1, 0, 0], ["Zoë", 3, 4], ["007", 6, 8]],
    "Lines": [["from", "to", "weight"], [1, "Zoë", 0.125], ["Zoë", "007", 2]],
}


def workbook(path, sheets):
    if path.suffix == ".ods":
        book = opendocument.OpenDocumentSpreadsheet()
        for title, rows in sheets.items():
            book.spreadsheet.addElement(sheet := table.Table(name=title))
            for values in rows:
                sheet.addElement(row := table.TableRow())
                for value in values:
                    row.addElement(ods_cell(value))
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for row, values in enumerate(rows):
                for at, value in enumerate(values):
                    sheet.write(row, at, xlwt.Formula("1/4") if value == "=1/4" else value)
    else:
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for values in rows:
                sheet.append(values)
    book.save(str(path))
    return path


LIKE_ESCAPES = ["Pump 1", "Pump_x0020_1", "Pump_x005F_x0020_1", "a_x000D_", "_x0041_x0042_"]
LIKE_ESCAPES += ["_x00e9_", "_x4E2D_", "_x20_", "\ufdd00041"]


def test_names_that_look_like_escapes_come_back_from_xlsx(tmp_path):
    graph = nx.path_graph(LIKE_ESCAPES)
    cohedit.write(graph, tmp_path / "a.xlsx")
    assert list(cohedit.read(tmp_path / "a.xlsx").edges) == list(graph.edges)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        texts = re.findall("<t>(.*?)</t>", archive.read("xl/sharedStrings.xml").decode())
    assert set(map(unescape, texts)) >= set(LIKE_ESCAPES)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_only_xlsx_has_escapes(suffix, tmp_path):
    rows = [["source", "target"], ["a_x0009_b", "Pump_x0020_1"]]
    network = opened(workbook(tmp_path / f"a.{suffix}", {"Edges": rows})).network
    assert network.ids.tolist() == rows[1]


def test_escapes_of_other_programs_are_decoded_once(tmp_path):
    names = {"Pump_x0020_1": "Pump 1", "a_x005F_x0009_b": "a_x0009_b", "_x4e2d__x00E9_": "中é"}
    names["_xD83D__xDE00_"] = "😀"
    rows = [["source", "target"], *(["hub", name] for name in names)]
    network = opened(workbook(tmp_path / "a.xlsx", {"Edges": rows})).network
    assert network.ids.tolist() == ["hub", *names.values()]


def ods_cell(value):
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    return table.TableCell(valuetype="string", stringvalue=value)


def edited(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_lines_and_buses(suffix, tmp_path):
    path = workbook(tmp_path / f"a.{suffix}", SHEETS)
    reading = opened(path)
    assert (links(reading.network), reading.guesses) == (spelled("1-Zoë=0.125 Zoë-007=2"), ())
    assert (reading.format, reading.network.positions[1].tolist()) == (suffix, [3, 4])
    chance, data = random.Random(suffix), path.read_bytes()
    for _ in range(20):
        assert_network_or_message(saved(tmp_path, corrupt(data, chance), path.name))


def test_edges_on_two_sheets_are_a_guess(tmp_path):
    path = workbook(tmp_path / "a.xlsx", SHEETS | {"More": [["from", "to"], [1, "007"]]})
    assert "edges in “More” too" in opened(path).guesses[0]
    assert not opened(path, sheet="Lines").guesses


def test_formula_that_was_never_computed(tmp_path):
    rows = {"Lines": [["from", "to", "weight", "km"], ["a", "b", "=1/4", 3], ["b", "c", 2, 5]]}
    zero = edited(workbook(tmp_path / "0.xlsx", rows), b"</f><v />", b"</f><v>0</v>")
    for path in (workbook(tmp_path / "a.xlsx", rows), workbook(tmp_path / "a.ods", rows), zero):
        with pytest.raises(CoheditError, match=r"row 2.* formula that was never computed"):
            opened(path)
        assert links(opened(path, weight_from="km").network) == spelled("a-b=3 b-c=5")
    assert "formulas" in opened(workbook(tmp_path / "a.xls", rows)).guesses[0]
    edited(zero, b' fullCalcOnLoad="1"', b"")  # a spreadsheet computed it, and it is 0
    assert links(opened(zero).network) == spelled("b-c=2")


def test_error_is_no_blank(tmp_path):
    rows = {"Lines": [["from", "to", "weight"], ["a", "b", 2], ["b", "c", "#DIV/0!"]]}
    with pytest.raises(CoheditError, match=r"“#DIV/0!”.*row 3"):
        opened(workbook(tmp_path / "a.xlsx", rows))


def test_far_cell_is_refused_before_memory_is_set_aside(tmp_path):
    far = edited(workbook(tmp_path / "a.xlsx", SHEETS), b'r="C3"', b'r="XFD1048576"')
    with pytest.raises(CoheditError, match="limit is 50,000,000"):
        opened(far)
    many = b'<table:table-row table:number-rows-repeated="999999">'
    far = edited(workbook(tmp_path / "a.ods", SHEETS), b"<table:table-row>", many)
    edited(far, b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="999" ')
    with pytest.raises(CoheditError, match="too large"):
        opened(far)
