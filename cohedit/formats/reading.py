"""Reading files: the entry for the window, the command line and the API."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.detection import detect
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.merging import merge_nodes, respelled
from cohedit.formats.native import document as native
from cohedit.formats.normalise import interpret, largest_part, link
from cohedit.formats.options import (
    DEFAULT_OPTIONS,
    Reading,
    ReadOptions,
    TableKind,
    TableOptions,
    TablePreview,
    WeightError,
)
from cohedit.formats.parsed import WEIGHT, Columns, ParsedNetwork
from cohedit.formats.positions import find_name
from cohedit.formats.registry import Format
from cohedit.formats.source import READING, Source, load
from cohedit.formats.tables import reading as tables
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import CHUNK, distinct, parse_numbers
from cohedit.formats.weights import WEIGHT_NAMES, weight_name
from cohedit.model.circuits import circuits_of
from cohedit.model.constraints import Link
from cohedit.model.network import Network
from cohedit.tasks import Progress, Task

__all__ = [
    "Reading",
    "WeightError",
    "merge_node_table",
    "preview_table",
    "read",
    "read_candidates",
]
PathLike = str | os.PathLike[str]


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """Turn the rest of a sentence, which is what parsers raise, into a whole one."""
    start = f"Cannot read {Path(path).name or path}:"
    try:
        yield
    except WeightError as error:
        raise WeightError(f"{start} {error}", error.choices) from None
    except CoheditError as error:
        reason = str(error)
        reason = f"t{reason[1:]}" if reason.startswith("There ") else reason
        raise CoheditError(f"{start} {reason}") from None
    except MemoryError:
        raise CoheditError(
            f"{start} it does not fit in memory; close other programs or use a part of it."
        ) from None


def _open(path: PathLike, options: ReadOptions) -> Task[tuple[Source, Format]]:
    source = yield from load(Path(path), options)
    return source, (yield from detect(source))


def _parse(source: Source, chosen: Format) -> Task[ParsedNetwork]:
    if chosen.parse is None:
        raise CoheditError("it is a cohedit document, not a table; export it as CSV first.")
    parsed = yield from chosen.parse(source)
    parsed.notes[:0] = source.decoding_notes
    return parsed


def read(path: PathLike, options: ReadOptions = DEFAULT_OPTIONS) -> Task[Reading]:
    with _naming(path):
        source, chosen = yield from _open(path, options)
        if chosen.parse is None:
            reading = yield from _read_document(source)
        else:
            parsed = yield from _parse(source, chosen)
            del source  # the file's text is as large as the network
            reading = yield from interpret(parsed, options)
    return replace(reading, format=chosen.name)


def _read_document(source: Source) -> Task[Reading]:
    table = parse_json(source.text)
    yield Progress(READING)
    document = native.from_json(table)
    network, options = document.network, source.options
    if options.degrees is not None:
        raise CoheditError("a document knows what its positions are; leave out --degrees.")
    if options.weight_from is None and not options.invert:
        reading = Reading(network, document)
        return largest_part(reading) if options.largest_component else reading
    own = distinct([*network.edge_attributes, WEIGHT])[-1]
    rows: list[int] = []
    columns = Columns()
    for edge in range(network.edge_count):
        if not edge % CHUNK:
            yield Progress(READING)
        for circuit in circuits_of(network, edge):
            columns.put(len(rows), {own: circuit.weight, **circuit.attributes})
            rows.append(edge)
    links = ParsedNetwork(network.ids.tolist(), network.edges[rows], parallel=True)
    links.edge_attributes, links.weight_from = columns.finish(len(rows)), own if rows else None
    if weight_name(links, options.weight_from) != own:
        links.edge_attributes.pop(own, None)
    reading = yield from link(replace(network, reciprocal=None), links, options)
    return replace(reading, saved=document)


def preview_table(
    path: PathLike, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[TablePreview | None]:
    """A table's first rows and its layout; None for a file that is no table."""
    with _naming(path):
        source, chosen = yield from _open(path, options)
        return (yield from tables.preview(source)) if chosen.is_table else None


def merge_node_table(
    network: Network, path: PathLike, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[Reading]:
    """The network with a table's labels, positions and attributes. New nodes follow the old."""
    table = replace(options.table or TableOptions(), kind=TableKind.NODES)
    reading = yield from read(path, replace(options, table=table, largest_component=False))
    merged, notes = merge_nodes(network, reading.network)
    kept = [note for note in reading.notes if note != tables.NO_EDGES]
    return Reading(merged, notes=(*kept, *notes), format=reading.format)


def read_candidates(
    path: PathLike, network: Network, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[tuple[Link, ...]]:
    """A table of source and target, with an optional weight and cost."""
    table = replace(options.table or TableOptions(), kind=TableKind.EDGES)
    with _naming(path):
        parsed = yield from _parse(*(yield from _open(path, replace(options, table=table))))
        ids = _known_ids(parsed, network)
        weight = parsed.weight_from if parsed.weight_from in parsed.edge_attributes else None
        weight = weight or find_name(parsed.edge_attributes, WEIGHT_NAMES)
        cost = find_name(parsed.edge_attributes, ("cost", "costs", "price", "column4"))
        weights, costs = _amounts(parsed, weight, "weight"), _amounts(parsed, cost, "cost")
        rows = zip(parsed.edges.tolist(), weights, costs, strict=True)
        return tuple(Link(ids[a], ids[b], weight, cost) for (a, b), weight, cost in rows)


def _known_ids(parsed: ParsedNetwork, network: Network) -> list[str]:
    """The table's nodes as ids of the network. A table may use labels, where they are distinct."""
    ids = [respelled(node, network.row_of) for node in parsed.ids]
    unknown = [row for row, node in enumerate(ids) if node not in network.row_of]
    if not unknown:
        return ids
    named: dict[str, list[str]] = {}
    for row, node in enumerate(network.ids.tolist()):
        named.setdefault(network.name(row), []).append(node)
    if all(len(named.get(name, ())) == 1 for name in parsed.ids):
        return [named[name][0] for name in parsed.ids]
    row = next((row for row in unknown if len(named.get(parsed.ids[row], ())) != 1), unknown[0])
    uses = np.flatnonzero((parsed.edges == row).any(axis=1))
    place = parsed.place(int(uses[0])) if len(uses) else "it"
    raise CoheditError(
        f"{place} names {quoted(parsed.ids[row])}, which is "
        "not the id of a node in the network; correct it or remove the row."
    )


def _amounts(parsed: ParsedNetwork, name: str | None, what: str) -> list[float | None]:
    if name is None:
        return [None] * len(parsed.edges)
    values = parsed.edge_attributes[name].tolist()
    numbers = parse_numbers(parsed.edge_attributes[name], parsed.decimal).values.tolist()
    for row, (value, number) in enumerate(zip(values, numbers, strict=True)):
        fits = 0 < number < np.inf or (number == 0 and what == "cost")
        if value is not None and not fits:
            raise damaged(
                parsed.place(row), f"has the {what} {quoted(value)}, not a positive number"
            )
    return [None if value is None else n for value, n in zip(values, numbers, strict=True)]
