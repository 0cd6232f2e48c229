"""The .cohedit document: strict JSON that keeps a network, its settings and its runs exactly."""

from collections.abc import Callable, Iterator
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.native import networks, records
from cohedit.formats.native.records import Table, require, table_of, typed
from cohedit.formats.native.runs import read_runs, run_tables
from cohedit.formats.text.decoding import decode
from cohedit.formats.text.jsontext import parse_json
from cohedit.model.constraints import Constraints
from cohedit.model.document import Document, SolverOptions
from cohedit.model.objective import Objective
from cohedit.model.style import Style
from cohedit.solvers.registry import ENGINES, JOBS

VERSION = 2

# The fields of `Document` that are saved as they are. A file may leave out any, or any part of
# one, so a new section or field with a default needs no new version.
_SECTIONS = {
    "constraints": Constraints,
    "objective": Objective,
    "options": SolverOptions,
    "style": Style,
}
_KEYS = {"format", "version", "runs", "shown_run", *networks.KEYS, *_SECTIONS}


def _from_version_1(table: dict[str, Any]) -> dict[str, Any]:
    """Version 1 has a network and constraints alone, and passed over any other key."""
    return {key: table[key] for key in (*networks.KEYS, "constraints") if key in table}


# From each released version to the next.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_version_1}


def dumps(document: Document) -> bytes:
    return "".join(pieces(document)).encode()


def loads(data: bytes) -> Document:
    try:
        return from_json(parse_json(decode(data).text))
    except CoheditError as error:
        raise CoheditError(f"Cannot read the network: {error}") from None


def pieces(document: Document) -> Iterator[str]:
    """The document's text, a few thousand values at a time."""
    table = Table(format="cohedit", version=VERSION, **networks.network_table(document.network))
    table.update({name: table_of(getattr(document, name)) for name in _SECTIONS})
    table.update(runs=run_tables(document), shown_run=document.shown_run)
    yield from records.pieces(Table(table | dict(document.other_sections)))
    yield "\n"


def from_json(table: Any) -> Document:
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
        table = _MIGRATIONS[old](table)
    network = networks.read_network(table)
    runs = read_runs(table.get("runs", []), network)
    shown = typed(table.get("shown_run"), int | None, "shown_run")
    document = Document(
        network,
        runs=runs,
        shown_run=shown if any(run.number == shown for run in runs) else None,
        other_sections={key: records.decode(table[key]) for key in table if key not in _KEYS},
        **{name: typed(table.get(name, {}), kind, name) for name, kind in _SECTIONS.items()},
    )
    _check_options(document.options)
    return document


def _check_options(options: SolverOptions) -> None:
    chosen = {options.job: "greedy", **options.methods}
    known = all(job in JOBS and method in JOBS[job].methods for job, method in chosen.items())
    require(known and options.engine in ENGINES, "options", "of known jobs, methods and engines")
    require(0 < options.k < 2**31 and options.seed >= 0, "options", "within their ranges")
