"""A table of generators, in which several rows may describe one bus."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.grids.grid import PMAX
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.positions import find_name, name_key
from cohedit.model.machines import DAMPING, INERTIA, REACTANCE, amount, in_parallel
from cohedit.model.network import Bools, blank_column, column
from cohedit.wording import count

Attributes = dict[str, NDArray[Any]]

BUS_NAMES = ("bus", "busid", "busnumber", "busno", "busnum", "busi", "genbus", "node", "nodeid")
_UNITS = {INERTIA: ("mws", "mj"), DAMPING: ("mwhz",), REACTANCE: ("pu",)}  # as `name_key` has them
_SUMMED = (name_key(PMAX), "pmin", "pg", "qg", "qmax", "qmin", "mbase")
_IN_BRACKETS = re.compile(r"[(\[](.*)[)\]]")


def lists_units(names: Iterable[str]) -> bool:
    return find_name(names, (INERTIA,)) is not None


def with_plain_names(attributes: Attributes, notes: list[str]) -> Attributes:
    """With a column such as “Inertia (MW·s)” under the name that the swing equation reads, too."""
    plain = {}
    for wanted, units in _UNITS.items():
        if (name := find_name(attributes, (wanted,))) in (None, wanted):
            continue
        assert name is not None
        if (unit := _IN_BRACKETS.search(name)) and name_key(unit[1]) not in units:
            notes.append(
                f"Did not take {quoted(name)} as the machines' {wanted}: Swing needs inertia in "
                "MW·s, damping in MW/Hz and xd in per unit."
            )
        else:
            plain[wanted] = attributes[name]
            notes.append(f"Took {quoted(name)} as the machines' {wanted}.")
    return attributes | plain


def by_bus(
    buses: list[str],
    attributes: Attributes,
    running: Bools,
    place: Callable[[int], str],
    notes: list[str],
) -> tuple[list[str], Attributes]:
    """One row for each bus, from its units in service.

    Inertia, damping and power add up, and reactances are in parallel. A bus whose units are all
    out of service has an inertia of 0.
    """
    rows_of: dict[str, list[int]] = {bus: [] for bus in buses}
    for row in np.flatnonzero(running).tolist():
        rows_of[buses[row]].append(row)
    inertia = find_name(attributes, (INERTIA,)) or INERTIA

    def numbers(name: str, rows: list[int]) -> list[float]:
        found = [amount(attributes[name][row]) for row in rows]
        for row, number in zip(rows, found, strict=True):
            if not math.isfinite(number) or (number < 0 and name_key(name) in _UNITS):
                value = quoted(attributes[name][row])
                raise damaged(place(row), f"has {value} as a unit's {quoted(name)}")
        return found

    combined, differing = {}, []
    for name, values in attributes.items():
        key, cells = name_key(name), column(values.tolist())
        merged = combined[name] = blank_column(len(rows_of))
        for at, rows in enumerate(rows_of.values()):
            given = [row for row in rows if cells[row] not in (None, "")]
            if not rows:
                merged[at] = 0.0 if key == INERTIA else None
            elif len(rows) == 1 or not given:
                merged[at] = cells[rows[0]]
            elif key == REACTANCE:
                spinning = [row for row in rows if amount(attributes[inertia][row])]
                merged[at] = in_parallel(numbers(name, spinning)) or None if spinning else None
            elif key in _UNITS or key in _SUMMED:
                merged[at] = math.fsum(numbers(name, given))
            else:
                merged[at] = cells[given[0]]
                if any(cells[row] != merged[at] for row in given):
                    differing.append(name)
    if shared := [rows for rows in rows_of.values() if len(rows) > 1]:
        notes.append(
            f"Combined {count(sum(map(len, shared)), 'unit')} at "
            f"{count(len(shared), 'bus', 'buses')}: inertia, damping and power add up, and the "
            "reactances xd are in parallel."
        )
    inertias = attributes.get(inertia, np.ones(len(buses)))
    if blank := [row for rows in shared for row in rows if inertias[row] in (None, "")]:
        notes.append(f"Took a blank inertia as 0, from {place(blank[0])}.")
    if differing:
        notes.append(
            f"Where they differ in {listed([*dict.fromkeys(differing)])}, the first counts."
        )
    return list(rows_of), combined
