"""Limits on what a file may hold, and the error for a damaged one."""

import re
from itertools import islice

from cohedit.errors import CoheditError

MAX_BYTES = 1_000_000_000  # unpacked
MAX_NODES = 5_000_000
MAX_EDGES = 50_000_000
MAX_CELLS = 200_000_000  # of a table, or of all attributes of the nodes or the edges
MAX_SHEET_CELLS = 50_000_000  # from a sheet's first cell to its last row and column
MAX_COLUMNS = 50_000
MAX_LINE_VALUES = 11_000_000  # room for every other node as a neighbour, with a weight
MAX_DEPTH = 100

_LONG_LINE = 1 << 22  # characters; a shorter one is cheap to split
_VALUE = re.compile(r"[^\s,;]++[,;\t]?|[,;\t]")


class DamageError(CoheditError):
    """A file does not keep to its format. `fault` says where and how, without the way out."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"{fault}; change that, or export it again.")
        self.fault = fault


def damaged(place: int | str, problem: str) -> CoheditError:
    """`place` is a line number or a phrase, and `problem` goes on from it."""
    where = f"line {place}" if isinstance(place, int) else place
    return DamageError(f"{where} {problem}")


def require_at_most(number: int, limit: int, what: str) -> None:
    if number > limit:
        raise CoheditError(
            f"it has {number:,} {what} or more, and the limit is {limit:,}; "
            "check the file or use a part of the network."
        )


def require_size(nodes: int = 0, edges: int = 0) -> None:
    require_at_most(nodes, MAX_NODES, "nodes")
    require_at_most(edges, MAX_EDGES, "edges")


def require_short_line(
    text: str, start: int, end: int, cell: re.Pattern[str] | None = None
) -> None:
    """Count the values of a long line, or a table's cells, before it is split into them."""
    if end - start > _LONG_LINE:
        limit, what = (MAX_COLUMNS, "columns") if cell else (MAX_LINE_VALUES, "values on one line")
        values = islice((cell or _VALUE).finditer(text, start, end), limit + 1)
        require_at_most(sum(1 for _ in values), limit, what)


def too_deep(place: int | str) -> CoheditError:
    return damaged(place, f"is nested more than {MAX_DEPTH} deep, which is the limit")


def quoted(value: object) -> str:
    """A value from a file, short and on one line, for a message."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:41])
    return f"“{text if len(text) <= 40 else text[:39] + '…'}”"


def listed(names: list[str] | tuple[str, ...]) -> str:
    shown = ", ".join(map(quoted, names[:6]))
    return shown if len(names) <= 6 else f"{shown} and {len(names) - 6:,} more"
