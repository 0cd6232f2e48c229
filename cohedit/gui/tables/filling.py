"""Fills a column for many rows in one undo step: with one value, by a formula or with names.

It writes through the tables' columns, so circuits and reactances follow as they do for one cell.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed, quoted
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.columns import (
    MOST_CIRCUITS,
    SMALLEST,
    Column,
    Contents,
    attribute_column,
    circuits_column,
)
from cohedit.gui.tables.sheets import EdgeSheet, NodeSheet
from cohedit.model.building import coordinate_limit
from cohedit.model.circuits import circuits_of, multiple_edges
from cohedit.model.edits import Kind
from cohedit.model.expressions import Result, evaluate, network_scope
from cohedit.model.expressions.values import Values
from cohedit.model.geometry import project
from cohedit.model.naming import names_from
from cohedit.model.network import ADDED, LABEL, REINFORCED, Bools, Floats, Ints, Network, has_value
from cohedit.wording import count

_LABEL_KEY = f".{LABEL}"
_STEP_KEYS = (f".{ADDED}", f".{REINFORCED}")


def _columns(document: OpenDocument, kind: Kind) -> list[Column]:
    sheet = NodeSheet if kind == "node" else EdgeSheet
    columns = sheet(Contents(document.network, document.constraints)).columns
    if kind == "edge" and "circuits" not in map(column_name, columns):  # the table hides all 1s
        return [*columns, circuits_column(document.network)]
    return columns


def column_name(column: Column) -> str:
    """As a formula has it."""
    return column.key.removeprefix(".")


def editable_columns(document: OpenDocument, kind: Kind) -> list[Column]:
    """Not an edge's ends, which cannot be the same for many edges."""
    return [each for each in _columns(document, kind) if each.write and each.through is None]


def column_named(document: OpenDocument, kind: Kind, name: str) -> Column:
    """The column with this name or title, or else a new attribute."""
    if not (name := name.strip()):
        raise CoheditError("Choose a column, or type a name for a new one.")
    columns = _columns(document, kind)
    if (kind, name.casefold()) == ("node", "name") and not any(
        each.title.casefold() == "name" for each in columns
    ):
        name = LABEL
    found = [each for each in columns if each.attribute == name] or [
        each
        for each in columns
        if name.casefold() in (column_name(each).casefold(), each.title.casefold())
    ]
    if found and (found[0].write is None or found[0].through is not None):
        raise CoheditError(f"The column {quoted(name)} cannot be filled; choose another name.")
    return found[0] if found else attribute_column(document.network, kind, name)


def common_value(network: Network, kind: Kind, column: Column, rows: Ints) -> tuple[Any, bool]:
    """The value that the rows and all their circuits share, and whether they share one."""
    values = column.take(rows)
    shared = bool(values) and values.count(values[0]) == len(values)
    if shared and kind == "edge" and column.attribute is not None:
        shared = not mixed_circuits(network, column.attribute, rows)
    return values[0] if shared else None, shared


def mixed_circuits(network: Network, name: str, rows: Ints) -> int:
    """How many of these edges have circuits that differ in an attribute."""
    if name == network.reciprocal:  # the edge's value is that of all its circuits together
        return 0
    mixed = 0
    for edge in np.intersect1d(rows, multiple_edges(network)).tolist():
        values = [circuit.attributes.get(name) for circuit in circuits_of(network, edge)]
        mixed += values.count(values[0]) < len(values)
    return mixed


def row_name(network: Network, kind: Kind, row: int) -> str:
    return network.distinct_name(row) if kind == "node" else network.pair_name(*network.edges[row])


@dataclass(frozen=True)
class Filling:
    """What a column is about to get. It holds while the network stays the same."""

    network: Network
    kind: Kind
    column: Column
    rows: Ints
    values: list[Any]  # for each of the rows
    gaps: dict[str, Ints]  # by reason, the places among the rows that stay as they are

    @property
    def filled(self) -> Bools:
        filled = np.ones(len(self.rows), dtype=bool)
        for places in self.gaps.values():
            filled[places] = False
        return filled

    def gap_lines(self) -> list[str]:
        """For example '2 edges left unchanged, for a division by zero: “1–2”, “4–5”.'"""
        lines = []
        for reason, places in self.gaps.items():
            names = [row_name(self.network, self.kind, row) for row in self.rows[places[:6]]]
            names += [""] * (len(places) - len(names))  # only counted
            amount = count(len(places), self.kind)
            lines.append(f"{amount} left unchanged, for {reason}: {listed(names)}.")
        return lines

    def apply(self, workspace: Workspace, verb: str) -> None:
        document, filled = workspace.document, self.filled
        rows, name = self.rows[filled], column_name(self.column)
        amount = count(len(rows), self.kind.title())
        if len(rows):
            assert self.column.write is not None
            values = [value for value, keep in zip(self.values, filled, strict=True) if keep]
            contents = self.column.write(Contents(self.network, document.constraints), rows, values)
            title = f"{verb} {amount}" if verb == "Name" else f"{verb} {name} of {amount}"
            document.edit(title, contents.network)
        done = f"Set {quoted(name)} for {amount.lower()}."
        if self.gaps:
            earlier = workspace.notices.current  # such as the warning of a disturbed corridor
            lines = [earlier.text] if earlier and self.network is not document.network else []
            select = partial(self._select_gaps, document, document.network)
            workspace.notices.follow_up_edit(
                done, *self.gap_lines(), *lines, offers={"Select Them": select}
            )
        elif self.column.key != _LABEL_KEY:  # new names show on the canvas
            workspace.notices.describe_edit(done)

    def _select_gaps(self, document: OpenDocument, network: Network) -> None:
        if document.network.same_links(network):
            document.select(**{f"{self.kind}s": self.rows[~self.filled]})


