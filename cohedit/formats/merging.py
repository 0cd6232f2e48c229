"""Merging a table of nodes or of edges into a network."""

import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.options import Guess
from cohedit.formats.positions import take_heights
from cohedit.formats.values import parse_numbers
from cohedit.model.circuits import Circuit, circuits_of, multiple_edges, with_circuits
from cohedit.model.network import (
    LATITUDE,
    LONGITUDE,
    Bools,
    Column,
    Floats,
    Frame,
    Ints,
    Network,
    Z,
    blank_column,
    has_value,
)
from cohedit.wording import count, figure

# An attribute of the rows that give no weight. It names the column in which a 1 stands in for
# their blank, if there is one. No file has this name.
UNWEIGHED = "\0unweighed"


def merge_nodes(network: Network, table: Network) -> tuple[Network, list[str]]:
    """The table's values win where it has them. Gives notes on what changed."""
    rows, notes = _matching_rows(network, table)
    new = rows < 0
    added = int(new.sum())
    size = network.node_count + added
    rows[new] = np.arange(network.node_count, size)
    attributes = {
        name: np.concatenate([values, blank_column(added)])
        for name, values in network.node_attributes.items()
    }

    def put(name: str, at: Ints, values: Column) -> None:
        given = has_value(values)
        attributes.setdefault(name, blank_column(size))[at[given]] = values[given]

    for name, values in table.node_attributes.items():
        put(name, rows, values)
    if Z in table.node_attributes and not table.placed.any() and network.placed.any():
        notes += take_heights(attributes, np.flatnonzero(network.placed), network.frame)
    positions = np.concatenate([network.positions, np.full((added, 2), np.nan)])
    placed = np.concatenate([network.placed, np.zeros(added, dtype=np.bool_)])
    frame = network.frame
    if table.placed.any():
        on_map = [entry.frame is Frame.GEOGRAPHIC for entry in (network, table)]
        if on_map[0] != on_map[1]:
            # Old and new positions cannot share a frame, so the old ones become attributes.
            if placed.any():
                names = (LONGITUDE, LATITUDE) if on_map[0] else ("x", "y")
                for name, axis in zip(names, positions[placed].T, strict=True):
                    put(name, np.flatnonzero(placed), axis.astype(object))
                notes.append(f"Kept the earlier positions as {' and '.join(names)}.")
            if on_map[1]:
                _restore_places(attributes, positions, placed)
            else:
                placed[:] = False
            frame = table.frame
        placed[rows[table.placed]] = False
        frame = frame if placed.any() else table.frame
        placed[rows[table.placed]] = True
        positions[rows[table.placed]] = table.positions[table.placed]
        positions[~placed] = np.nan  # a layout's positions mean nothing among the table's
    notes.insert(0, f"Updated {count(len(rows) - added, 'node')} and added {added:,}.")
    ids = np.concatenate([network.ids, table.ids[new]])
    merged = replace(
        network,
        ids=ids,
        positions=positions,
        placed=placed,
        frame=frame,
        node_attributes=attributes,
    )
    return merged, notes


def merge_edges(network: Network, table: Network) -> tuple[Network, list[str]]:
    """The table's values win where it has them. Other pairs, and their nodes, are added.

    A pair's rows are its circuits, in order. One row for several circuits speaks of them all.
    A row with the attribute `UNWEIGHED` leaves the weight as it is.
    """
    rows, notes = _matching_rows(network, table)
    strangers = rows < 0
    grown, _ = merge_nodes(
        network, Network.build(table.ids[strangers].tolist(), frame=network.frame)
    )
    rows[strangers] = np.arange(network.node_count, grown.node_count)
    pairs = rows[table.edges]
    if (pairs[:, 0] == pairs[:, 1]).any() or len(np.unique(grown.pair_keys(pairs))) < len(pairs):
        raise CoheditError("The table spells one node in two ways, such as 7 and 7.0; use one.")
    at = grown.edge_rows(pairs)
    new = at < 0
    added, usual = int(new.sum()), network.default_weight
    size = network.edge_count + added
    at[new] = np.arange(network.edge_count, size)

    def longer(values: Column) -> Column:
        return np.concatenate([values, blank_column(added)])

    attributes = {name: longer(values) for name, values in network.edge_attributes.items()}
    columns = dict(table.edge_attributes)
    stand_ins = columns.pop(UNWEIGHED, blank_column(table.edge_count))
    weighed = ~has_value(stand_ins)
    for name, values in columns.items():
        given = has_value(values) & (stand_ins != name)
        attributes.setdefault(name, blank_column(size))[at[given]] = values[given]
    weights = np.concatenate([network.weights, np.full(added, usual)])
    weights[at[weighed]] = table.weights[weighed]
    changed = {}
    had_several = np.isin(at, multiple_edges(network))
    for row in np.union1d(multiple_edges(table), np.flatnonzero(had_several)).tolist():
        old = () if new[row] else circuits_of(network, at[row])
        changed[int(at[row])] = _merged_circuits(old, circuits_of(table, row), usual)
    merged = replace(
        grown,
        edges=np.concatenate([network.edges, pairs[new]]),
        weights=weights,
        edge_attributes=attributes,
        circuits=None if network.circuits is None else longer(network.circuits),
    )
    nodes = f", with {count(int(strangers.sum()), 'new node')}" if strangers.any() else ""
    notes.insert(0, f"Updated {count(len(at) - added, 'edge')} and added {added:,}{nodes}.")
    if usual != 1 and (unweighed := int((new & ~weighed).sum())):
        notes.append(f"Gave the usual weight, {figure(usual)}, to {count(unweighed, 'new edge')}.")
    return with_circuits(merged, changed), notes


