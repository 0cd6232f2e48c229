"""A list of edges among named arrays: a table of two or three columns, or a vector for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import quoted, require_size
from cohedit.formats.matrices.entries import lists_laplacian
from cohedit.formats.options import Guess
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import find_name, name_key
from cohedit.formats.tables.headers import end_columns
from cohedit.formats.weights import WEIGHT_NAMES

_SHORT_ENDS = (("s", "t"), ("i", "j"), ("ii", "jj"), ("u", "v"), ("row", "col"), ("rows", "cols"))
_VALUE_NAMES = (*WEIGHT_NAMES, "w", "v", "vv", "s", "val", "vals", "values", "data")


def edge_lists(variables: dict[str, Any]) -> list[tuple[str, ...]]:
    """The names of each table, and of each two vectors, that can be a list of edges."""
    found: list[tuple[str, ...]] = [
        (name,) for name, value in variables.items() if _table(value) is not None
    ]
    vectors = _vectors(variables)
    short = list(vectors)
    named = end_columns(short)
    pairs = [(short[named[0]], short[named[1]])] if named else []
    for pair in (*pairs, *_SHORT_ENDS):
        one, other = (vectors.get(find_name(short, [end]) or end) for end in pair)
        if one and other:
            sources, targets = _vector(variables[one]), _vector(variables[other])
            if len(sources) == len(targets) and _are_nodes(sources) and _are_nodes(targets):
                return [(one, other), *found]
    return found


def is_square_list(name: str, value: Any) -> bool:
    """Whether an array such as `edges` is square only because it lists two or three of them."""
    if name_key(name.rpartition(".")[2]) not in ("edges", "edgelist", "links"):
        return False
    table = _table(value)
    return table is not None and bool((table > 0).all() and (table[:, 0] != table[:, 1]).all())


def read_edges(variables: dict[str, Any], names: tuple[str, ...]) -> tuple[ParsedNetwork, set[str]]:
    """Also gives the variables that were used."""
    table = _table(variables[names[0]]) if len(names) == 1 else None
    columns = [_vector(variables[name]) for name in names] if table is None else list(table.T)
    used = set(names)
    require_size(edges=len(columns[0]))
    vectors = {
        short: name
        for short, name in _vectors(variables).items()
        if name not in used and len(_vector(variables[name])) == len(columns[0])
    }
    if len(columns) == 2 and (weights := find_name(vectors, _VALUE_NAMES)):
        columns.append(_vector(variables[vectors[weights]]))
        used.add(vectors[weights])
    ends = columns[:2]
    if ends[0].dtype != ends[1].dtype and all(side.dtype.kind != "U" for side in ends):
        ends = [side.astype(np.uint64) for side in ends]  # or NumPy would make floats of both
    nodes, rows = np.unique(np.column_stack(ends), return_inverse=True)
    ids = [node if isinstance(node, str) else str(int(node)) for node in nodes.tolist()]
    parsed = ParsedNetwork(ids, rows.reshape(-1, 2).astype(np.int64))
    if columns[2:]:
        numeric = columns[2].dtype.kind != "U"
        parsed.edge_attributes[WEIGHT] = columns[2].astype(np.float64 if numeric else object)
        parsed.is_matrix = lists_laplacian(parsed, WEIGHT)
    if table is not None and _may_number_rows(table):
        parsed.notes.append(
            Guess(
                f"Took the columns of {quoted(names[0])} as two ends and a weight; if the first "
                "only numbers the edges, save it without that column."
            )
        )
    return parsed, used


def _may_number_rows(table: NDArray[Any]) -> bool:
    """Whether the first column counts from 1, and the other two could be the ends."""
    ends = table[:, 1:]
    return (
        ends.shape[1] == 2
        and np.array_equal(table[:, 0], np.arange(1, len(table) + 1))
        and _are_nodes(ends)
        and bool(
            (ends[:, 0] != ends[:, 1]).all()
            and 2 * np.isin(ends[:, 0], ends[:, 1]).sum() >= len(ends)
        )
    )


def _vectors(variables: dict[str, Any]) -> dict[str, str]:
    """Their full names, by the names that they have within their structs."""
    return {name.rpartition(".")[2]: name for name, v in variables.items() if len(_vector(v))}


def _vector(value: Any) -> NDArray[Any]:
    """Its numbers or names; none if it is no vector."""
    if isinstance(value, np.ndarray) and value.size in value.shape:
        if value.dtype.kind in "iufU":
            return value.ravel()
        value = [c.item() if isinstance(c, np.ndarray) and c.size == 1 else c for c in value.flat]
    if isinstance(value, list) and all(isinstance(cell, str) for cell in value):
        return np.array([cell.strip() for cell in value], dtype=str)
    return np.empty(0)


def _table(value: Any) -> NDArray[Any] | None:
    """With a row for each edge, whichever way it was saved."""
    if not isinstance(value, np.ndarray) or value.ndim != 2 or value.dtype.kind not in "iuf":
        return None
    for table in (value, value.T):
        if len(table) > 1 and table.shape[1] in (2, 3) and _are_nodes(table[:, :2]):
            return table if np.isin(table[:, 0], table[:, 1]).any() or table.min() == 1 else None
    return None


def _are_nodes(cells: NDArray[Any]) -> bool:
    if cells.dtype.kind == "U":
        return True
    return bool(np.isfinite(cells).all() and (cells >= 0).all() and not (cells % 1).any())
