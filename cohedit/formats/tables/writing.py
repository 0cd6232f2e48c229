"""Networks and results as tables."""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from cohedit.errors import CoheditError
from cohedit.formats.export import WRITING, Export, emit, unicode_only
from cohedit.formats.limits import listed
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.tables.delimited import FORMULA
from cohedit.formats.tables.sheets import Worksheet, cell_spelling, write_sheets
from cohedit.formats.tables.workbook import EDGE_SHEET, NODE_SHEET
from cohedit.formats.values import as_text, plain, spans
from cohedit.model.network import column
from cohedit.tasks import Task
from cohedit.wording import count

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Any of these could be a delimiter to the program that opens the file.
_NEEDS_QUOTES = re.compile(r'[",;|\t\n]|^[#%/]')
_CURE = "GraphML holds everything"


def _is_formula(value: Any) -> bool:
    return isinstance(value, str) and bool(FORMULA.match(value)) and not _NUMBER.fullmatch(value)


def _spelling(text: str) -> str:
    return re.sub(r"\r\n?", "\n", re.sub("[\0\x1a\ufeff]", "\ufffd", unicode_only(text))).strip()


def _cell(value: Any) -> str:
    if type(value) in (int, float):
        return repr(value)
    if type(value) is str and value.isalnum():
        return value
    text = _spelling(as_text(value))
    text = f"'{text}" if _is_formula(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_rows(
    file: BinaryIO, rows: Iterable[Sequence[Any]], delimiter: str = ",", for_desktop: bool = False
) -> Task[None]:
    """Spreadsheets need a byte-order mark to show accents, and scripts trip over one."""
    held = io.BytesIO()
    lines = (delimiter.join(map(_cell, row)) + "\n" for row in rows)
    yield from emit(held if for_desktop else file, lines)
    if data := held.getvalue():
        file.write(data if data.isascii() else codecs.BOM_UTF8 + data)


def _edge_table(export: Export) -> Iterator[Sequence[Any]]:
    yield ["source", "target", *export.edges]
    ids, edges = column(export.ids), export.network.edges
    for span in spans(len(edges)):
        cells = [*ids[edges[span]].T, *(values[span] for values in export.edges.values())]
        yield from zip(*(map(plain, values) for values in cells), strict=True)


def _node_table(export: Export) -> Iterator[Sequence[Any]]:
    yield ["id", *export.nodes]
    for node, values in export.node_rows():
        yield [node, *map(values.get, export.nodes)]


def _prepare(export: Export, spell: Callable[[str], str]) -> None:
    export.leave_out_attributes()
    export.fit_text(spell)
    export.fit_ids(lambda node: node or "unnamed")
    export.reserve(nodes=["id"], edges=["source", "target"])
    export.note_nested_values()


def _leave_out_nodes(export: Export) -> None:
    if lonely := int((export.network.degrees == 0).sum()):
        export.notes.append(f"Left out {count(lonely, 'node')} with no edges; {_CURE}.")
    if export.nodes:
        export.notes.append(f"Left out the nodes' {listed(list(export.nodes))}; {_CURE}.")
        export.nodes = {}


def write_csv(export: Export, file: BinaryIO, delimiter: str = ",") -> Task[None]:
    only_nodes = bool(export.ids) and not export.network.edge_count
    if only_nodes:
        export.notes.append("The network has no edges, so the table lists its nodes.")
    else:
        _leave_out_nodes(export)
    _prepare(export, _spelling)
    texts = [export.ids, export.nodes, export.edges, *export.nodes.values(), *export.edges.values()]
    yield WRITING
    if any(_is_formula(value) for values in texts for value in values):
        export.notes.append(
            "Put an apostrophe before text that a spreadsheet would run as a formula; "
            "cohedit removes it when reading."
        )
    rows = (_node_table if only_nodes else _edge_table)(export)
    yield from write_rows(file, rows, delimiter, export.for_desktop)


def write_xlsx(export: Export, file: BinaryIO) -> Task[None]:
    _prepare(export, cell_spelling)
    edges = Worksheet(EDGE_SHEET, _edge_table(export), export.network.edge_count)
    nodes = Worksheet(NODE_SHEET, _node_table(export), len(export.ids))
    yield from write_sheets(file, [edges, nodes], export.name.suffix.lower() == ".xlsm")


def write_edge_list(export: Export, file: BinaryIO) -> Task[None]:
    if not export.network.edge_count:
        raise CoheditError("The network has no edges to list; export it as CSV or GraphML.")
    _leave_out_nodes(export)
    if others := [name for name in export.edges if name != WEIGHT]:
        export.notes.append(f"Left out the edges' {listed(others)}; {_CURE}.")
    export.fit_ids(
        lambda node: re.sub(r"""[\s#%",;|]|^[/=+@'*<{\[]""", "_", _spelling(node)) or "_"
    )
    ids = export.ids
    lines = (f"{ids[a]} {ids[b]} {values[WEIGHT]!r}\n" for a, b, values in export.edge_rows())
    if export.name.suffix.lower() != ".ncol":  # which has no comments
        yield from emit(file, ["# source target weight\n"])
    yield from emit(file, lines)
