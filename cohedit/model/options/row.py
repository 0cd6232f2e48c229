"""What the table says about one option or limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeAlias

from cohedit.model.constraints import Constraints
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import Context, Kind
from cohedit.model.request import Request

Record: TypeAlias = type[Request] | type[Constraints] | type[Objective]
Choices: TypeAlias = Mapping[Any, tuple[str, str]]  # a title and a tip for each value
# A text with {} for the value as its kind writes it, or a function of the value. Blank for none.
Words: TypeAlias = str | Callable[[Any, Context], str]


class Family(Enum):
    """Constraints that a job takes all together or not at all (see `solvers.registry`)."""

    WEIGHTS = auto()  # what a new edge weighs
    LISTS = auto()  # pairs that are allowed or ruled out
    NODES = auto()  # nodes that an edge may or may not end at
    NEW_EDGES = auto()  # limits on the edges that Add Edges, Build Tree, Connect and Rewire make
    COSTS = auto()  # what edges cost, and what may be spent


class Section(Enum):
    """Those of the Design panel from the top, with their headings."""

    JOB = ""
    WEIGHTS = "Weight of new edges"
    COUNTS = "What counts"
    LIMITS = "Limits"
    SEARCH = "Search"


@dataclass(frozen=True)
class Flag:
    """The option on the command line. Without its dashes it is also the keyword in Python."""

    name: str
    help: str
    metavar: str | None = None  # for a number or a name
    or_word: str | None = None  # stands in for a number that the front then works out
    keyword: str | None = None  # where that is spelt otherwise


@dataclass(frozen=True)
class Control:
    """The option in the Design panel: a drop-down list, a field or a check box, by its kind."""

    section: Section
    label: str  # {unit} is that of lengths
    tip: str = ""
    hint: str = "no limit"  # shown while it is blank, or as the choice of no attribute
    unitless: str = ""  # the label where lengths have no unit
    choices: Choices | None = None
    useful: Callable[[Context], object] = lambda _: True  # otherwise it shows only while it is set
    needs: str | None = None  # the switch without which it means nothing
    place: int = 0  # lower stands higher in the section; equals keep the table's order


@dataclass(frozen=True)
class Tally:
    """A list in the Design panel: while it is set, a line with its size and a button to clear."""

    section: Section
    text: Callable[[int], str]
    place: int = 0
    of_a_feeder: str = ""  # in place of `text` under Losses, with {} for the branches


@dataclass(frozen=True)
class Fact:
    """The option as a line of the report."""

    label: str
    text: Words = "{}"


@dataclass(frozen=True)
class Option:
    record: Record
    name: str  # the record's field, which also gives the default and the key in a saved document
    title: str  # what a sentence calls it, after "the"
    kind: Kind
    flag: Flag | None = None
    control: Control | Tally | None = None
    phrase: Words = ""  # in the name of a run
    fact: Fact | None = None
    family: Family | None = None  # without one, each job that takes it lists it by name
    rules_out: bool = True  # of a constraint: it is a limit, which Clear Constraints lifts
    subject: str | None = None  # starts the refusal of a value, where "The {title}" is unclear

    @property
    def default(self) -> Any:
        return getattr(self.record, self.name)

    @property
    def keyword(self) -> str | None:
        if self.flag is None:
            return None
        return self.flag.keyword or self.flag.name.lstrip("-").replace("-", "_")

    def value_in(self, request: Request) -> Any:
        parts = {Request: request, Constraints: request.constraints, Objective: request.objective}
        return getattr(parts[self.record], self.name)

    def is_set(self, request: Request) -> bool:
        return bool(self.value_in(request) != self.default)

    def is_blank(self, value: Any) -> bool:
        """Whether this is the None of an option that may be left out."""
        return value is None and self.default is None

    def check(self, context: Context) -> None:
        """Refuses the request's value where no run could use it."""
        value = self.value_in(context.request)
        if not self.is_blank(value):
            self.kind.check(self.subject or f"The {self.title}", value, context)
