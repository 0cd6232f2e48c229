"""A network among named arrays: its matrix, and what the others say of its nodes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.grids.matfile import parse_case
from cohedit.formats.limits import listed, quoted, require_size
from cohedit.formats.matrices.arrays import read_npy, read_npz
from cohedit.formats.matrices.edge_arrays import edge_lists, is_square_list, read_edges
from cohedit.formats.matrices.matfile import read_variables
from cohedit.formats.normalise import interpret
from cohedit.formats.options import DEFAULT_OPTIONS, Guess, Reading, ReadOptions, WeightError
from cohedit.formats.parsed import WEIGHT, ParsedNetwork, numbered_ids
from cohedit.formats.positions import name_key
from cohedit.formats.source import READING, Source
from cohedit.formats.values import as_text, spans
from cohedit.model.network import LABEL, LATITUDE, LONGITUDE, Floats, Ints, column
from cohedit.tasks import Progress, Task, finish
from cohedit.wording import count

_MATRIX_NAMES = re.compile(r"matrix|w|weights?|a|adj.*|l|lap.*")  # as opposed to any square
_POINT_NAMES = re.compile(r"x|p|xyz?|.*coord.*|pos|positions?|points|pts|locs?|locations?|layout")
_PLACE_NAMES = {"lonlat": (LONGITUDE, LATITUDE), "latlon": (LATITUDE, LONGITUDE)}
_ID_NAMES = ("ids", "id", "nodeids", "nodes")
_LABEL_NAMES = ("labels", "names", "nodenames", "nodename")


def parse_mat(source: Source) -> Task[ParsedNetwork]:
    variables = yield from read_variables(source.data)
    flat, wanted = dict(_flattened(variables)), source.options.variable
    # The first version of MATPOWER's cases has the tables side by side.
    cases = {
        name: fields
        for name, fields in {**variables, "": variables}.items()
        if isinstance(fields, dict) and {"bus", "branch"} <= fields.keys()
    }
    if not cases or (wanted is not None and wanted not in cases):
        return (yield from _among(flat, source.options, first=1))
    chosen = wanted or next(iter(cases))
    parsed = yield from parse_case(cases.pop(chosen), source.options)
    parsed.variables = (chosen, *cases)
    if cases and wanted is None:
        others = listed(list(cases))
        parsed.notes.append(Guess(f"Read the case {quoted(chosen)}, not {others} (--variable)."))
    return parsed


def parse_npz(source: Source) -> Task[ParsedNetwork]:
    return (yield from _among((yield from read_npz(source.data)), source.options, first=0))


def parse_npy(source: Source) -> Task[ParsedNetwork]:
    if (matrix := read_npy(source.data)) is None:
        raise CoheditError(
            "it holds Python objects, which are never unpickled; save an array of numbers, "
            "or a sparse matrix with scipy.sparse.save_npz."
        )
    return (yield from _network(matrix, "it", first=0))


def is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) or hasattr(value, "tocoo")


def from_matrix(matrix: Any, options: ReadOptions = DEFAULT_OPTIONS) -> Reading:
    """A NumPy or SciPy adjacency matrix or Laplacian, by the reading rules."""
    try:
        parsed = finish(_network(matrix, "it", first=0))
        return replace(finish(interpret(parsed, options)), format="matrix")
    except WeightError as error:
        raise WeightError(f"Cannot use the matrix: {error}", error.choices) from None
    except CoheditError as error:
        raise CoheditError(f"Cannot use the matrix: {error}") from None


def _flattened(variables: Mapping[str, Any], owner: str = "") -> Iterator[tuple[str, Any]]:
    """A struct's fields are variables too, as in SuiteSparse's Problem.A."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{owner}{name}.")
        else:
            yield owner + name, value


def _key(name: str) -> str:
    return name_key(name.rpartition(".")[2])


def _is_square(value: Any) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1] and value.dtype.kind in "biufc"


def _among(variables: dict[str, Any], options: ReadOptions, first: int) -> Task[ParsedNetwork]:
    squares = [
        name for name, v in variables.items() if _is_square(v) and not is_square_list(name, v)
    ]
    wanted = options.variable
    lists = edge_lists({name: v for name, v in variables.items() if _key(name) not in _PLACE_NAMES})
    if wanted is not None:
        lists = [names for names in lists if names[0] not in squares]
        lists = [names for names in lists if wanted in (names[0], names[0].rpartition(".")[2])]
    elif any(_size(variables[name]) > 1 for name in squares):
        lists = []
    else:
        lists = [names for names in lists if not _POINT_NAMES.fullmatch(_key(names[0]))]
    if lists:
        return _listed_edges(variables, lists)
    squares = [
        name
        for name in squares
        if variables[name].shape[0] > (3 if _POINT_NAMES.fullmatch(_key(name)) else 1)
    ] or squares
    squares.sort(
        key=lambda name: (not _MATRIX_NAMES.fullmatch(_key(name)), -_size(variables[name]))
    )
    chosen = _choose(variables, squares, options.variable)
    parsed = yield from _network(variables[chosen], quoted(chosen), first)
    parsed.variables = (chosen, *(name for name in squares if name != chosen))
    others = {name: value for name, value in variables.items() if name not in parsed.variables}
    if options.variable is None and len(squares) > 1:
        rivals = [name for name in squares[1:] if _differ(variables[chosen], variables[name])]
        said = (
            f"Read the matrix {quoted(chosen)}, not {listed(rivals or squares[1:])} (--variable)."
        )
        parsed.notes.append(Guess(said) if rivals else said)
    return _described(parsed, others)


