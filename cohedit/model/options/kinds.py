"""The kinds of value that an option can have: how each is checked, typed and written."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeVar

from cohedit.errors import CoheditError
from cohedit.model.circuits import circuits_of, multiple_edges
from cohedit.model.constraints import Constraints, Link
from cohedit.model.controllers import GAIN_UNIT, Controller
from cohedit.model.geometry import length_text
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.model.typed_numbers import parse_positive, parse_whole
from cohedit.wording import count, figure, money, readable

T = TypeVar("T")

_WEIGHT_RANGE = (1e-100, 1e100)  # squares of resistances must fit a float
_MOST_NAMED = 12  # nodes or pairs, which fill about two lines of a report


@dataclass(frozen=True)
class Context:
    """What a value is checked against and described with."""

    network: Network
    request: Request
    currency: str = ""

    @property
    def rules(self) -> Constraints:
        return self.request.constraints


class Kind:
    """Any value will do, and is written as it is. Subclasses say more."""

    def unmet(self, value: Any) -> str | None:
        """What the value must be and is not, such as 'a finite number above zero', or None.

        This holds on any network, so a saved document is held to it as well as a request.
        """
        return None

    def check(self, subject: str, value: Any, context: Context) -> None:
        """Refuses a value that no run can use. `subject` starts the message: 'The budget'."""
        if requirement := self.unmet(value):
            shown = repr(value) if isinstance(value, str) else str(value)
            raise CoheditError(f"{subject} must be {requirement}, not {shown}.")

    def brief(self, value: Any, context: Context) -> str:
        """The value as a run's name has it."""
        return str(value)

    def full(self, value: Any, context: Context) -> str:
        """The value as the report has it."""
        return self.brief(value, context)


class Switch(Kind):
    """On or off."""


class Number(Kind):
    """What is typed into a field of the window."""

    def parse(self, text: str, subject: str) -> float:
        raise NotImplementedError


@dataclass(frozen=True)
class Whole(Number):
    least: int = 1

    def unmet(self, value: Any) -> str | None:
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < self.least:
            return f"a whole number, {self.least} or more"
        return None

    def parse(self, text: str, subject: str) -> int:
        return parse_whole(text, subject, self.least)


@dataclass(frozen=True)
class Amount(Number):
    """A finite number above zero."""

    thousands: bool = True  # a typed 3,000 is three thousand; otherwise it is refused as unclear

    def unmet(self, value: Any) -> str | None:
        return None if _is_finite(value) and value > 0 else "a finite number above zero"

    def parse(self, text: str, subject: str) -> float:
        return parse_positive(text, subject, self.thousands)

    def brief(self, value: Any, context: Context) -> str:
        return readable(value)

    def full(self, value: Any, context: Context) -> str:
        return figure(value)


@dataclass(frozen=True)
class Weight(Amount):
    """An edge's weight."""

    thousands: bool = False

    def check(self, subject: str, value: Any, context: Context) -> None:
        super().check(subject, value, context)
        least, most = _WEIGHT_RANGE
        if not least <= value <= most:
            raise CoheditError(f"{subject} must lie between {least} and {most}, not {value}.")


class Length(Amount):
    """In the units of the positions, which are kilometres on a map."""

    def parse(self, text: str, subject: str) -> float:
        return super().parse(without_km(text), subject)

    def brief(self, value: Any, context: Context) -> str:
        return length_text(value, context.network)

    full = brief


@dataclass(frozen=True)
class Money(Amount):
    """In the document's currency."""

    may_be_zero: bool = False

    def unmet(self, value: Any) -> str | None:
        if not self.may_be_zero:
            return super().unmet(value)
        return None if _is_finite(value) and value >= 0 else "a finite number, zero or more"

    def brief(self, value: Any, context: Context) -> str:
        return money(value, context.currency, exact=True)

    full = brief


@dataclass(frozen=True)
class OneOf(Kind):
    values: tuple[Any, ...]
    unknown: str = "choice {!r}"  # a wrong value, after "There is no"

    def unmet(self, value: Any) -> str | None:
        return None if value in self.values else " or ".join(map(str, self.values))

    def check(self, subject: str, value: Any, context: Context) -> None:
        require_one_of(self.unknown.format(value), value, self.values)


class NodeAttribute(Kind):
    """The name of an attribute of the nodes."""

    def check(self, subject: str, value: Any, context: Context) -> None:
        if not context.network.node_attributes:
            raise CoheditError(f"{subject} cannot be {value!r}, as the nodes have no attributes.")
        require_one_of(f"node attribute {value!r}", value, context.network.node_attributes)


