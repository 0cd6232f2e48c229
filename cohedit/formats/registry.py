"""The table of formats."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from cohedit.errors import CoheditError
from cohedit.formats import signatures as sign
from cohedit.formats.export import Export
from cohedit.formats.limits import quoted
from cohedit.formats.matrices.matfile import MAGIC as MAT_MAGIC
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.source import Source
from cohedit.late import Late
from cohedit.tasks import Task

PICTURE_SUFFIXES = (".svg", ".pdf", ".png", ".tex", ".tikz")
NATIVE = "cohedit"  # holds a finished network, so it needs no parser and no reading rules

_late = partial(Late, "cohedit.formats")  # so that a command loads only the formats that it meets
_PARSE_TABLE = _late("tables.reading:parse")


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    suffixes: tuple[str, ...]  # the usual one first
    parse: Callable[[Source], Task[ParsedNetwork]] | None = None
    write: Callable[[Export, BinaryIO], Task[None]] | None = None
    # A file is of the first format that knows it. One that none knows is node-link JSON or a table.
    signature: sign.Signature | None = None  # of a text
    magic: bytes | None = None  # a pattern for the first bytes of a binary file
    is_json: bool = False  # the signature is asked about JSON, and about nothing else
    revises: bool = False  # it is written only as changes to the file that the network came from

    @property
    def is_grid(self) -> bool:
        """Whether it keeps circuits apart, and open branches."""
        return self.revises or self.name == "matpower"

    @property
    def readable(self) -> bool:
        return self.name == NATIVE or self.parse is not None

    @property
    def writable(self) -> bool:
        return self.name == NATIVE or self.write is not None

    @property
    def is_table(self) -> bool:
        return self.parse is _PARSE_TABLE


_LISTS = (".edges", ".edgelist", ".txt", ".el", ".ncol")
FORMATS = {
    entry.name: entry
    for entry in (
        Format(NATIVE, "cohedit document", (".cohedit",), signature=sign.DOCUMENT, is_json=True),
        Format(
            "graphml",
            "GraphML",
            (".graphml", ".graphmlz", ".xml"),
            _late("graphs.graphml:parse"),
            _late("graphs.graphml:write"),
            sign.xml_root("graphml"),
        ),
        Format(
            "gexf",
            "GEXF",
            (".gexf",),
            _late("graphs.gexf:parse"),
            _late("graphs.gexf:write"),
            sign.xml_root("gexf"),
        ),
        Format(
            "gml", "GML", (".gml",), _late("graphs.gml:parse"), _late("graphs.gml:write"), sign.GML
        ),
        Format(
            "gml-utf8",
            "GML in UTF-8",
            (".gml",),
            write=partial(_late("graphs.gml:write"), utf8=True),
        ),
        Format(
            "pajek",
            "Pajek",
            (".net", ".paj", ".pajek"),
            _late("graphs.pajek:parse"),
            _late("graphs.pajek:write"),
            sign.PAJEK,
        ),
        Format(
            "dot",
            "Graphviz DOT",
            (".dot", ".gv"),
            _late("graphs.dot:parse"),
            _late("graphs.dot:write"),
            sign.DOT,
        ),
        Format(
            "json",
            "Node-link JSON",
            (".json",),
            _late("graphs.nodelink:parse"),
            _late("graphs.nodelink:write"),
        ),
        Format("cyjs", "Cytoscape JSON", (".cyjs",), _late("graphs.nodelink:parse")),
        Format("sif", "Cytoscape SIF", (".sif",), _late("graphs.lists:parse_sif")),
        Format(
            "mtx",
            "Matrix Market",
            (".mtx", ".mm"),
            _late("matrices.matrixmarket:parse"),
            _late("matrices.matrixmarket:write"),
            sign.MATRIX_MARKET,
        ),
        Format("csv", "CSV table", (".csv",), _PARSE_TABLE, _late("tables.writing:write_csv")),
        Format(
            "tsv",
            "TSV table",
            (".tsv", ".tab"),
            _PARSE_TABLE,
            partial(_late("tables.writing:write_csv"), delimiter="\t"),
        ),
        Format(
            "xlsx",
            "Excel workbook",
            (".xlsx", ".xlsm"),
            _PARSE_TABLE,
            _late("tables.writing:write_xlsx"),
        ),
        Format("xls", "Excel 97 workbook", (".xls",), _PARSE_TABLE),
        Format("ods", "OpenDocument spreadsheet", (".ods",), _PARSE_TABLE),
        Format(
            "edgelist", "Edge list", _LISTS, _PARSE_TABLE, _late("tables.writing:write_edge_list")
        ),
        Format("nxlist", "networkx edge list", (".nxlist",), _late("graphs.lists:parse_dict_list")),
        Format(
            "adjlist",
            "Lists of neighbours",
            (".adjlist",),
            _late("graphs.lists:parse_neighbours"),
            signature=_late("graphs.lists:is_multiline"),
        ),
        Format("lgl", "LGL", (".lgl",), _late("graphs.lists:parse_lgl")),
        Format("metis", "METIS", (".graph", ".metis", ".chaco"), _late("graphs.metis:parse")),
        Format(
            "dimacs",
            "DIMACS",
            (".dimacs", ".col", ".clq", ".gr"),
            _late("graphs.lists:parse_dimacs"),
            signature=sign.DIMACS,
        ),
        Format(
            "matpower",
            "MATPOWER case",
            (".m",),
            _late("grids.matpower:parse"),
            _late("grids.writing:write"),
            _late("grids.matpower:is_case"),
        ),
        Format(
            "psse",
            "PSS/E RAW",
            (".raw",),
            _late("grids.psse:parse"),
            _late("grids.writing:write_raw"),
            _late("grids.psse:is_raw"),
            revises=True,
        ),
        Format(
            "pandapower",
            "pandapower JSON",
            (".json",),
            _late("grids.pandapower:parse"),
            _late("grids.pandapower_writing:write"),
            signature=_late("grids.pandapower:is_net"),
            is_json=True,
            revises=True,
        ),
        Format(
            "pypsa",
            "PyPSA folder",
            (".csv", ".zip"),
            _late("grids.pypsa:parse"),
            signature=_late("grids.pypsa:is_folder"),
        ),
        Format(
            "geojson",
            "GeoJSON",
            (".geojson",),
            _late("graphs.geojson:parse"),
            _late("graphs.geojson:write"),
            _late("graphs.geojson:is_geojson"),
            is_json=True,
        ),
        Format(
            "sndlib",
            "SNDlib",
            (".txt", ".xml"),
            _late("graphs.sndlib:parse"),
            signature=_late("graphs.sndlib:is_sndlib"),
        ),
        Format(
            "g2o",
            "g2o pose graph",
            (".g2o",),
            _late("graphs.g2o:parse"),
            signature=_late("graphs.g2o:is_g2o"),
        ),
        Format(
            "tsplib",
            "TSPLIB",
            (".tsp", ".vrp", ".hcp"),
            _late("graphs.tsplib:parse"),
            signature=sign.TSPLIB,
        ),
        Format(
            "mat",
            "MATLAB matrix",
            (".mat",),
            _late("matrices.variables:parse_mat"),
            _late("matrices.laplacian:write_mat"),
            magic=MAT_MAGIC,
        ),
        Format(
            "npz",
            "SciPy sparse matrix",
            (".npz",),
            _late("matrices.variables:parse_npz"),
            _late("matrices.laplacian:write_npz"),
            magic=rb"(?s)PK\x03\x04.{26}[^\0/]{1,200}?\.npy",
        ),
        Format(
            "npy",
            "NumPy matrix",
            (".npy",),
            _late("matrices.variables:parse_npy"),
            _late("matrices.laplacian:write_npy"),
            magic=rb"\x93NUMPY",
        ),
    )
}
_ALIASES = {"snap": "edgelist", "konect": "edgelist", "d3": "json", "matrixmarket": "mtx"}


def format_of_suffix(suffix: str) -> Format | None:
    return next((entry for entry in FORMATS.values() if suffix.lower() in entry.suffixes), None)


def format_named(name: str) -> Format:
    """By its name or by one of its suffixes."""
    key = name.lower().lstrip(".")
    if found := FORMATS.get(_ALIASES.get(key, key)) or format_of_suffix(f".{key}"):
        return found
    raise CoheditError(f"There is no format {quoted(name)}; choose from {', '.join(FORMATS)}.")