def typed(document: OpenDocument, kind: Kind, name: str, rows: Ints, text: str) -> Filling:
    """One value for all the rows, read as in a cell. No text clears an attribute."""
    column = column_named(document, kind, name)
    assert column.parser is not None
    value = column.parser([text])(text) if text or column.required else None
    return Filling(document.network, kind, column, rows, [value] * len(rows), {})


def computed(document: OpenDocument, kind: Kind, name: str, rows: Ints, formula: str) -> Filling:
    column = column_named(document, kind, name)
    result = evaluate(formula, network_scope(document.network, kind).keep(rows))
    return _fitted(document.network, kind, column, rows, result)


def named(document: OpenDocument, nodes: Ints, pattern: str) -> Filling:
    """Counts through the nodes in the order given."""
    network = document.network
    result = names_from(pattern, network_scope(network, "node").keep(nodes))
    return _fitted(network, "node", attribute_column(network, "node", LABEL), nodes, result)


def naming_orders(document: OpenDocument) -> dict[str, Ints]:
    """The selected nodes, or else all, in each order that names can follow. The first is usual."""
    network, selection = document.network, document.selection
    nodes = selection.nodes if len(selection.nodes) else np.arange(network.node_count)
    x, y = project(network.positions[nodes], network.frame).T
    # From the top, and a hair before it, so that rounding cannot send the top node last.
    turn = (np.arctan2(x - x.mean(), y.mean() - y) + 1e-6) % (2 * np.pi)
    orders = {
        "As clicked": np.array(selection.clicked, dtype=np.int64),
        "As created": nodes,
        "Left to right": nodes[np.lexsort((y, x))],
        "Top to bottom": nodes[np.lexsort((x, y))],
        "Clockwise from the top": nodes[np.argsort(turn, kind="stable")],
    }
    return {title: order for title, order in orders.items() if len(order) == len(nodes)}


def _fitted(network: Network, kind: Kind, column: Column, rows: Ints, result: Result) -> Filling:
    """Gives the values the column's type, and adds those that it cannot hold to the gaps."""
    values, gaps = result.values, dict(result.gaps)
    limit = _limit(network, kind, column, values.numbers) if column.key != _LABEL_KEY else None
    kept = has_value(column.values) if limit is None else np.zeros(len(column.values), bool)
    kept[rows[~values.blank]] = False
    held = set(map(type, column.values[kept].tolist()))  # the types of the values that stay
    if column.key == _LABEL_KEY or held == {str}:
        return Filling(network, kind, column, rows, values.texts.tolist(), gaps)
    if limit is not None or (held and held <= {int, float}):
        if values.is_words:
            raise CoheditError(f"{quoted(column.title)} holds numbers, and the formula gives text.")
        unread = np.isnan(values.numbers) & ~values.blank
        values = Values("number", values.numbers)
        reason, allowed = limit or ("", ~values.blank)
        for why, refused in (("text", unread), (reason, ~allowed & ~values.blank)):
            if refused.any():
                gaps[why] = np.flatnonzero(refused)
    elif held == {bool} and values.type != "truth":
        raise CoheditError(f"{quoted(column.title)} holds true or false, so it needs a condition.")
    return Filling(network, kind, column, rows, values.plain(), gaps)


def _limit(network: Network, kind: Kind, column: Column, new: Floats) -> tuple[str, Bools] | None:
    """For a built-in column: what it refuses, in words, and which of these numbers it takes."""
    counting = (new == np.round(new)) & (new >= 1)
    if column.key == "weight":
        return "a weight that is not positive", new >= SMALLEST
    if column.key in ("x", "y"):
        what, most = coordinate_limit("xy".index(column.key), network.frame)
        return f"{what.lower()} beyond ±{most:g}", np.abs(new) <= most
    if column.key == "circuits":
        reason = f"circuits that are no whole number from 1 to {MOST_CIRCUITS}"
        return reason, counting & (new <= MOST_CIRCUITS)
    if kind == "edge" and column.key == f".{network.reciprocal}":
        return f"a {network.reciprocal} of 0", np.abs(new) >= SMALLEST
    if kind == "edge" and column.key in _STEP_KEYS:
        return "a step that is no whole number from 1 up", counting & (new < 2**31)
    return None