class CircuitAttribute(Kind):
    """The name of an attribute of the circuits, be they built, listed or pinned."""

    def check(self, subject: str, value: Any, context: Context) -> None:
        if not (names := circuit_attributes(context.network, context.rules)):
            raise CoheditError(f"{subject} cannot be {value!r}, as the edges have no attributes.")
        require_one_of(f"edge attribute {value!r}", value, names)


def circuit_attributes(network: Network, rules: Constraints) -> list[str]:
    names = list(network.edge_attributes)
    for edge in multiple_edges(network).tolist():
        names += (name for circuit in circuits_of(network, edge) for name in circuit.attributes)
    listed = rules.candidates if rules.only_candidates else ()
    names += (name for link in (*listed, *rules.pinned) for name, _ in link.columns)
    return list(dict.fromkeys(names))


class Nodes(Kind):
    """A tuple of node ids."""

    def brief(self, value: Any, context: Context) -> str:
        return count(len(value), "node")

    def full(self, value: Any, context: Context) -> str:
        return first_few(value, lambda node: _node_name(node, context.network)) or "No node"


@dataclass(frozen=True)
class Pairs(Kind):
    """A tuple of `Link`s."""

    built: bool = False  # they become edges, so their weights and costs are checked

    def check(self, subject: str, value: Any, context: Context) -> None:
        if self.built:
            _check_links(value, context)

    def brief(self, value: Any, context: Context) -> str:
        return f"{len(value):,}"

    def full(self, value: Any, context: Context) -> str:
        def name(link: Link) -> str:
            return " – ".join(_node_name(node, context.network) for node in dict.fromkeys(link[:2]))

        return first_few(value, name)


class Controllers(Kind):
    """A tuple of `Controller`s."""

    def unmet(self, value: Any) -> str | None:
        if any(not 1 <= len(each.nodes) == len(each.ends) <= 2 for each in value):
            return "each at one node, or between two different nodes"
        if not all(_is_finite(each.gain) and each.gain > 0 for each in value):
            return "of finite gains above zero"
        return None

    def brief(self, value: Any, context: Context) -> str:
        return count(len(value), "controller")

    def full(self, value: Any, context: Context) -> str:
        def name(each: Controller) -> str:
            place = " – ".join(_node_name(node, context.network) for node in each.nodes)
            return f"{place} ({figure(each.gain)} {GAIN_UNIT})"

        return first_few(value, name)


class Demands(Kind):
    """A tuple of `Demand`s. The flag names their file."""

    def unmet(self, value: Any) -> str | None:
        if any(source == target for source, target, _ in value):
            return "each between two different nodes"
        if not all(0 <= each.amount < math.inf for each in value):
            return "of finite amounts, zero or more"
        return None

    def brief(self, value: Any, context: Context) -> str:
        return count(len(value), "demand")


class CandidateList(Switch):
    """Whether `Constraints.candidates` is in use. The flag and the keyword give the list itself."""

    def check(self, subject: str, value: Any, context: Context) -> None:
        if value:
            _check_links(context.rules.candidates, context)


def require_one_of(what: str, value: object, choices: Collection[Any]) -> None:
    # An array would be compared item by item, and True would pass for 1.
    if isinstance(value, bool) or not isinstance(value, str | Integral) or value not in choices:
        raise CoheditError(f"There is no {what}: choose from {', '.join(map(str, choices))}.")


def without_km(text: str) -> str:
    return re.sub(r"(?i)(?<=\S)\s*km$", "", text)


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_links(links: Sequence[Link], context: Context) -> None:
    weight = Weight()
    for link in links:
        if link.weight is not None:
            weight.check(f"The weight of {link.source}–{link.target}", link.weight, context)
        if link.cost is not None and not (_is_finite(link.cost) and link.cost >= 0):
            raise CoheditError(
                f"The cost of {link.source}–{link.target} must be a finite number, zero or more, "
                f"not {link.cost}."
            )


def _node_name(node: str, network: Network) -> str:
    row = network.row_of.get(node)
    return node if row is None else network.distinct_name(row)


def first_few(items: Sequence[T], name: Callable[[T], str]) -> str:
    named, rest = ", ".join(map(name, items[:_MOST_NAMED])), len(items) - _MOST_NAMED
    return f"{named} and {rest:,} more" if rest > 0 else named
