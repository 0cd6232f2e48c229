"""A network's rows and columns, told by how they differ from those of another, its base."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import is_not
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import require_at_most
from cohedit.formats.native.records import Table, array, encode, require, typed
from cohedit.model.network import Ints, column

NEW = -1  # the origin of a row that the base does not have


@dataclass(frozen=True, eq=False)
class Origins:
    """For each node, or each edge, its row in the base."""

    rows: Ints
    base_length: int

    @cached_property
    def unchanged(self) -> bool:
        return np.array_equal(self.rows, np.arange(self.base_length))

    def take(self, values: NDArray[Any] | None, blank: Any = None) -> NDArray[Any]:
        """A column of the base, in the new rows. It is shared where they are the same."""
        if values is None:
            return np.full(len(self.rows), blank, dtype=object)
        if self.unchanged:
            return values
        padded: NDArray[Any] = np.append(values, np.array([blank], dtype=values.dtype))
        return padded[self.rows]

    def new_rows(self) -> Ints:
        """Where each row of the base went, or NEW. So does NEW itself, as the last."""
        rows = np.full(self.base_length + 1, NEW, dtype=np.int64)
        rows[self.rows] = np.arange(len(self.rows))
        rows[NEW] = NEW
        return rows

    def spans(self) -> NDArray[Any]:
        """[first row in the base, count] for each run of rows, with None for new ones."""
        before, after = self.rows[:-1], self.rows[1:]
        goes_on = np.where(before == NEW, after == NEW, after == before + 1)
        starts = np.flatnonzero(np.append(True, ~goes_on)[: len(self.rows)])
        counts = np.diff(starts, append=len(self.rows))
        spans = zip(self.rows[starts].tolist(), counts.tolist(), strict=True)
        return column([(None if first == NEW else first, count) for first, count in spans])

    @staticmethod
    def read(items: Any, base_length: int, most: int, what: str) -> "Origins":
        spans = typed(items, list[tuple[int | None, int]], "from")
        for first, count in spans:
            inside = first is None or 0 <= first <= base_length - count
            require(count > 0 and inside, "from", "runs of rows of the network that it is like")
        require_at_most(sum(count for _, count in spans), most, what)
        runs = [
            np.full(count, NEW) if first is None else np.arange(first, first + count)
            for first, count in spans
        ]
        return Origins(np.concatenate([np.empty(0, np.int64), *runs]), base_length)


def same_value(one: Any, other: Any) -> bool:
    """Whether both are saved alike. For `==`, 1 is True and NaN is not NaN."""
    if one is other:
        return True
    if type(one) in (str, int, float) and type(one) is type(other) and one == other != 0:
        return True
    return json.dumps(encode(one)) == json.dumps(encode(other))


def difference(values: NDArray[Any], inherited: NDArray[Any]) -> Table | NDArray[Any]:
    """The rows that differ with their values, or the whole column where that is shorter."""
    if values is inherited:
        return Table()
    if values.dtype == object:
        others = np.flatnonzero(np.fromiter(map(is_not, values, inherited), bool, len(values)))
        same = np.fromiter(map(same_value, values[others], inherited[others]), bool, len(others))
        rows = others[~same]
    else:
        rows = np.flatnonzero((values != inherited) & ~(np.isnan(values) & np.isnan(inherited)))
    if 2 * len(rows) > len(values):
        return values
    return Table(rows=rows, values=values[rows]) if len(rows) else Table()


def patched(
    inherited: NDArray[Any],
    changes: dict[str, Any],
    name: str,
    parse: Callable[[Any, str, int], NDArray[Any]],
) -> NDArray[Any]:
    """The column that `difference` was given. `parse` checks a list of so many of its values."""
    if not changes:
        return inherited
    listed = changes.get("rows")
    length = len(listed) if isinstance(listed, list) else 0
    rows = array(listed, f"rows of {name}", length, {int}, np.int64)
    require(((rows >= 0) & (rows < len(inherited))).all(), name, "changed in rows that it has")
    values = inherited.copy()
    values[rows] = parse(changes.get("values"), name, length)
    return values
