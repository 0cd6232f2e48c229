"""The table of formats."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from cohedit.errors import CoheditError
from cohedit.formats import signatures as sign
from cohedit.formats.export import Export
from cohedit.formats.graphs import (
    dot,
    g2o,
    geojson,
    gexf,
    gml,
    graphml,
    lists,
    metis,
    nodelink,
    pajek,
    sndlib,
    tsplib,
)
from cohedit.formats.grids import matpower, pandapower, pandapower_writing, psse, pypsa
from cohedit.formats.grids.writing import write as write_case
from cohedit.formats.grids.writing import write_raw
from cohedit.formats.limits import quoted
from cohedit.formats.matrices import laplacian, matfile, matrixmarket, variables
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.source import Source
from cohedit.formats.tables import reading as tables
from cohedit.formats.tables.writing import write_csv, write_edge_list, write_xlsx
from cohedit.tasks import Task

PICTURE_SUFFIXES = (".svg", ".pdf", ".png", ".tex", ".tikz")
NATIVE = "cohedit"  # holds a finished network, so it needs no parser and no reading rules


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
        return self.parse is tables.parse


_LISTS = (".edges", ".edgelist", ".txt", ".el", ".ncol")
FORMATS = {
    entry.name: entry
    for entry in (
        Format(NATIVE, "cohedit document", (".cohedit",), signature=sign.DOCUMENT, is_json=True),
        Format(
            "graphml",
            "GraphML",
            (".graphml", ".graphmlz", ".xml"),
            graphml.parse,
            graphml.write,
            sign.xml_root("graphml"),
        ),
        Format("gexf", "GEXF", (".gexf",), gexf.parse, gexf.write, sign.xml_root("gexf")),
        Format("gml", "GML", (".gml",), gml.parse, gml.write, sign.GML),
        Format("gml-utf8", "GML in UTF-8", (".gml",), write=partial(gml.write, utf8=True)),
        Format("pajek", "Pajek", (".net", ".paj", ".pajek"), pajek.parse, pajek.write, sign.PAJEK),
        Format("dot", "Graphviz DOT", (".dot", ".gv"), dot.parse, dot.write, sign.DOT),
        Format("json", "Node-link JSON", (".json",), nodelink.parse, nodelink.write),
        Format("cyjs", "Cytoscape JSON", (".cyjs",), nodelink.parse),
        Format("sif", "Cytoscape SIF", (".sif",), lists.parse_sif),
        Format(
            "mtx",
            "Matrix Market",
            (".mtx", ".mm"),
            matrixmarket.parse,
            matrixmarket.write,
            sign.MATRIX_MARKET,
        ),
        Format("csv", "CSV table", (".csv",), tables.parse, write_csv),
        Format(
            "tsv", "TSV table", (".tsv", ".tab"), tables.parse, partial(write_csv, delimiter="\t")
        ),
        Format("xlsx", "Excel workbook", (".xlsx", ".xlsm"), tables.parse, write_xlsx),
        Format("xls", "Excel 97 workbook", (".xls",), tables.parse),
        Format("ods", "OpenDocument spreadsheet", (".ods",), tables.parse),
        Format("edgelist", "Edge list", _LISTS, tables.parse, write_edge_list),
        Format("nxlist", "networkx edge list", (".nxlist",), lists.parse_dict_list),
        Format(
            "adjlist",
            "Lists of neighbours",
            (".adjlist",),
            lists.parse_neighbours,
            signature=lists.is_multiline,
        ),
        Format("lgl", "LGL", (".lgl",), lists.parse_lgl),
        Format("metis", "METIS", (".graph", ".metis", ".chaco"), metis.parse),
        Format(
            "dimacs",
            "DIMACS",
            (".dimacs", ".col", ".clq", ".gr"),
            lists.parse_dimacs,
            signature=sign.DIMACS,
        ),
        Format("matpower", "MATPOWER case", (".m",), matpower.parse, write_case, matpower.is_case),
        Format("psse", "PSS/E RAW", (".raw",), psse.parse, write_raw, psse.is_raw, revises=True),
        Format(
            "pandapower",
            "pandapower JSON",
            (".json",),
            pandapower.parse,
            pandapower_writing.write,
            signature=pandapower.is_net,
            is_json=True,
            revises=True,
        ),
        Format("pypsa", "PyPSA folder", (".csv", ".zip"), pypsa.parse, signature=pypsa.is_folder),
        Format(
            "geojson",
            "GeoJSON",
            (".geojson",),
            geojson.parse,
            geojson.write,
            geojson.is_geojson,
            is_json=True,
        ),
        Format("sndlib", "SNDlib", (".txt", ".xml"), sndlib.parse, signature=sndlib.is_sndlib),
        Format("g2o", "g2o pose graph", (".g2o",), g2o.parse, signature=g2o.is_g2o),
        Format("tsplib", "TSPLIB", (".tsp", ".vrp", ".hcp"), tsplib.parse, signature=sign.TSPLIB),
        Format(
            "mat",
            "MATLAB matrix",
            (".mat",),
            variables.parse_mat,
            laplacian.write_mat,
            magic=matfile.MAGIC,
        ),
        Format(
            "npz",
            "SciPy sparse matrix",
            (".npz",),
            variables.parse_npz,
            laplacian.write_npz,
            magic=rb"(?s)PK\x03\x04.{26}[^\0/]{1,200}?\.npy",
        ),
        Format(
            "npy",
            "NumPy matrix",
            (".npy",),
            variables.parse_npy,
            laplacian.write_npy,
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