def _merged_circuits(
    old: Sequence[Circuit], rows: Sequence[Circuit], usual: float
) -> list[Circuit]:
    if len(rows) == 1:
        share = rows[0].weight / sum(circuit.weight for circuit in old)
        rows = [Circuit(circuit.weight * share, rows[0].attributes) for circuit in old]
    merged = [*old, *[Circuit(usual, {})] * (len(rows) - len(old))]
    for at, row in enumerate(rows):
        stand_in = row.attributes.get(UNWEIGHED)
        given = {
            key: cell for key, cell in row.attributes.items() if key not in (UNWEIGHED, stand_in)
        }
        weight = row.weight if stand_in is None else merged[at].weight
        merged[at] = Circuit(weight, {**merged[at].attributes, **given})
    return merged


def _restore_places(attributes: dict[str, Column], positions: Floats, placed: Bools) -> None:
    """Go back to the latitudes and longitudes that a layout put aside, if there are any."""
    placed[:] = False
    if LATITUDE in attributes and LONGITUDE in attributes:
        columns = [parse_numbers(attributes.pop(name)).values for name in (LONGITUDE, LATITUDE)]
        positions[:] = np.column_stack(columns)
        placed[:] = np.isfinite(positions).all(axis=1)


def respelled(node: str, known: Container[str]) -> str:
    """The id as `known` has it, where only the accents' encoding differs, or 7.0 stands for 7."""
    if node in known:
        return node
    spellings = [unicodedata.normalize(form, node) for form in ("NFC", "NFD")]
    if whole := re.fullmatch(r"(-?\d+)\.0+", node):  # as pandas writes a column with a blank
        spellings.append(whole[1])
    return next((spelling for spelling in spellings if spelling in known), node)


def spelling_key(node: str) -> str:
    """The same for ids that differ by a slip of capitals, spaces or a last stop."""
    return " ".join(unicodedata.normalize("NFKC", node).casefold().split()).rstrip(".,;:")


def unknown_node(place: str, node: str, known: Iterable[str]) -> CoheditError:
    """The refusal of a table that names this node, with the name if only its capitals differ."""
    alike = sorted(name for name in known if name != node and name.casefold() == node.casefold())
    cure = f"write it as {quoted(alike[0])}" if alike else "correct it or remove the row"
    return CoheditError(
        f"{place} names {quoted(node)}, which is not the id of a node in the network; {cure}."
    )


def _matching_rows(network: Network, table: Network) -> tuple[Ints, list[str]]:
    """Each table row's node, or -1."""
    row_of, notes = network.row_of, []
    if row_of.keys().isdisjoint(table.row_of):
        names = {network.name(row): row for row in range(network.node_count)}
        if not names.keys().isdisjoint(table.row_of):
            if len(names) < network.node_count:
                raise CoheditError(
                    "The table names nodes by their labels, which repeat; give it an id column."
                )
            row_of, notes = names, ["Matched the rows to the nodes by label, as no id is shared."]
    rows = [row_of.get(respelled(node, row_of), -1) for node in table.ids]
    new = [node for node, row in zip(table.ids.tolist(), rows, strict=True) if row < 0]
    if len(new) == len(rows) > 0 and network.edge_count and not len(table.edges):
        notes.append(Guess("No row names a node of the network; choose the ids (--columns)."))
    elif new:
        known = {spelling_key(node): node for node in row_of}
        for node in [n for n in new if known.setdefault(spelling_key(n), n) != n][:1]:
            notes.append(
                Guess(
                    f"Added {quoted(node)} beside {quoted(known[spelling_key(node)])}; if they "
                    "are one node, spell them alike."
                )
            )
    return np.array(rows, dtype=np.int64), notes
