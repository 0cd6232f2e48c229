"""The columns of a list of nodes: their ids, labels and coordinates."""

import re
from itertools import takewhile

from cohedit.formats.limits import quoted
from cohedit.formats.merging import respelled
from cohedit.formats.options import NO_COLUMN, Guess, TableOptions
from cohedit.formats.positions import (
    name_key,
)
from cohedit.formats.tables.grid import Grid
from cohedit.formats.tables.headers import (
    ID_NAMES,
    column_of,
)
from cohedit.formats.tables.layout import NODE_ROLES, Layout
from cohedit.formats.tables.units import BUS_NAMES, lists_units
from cohedit.model.network import LABEL
from cohedit.wording import in_words

_KEY = re.compile(
    r"(?=.)(?:bus|node|vertex|site|(?:sub)?station)?(?:idx?|i|no|nr|num|number|code)?"
)


def node_roles(
    grid: Grid, layout: Layout, header: list[str], chosen: dict[str, int], given: TableOptions
) -> None:
    roles = {
        role: index
        for role, names in NODE_ROLES.items()
        if (index := column_of(header, names)) is not None
    }
    first = int(layout.index_column)
    named = len(grid.columns) - first > 2 and not grid.is_fractional(first, layout.start)
    axes = range(first + named, len(grid.columns))
    if not header and len(axes) > 1 and "x" not in chosen:
        numeric = takewhile(lambda index: grid.is_numeric(index, layout.start), axes)
        roles = dict(zip("xyz", numeric, strict=False))
        roles = roles if len(roles) > 1 else {}
        said = f"The table has no header, and was read as points with {in_words(list(roles))}"
        if "z" in roles and "z" not in chosen:
            layout.notes.append(Guess(f"{said}; its columns may mean otherwise (--columns)."))
        elif roles:
            layout.notes.append(f"{said}.")
    roles = {role: at for role, at in roles.items() if at not in chosen.values()} | chosen
    if "id" not in roles:
        taken = {at for role, at in roles.items() if role != "label"}
        roles["id"] = _id_column(grid, layout, header, taken, given.known_ids)
    layout.roles = {role: index for role, index in roles.items() if role in ("id", *NODE_ROLES)}


def _id_column(
    grid: Grid, layout: Layout, header: list[str], taken: set[int], known: frozenset[str]
) -> int:
    """An id never repeats, and is one that the network knows, if there is a network."""
    start, named = layout.start, column_of(header, ID_NAMES)
    if lists_units(header) and (bus := column_of(header, BUS_NAMES)) is not None:
        buses = grid.columns[bus][start:]  # which do repeat, and beside which "id" is the unit's
        if bus not in taken and 2 * sum(respelled(cell, known) in known for cell in buses) > len(
            buses
        ):
            return bus
    is_label = named is not None and name_key(header[named]) in ("name", "nodename", LABEL)
    coded = [at for at, name in enumerate(header[:1]) if name_key(name).endswith("id")]
    usual = [named] if named is not None else [0] if header else [int(layout.index_column)]
    usual = coded + usual if is_label else usual
    fitting = [
        at
        for at in dict.fromkeys([*usual, *range(min(len(grid.columns), 50) if known else 0)])
        if at not in taken and grid.never_repeats(at, start)
        if at == named or not grid.is_fractional(at, start)
    ]
    matches = {at: len(known.intersection(grid.columns[at][start:])) for at in fitting}
    best = max(matches, key=matches.__getitem__, default=NO_COLUMN)
    expected = next((at for at in usual if at in matches), NO_COLUMN if is_label else named)
    expected = NO_COLUMN if expected is None else expected
    found = matches.get(best, 0)
    rival = 0 if expected < 0 else len(known.intersection(grid.columns[expected][start:]))
    # Numbers of rows are nearly all among ids that count too, so there any lead decides.
    counter = expected == 0 and grid.counts_rows(start)
    complete = expected != named and found == len(known)
    leads = found > rival * (1 if counter or complete else 1.5)
    chosen = best if leads and found * 2 >= min(len(grid) - start, len(known)) else expected
    other = None
    if chosen != expected and found <= 1.5 * rival:
        other = expected if named == expected or not _is_key(layout.names[best]) else None
    elif chosen == 0 and found and grid.counts_rows(start):
        alike = (
            at
            for at in matches
            if matches[at] == found and _is_key(layout.names[at])
            if (grid.columns[at][start:] != grid.columns[0][start:]).any()
        )
        if (other := next(alike, None)) is not None and named != 0:
            chosen, other = other, chosen
    took = f"Took {quoted(layout.names[chosen])} as the ids"
    if other is not None:
        layout.notes.append(
            Guess(f"{took}; they may be {quoted(layout.names[other])} (--columns).")
        )
    elif chosen != expected:
        layout.notes.append(f"{took}, as the network has them.")
    return chosen


def _is_key(name: str) -> bool:
    return bool(_KEY.fullmatch(name_key(name)))