def _listed_edges(variables: dict[str, Any], lists: list[tuple[str, ...]]) -> ParsedNetwork:
    parsed, used = read_edges(variables, lists[0])
    parsed.variables = tuple(names[0] for names in lists)
    said = f"Read {listed([name for name in variables if name in used])} as a list of edges"
    rivals = parsed.variables[1:]
    parsed.notes.append(
        Guess(f"{said}, not {listed(rivals)} (--variable).") if rivals else f"{said}."
    )
    used.update(rivals)
    others = {name: value for name, value in variables.items() if name not in used}
    # The edges name the nodes, and a list of ids in another order must not rename them.
    others |= {name: None for name in others if _key(name) in _ID_NAMES}
    return _described(parsed, others)


def _described(parsed: ParsedNetwork, others: dict[str, Any]) -> ParsedNetwork:
    if unused := [name for name, value in others.items() if not _describe(parsed, name, value)]:
        parsed.notes.append(f"Left out the {count(len(unused), 'variable')} {listed(unused)}.")
    return parsed


def _size(matrix: Any) -> int:
    return int(matrix.shape[0])


def _choose(variables: dict[str, Any], squares: list[str], wanted: str | None) -> str:
    if wanted in variables:
        return str(wanted)
    if found := [name for name in squares if wanted in (None, name.rpartition(".")[2])]:
        return found[0]
    if squares:
        raise CoheditError(
            f"it has no variable {quoted(wanted)}; choose from {listed(squares)} (--variable)."
        )
    if objects := [name for name, value in variables.items() if value is None]:
        raise CoheditError(
            f"{quoted(objects[0])} is an object, which is never loaded; "
            "save the network's adjacency matrix or Laplacian."
        )
    raise CoheditError(
        f"it has no square matrix among its variables ({listed(list(variables)) or 'none'}); "
        "save an adjacency matrix, a Laplacian, or a list of edges with two or three columns."
    )


def _differ(matrix: Any, other: Any) -> bool:
    """Whether two matrices mean different networks, as A and its Laplacian do not."""
    from scipy.sparse import csr_array, triu

    if matrix.shape != other.shape or "c" in (matrix.dtype.kind, other.dtype.kind):
        return True
    one, two = (abs(triu(csr_array(each.astype(np.float64)), 1)) for each in (matrix, other))
    return bool(two.nnz and not abs(one - two).max() <= 1e-9 * one.max())


def _network(matrix: Any, name: str, first: int) -> Task[ParsedNetwork]:
    if not _is_square(matrix):
        shape = getattr(matrix, "shape", ())
        raise CoheditError(
            f"{name} is not a square matrix of numbers"
            + (f", but {' × '.join(map(str, shape))}" if len(set(shape)) > 1 else "")
            + "; give an adjacency matrix or a Laplacian, or save a list of edges as CSV."
        )
    if matrix.dtype.kind == "c":
        raise CoheditError(f"{name} is complex; give its magnitudes or its imaginary part.")
    ids = numbered_ids(_size(matrix), first)
    cells, values = yield from _entries(matrix)
    parsed = ParsedNetwork(ids, cells, is_matrix=True)
    if (blank := np.isnan(values)).any():
        parsed.notes.append(f"Read NaN as no edge, in {count(int(blank.sum()), 'cell')}.")
        parsed.edges, values = cells[~blank], values[~blank]
    kept = parsed.edges
    parsed.place = lambda edge: f"row {kept[edge, 0] + first}, column {kept[edge, 1] + first}"
    parsed.edge_attributes[WEIGHT] = values
    return parsed


def _entries(matrix: Any) -> Task[tuple[Ints, Floats]]:
    if not isinstance(matrix, np.ndarray):
        require_size(edges=matrix.nnz // 2)
        listing = matrix.tocoo()
        return np.column_stack(listing.coords).astype(np.int64), listing.data.astype(np.float64)
    matrix = np.asarray(np.ma.filled(matrix, 0))
    found, total = [np.empty((0, 2), dtype=np.int64)], 0
    for span in spans(len(matrix), 200):
        yield Progress(READING, span.start / len(matrix))
        found.append(np.argwhere(matrix[span]) + np.array([span.start, 0]))
        require_size(edges=(total := total + len(found[-1])) // 2)
    cells = np.concatenate(found)
    return cells, matrix[cells[:, 0], cells[:, 1]].astype(np.float64)


def _describe(parsed: ParsedNetwork, name: str, value: Any) -> bool:
    """Take a variable with a value or a point for each node. False for any other."""
    size, key = len(parsed.ids), _key(name)
    value = column(value) if isinstance(value, list) else value
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufUSO" or value.ndim > 2:
        return False
    if value.size == size and size in value.shape:
        cells = list(map(_cell, value.ravel().tolist()))
        texts = [as_text(int(c) if isinstance(c, float) and c.is_integer() else c) for c in cells]
        if key in _ID_NAMES and len(set(texts)) == size:
            parsed.ids = texts
        elif key in _LABEL_NAMES:
            parsed.node_attributes[LABEL] = column([text.strip() or None for text in texts])
        else:
            parsed.node_attributes[name.rpartition(".")[2]] = column(cells)
        return True
    points: NDArray[Any] = value if value.shape[:1] == (size,) else value.T
    axes = _PLACE_NAMES.get(key) or ("xyz" if _POINT_NAMES.fullmatch(key) else "")
    if points.shape not in ((size, 2), (size, len(axes))) or points.dtype.kind not in "iuf":
        return False
    if not axes or axes[0] in parsed.node_attributes:
        return False
    parsed.node_attributes.update(zip(axes, points.T.astype(np.float64), strict=False))
    return True


def _cell(value: Any) -> Any:
    """A cell of MATLAB's holds an array, even for one number."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        value = value.item() if value.size == 1 else None
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str | int | float) and value == value else None
