"""Reading files: the entry for the window, the command line and the API.

The readers of tables and grids are imported where they are used, as most files need none of them.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.candidates import CandidateList, candidate_list, column_names
from cohedit.formats.carried import with_controllers
from cohedit.formats.demands import DemandList, demand_list
from cohedit.formats.detection import detect, is_known_only_by_suffix
from cohedit.formats.grids.capacitors import uncorrected_capacitors
from cohedit.formats.limits import DamageError, listed
from cohedit.formats.merging import UNWEIGHED, merge_edges, merge_nodes
from cohedit.formats.native import document as native
from cohedit.formats.native.parsing import parse_document
from cohedit.formats.normalise import interpret, largest_part, link
from cohedit.formats.options import (
    DEFAULT_OPTIONS,
    NO_WEIGHT,
    Guess,
    Loaded,
    Reading,
    ReadOptions,
    SharedVertices,
    SheetRole,
    SheetsRead,
    TableKind,
    TableOptions,
    TablePreview,
    UnusedDemands,
    UnusedOffers,
    WeightError,
)
from cohedit.formats.parsed import WEIGHT, Columns, ParsedNetwork
from cohedit.formats.positions import MAYBE_DEGREES, find_name, name_key
from cohedit.formats.registry import Format
from cohedit.formats.source import PYPSA_LINES, READING, Source, load
from cohedit.formats.values import CHUNK, distinct
from cohedit.formats.weights import weight_name
from cohedit.model.circuits import circuits_of
from cohedit.model.demands import check_demands, without_nodes
from cohedit.model.document import Document, Uncounted
from cohedit.model.network import Network, blank_column, has_value
from cohedit.tasks import Progress, Task
from cohedit.wording import count, in_words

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
    try:
        parsed = yield from chosen.parse(source)
    except DamageError as error:
        if not is_known_only_by_suffix(source, chosen):
            raise
        raise CoheditError(
            f"its name says {chosen.title}, but {error.fault}; name its format (--format), or "
            "export the network as GraphML or CSV."
        ) from None
    parsed.notes[:0] = source.decoding_notes
    parsed.may_be_degrees = True
    if (chosen.is_table or chosen.name == "geojson") and not source.table_options.role:
        from cohedit.formats.grids import pypsa

        parsed.may_count_circuits = True
        parsed.notes += pypsa.lines_alone(source)
    options = source.options
    unused = {
        "how a table is laid out": options.describes_table
        and not (chosen.is_table or chosen.name == "geojson"),
        "a sheet": not source.is_workbook
        and (options.sheet is not None or bool(options.sheets and not source.table_options.role)),
        "a variable": options.variable is not None and not parsed.variables,
        "joining lines": options.join_lines is not None
        and not any(isinstance(note, SharedVertices) for note in parsed.notes),
    }
    if choices := [choice for choice, ignored in unused.items() if ignored]:
        parsed.notes.append(f"The choice of {in_words(choices)} does not apply to this file.")
    return parsed


def read(path: PathLike, options: ReadOptions = DEFAULT_OPTIONS) -> Task[Reading]:
    with _naming(path):
        source, chosen = yield from _open(path, options)
        if chosen.parse is None:
            return replace((yield from _read_document(source)), format=chosen.name)
        parsed = yield from _parse(source, chosen)
        has_network = bool(source.table_options.known_ids)
        del source  # the file's text is as large as the network
        try:
            reading = with_controllers((yield from interpret(parsed, options)))
        except WeightError as error:  # other weights would not mend a wrong guess
            doubts = [note for note in parsed.notes if isinstance(note, Guess)]
            raise WeightError(" ".join([str(error), *doubts]), error.choices) from None
    notes = reading.notes
    if chosen.is_table and (has_network or reading.network.edge_count):
        # A table of nodes goes with a network to give it lengths, so their unit matters.
        notes = tuple(Guess(note) if note == MAYBE_DEGREES else note for note in notes)
    return replace(reading, format=chosen.name, notes=notes)


def _read_document(source: Source) -> Task[Reading]:
    table = yield from parse_document(source.text)
    document = yield from native.from_json(table)
    reading = yield from _with_options(document, source.options)
    reading = replace(reading, notes=(*reading.notes, *uncorrected_capacitors(reading.network)))
    if unknown := native.unknown_settings(table):
        note = Guess(
            f"Left out what a newer cohedit saved ({listed(unknown)}), so figures may differ: "
            "update cohedit to use it."
        )
        reading = replace(reading, notes=(note, *reading.notes))
    return reading


def _with_options(document: Document, options: ReadOptions) -> Task[Reading]:
    network = document.network
    if options.degrees is not None or options.swap_coordinates:
        flag = "--swap-coordinates" if options.swap_coordinates else "--degrees"
        raise CoheditError(f"a document knows what its positions are; leave out {flag}.")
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
    from cohedit.formats.tables import reading as tables

    with _naming(path):
        source, chosen = yield from _open(path, options)
        return (yield from tables.preview(source)) if chosen.is_table else None


def merge_node_table(
    network: Network, path: PathLike, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[Reading]:
    """The network with a table's labels, positions and attributes. New nodes follow the old."""
    from cohedit.formats.tables import reading as tables

    options = beside(network, replace(options, largest_component=False), SheetRole.NODES)
    reading = yield from read(path, options)
    merged, notes = merge_nodes(network, reading.network)
    kept = [note for note in reading.notes if note != tables.NO_EDGES]
    return Reading(merged, notes=(*kept, *notes), format=reading.format)


