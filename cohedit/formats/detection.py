"""A file's format, by its content first and its name second."""

import re
from pathlib import PurePosixPath

from cohedit.errors import CoheditError
from cohedit.formats.graphs import metis
from cohedit.formats.grids.matpower import TABLE_START
from cohedit.formats.limits import quoted
from cohedit.formats.registry import FORMATS, NATIVE, Format, format_named, format_of_suffix
from cohedit.formats.source import Source
from cohedit.formats.tables.delimited import first_lines, guess_delimiter
from cohedit.tasks import Task

_HEAD = 200_000
_XML_START = r"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*+)?>\s*+)*+"
_COMMENTS = r"(?:\s++|[#%][^\n]*+)*+"
_GML_HEADER = r'(?:[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)\s++){0,20}'
_SIGNATURES = {
    "graphml": rf"(?s){_XML_START}<(?:\w+:)?graphml\b",
    "gexf": rf"(?s){_XML_START}<(?:\w+:)?gexf\b",
    NATIVE: r'(?s)\s*\{\s*"format"\s*:\s*"cohedit"',
    "json": r'\s*(?:\{\s*["}]|\[\s*[\[{])',
    "mtx": r"(?i)\s*%+\s*MatrixMarket",
    "gml": rf"(?i){_COMMENTS}{_GML_HEADER}{_COMMENTS}graph\s*\[",
    "dot": r'(?is)(?:\s++|(?://|#)[^\n]*+|/\*.*?\*/)*+(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*+"|[^\s{,;]*+)\s*+\{',
    "pajek": rf"(?i)% cohedit network |(?:[^\n]*+\n)??{_COMMENTS}\*(?:vertices\s+\d|network\b)",
    "tsplib": r"(?i)(?:[^\n]*+\n){0,40}?\s*(?:NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION\b",
    "dimacs": r"(?:\s++|c\b[^\n]*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s+[acen]\s",
}
_FOREIGN = {
    "an old Excel workbook, or a locked one": rb"\xd0\xcf\x11\xe0",
    "a MATLAB binary file": rb"MATLAB \d",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle, which is never opened": rb"\x80[\x02-\x05]",
    "a picture or a PDF": rb"\x89PNG|%PDF-|\xff\xd8\xff",
    "a UCINET DL file": rb"(?i)\s*dl\s+n[rcm]?\s*=?\s*\d",
    "a GDF file": rb"(?i)\s*nodedef>",
    "a Tulip or LEDA file": rb"\s*(?:\(tlp |LEDA\.GRAPH)",
    "a Git LFS pointer, not the data": rb"version https://git-lfs",
}
_INTERACTION = re.compile(r"\S+[ \t]+(?:p[pdr]|interacts[ _-]with)[ \t]+\S")
_ENDS_IN_DICT = re.compile(r"""[^{]+[\s,;]\{(?:['"].*)?\}$""")
_NEIGHBOURS = re.compile(r"\s*\d+:(?:\s[\d\s,]*)?")


def detect(source: Source) -> Task[Format]:
    if source.options.format is not None:
        chosen = format_named(source.options.format)
        if not chosen.readable:
            raise CoheditError(f"{chosen.name} files are only written; choose another format.")
        return chosen
    if source.is_workbook:
        return FORMATS["xlsx"]
    for what, magic in _FOREIGN.items():
        if re.match(magic, source.data[:200]):
            raise CoheditError(f"it is {what}; export the network as GraphML, CSV or xlsx.")
    head = source.text[:_HEAD]
    if not head or source.text.isspace():
        raise CoheditError("it is empty; choose a file that holds a network.")
    named = format_of_suffix(PurePosixPath(source.name).suffix)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head):
            if name == "json" and named is not None and named.name in (NATIVE, "cyjs"):
                return (
                    named if named.name == "cyjs" or '"cohedit"' in source.text else FORMATS[name]
                )
            return FORMATS[name]
    if any(TABLE_START.search(line) for line in head.split("\n") if "=" in line):
        return FORMATS["matpower"]
    if other := re.match(rf"(?s){_XML_START}<([\w:]+)(?:\s+[\w:]+=|>\s*<)", head):
        raise CoheditError(
            f"it is XML or HTML that starts with {quoted(f'<{other[1]}>')}, not GraphML or GEXF; "
            "export the network as one of these."
        )
    return (yield from _plain_format(source, named))


def _plain_format(source: Source, named: Format | None) -> Task[Format]:
    """Among the formats that are only rows of values."""
    lines = first_lines(source.text)
    name = named.name if named else ""
    if name in ("sif", "adjlist", "lgl"):
        return FORMATS[name]
    if lines and all(_ENDS_IN_DICT.match(line.strip()) for line in lines[:3]):
        return FORMATS["nxlist"]
    if len(lines) > 1 and all(map(_NEIGHBOURS.fullmatch, lines)):
        return FORMATS["adjlist"]
    if sum(bool(_INTERACTION.match(line)) for line in lines) > max(len(lines) * 0.7, 2):
        return FORMATS["sif"]
    counts = (
        [int(word) for word in lines[0].split() if word.isdecimal() and len(word) < 19]
        if lines
        else []
    )
    if lines and len(counts) == len(lines[0].split()) > 1:
        text = "\n" + source.text.rstrip()
        rows = text.count("\n") - text.count("\n%") - text.count("\n#") - 1
        if name == "mtx" and len(counts) == 3 and (counts[0] == counts[1] or counts[2] == rows):
            return FORMATS["mtx"]
        if name == "metis" and not _is_list_of_pairs(lines, counts, rows):
            return FORMATS["metis"]
        if counts[0] * 0.9 - 3 <= rows <= counts[0] + 3 and (yield from _is_metis(source, counts)):
            return FORMATS["metis"]
    delimiter, share = guess_delimiter(lines)
    if named is not None and named.readable and not named.is_table:
        structured = any(re.search(r"[\[\]{}<>=]|^\s*\*", line) for line in lines)
        if structured or share < 0.9 or len(lines) < 2:
            return named
    return FORMATS[
        {" ": "edgelist", "\t": "tsv" if name in ("csv", "tsv") else "edgelist"}.get(
            delimiter, "csv"
        )
    ]


def _is_list_of_pairs(lines: list[str], counts: list[int], rows: int) -> bool:
    even = len({len(line.split()) for line in lines}) == 1 and len(lines) > 2
    # Only a ring, or a network with no weights and three neighbours each, has METIS lines so even.
    regular = counts[1] * 2 == counts[0] * len(counts)
    return even and rows != counts[0] and not (regular and counts[0] > 2)


def _is_metis(source: Source, counts: list[int]) -> Task[bool]:
    try:
        raw = yield from metis.parse(source)
    except CoheditError:
        return False
    return len(raw.edges) == 2 * counts[1] > 0 and bool((raw.edges[:, 0] != raw.edges[:, 1]).all())
