"""The demands that a table or a network's file lists, for a network that is already read."""

import re
from typing import NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.candidates import known_ids
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.options import NO_WEIGHT, Guess
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, numbered_ids
from cohedit.formats.positions import find_name, name_key
from cohedit.formats.tables.headers import ROW_ID_NAMES
from cohedit.formats.values import parse_numbers
from cohedit.formats.weights import NEVER_MEANT_AS_WEIGHT, weight_name
from cohedit.model.demands import Demand, Demands, combined
from cohedit.model.network import Floats, Ints, Network
from cohedit.wording import count

_NAMES = ("demand", "demands", "traffic", "amount", "demandvalue", "volume", "flow", "trips")
_WORDS = re.compile(
    r"(?i)demand|traffic|amount|volume|flow|trips|bps|bit/s|verkehr|bedarf|menge|tr[aá]fic"
)


class DemandList(NamedTuple):
    demands: Demands
    notes: tuple[str, ...]


def demand_list(table: ParsedNetwork, network: Network, column: str | None = None) -> DemandList:
    """One demand for each pair of `table`'s edges. `column` has the amounts, if the user said."""
    notes = list(table.notes)
    ids = _ids(table, network, notes)
    live = np.ones(len(table.edges), np.bool_)
    if table.out_of_service is not None:
        live = ~table.out_of_service
    ends = np.array(ids, dtype=object)[table.edges]
    loops = live & (ends[:, 0] == ends[:, 1])
    rows = np.flatnonzero(live & ~loops)
    if not len(rows):
        raise CoheditError("it lists no demand between two nodes; give two ends and an amount.")
    amounts = _amounts(table, _amount_column(table, column, notes), rows)
    if not amounts.any():
        raise CoheditError("every demand in it is 0; raise some.")
    if loops.any():
        notes.append(f"Left out {count(int(loops.sum()), 'demand')} from a node to itself.")
    demands = combined(map(Demand, *ends[rows].T.tolist(), amounts.tolist()))
    if not np.isfinite([each.amount for each in demands]).all():
        raise CoheditError("the demands are too large to add up; scale them down.")
    if len(demands) < len(rows):
        notes.append(
            f"Demands for one pair add, in either direction, so {len(rows):,} became "
            f"{len(demands):,}."
        )
    return DemandList(demands, tuple(notes))


def _ids(table: ParsedNetwork, network: Network, notes: list[str]) -> list[str]:
    bare = table.is_matrix and table.ids == numbered_ids(network.node_count)
    if bare and not network.row_of.keys() >= set(table.ids):
        notes.append(
            Guess(
                "Took the matrix's rows for the network's nodes in their order; if they are not, "
                "name its rows and columns."
            )
        )
        return [str(node) for node in network.ids]
    if table.is_matrix and len(table.ids) < network.node_count:
        notes.append(f"Read it as a matrix of the demands among {listed(table.ids)}.")
    return known_ids(table, network)


def _amount_column(table: ParsedNetwork, wanted: str | None, notes: list[str]) -> str | None:
    """The one with a demand's name, else with such a word in its name, else with numbers."""
    columns = table.edge_attributes
    if wanted is not None:
        return weight_name(table, wanted)
    others = [n for n in columns if name_key(n) not in (*NEVER_MEANT_AS_WEIGHT, *ROW_ID_NAMES)]
    # The reader of tables keeps no column that is all blank.
    if (blank := find_name(table.column_names, _NAMES)) and not find_name(others, _NAMES):
        raise CoheditError(f"it has no amount in {quoted(blank)}; fill the column in.")
    if not others:
        notes.append("The table has no amounts, so each row is a demand of 1.")
        return None
    numeric = [n for n in others if np.isfinite(parse_numbers(columns[n][:1000], ".").values).any()]
    named = find_name(others, _NAMES)
    weight = table.weight_from if table.weight_from not in (None, NO_WEIGHT) else WEIGHT
    likely = (
        ([named] if named else [])
        or [name for name in numeric if _WORDS.search(name)]
        or [name for name in numeric if name == weight]
        or numeric
        or [name for name in others if _WORDS.search(name)]
    )
    if not likely:
        raise CoheditError(f"it has no numbers in {listed(others)}; add a column named demand.")
    if unused := [name for name in numeric if name != likely[0]]:
        note = f"Took {quoted(likely[0])} as the demands, and not {listed(unused)}"
        doubt = Guess(f"{note}; to use another column, name it demand.")
        notes.append(doubt if len(likely) > 1 else f"{note}.")
    return likely[0]


def _amounts(table: ParsedNetwork, name: str | None, rows: Ints) -> Floats:
    if name is None:
        return np.ones(len(rows))
    cells = table.edge_attributes[name][rows]
    found = parse_numbers(cells, table.decimal)
    if (at := found.doubtful) is not None:
        raise CoheditError(
            f"{table.place(rows[at])} has the demand {quoted(cells[at])}, whose comma may mark "
            "thousands or decimals; say which sign marks decimals (--decimal)."
        )
    for bad in np.flatnonzero(~(np.isfinite(found.values) & (found.values >= 0)))[:1]:
        cell = cells.item(bad)
        what = "no amount" if cell is None else f"the demand {quoted(cell)}"
        raise damaged(table.place(rows[bad]), f"has {what}, where a number of zero or more belongs")
    return found.values
