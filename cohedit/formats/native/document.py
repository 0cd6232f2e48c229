"""The .cohedit document: strict JSON that keeps a network, its settings and its runs exactly."""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats import limits
from cohedit.formats.export import WRITING
from cohedit.formats.native import networks, records, settings
from cohedit.formats.native.parsing import parse_document
from cohedit.formats.native.records import Table, require, table_of, typed
from cohedit.formats.native.runs import read_runs, run_tables
from cohedit.formats.source import READING
from cohedit.formats.text.decoding import decode
from cohedit.model.constraints import Constraints
from cohedit.model.document import Document, SolverOptions, Uncounted
from cohedit.model.objective import Objective
from cohedit.model.runs import Run
from cohedit.model.style import Style
from cohedit.tasks import Progress, Task, finish, relay

VERSION = 3

# The fields of `Document` that are saved as they are. A file may leave out any, or any part of
# one, so a new section or field with a default needs no new version.
_SECTIONS = {
    "constraints": Constraints,
    "objective": Objective,
    "options": SolverOptions,
    "style": Style,
    "uncounted": Uncounted,
}
_KEYS = {"format", "version", "runs", "shown_run", *networks.KEYS, *_SECTIONS}


def _from_version_1(table: dict[str, Any]) -> dict[str, Any]:
    """Version 1 has a network and constraints alone, and passed over any other key."""
    return {key: table[key] for key in (*networks.KEYS, "constraints") if key in table}


# From a released version to the next. Version 3 only adds to what version 2 may hold.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_version_1}


def dumps(document: Document) -> bytes:
    return "".join(pieces(document)).encode()


def loads(data: bytes) -> Document:
    try:
        return finish(from_text(decode(data).text))
    except CoheditError as error:
        raise CoheditError(f"Cannot read the network: {error}") from None


def readable_text(document: Document) -> Task[str]:
    """The document's text, once it has been read back: whatever the reader refuses is refused."""
    parts, size = [], 0
    for piece in pieces(document):
        size += len(piece)  # JSON's escapes leave only ASCII, so this counts bytes
        limits.require_at_most(size, limits.MAX_BYTES, "bytes")
        parts.append(piece)
        yield WRITING
    text = "".join(parts)
    parts.clear()
    yield from relay(from_text(text), lambda _: WRITING)
    return text


def pieces(document: Document) -> Iterator[str]:
    """The document's text, a few thousand values at a time."""
    table = Table(format="cohedit", version=VERSION, **networks.network_table(document.network))
    table.update({name: table_of(getattr(document, name)) for name in _SECTIONS})
    table.update(runs=run_tables(document), shown_run=document.shown_run)
    yield from records.pieces(Table(table | dict(document.other_sections)))
    yield "\n"


def from_text(text: str) -> Task[Document]:
    return (yield from from_json((yield from parse_document(text))))


def from_json(table: Any) -> Task[Document]:
    if not isinstance(table, dict) or table.get("format") != "cohedit":
        raise CoheditError("it is not a cohedit document; choose another format (--format).")
    version = table.get("version", 0)
    require(type(version) is int and version >= 1, "version", "a whole number")
    if version > VERSION:
        raise CoheditError(
            f"a newer cohedit saved it (file version {version}, and this one reads up to "
            f"{VERSION}); update cohedit, or export it from the newer one as GraphML."
        )
    for old in range(version, VERSION):
        if old in _MIGRATIONS:
            table = _MIGRATIONS[old](table)
    yield Progress(READING)
    document = Document(
        networks.read_network(table),
        other_sections={key: records.decode(table[key]) for key in table if key not in _KEYS},
        **{name: typed(table.get(name, {}), kind, name) for name, kind in _SECTIONS.items()},
    )
    settings.check_constraints(document.constraints, "constraints")
    settings.check_objective(document.objective, "objective")
    settings.check_objective(Objective(demands=document.uncounted.demands), "uncounted")
    settings.check_options(document.options)
    runs = yield from read_runs(table.get("runs", []), document)
    shown = typed(table.get("shown_run"), int | None, "shown_run")
    shown = shown if any(run.number == shown for run in runs) else None
    return replace(document, runs=runs, shown_run=shown)


def unknown_settings(table: dict[str, Any]) -> list[str]:
    """The keys that a later cohedit has set, and that `from_json` leaves out of this table."""
    if table["version"] < 3:
        return []
    found = [key for name, kind in _SECTIONS.items() for key in _unknown(table, name, kind)]
    for name, known in networks.PART_KEYS.items():
        found += [
            f"{name}.{key}" for key, value in table[name].items() if value and key not in known
        ]
    for run in table.get("runs", []):
        found += _unknown({"runs": {**run, "network": None}}, "runs", Run)
    return list(dict.fromkeys(found))


def _unknown(table: dict[str, Any], name: str, kind: Any) -> Iterator[str]:
    kinds, given = {field.name: field.type for field in fields(kind)}, table.get(name, {})
    for key, value in given.items():
        if value and key not in kinds:
            yield f"{name}.{key}"
        elif is_dataclass(kinds.get(key)) and isinstance(value, dict):
            yield from (f"{name}.{inner}" for inner in _unknown(given, key, kinds[key]))
