"""What the user may choose about reading a file, and what reading gives back."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.document import Document
from cohedit.model.network import Network

NO_WEIGHT = "none"  # as `weight_from`: every edge has weight 1
NO_HEADER = -1  # as `header_row`
NO_COLUMN = -1
SPACES = " "  # as `delimiter`: any run of spaces and tabs
DELIMITERS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma", SPACES: "Spaces"}


class Guess(str):
    """A note that the file could well mean something else.

    It says which reading was taken, and names the option that takes another.
    """

    __slots__ = ()


class TableKind(StrEnum):
    EDGES = "edges"
    MATRIX = "matrix"
    NODES = "nodes"


@dataclass(frozen=True)
class TableOptions:
    """How a table is laid out. None means "guess". Rows and columns index `TablePreview.rows`."""

    kind: TableKind | None = None
    header_row: int | None = None
    ends: tuple[str, str] | None = None  # source and target by name, or by number from 1
    source: int | None = None
    target: int | None = None
    weight: int | None = None
    id: int | None = None  # also the column of a matrix's row names
    label: int | None = None
    x: int | None = None
    y: int | None = None
    latitude: int | None = None
    longitude: int | None = None
    delimiter: str | None = None
    decimal: str | None = None  # "." or ","
    sheet: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    weight_from: str | None = None
    invert: bool = False
    repeats: Literal["sum", "once"] | None = None
    largest_component: bool = False
    encoding: str | None = None
    sheet: str | None = None
    degrees: bool | None = None  # whether x and y are longitude and latitude
    variable: str | None = None  # the matrix in a file that has several
    missing_weight: float | Literal["median"] | None = None  # for edges whose weight is blank
    table: TableOptions | None = None  # its encoding and sheet win over those above


DEFAULT_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class TablePreview:
    rows: tuple[tuple[str, ...], ...]  # the first rows that are neither empty nor comments
    options: TableOptions  # the user's choices, completed by guesses
    names: tuple[str, ...] = ()  # one for each column
    row_count: int = 0
    sheets: tuple[str, ...] = ()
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

    @property
    def document(self) -> Document:
        return replace(self.saved, network=self.network)

    @property
    def constraints(self) -> Constraints:
        return self.saved.constraints

    @property
    def guesses(self) -> tuple[str, ...]:
        return tuple(str(note) for note in self.notes if isinstance(note, Guess))


class WeightError(CoheditError):
    """The weights cannot be used. Another of `choices`, or none, may do."""

    def __init__(self, message: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.choices = choices
