"""What the user may choose about reading a file, and what reading gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from cohedit.errors import CoheditError
from cohedit.model.document import Document
from cohedit.model.network import Network

NO_WEIGHT = "none"  # as `weight_from`: every edge has weight 1
NO_HEADER = -1  # as `header_row`
NO_COLUMN = -1
SPACES = " "  # as `delimiter`: any run of spaces and tabs
DELIMITERS = {
    "\t": "Tab",
    ";": "Semicolon",
    "|": "Bar",
    ",": "Comma",
    "#": "Hash",
    SPACES: "Spaces",
}
NODE_COLUMNS = ("id", "label", "x", "y", "z", "latitude", "longitude")


class Guess(str):
    """A note that the file could well mean something else.

    It says which reading was taken, and names the option that takes another.
    """

    __slots__ = ()


class SharedVertices(str):
    """The note on what became of lines that share an inner vertex."""

    __slots__ = ()


class LeftApart(SharedVertices, Guess):
    """That note, where the user has not said whether they join."""

    __slots__ = ()


class Loaded(str):
    """A note of what a file has brought beside its network, such as candidate edges."""

    __slots__ = ()


class SheetsRead(str):
    """The note that names the sheets that were read."""

    __slots__ = ()


class UnusedOffers(str):
    """The note that a workbook has candidate edges. Whoever goes on to read them drops it."""

    __slots__ = ()


class UnusedDemands(str):
    """The note that a workbook has traffic. Whoever goes on to read it drops it."""

    __slots__ = ()


class SheetRole(StrEnum):
    NODES = "nodes"
    EDGES = "edges"
    CANDIDATES = "candidates"
    DEMANDS = "traffic"
    UNUSED = "unused"


class Sheet(NamedTuple):
    title: str
    role: SheetRole
    names: tuple[str, ...]  # of its first columns


class TableKind(StrEnum):
    EDGES = "edges"
    MATRIX = "matrix"
    NODES = "nodes"


@dataclass(frozen=True)
class TableOptions:
    """How a table is laid out. None means "guess".

    Numbers index `TablePreview.rows`. Text is a column's name, or else its number from 1.
    """

    kind: TableKind | None = None
    header_row: int | None = None
    source: int | str | None = None
    target: int | str | None = None
    weight: int | str | None = None
    id: int | str | None = None  # also the column of a matrix's row names
    label: int | str | None = None
    x: int | str | None = None
    y: int | str | None = None
    z: int | str | None = None
    latitude: int | str | None = None
    longitude: int | str | None = None
    delimiter: str | None = None
    decimal: str | None = None  # "." or ","
    sheet: str | None = None
    encoding: str | None = None
    known_ids: frozenset[str] = frozenset()  # of the network that the table belongs to
    role: SheetRole | None = None  # what it adds to that network

    def changed(self, choices: Mapping[str, Any]) -> "TableOptions":
        return replace(self, **choices)

    @property
    def ends(self) -> tuple[str, str] | None:
        """Source and target, where they were given by name."""
        named = isinstance(self.source, str) and isinstance(self.target, str)
        return (str(self.source), str(self.target)) if named else None


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    weight_from: str | None = None
    invert: bool = False
    repeats: Literal["sum", "once"] | None = None
    largest_component: bool = False
    encoding: str | None = None
    sheet: str | None = None
    sheets: tuple[tuple[str, SheetRole], ...] = ()  # by title; the rest are guessed
    degrees: bool | None = None  # whether x and y are longitude and latitude
    swap_coordinates: bool = False  # the file has y for x, or latitude for longitude
    join_lines: bool | None = None  # whether lines on a map join at an inner vertex that they share
    variable: str | None = None  # the matrix in a file that has several
    missing_weight: float | Literal["median"] | None = None  # for edges whose weight is blank
    table: TableOptions | None = None  # its encoding and sheet win over those above

    @property
    def describes_table(self) -> bool:
        table = self.table or TableOptions()
        return not table.known_ids and replace(table, encoding=None, decimal=None) != TableOptions()

    def split_for_nodes(self) -> tuple["ReadOptions", "ReadOptions"]:
        """The options of a network's file, and those of a table of its nodes."""
        table = self.table or TableOptions()
        columns = {role: getattr(table, role) for role in NODE_COLUMNS}
        rest = table.changed(dict.fromkeys(columns))
        own = replace(
            self, table=rest, degrees=None, swap_coordinates=False, largest_component=False
        )
        nodes = TableOptions(delimiter=table.delimiter, decimal=table.decimal, **columns)
        return own, ReadOptions(
            encoding=self.encoding,
            sheets=self.sheets,
            degrees=self.degrees,
            swap_coordinates=self.swap_coordinates,
            table=nodes,
        )

    def for_pairs(self) -> "ReadOptions":
        """A table beside a network takes its delimiter and its ends' names if it has them."""
        own = self.table or TableOptions()
        if own.role:  # these are the options of that table already
            return self
        source, target = own.ends or (None, None)
        table = TableOptions(
            source=source, target=target, delimiter=own.delimiter, decimal=own.decimal
        )
        return ReadOptions(
            weight_from=self.weight_from, encoding=self.encoding, sheets=self.sheets, table=table
        )


DEFAULT_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class TablePreview:
    rows: tuple[tuple[str, ...], ...]  # the first rows that are neither empty nor comments
    options: TableOptions  # the user's choices, completed by guesses
    names: tuple[str, ...] = ()  # one for each column
    row_count: int = 0
    sheets: tuple[Sheet, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reading:
    network: Network
    saved: Document = field(default_factory=Document)  # what a .cohedit file has besides
    notes: tuple[str, ...] = ()
    format: str = ""
    weight_choices: tuple[str, ...] = ()  # the edge attributes that could be the weight
    weight_from: str | None = None  # the one that was; None where all weights are 1
    variables: tuple[str, ...] = ()  # the matrices to choose from, the one that was read first
    missing_weights: int = 0  # how many edges had a blank for a weight
    sheets: tuple[Sheet, ...] = ()  # of a workbook
    has_demands: bool = False  # the file lists traffic of its own, outside any sheet

    @property
    def document(self) -> Document:
        return replace(self.saved, network=self.network)

    @property
    def guesses(self) -> tuple[str, ...]:
        return tuple(str(note) for note in self.notes if isinstance(note, Guess))


class WeightError(CoheditError):
    """The weights cannot be used. Another of `choices`, or none, may do."""

    def __init__(self, message: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.choices = choices
