"""What a table was found to hold, and which column has which role."""

from dataclasses import dataclass, field, replace

from cohedit.formats.limits import quoted
from cohedit.formats.options import NO_COLUMN, Guess, TableKind, TableOptions
from cohedit.formats.positions import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    Z_NAMES,
)
from cohedit.formats.tables.ends import Ends
from cohedit.formats.tables.grid import Grid
from cohedit.model.network import LABEL

NODE_ROLES = {
    "label": (LABEL,),
    "x": X_NAMES,
    "y": Y_NAMES,
    "z": Z_NAMES,
    "latitude": LATITUDE_NAMES,
    "longitude": LONGITUDE_NAMES,
}
ROLES = ("source", "target", "weight", "id", *NODE_ROLES)


@dataclass
class Layout:
    kind: TableKind
    header_row: int
    start: int  # the first row of data
    names: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # only those that have a column
    width: int | None = None  # of the header, if the user or the file gave one
    index_column: bool = False  # the first column only numbers the rows
    ends: Ends | None = None  # the columns that would best serve as such
    weight_doubt: Guess | None = None  # to be told unless the user chose the weights
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def pair(self, first: int, second: int, *_: object) -> str:
        return f"{quoted(self.names[first])} and {quoted(self.names[second])}"

    def options(self, grid: Grid, given: TableOptions) -> TableOptions:
        found = replace(
            given,
            kind=self.kind,
            header_row=self.header_row,
            delimiter=grid.delimiter,
            sheet=grid.sheet,
        )
        return found.changed({role: self.roles.get(role, NO_COLUMN) for role in ROLES})
