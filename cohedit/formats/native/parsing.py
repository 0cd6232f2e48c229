"""Parses a document's text a line at a time, so that the task can be paused and stopped."""

import re
from contextlib import suppress
from typing import Any

from cohedit.formats.source import READING
from cohedit.formats.text.jsontext import DECODER, parse_json
from cohedit.tasks import Progress, Task

_TABLE_START, _TABLE_END = re.compile(r"\{\n +"), re.compile(r"\n *\}")
_NEXT_KEY, _COLON = re.compile(r",\n +"), re.compile(": ")
_LIST_END = re.compile(r"\]")


def parse_document(text: str) -> Task[Any]:
    """What `parse_json` gives. Text that `records.pieces` did not lay out is left to that."""
    with suppress(ValueError, RecursionError):
        table, end = yield from _value(text, 0)
        if text[end:] == "\n":
            return table
    return parse_json(text)


def _value(text: str, start: int) -> Task[tuple[Any, int]]:
    """The value that starts there, and where it ends. ValueError for any other layout."""
    if text.startswith("{\n", start):
        return (yield from _table(text, start))
    if text.startswith("[{\n", start):
        return (yield from _tables(text, start))
    if text.startswith("[", start):
        return (yield from _array(text, start))
    return DECODER.raw_decode(text, start)


def _table(text: str, start: int) -> Task[tuple[dict[str, Any], int]]:
    table, at = {}, _past(_TABLE_START, text, start)
    while text.startswith('"', at):
        name, at = DECODER.raw_decode(text, at)
        table[name], at = yield from _value(text, _past(_COLON, text, at))
        if not text.startswith(",", at):
            return table, _past(_TABLE_END, text, at)
        at = _past(_NEXT_KEY, text, at)
    raise ValueError("no key")


def _tables(text: str, start: int) -> Task[tuple[list[Any], int]]:
    first, at = yield from _table(text, start + 1)
    tables = [first]
    while text.startswith(", ", at):
        table, at = yield from _table(text, at + 2)
        tables.append(table)
    return tables, _past(_LIST_END, text, at)


def _array(text: str, start: int) -> Task[tuple[list[Any], int]]:
    """Each line holds whole items, and ends in a comma unless the array ends in it."""
    items: list[Any] = []
    while True:
        line_end = text.index("\n", start + 1)
        line = text[start + 1 : line_end]
        bracketed = f"[{line.removesuffix(',')}]"
        more, used = DECODER.raw_decode(bracketed)
        goes_on = used == len(bracketed)  # no bracket of the text's own came before ours
        if (not more and (items or goes_on)) or (goes_on and not line.endswith(",")):
            raise ValueError("a comma too many or too few")
        items += more
        if not goes_on:
            return items, start + used
        start = line_end
        yield Progress(READING)


def _past(pattern: re.Pattern[str], text: str, at: int) -> int:
    if found := pattern.match(text, at):
        return found.end()
    raise ValueError(f"no {pattern.pattern}")
