"""A file's format, by its content first and its name second."""

import re

from cohedit.errors import CoheditError
from cohedit.formats.foreign import refuse_binary, refuse_text
from cohedit.formats.graphs import metis
from cohedit.formats.graphs.lists import has_weighted_neighbours
from cohedit.formats.limits import quoted
from cohedit.formats.registry import FORMATS, NATIVE, Format, format_named, format_of_suffix
from cohedit.formats.signatures import JSON, XML_START
from cohedit.formats.source import Source
from cohedit.formats.tables.delimited import first_lines, guess_delimiter
from cohedit.tasks import Task

_INTERACTION = re.compile(r"\S+[ \t]+(?:p[pdr]|interacts[ _-]with)[ \t]+\S")
_ENDS_IN_DICT = re.compile(r"""[^{]+[\s,;]\{(?:['"].*)?\}$""")
_NEIGHBOURS = re.compile(r"\s*\d+:(?:\s[\d\s,]*)?")


def detect(source: Source) -> Task[Format]:
    if source.options.format is not None:
        chosen = format_named(source.options.format)
        if not chosen.readable:
            raise CoheditError(f"{chosen.name} files are only written; choose another format.")
        return chosen
    for entry in FORMATS.values():
        if entry.magic and re.match(entry.magic, source.data):
            return entry
    refuse_binary(source)
    if source.is_workbook:
        from cohedit.formats.grids.pandapower_workbook import is_workbook_of_net  # seldom needed

        if (yield from is_workbook_of_net(source)):
            return FORMATS["pandapower"]
        return FORMATS["xls" if source.data[:2] != b"PK" else "ods" if _is_ods(source) else "xlsx"]
    if not source.head or source.text.isspace():
        raise CoheditError("it is empty; choose a file that holds a network.")
    named = format_of_suffix(source.suffix)
    is_json = JSON(source)
    for entry in FORMATS.values():
        # The text inside JSON may look like any other format.
        if entry.signature and entry.is_json == is_json and entry.signature(source):
            return entry
    refuse_text(source)
    if is_json:
        if source.suffix == ".cohedit" and '"cohedit"' in source.text:
            return FORMATS[NATIVE]
        return FORMATS["cyjs" if source.suffix == ".cyjs" else "json"]
    if other := re.match(rf"{XML_START}<([\w:]+)(?:\s+[\w:]+=|>\s*<)", source.head):
        raise CoheditError(
            f"it is XML or HTML that starts with {quoted(f'<{other[1]}>')}, not GraphML or GEXF; "
            "export the network as one of these."
        )
    return (yield from _plain_format(source, named))


def is_known_only_by_suffix(source: Source, chosen: Format) -> bool:
    """Many programs share a suffix such as .graph, .net or .raw."""
    if source.options.format or chosen.is_table or chosen.magic or source.is_workbook:
        return False
    confirmed = JSON(source) or (chosen.signature is not None and chosen.signature(source))
    return source.suffix in chosen.suffixes and not confirmed


def _is_ods(source: Source) -> bool:
    return b"mimetype" in source.data[:100] or source.suffix == ".ods"


def _plain_format(source: Source, named: Format | None) -> Task[Format]:
    """Among the formats that are only rows of values."""
    lines = first_lines(source.text)
    name = named.name if named else ""
    if source.table_options.kind or source.table_options.source is not None:
        return _table_format(lines, name)
    if name in ("sif", "adjlist", "lgl"):
        return FORMATS[name]
    if lines and all(_ENDS_IN_DICT.match(line.strip()) for line in lines[:3]):
        return FORMATS["nxlist"]
    if (len(lines) > 1 and all(map(_NEIGHBOURS.fullmatch, lines))) or has_weighted_neighbours(
        source
    ):
        return FORMATS["adjlist"]
    if sum(bool(_INTERACTION.match(line)) for line in lines) > max(len(lines) * 0.7, 2):
        return FORMATS["sif"]
    counts = (
        [int(word) for word in lines[0].split() if word.isdecimal() and len(word) < 19]
        if lines
        else []
    )
    if lines and len(counts) == len(lines[0].split()) > 1:
        rows = _rows_after_first(source.text)
        if name == "mtx" and len(counts) == 3 and (counts[0] == counts[1] or counts[2] == rows):
            return FORMATS["mtx"]
        if name == "metis" and not _is_list_of_pairs(lines, counts, rows):
            return FORMATS["metis"]
        if counts[0] * 0.9 - 3 <= rows <= counts[0] + 3 and (yield from _is_metis(source, counts)):
            return FORMATS["metis"]
    if named is not None and not named.is_table:
        structured = any(re.search(r"[\[\]{}<>=]|^\s*\*", line) for line in lines)
        if structured or guess_delimiter(lines)[1] < 0.9 or len(lines) < 2:
            return named
    return _table_format(lines, name)


def _rows_after_first(text: str) -> int:
    """Without comments, or empty lines at the end. The text is too large to copy."""
    end = len(text)
    while end and text[max(end - 4096, 0) : end].isspace():
        end = max(end - 4096, 0)
    start = max(end - 4096, 0)
    end = start + len(text[start:end].rstrip())
    comments = text.startswith(("%", "#")) + text.count("\n%") + text.count("\n#")
    return text.count("\n", 0, end) - comments


def _table_format(lines: list[str], named: str) -> Format:
    formats = {" ": "edgelist", "\t": "tsv" if named in ("csv", "tsv") else "edgelist"}
    return FORMATS[formats.get(guess_delimiter(lines)[0], "csv")]


def _is_list_of_pairs(lines: list[str], counts: list[int], rows: int) -> bool:
    even = len({len(line.split()) for line in lines}) == 1 and len(lines) > 2
    # Only a ring, or a network with no weights and three neighbours each, has METIS lines so even.
    regular = counts[1] * 2 == counts[0] * len(counts)
    return even and rows != counts[0] and not (regular and counts[0] > 2)


def _is_metis(source: Source, counts: list[int]) -> Task[bool]:
    try:
        parsed = yield from metis.parse(source)
    except CoheditError:
        return False
    return len(parsed.edges) == 2 * counts[1] > 0 and bool(
        (parsed.edges[:, 0] != parsed.edges[:, 1]).all()
    )
