"""Several sheets of a workbook as one network."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.options import NO_WEIGHT
from cohedit.formats.parsed import ParsedNetwork
from cohedit.model.network import Column, blank_column, has_value


def with_nodes(links: ParsedNetwork, nodes: ParsedNetwork) -> ParsedNetwork:
    """The listed nodes come first. Their values win over those that `links` has already."""
    row_of = {node: row for row, node in enumerate(nodes.ids)}
    if len(links.edges) and nodes.ids and row_of.keys().isdisjoint(links.ids):
        raise CoheditError("none of its ids is an end of an edge.")
    rows = np.array([row_of.setdefault(node, len(row_of)) for node in links.ids], dtype=np.int64)
    attributes: dict[str, Column] = {}
    for table, at in ((links, rows), (nodes, np.arange(len(nodes.ids)))):
        for name, values in table.node_attributes.items():
            given = has_value(cells := values.astype(object))
            attributes.setdefault(name, blank_column(len(row_of)))[at[given]] = cells[given]
    return replace(
        links,
        ids=list(row_of),
        edges=rows[links.edges],
        node_attributes=attributes,
        notes=links.notes + nodes.notes,
    )


def stacked(sheets: dict[str, ParsedNetwork]) -> ParsedNetwork:
    """Lists of edges, one below the other. Columns are matched by name, and weights by role."""
    parts = list(sheets.values())
    if len(parts) == 1:
        return parts[0]
    for title, part in sheets.items():
        if part.is_matrix or part.node_attributes:
            raise CoheditError(
                f"the sheet {quoted(title)} is no list of edges, so it cannot be read with "
                "others; choose one sheet (--sheets)."
            )
    starts = np.cumsum([0, *(len(part.edges) for part in parts)])
    weight = next((p.weight_from for p in parts if p.weight_from != NO_WEIGHT), None) or NO_WEIGHT
    row_of: dict[str, int] = {}
    spelling: dict[str, str] = {}
    columns: dict[str, NDArray[Any]] = {}
    edges, idle = [], np.zeros(starts[-1], dtype=np.bool_)
    for part, start, stop in zip(parts, starts, starts[1:], strict=False):
        rows = np.array([row_of.setdefault(node, len(row_of)) for node in part.ids], np.int64)
        edges.append(rows[part.edges])
        if part.out_of_service is not None:
            idle[start:stop] = part.out_of_service
        for name, values in part.edge_attributes.items():
            name = weight if name == part.weight_from else name
            # A unit in brackets stays part of the name: km are not stacked on miles.
            name = spelling.setdefault(name.casefold(), name)
            columns.setdefault(name, blank_column(starts[-1]))[start:stop] = values

    def place(row: int) -> str:
        at = int(np.searchsorted(starts, row, side="right")) - 1
        return f"{parts[at].place(row - starts[at])} of {quoted(list(sheets)[at])}"

    positions = None
    for part in parts:
        if part.positions is not None:
            positions = np.full((len(row_of), 3), np.nan) if positions is None else positions
            positions[[row_of[node] for node in part.ids]] = part.positions
    return ParsedNetwork(
        list(row_of),
        np.concatenate(edges),
        edge_attributes=columns,
        positions=positions,
        frame=parts[0].frame,
        out_of_service=idle,
        weight_from=weight,
        decimal=next((part.decimal for part in parts if part.decimal), None),
        place=place,
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
    )
