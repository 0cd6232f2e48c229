"""Rows to a spreadsheet, and rows or cells from one. A paste is all or nothing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed, quoted
from cohedit.formats.values import spans
from cohedit.gui.spreadsheet.text import Line, inert_text, join_rows, split_rows
from cohedit.gui.tables.columns import CellError, Column, Contents
from cohedit.gui.tables.headings import has_header, names_places, plan_by_header, plan_by_order
from cohedit.gui.tables.matching import match, refusal
from cohedit.gui.tables.sheets import ENDS, NetworkSheet, NodeSheet
from cohedit.model.layouts import complete_positions
from cohedit.model.network import Frame, Ints
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_PASTING = Progress("Pasting")
_AS_ROWS = "to add rows, right-click and choose Paste as Rows"


class Target(NamedTuple):
    """The cells that a paste may cover."""

    section: int
    below: Ints  # the current row and all those shown after it
    selected: Ints  # the rows that a single pasted row fills


class Pasted(NamedTuple):
    name: str  # of the undo step
    contents: Contents
    summary: str
    rows: Ints | None = None  # to select afterwards


def copy_rows(sheet: NetworkSheet, rows: Ints) -> Task[str]:
    pieces = [join_rows([[inert_text(column.title) for column in sheet.columns]])]
    for span in spans(len(rows), 2000):
        yield Progress("Copying")
        cells = (map(inert_text, column.take(rows[span])) for column in sheet.columns)
        pieces.append(join_rows(zip(*cells, strict=True)))
    return "".join(pieces)


def paste(sheet: NetworkSheet, text: str, target: Target | None = None) -> Task[Pasted]:
    yield _PASTING
    lines = split_rows(text, guess_delimiter=target is None)
    filled = [line for line in lines if any(line.cells)]
    headed = has_header(sheet, filled, plain_only=target is not None)
    if target is not None and not (headed and len(filled) > 1):
        return (yield from _over_cells(sheet, lines, target))
    return (yield from _as_rows(sheet, filled, headed))


def _fill(contents: Contents, column: Column, rows: Ints, lines: list[Line], at: int) -> Contents:
    try:
        return column.set(contents, rows, [line.cells[at] for line in lines])
    except CellError as error:
        raise refusal(lines[error.position], str(error)) from None


def _over_cells(sheet: NetworkSheet, lines: list[Line], target: Target) -> Task[Pasted]:
    width = len(lines[0].cells)
    columns = sheet.columns[target.section : target.section + width]
    if len(columns) < width:
        raise CoheditError(
            f"The {width} pasted columns do not fit from {quoted(columns[0].title)} on; "
            f"start further left or, {_AS_ROWS}."
        )
    if fixed := [column.title for column in columns if column.parser is None]:
        raise CoheditError(
            f"The pasted cells reach {quoted(fixed[0])}, which cannot be edited; "
            f"copy fewer columns or, {_AS_ROWS}."
        )
    titles = [column.title.casefold() for column in columns]
    if len(lines) > 1 and [cell.strip().casefold() for cell in lines[0].cells] == titles:
        lines = lines[1:]
    if len(lines) > len(target.below):
        raise refusal(
            lines[len(target.below)], f"It falls below the table; start higher up or, {_AS_ROWS}."
        )
    rows = target.below[: len(lines)]
    if len(lines) == 1:
        rows, lines = target.selected, lines * len(target.selected)
    contents = sheet.contents
    for at, column in enumerate(columns):
        yield _PASTING
        contents = _fill(contents, column, rows, lines, at)
    return Pasted("Paste Cells", contents, f"Pasted {count(len(rows) * width, 'cell')}.")


def _as_rows(sheet: NetworkSheet, lines: list[Line], headed: bool) -> Task[Pasted]:
    before = sheet
    if headed and len(lines) == 1:
        raise CoheditError("The clipboard holds only a header; copy the rows below it too.")
    if headed and isinstance(sheet, NodeSheet) and not sheet.row_count:
        frame = Frame.GEOGRAPHIC if names_places(lines[0].cells) else Frame.PLANE
        sheet = NodeSheet(sheet.contents._replace(network=replace(sheet.network, frame=frame)))
    plan = (plan_by_header if headed else plan_by_order)(sheet, lines)
    yield _PASTING
    contents, lines, rows = match(sheet, lines[headed:], plan)
    sheet = type(sheet)(contents)
    for at, column in plan.columns.items():
        yield _PASTING
        # A blank weight or position is one that the row does not give.
        given = [k for k, line in enumerate(lines) if not column.required or line.cells[at].strip()]
        contents = _fill(contents, sheet.own(column), rows[given], [lines[k] for k in given], at)
    if isinstance(sheet, NodeSheet):
        known = np.isfinite(contents.network.positions[rows])
        if (half := known[:, 0] != known[:, 1]).any():
            raise refusal(lines[half.argmax()], "It has half a position; give both or neither.")
    contents = contents._replace(network=(yield from complete_positions(contents.network)))
    summary = _summary(before, sheet, len(rows))
    if not headed:
        keys = (("id",), ENDS)[len(plan.keys) - 1] if plan.keys else ()
        titles = [*keys, *(column.title.lower() for column in plan.columns.values())]
        summary += f" Read the columns as {', '.join(titles)}."
    if plan.left_out:
        summary += f" Left out {listed(plan.left_out)}."
    return Pasted(f"Paste {sheet.noun.title()}s", contents, summary, rows)


def _summary(before: NetworkSheet, after: NetworkSheet, pasted: int) -> str:
    new = after.row_count - before.row_count
    nodes = 0 if after.kind == "node" else after.network.node_count - before.network.node_count
    sizes = ((new, f"new {after.noun}"), (nodes, "new node"), (pasted - new, f"known {after.noun}"))
    return f"Pasted {', '.join(count(*size) for size in sizes if size[0])}."