def merge_edge_table(
    network: Network, path: PathLike, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[Reading]:
    """The network with a table's edges, weights and attributes. New edges follow the old.

    `options` are those by which the network was read, or the table's own.
    """
    options = _weighing_like(network, options)
    with _naming(path):
        own = beside(network, options.for_pairs(), SheetRole.EDGES)
        source, chosen = yield from _open(path, own)
        parsed = yield from _parse(source, chosen)
        columns = parsed.edge_attributes
        renamed = column_names([name for name in columns if name != parsed.weight_from], network)
        parsed.edge_attributes = {renamed.get(name, name): columns[name] for name in columns}
        wanted = options.weight_from
        if wanted and wanted.lower() != NO_WEIGHT:
            wanted = find_name(parsed.edge_attributes, (wanted, name_key(wanted)))
        # The network's weights may be 1/x, where the table has plain weights or none.
        invert = options.invert and (wanted is not None or options.weight_from is None)
        name, blank = weight_name(parsed, wanted), np.ones(len(parsed.edges), dtype=np.bool_)
        if name:
            values = parsed.edge_attributes[name].astype(object)
            blank = ~has_value(values) & (own.missing_weight is None)
            parsed.edge_attributes[name] = np.where(blank, 1, values)
        parsed.edge_attributes[UNWEIGHED] = np.where(blank, name or "", blank_column(len(blank)))
        own = replace(own, weight_from=name or NO_WEIGHT, invert=invert and name is not None)
        reading = yield from interpret(parsed, replace(own, largest_component=False))
    merged, notes = merge_edges(network, reading.network)
    return Reading(merged, notes=(*reading.notes, *notes), format=chosen.name)


def merge_machines(
    network: Network,
    case: PathLike,
    path: PathLike,
    options: ReadOptions = DEFAULT_OPTIONS,
    frequency: float | None = None,
) -> Task[Reading]:
    """The network with the machines of a .dyr file. `case` is the RAW file that has their ratings.

    `options` are the case's. `frequency` serves where the network has none of its own.
    """
    from cohedit.formats.grids import dyr, psse

    with _naming(case):
        source, chosen = yield from _open(case, options)
        units = (yield from psse.read_units(source)) if chosen.name == "psse" else None
    if units is None:
        raise CoheditError(
            f"A .dyr file needs its PSS/E RAW case for the generators' ratings, and "
            f"{Path(case).name} is none: read the case, or merge a table of nodes with the columns "
            "inertia, damping and xd."
        )
    with _naming(path):
        source = yield from load(Path(path), ReadOptions(encoding=options.encoding))
        merged, notes = dyr.with_machines(network, units, (yield from dyr.parse(source)), frequency)
    return Reading(merged, notes=tuple(notes))


def read_with_nodes(
    path: PathLike,
    nodes: PathLike | None,
    options: ReadOptions,
    machines: PathLike | None = None,
    frequency: float | None = None,
    edges: PathLike | None = None,
) -> Task[Reading]:
    """A file, with any of a .dyr file's machines, a table of edges and one of nodes merged in."""
    if nodes is None and machines is None and edges is None:
        return (yield from read(path, options))
    for_file, for_nodes = options.split_for_nodes()
    if nodes is None:
        for_file = replace(options, largest_component=False)
    if edges is not None and Path(path).name == PYPSA_LINES:  # the user adds the transformers
        for_file = replace(for_file, format=for_file.format or "csv")
    reading = yield from read(path, for_file)
    if machines is not None:
        merged = yield from merge_machines(reading.network, path, machines, for_file, frequency)
        reading = replace(reading, network=merged.network, notes=reading.notes + merged.notes)
    if edges is not None:
        merged = yield from merge_edge_table(reading.network, edges, for_file)
        reading = replace(reading, network=merged.network, notes=reading.notes + merged.notes)
    if nodes is not None:
        merged = yield from merge_node_table(reading.network, nodes, for_nodes)
        reading = replace(reading, network=merged.network, notes=reading.notes + merged.notes)
    # Only now, or the table would bring back the nodes that were left out.
    return largest_part(reading) if options.largest_component else reading


def read_candidates(
    path: PathLike, network: Network, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[CandidateList]:
    """A table of source and target, with an optional weight and cost.

    `options` are those by which the network was read, so that its weights are of the same kind.
    """
    options = _weighing_like(network, options)
    with _naming(path):
        source = yield from load(
            Path(path), beside(network, options.for_pairs(), SheetRole.CANDIDATES)
        )
        parsed = yield from _parse(source, (yield from detect(source)))
        found = candidate_list(parsed, network, options)
    named = [note for note in parsed.notes if isinstance(note, SheetsRead)]
    return found._replace(notes=(*named, *found.notes))


def with_own_candidates(reading: Reading, path: PathLike, options: ReadOptions) -> Task[Reading]:
    """With the candidate edges that its workbook lists, as the only pairs that may be linked."""
    titles = [sheet.title for sheet in reading.sheets if sheet.role is SheetRole.CANDIDATES]
    if not titles or (options.table and options.table.role):
        return reading
    notes = without_offers(reading).notes
    roles = tuple((sheet.title, sheet.role) for sheet in reading.sheets)
    try:
        found = yield from read_candidates(path, reading.network, replace(options, sheets=roles))
    except CoheditError as error:  # the network is of use without them
        return replace(reading, notes=(Guess(f"Left out {listed(titles)}. {error}"), *notes))
    loaded = Loaded(f"Loaded {count(len(found.links), 'candidate edge')} from {listed(titles)}.")
    more = [note for note in found.notes if not isinstance(note, SheetsRead)]
    rules = replace(
        reading.saved.constraints,
        candidates=found.links,
        only_candidates=bool(found.links),
        currency=found.currency,
    )
    saved = replace(reading.saved, constraints=rules)
    return replace(reading, saved=saved, notes=(*notes[:1], loaded, *notes[1:], *more))


def read_demands(
    path: PathLike, network: Network, options: ReadOptions = DEFAULT_OPTIONS
) -> Task[DemandList]:
    """A list of two ends and an amount, a square matrix, or a network file's own demands.

    `options` are those by which the network was read, or the table's own.
    """
    # The column of the network's weights is not that of the amounts.
    column = options.weight_from if options.table and options.table.role else None
    own = beside(network, replace(options.for_pairs(), weight_from=column), SheetRole.DEMANDS)
    with _naming(path):
        source, chosen = yield from _open(path, own)
        if chosen.parse is None:
            saved = yield from native.from_text(source.text)
            if saved.demands:
                check_demands(saved.demands, network)
                return DemandList(saved.demands, ())
        else:
            parsed = yield from _parse(source, chosen)
            if parsed.demands or chosen.is_table or parsed.is_matrix:
                return demand_list(parsed.demands or parsed, network, column)
        raise CoheditError(
            "it is a network with no demands of its own; give a table of two ends and an amount."
        )


def pasted_demands(text: str, network: Network) -> Task[DemandList]:
    """As `read_demands`, for cells with tabs between them."""
    from cohedit.formats.tables import reading as tables

    options = ReadOptions(table=TableOptions(delimiter="\t"))
    source = Source("", text.encode(), beside(network, options, SheetRole.DEMANDS))
    try:
        return demand_list((yield from tables.parse(source)), network)
    except CoheditError as error:
        reason = str(error).replace(", or export it again", "")
        raise CoheditError(f"Cannot paste the table: {reason}") from None


def with_own_demands(reading: Reading, path: PathLike, options: ReadOptions) -> Task[Reading]:
    """With the demands that its file lists. They do not count until the user says so."""
    titles = [sheet.title for sheet in reading.sheets if sheet.role is SheetRole.DEMANDS]
    if not (titles or reading.has_demands) or (options.table and options.table.role):
        return reading
    notes, whole = without_traffic(reading).notes, reading.network
    if options.largest_component:
        whole = (yield from read(path, replace(options, largest_component=False))).network
    roles = tuple((sheet.title, sheet.role) for sheet in reading.sheets)
    where = listed(titles) if titles else "the file"
    try:
        found = yield from read_demands(path, whole, replace(options, sheets=roles))
    except CoheditError as error:  # the network is of use without them
        return replace(reading, notes=(*notes, f"Left out the demands in {where}. {error}"))
    demands = without_nodes(found.demands, whole.row_of.keys() - reading.network.row_of.keys())
    # No reading option settles a doubt about them, so it is no `Guess`.
    more = [str(note) for note in found.notes if not isinstance(note, SheetsRead)]
    if lost := len(found.demands) - len(demands):
        more.append(f"Left out {count(lost, 'demand')} outside the largest part.")
    loaded = Loaded(f"Loaded {count(len(demands), 'demand')} from {where}, not yet counted.")
    saved = replace(reading.saved, uncounted=Uncounted(demands))
    return replace(reading, saved=saved, notes=(*notes, loaded, *more))


def with_own_lists(reading: Reading, path: PathLike, options: ReadOptions) -> Task[Reading]:
    """With its file's candidate edges and demands, which only a document can keep."""
    reading = yield from with_own_candidates(reading, path, options)
    return (yield from with_own_demands(reading, path, options))


def read_study(path: PathLike, options: ReadOptions = DEFAULT_OPTIONS) -> Task[Reading]:
    """A file with all that it holds for a design, as the window opens it."""
    return (yield from with_own_lists((yield from read(path, options)), path, options))


def without_offers(reading: Reading) -> Reading:
    """Without the advice on a workbook's candidate edges, for whoever has candidates already."""
    return replace(
        reading, notes=tuple(n for n in reading.notes if not isinstance(n, UnusedOffers))
    )


def without_traffic(reading: Reading) -> Reading:
    """Without the advice on a workbook's traffic, for whoever has demands already."""
    return replace(
        reading, notes=tuple(n for n in reading.notes if not isinstance(n, UnusedDemands))
    )


def _weighing_like(network: Network, options: ReadOptions) -> ReadOptions:
    if options.weight_from is None and not options.invert and network.reciprocal:
        return replace(options, weight_from=network.reciprocal, invert=True)
    return options


def beside(network: Network, options: ReadOptions, role: SheetRole) -> ReadOptions:
    """For a table that says more of this network."""
    known = frozenset([*network.ids.tolist(), *map(network.name, range(network.node_count))])
    table = options.table or TableOptions()
    if role is not SheetRole.DEMANDS:  # which may be a list or a matrix
        table = replace(table, kind=TableKind.NODES if role is SheetRole.NODES else TableKind.EDGES)
    return replace(options, table=replace(table, known_ids=known, role=role))
