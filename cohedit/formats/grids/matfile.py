"""A MATPOWER case from a .mat file. It becomes the text of a .m file, as cases are kept."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cohedit.formats.grids.matlab import number_literal, text_literal
from cohedit.formats.grids.matpower import parse_text
from cohedit.formats.options import ReadOptions
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.source import READING
from cohedit.formats.values import spans
from cohedit.tasks import Progress, Task

_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)


def parse_case(fields: Mapping[str, Any], options: ReadOptions) -> Task[ParsedNetwork]:
    """The fields are arrays, text, lists for cell arrays and mappings for structures."""
    pieces = ["function mpc = saved_case\n"]
    left_out: list[str] = []
    for piece in _statements("mpc", {"version": "2", **fields}, left_out):
        pieces.append(piece)
        yield Progress(READING)
    parsed = yield from parse_text("".join(pieces), options, from_file=False)
    if left_out:
        parsed.notes.append(f"Left out {', '.join(left_out)}: neither numbers nor text.")
    return parsed


def _statements(owner: str, fields: Mapping[str, Any], left_out: list[str]) -> Iterator[str]:
    for key, value in fields.items():
        name = f"{owner}.{key}"
        if not _NAME.fullmatch(key):
            continue
        if isinstance(value, Mapping):
            yield from _statements(name, value, left_out)
        elif (literal := _single(value)) is not None:
            yield f"{name} = {literal};\n"
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.ndim <= 2:
            table = np.atleast_2d(value)
            yield f"{name} = [\n"
            for span in spans(len(table) if table.size else 0, 2000):
                yield _rows([list(map(number_literal, row)) for row in table[span].tolist()])
            yield "];\n"
        elif isinstance(value, list) and all(None not in row for row in _cells(value)):
            yield f"{name} = {{\n{_rows(_cells(value))}}};\n"
        else:
            left_out.append(name)


def _single(value: Any) -> str | None:
    if isinstance(value, str):
        return text_literal(value)
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "biuf":
        return number_literal(value.item())
    return None


def _cells(items: list[Any]) -> list[list[Any]]:
    return [list(map(_single, row if isinstance(row, list) else [row])) for row in items]


def _rows(rows: list[list[str]]) -> str:
    return "".join("\t" + "\t".join(row) + ";\n" for row in rows)
