"""Formats that cohedit knows and does not read, each with the way out."""

import re
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.signatures import XML_START
from cohedit.formats.source import Source

_GRAPH = "export the network as GraphML or CSV"
_GRID = "export it as a MATPOWER case or as PSS/E RAW"
_MAP = "save it as GeoJSON, with QGIS or ogr2ogr"
_TABLE = "save its table of links as CSV"
_UNPACK = "unpack it and open the network's file"


class Foreign(NamedTuple):
    what: str
    way_out: str
    start: str = ""  # a pattern for how it begins, in Latin-1 if it is binary
    suffixes: str = ""


def _xml(root: str) -> str:
    return rf"{XML_START}<(?:\w+:)?{root}\b"


def _line(pattern: str) -> str:
    """One of the first lines."""
    return rf"(?:[^\n]*+\n){{0,40}}?[ \t]*+(?:{pattern})"


_BINARY = (
    Foreign(
        "a Python pickle, which is never opened",
        _GRAPH,
        r"\x80[\x02-\x05]",
        ".pkl .pickle .gpickle",
    ),
    Foreign("a picture or a PDF", _GRAPH, r"\x89PNG|%PDF-|\xff\xd8\xff|GIF8[79]a"),
    Foreign("an ESRI shapefile", _MAP, r"\0\0\x27\x0a", ".shp .shx .dbf"),
    Foreign("a GeoPackage or an SQLite database", f"{_MAP}, or {_TABLE}", "SQLite format 3\0"),
    Foreign(
        "an HDF5 or netCDF file",
        f"{_TABLE}, as PyPSA's export_to_csv_folder does",
        r"\x89HDF|CDF[\x01\x02\x05]",
    ),
    Foreign("a Parquet or Arrow table", "save it as CSV", "PAR1\x15|ARROW1\0"),
    Foreign(
        "an R data file", "save it with write.csv or igraph's write_graph", r"RD[AX]\d\n|X\n\0\0\0"
    ),
    Foreign(
        "a MAT-file of version 4",
        "save it again with -v7",
        r"(?s)[\0-\x34]\0\0\0...\0...\0[\0\x01]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]\w*\0",
    ),
    Foreign("a graph-tool file", _GRAPH, r"\xe2\x9b\xbe gt"),
    Foreign(
        "an OpenStreetMap PBF file",
        "save its network as GraphML, with OSMnx",
        r"\0\0\0.\n\tOSMHeader",
    ),
    Foreign("a 7z, RAR or Zstandard archive", _UNPACK, r"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd"),
    Foreign("a Git LFS pointer, not the data", "fetch the file itself", "version https://git-lfs"),
    Foreign("a Word or PowerPoint document", _TABLE, "", ".docx .doc .pptx .odt"),
    Foreign("a binary Excel workbook", "save it as xlsx", "", ".xlsb"),
    Foreign("a Gephi, Cytoscape or Tulip project", _GRAPH, "", ".gephi .cys .tlpx .tlpb"),
    Foreign("a saved case of PSS/E, PowerWorld or PowerFactory", _GRID, "", ".sav .pwb .pfd"),
)
_TEXT = (
    Foreign(
        "a PYPOWER case, which as Python code is never run",
        "save it as .mat, with pypower.api.savecase",
        r"(?s)(?=.*?\bdef \w+\(.*?\[[\"']bus[\"']\]\s*=)",
    ),
    Foreign(
        "Python code, which is never run", "save its network with cohedit.write", "", ".py .ipynb"
    ),
    Foreign("Octave's text format", "save it again with the option -v7", "# Created by Octave"),
    Foreign("KML", _MAP, _xml("kml"), ".kml .kmz"),
    Foreign("GPX", _MAP, _xml("gpx")),
    Foreign("OpenStreetMap XML", "save its network as GraphML, with OSMnx", _xml("osm")),
    Foreign("CIM or CGMES, or other RDF", _GRID, _xml("RDF")),
    Foreign("PowSyBl's XIIDM", _GRID, rf"{XML_START}<iidm:", ".xiidm .iidm"),
    Foreign("XGMML", _GRAPH, rf"{XML_START}<graph\b[^>]*XGMML", ".xgmml"),
    Foreign("an Excel 2003 XML workbook", "save it as xlsx", _xml("Workbook")),
    Foreign(
        "PSS/E RAWX",
        "save it as RAW, version 35",
        r'\s*\{\s*"(?:network|general)"(?s:.{0,500}?)"caseid"',
        ".rawx",
    ),
    Foreign("TopoJSON", _MAP, r'\s*\{\s*"type"\s*:\s*"Topology"', ".topojson"),
    Foreign(
        "an IEEE Common Data Format case",
        "convert it with MATPOWER's cdf2mpc",
        _line("BUS DATA FOLLOWS"),
    ),
    Foreign("a UCTE-DEF grid", _GRID, _line(r"##C \d{4}\.|##N\s+##Z"), ".uct .ucte"),
    Foreign(
        "a PowerWorld auxiliary file",
        _GRID,
        _line(r"(?i:DATA\s*\(\w+,\s*\[|Bus\s*\(Number,)"),
        ".aux",
    ),
    Foreign(
        "PSS/E's dynamic data, which has no network",
        "open its RAW case, and add this file to that (--dyr)",
        _line(r"\d++[ \t,]++'GEN(?:CLS|RO[UE]|SA[LE]) *'"),
        ".dyr",
    ),
    Foreign("a PSLF case", _GRID, _line(r"bus data\s+\[\s*\d+\]"), ".epc"),
    Foreign("a PowerFactory DGS export", _GRID, _line(r"\$\$General;"), ".dgs"),
    Foreign(
        "an OpenDSS script", _TABLE, _line(r"(?i:new\s+(?:object=)?\"?(?:circuit|line)\.)"), ".dss"
    ),
    Foreign("a GridLAB-D model", _TABLE, _line(r"module powerflow\b"), ".glm"),
    Foreign("an EPANET or SWMM model", _TABLE, _line(r"\[(?:JUNCTIONS|PIPES|CONDUITS)\]")),
    Foreign(
        "a TNTP road network",
        f"{_TABLE}, with the header from,to",
        _line("<NUMBER OF (?:ZONES|NODES|LINKS)>"),
        ".tntp",
    ),
    Foreign(
        "a REPETITA topology",
        "save the lines below EDGES as a file of their own, which is a list of edges",
        r"\s*NODES \d+\s+label\b",
    ),
    Foreign("a GT-ITM topology", _TABLE, r"GRAPH \(#nodes #edges"),
    Foreign("an OMNeT++ network", _TABLE, "", ".ned"),
    Foreign("a SUMO road network", f"{_TABLE}, with SUMO's xml2csv", _xml(r"net\s[^>]*sumo")),
    Foreign("a PSAT case", _GRID, _line(r"Bus\.con\s*=")),
    Foreign("a BRITE topology", _TABLE, r"Topology: \( \d+ Nodes", ".brite"),
    Foreign("a Rocketfuel map", _TABLE, r"-?\d+ @\S+ .*-> *<\d+>", ".cch"),
    Foreign("a SteinLib STP file", _TABLE, "(?i)33D32945"),
    Foreign(
        "graph6 or sparse6",
        "convert it with networkx.read_graph6 or read_sparse6",
        ">>(?:di)?(?:graph|sparse)6<<",
        ".g6 .s6 .d6 .graph6 .sparse6",
    ),
    Foreign(
        "Trivial Graph Format (TGF)",
        "export it from yEd as GraphML",
        r"(?:\d++(?:[ \t]++[^\d\n][^\n]*+)?\n)++#[ \t]*\n\d+[ \t]+\d",
        ".tgf",
    ),
    Foreign(
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        "take its Matrix Market form",
        r"[^\n]{73,80}\n[ \d]+\n[rRpPiI][sSuU][aA] ",
        ".hb .rb .rsa .rua .psa",
    ),
    Foreign("a UCINET DL file", _GRAPH, r"(?i)\s*dl\s+n[rcm]?\s*=?\s*\d"),
    Foreign("a NetDraw VNA file", _GRAPH, r"(?i)\s*\*(?:node|tie) data"),
    Foreign("a GDF file", _GRAPH, r"(?i)\s*nodedef>"),
    Foreign("a Tulip or LEDA file", _GRAPH, r"\s*(?:\(tlp |LEDA\.GRAPH)"),
    Foreign(
        "a Mermaid diagram", _TABLE, r"\s*(?:graph|flowchart) (?:TD|TB|BT|LR|RL);?\s*\n(?!\s*\{)"
    ),
    Foreign("YAML", "save it as node-link JSON", "", ".yaml .yml"),
)


def _refuse(found: Foreign | None) -> None:
    if found:
        raise CoheditError(f"it is {found.what}; {found.way_out}.")


def refuse_binary(source: Source) -> None:
    head = source.data[:200].decode("latin-1")
    _refuse(next((each for each in _BINARY if each.start and re.match(each.start, head)), None))
    _refuse(next((each for each in _BINARY if source.suffix in each.suffixes.split()), None))


def refuse_text(source: Source) -> None:
    """For a text that no reader knows by its content."""
    head = source.head
    _refuse(next((each for each in _TEXT if each.start and re.match(each.start, head)), None))
    _refuse(next((each for each in _TEXT if source.suffix in each.suffixes.split()), None))
