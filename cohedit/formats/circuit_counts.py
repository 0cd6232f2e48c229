"""A column that says how many circuits a row stands for."""

import numpy as np

from cohedit.formats.limits import quoted, require_size
from cohedit.formats.options import NO_WEIGHT, Guess, ReadOptions
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.positions import find_name
from cohedit.formats.values import parse_numbers
from cohedit.model.network import Floats, Ints, has_value
from cohedit.wording import count

COUNT_NAMES = (
    *("circuits", "ncircuits", "numcircuits", "numberofcircuits", "noofcircuits", "circuitcount"),
    *("parallel", "numparallel", "stromkreise"),
)
_MOST = 24  # more are a capacity, such as a cable's voice circuits


def as_circuits(
    parsed: ParsedNetwork, weight: str | None, own: bool, options: ReadOptions, rows: Ints
) -> tuple[Ints, Floats]:
    """Each of `rows` once for each of its circuits, and the part of its weight that each has.

    An edge's `own` weight is that of all its circuits, and so is a value such as a capacity. One
    that is inverted, such as a reactance or a length, is of each.
    """
    columns, single = parsed.edge_attributes, (rows, np.ones(len(rows)))
    name = find_name(columns, COUNT_NAMES) if parsed.may_count_circuits else None
    ignored = options.repeats == "once" or (options.weight_from or "").lower() == NO_WEIGHT
    if name is None or ignored:
        return single
    cells = columns[name][rows].astype(object)
    sizes = np.where(has_value(cells), parse_numbers(cells, parsed.decimal).values, 1)
    if not (sizes > 1).any() or np.nanmax(sizes) > _MOST:
        return single
    if (odd := ~(sizes >= 1) | (sizes % 1 > 0)).any():
        at = int(odd.argmax())
        parsed.notes.append(
            f"Did not count circuits by {quoted(name)}, as {parsed.place(int(rows[at]))} has "
            f"{quoted(cells[at])} there, not a whole number from 1."
        )
        return single
    if weight != name and _lists_each_circuit(parsed.edges[rows], sizes):
        parsed.notes.append(
            f"Did not count circuits by {quoted(name)}, as each has a row of its own already."
        )
        return single
    require_size(edges=int(sizes.sum()))
    # PyPSA's impedances and ratings are those of the whole line.
    whole = weight is not None and (not options.invert or find_name(columns, ["snom"]) is not None)
    shared = own or weight == name or (whole and options.repeats is None)
    said = f"Read {count(int((sizes > 1).sum()), 'row')} as several circuits, by {quoted(name)}"
    if weight is None:
        note = f"{said}, of weight 1 each; a row can be one (--weight-from none)."
    elif own:
        note = f"{said}. They share the row's weight."
    elif weight == name or options.repeats:
        note = f"{said}."
    elif shared:
        note = f"{said}. They share the row's weight; each can have all of it (--repeats sum)."
    else:
        note = Guess(
            f"{said}, each with the row's {quoted(weight)}; if that is of all together, count "
            "the row once (--repeats once)."
        )
    parsed.notes.append(note)
    times = sizes.astype(np.int64)
    return np.repeat(rows, times), np.repeat(1 / sizes if shared else single[1], times)


def _lists_each_circuit(edges: Ints, sizes: Floats) -> bool:
    """Whether the column only numbers each pair's rows, or says on each how many there are."""
    by_pair: dict[frozenset[int], list[tuple[int, float]]] = {}
    for ends, size in zip(edges.tolist(), sizes.tolist(), strict=True):
        by_pair.setdefault(frozenset(ends), []).append((ends[0], size))

    def is_listed(rows: list[tuple[int, float]]) -> bool:
        return sorted(size for _, size in rows) in (
            [len(rows)] * len(rows),
            list(range(1, len(rows) + 1)),
        )

    def one_direction(rows: list[tuple[int, float]]) -> list[tuple[int, float]]:
        return [row for row in rows if row[0] == rows[0][0]]

    pairs = list(by_pair.values())
    mirrored = all(2 * len(one_direction(rows)) == len(rows) for rows in pairs)
    return all(map(is_listed, map(one_direction, pairs) if mirrored else pairs))
