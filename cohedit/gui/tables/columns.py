"""A table's columns: what each shows, how it reads typed text, and where that goes."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.values import infer_column, parse_numbers, plain
from cohedit.gui.spreadsheet.text import exact_text
from cohedit.model import building
from cohedit.model.circuits import (
    Circuit,
    circuit_counts,
    circuits_of,
    multiple_edges,
    with_circuits,
)
from cohedit.model.constraints import Constraints
from cohedit.model.corridors import FACTOR, edge_factors, rebalanced, reciprocal_values
from cohedit.model.edits import Array, Kind
from cohedit.model.network import ADDED, LABEL, REINFORCED, Frame, Ints, Network, blank_column
from cohedit.model.typed_numbers import parse_number, parse_positive, parse_whole


class Contents(NamedTuple):
    network: Network
    constraints: Constraints


Parser = Callable[[str], Any]
MOST_CIRCUITS = 100
SMALLEST = 1e-300  # of the numbers whose reciprocal is taken


class CellError(CoheditError):
    """One of several texts was refused."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


@dataclass(frozen=True, eq=False)
class Column:
    key: str  # names the column from one version of the network to the next
    title: str
    values: Array
    through: Ints | None = None  # where the values are by node: each row's node
    # Sees all the texts that are about to be set, and says how to read each. None: read-only.
    parser: Callable[[Sequence[str]], Parser] | None = None
    write: Callable[[Contents, Ints, list[Any]], Contents] | None = None
    required: bool = False  # a cell cannot be cleared
    attribute: str | None = None
    tip: str = ""
    currency: str | None = None  # where its values are money; empty if the document has none
    # Which end of an edge it shows. That can be retyped, but a paste there names rows instead.
    end: int | None = None

    @property
    def editable(self) -> bool:
        return self.parser is not None or self.end is not None

    def value(self, row: int) -> Any:
        return self.values.item(row if self.through is None else self.through[row])

    def take(self, rows: Ints) -> list[Any]:
        found: list[Any] = self.values[
            rows if self.through is None else self.through[rows]
        ].tolist()
        return found

    def set(self, contents: Contents, rows: Ints, texts: Sequence[str]) -> Contents:
        """A cell that is given the value that it has is left alone."""
        if self.parser is None or self.write is None:
            raise CellError(f"The column {quoted(self.title)} cannot be edited.", 0)
        parse = self.parser(texts)
        changed, values = [], []
        for position, (old, text) in enumerate(zip(self.take(rows), texts, strict=True)):
            bare = text.strip()
            if bare == exact_text(old).strip():
                continue
            try:
                value = parse(bare) if bare or self.required else None
            except CoheditError as error:
                raise CellError(str(error), position) from None
            if value != old:
                changed.append(position)
                values.append(value)
        return self.write(contents, rows[changed], values) if changed else contents


def numeric(parse: Parser) -> Callable[[Sequence[str]], Parser]:
    """Among pasted numbers, 0,5 in one row settles what 1,250 means in another."""

    def parser(texts: Sequence[str]) -> Parser:
        if not any("," in text for text in texts):
            return parse
        bare = [text.strip() for text in texts]
        numbers = zip(bare, parse_numbers(bare).values.tolist(), strict=True)
        settled = {text: exact_text(number) for text, number in numbers if math.isfinite(number)}
        return lambda text: parse(settled.get(text, text))

    return parser


def parse_weight(text: str) -> float:
    return parse_positive(text, "A weight")


def parse_cost(text: str) -> float:
    cost = parse_number(text, "A cost", thousands=True)
    if cost < 0:
        raise CoheditError(f"A cost must be zero or more, and {quoted(text)} is not.")
    return cost


def _parse_step(text: str) -> int:
    return parse_whole(text, "A step")


def _parse_truth(name: str, text: str) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if text.lower() not in words:
        raise CoheditError(f"{quoted(name)} must be true or false, and {quoted(text)} is neither.")
    return words[text.lower()]


def _parse_quantity(name: str, whole: bool, text: str) -> float:
    number = parse_number(text, f"A value of {quoted(name)}")
    if whole and text.lstrip("+-").isdecimal():
        return int(text)  # exactly, however long
    return int(number) if whole and number.is_integer() else number


def _parse_nested(name: str, text: str) -> Any:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, list | dict):
        raise CoheditError(
            f'{quoted(name)} holds lists or tables, written like [1, 2] or {{"a": 1}}, '
            f"and {quoted(text)} is not one."
        )
    return plain(value)


def attribute_parser(name: str, values: Array, texts: Sequence[str]) -> Parser:
    """An attribute keeps its type. An empty one takes the type of what is put into it."""
    types = set(map(type, values.tolist())) - {type(None)}
    if not types:
        bare = [text.strip() for text in texts]
        return dict(zip(bare, infer_column(bare).tolist(), strict=True)).__getitem__
    if types == {str}:
        return str
    if types == {bool}:
        return partial(_parse_truth, name)
    if types <= {list, dict}:
        return partial(_parse_nested, name)
    if all(issubclass(each, int | float | np.number) for each in types):
        return numeric(partial(_parse_quantity, name, int in types))(texts)
    return lambda text: infer_column([text]).item(0)


def _passed_to_circuits(network: Network, name: str, rows: Ints) -> Network:
    """A value that is typed for an edge holds for each of its circuits."""
    changed = {}
    for row in np.intersect1d(rows, multiple_edges(network)).tolist():
        value = network.edge_attributes[name][row]
        changed[row] = [
            Circuit(weight, {k: v for k, v in {**own, name: value}.items() if v is not None})
            for weight, own in circuits_of(network, row)
        ]
    return with_circuits(network, changed)


def attribute_column(network: Network, kind: Kind, name: str) -> Column:
    """Also for an attribute that the network does not have yet."""
    values = getattr(network, f"{kind}_attributes").get(name)
    if values is None:
        values = blank_column(network.node_count if kind == "node" else network.edge_count)

    def write(contents: Contents, rows: Ints, new: list[Any]) -> Contents:
        changed = building.with_values(contents.network, kind, name, rows, new)
        if kind == "edge":
            changed = _passed_to_circuits(changed, name, rows)
        return contents._replace(network=changed)

    parser = partial(attribute_parser, name, values)
    column = Column(f".{name}", name, values, parser=parser, write=write, attribute=name)
    if (kind, name) == ("node", LABEL):
        tip = "The name that is shown in place of the id."
        return replace(column, title="Label", parser=lambda _: str, attribute=None, tip=tip)
    if kind == "edge" and name in (ADDED, REINFORCED):
        tip = f"The step at which a solver {name} the edge."
        return replace(column, parser=numeric(_parse_step), tip=tip)
    return column


def position_column(network: Network, axis: int) -> Column:
    def write(contents: Contents, rows: Ints, new: list[Any]) -> Contents:
        positions = contents.network.positions[rows]
        positions[:, axis] = new
        return contents._replace(network=building.with_positions(contents.network, rows, positions))

    titles = ("Longitude", "Latitude") if network.frame is Frame.GEOGRAPHIC else ("x", "y")
    return Column(
        "xy"[axis],
        titles[axis],
        network.positions[:, axis],
        parser=numeric(partial(building.parse_coordinate, axis=axis, frame=network.frame)),
        write=write,
        required=True,
        tip="Grey positions are automatic, and are not used for distances.",
    )


def weight_columns(network: Network) -> list[Column]:
    """The weight, what it is the reciprocal of, and the circuits that it is the sum of."""

    def write(contents: Contents, rows: Ints, new: list[Any]) -> Contents:
        return contents._replace(network=building.with_weights(contents.network, rows, new))

    parser = numeric(parse_weight)
    weight = Column("weight", "Weight", network.weights, parser=parser, write=write, required=True)
    columns = [weight]
    if (name := network.reciprocal) is not None:
        tip = f"The weight is 1/|{name}|, so editing either changes the other."
        if FACTOR in network.edge_attributes:
            tip += f" In series with a capacitor it is 1/(|{name}| · {FACTOR})."
        columns = [
            replace(weight, title=f"Weight (1/{'x' if name == 'reactance' else name})", tip=tip),
            replace(_reciprocal_column(network, name), tip=f"{tip} Of all circuits together."),
        ]
    if name is not None or len(multiple_edges(network)):
        columns.append(circuits_column(network))
    return columns


def _reciprocal_column(network: Network, name: str) -> Column:
    def parse(text: str) -> float:
        value = parse_number(text, f"A value of {quoted(name)}")
        if abs(value) < SMALLEST:
            raise CoheditError(f"The weight is 1/|{name}|, so {quoted(name)} cannot be 0.")
        return value

    def write(contents: Contents, rows: Ints, new: list[Any]) -> Contents:
        changed = building.with_values(contents.network, "edge", name, rows, new)
        weights = 1 / (np.abs(new) * edge_factors(changed)[rows])
        changed = rebalanced(building.with_weights(changed, rows, weights), rows)
        return contents._replace(network=changed)

    values = reciprocal_values(network, name)
    return Column(f".{name}", name, values, parser=numeric(parse), write=write, required=True)


def circuits_column(network: Network) -> Column:
    def parse(text: str) -> int:
        return parse_whole(text, "The number of circuits", most=MOST_CIRCUITS)

    def write(contents: Contents, rows: Ints, new: list[Any]) -> Contents:
        changed = {}
        for row, number in zip(rows.tolist(), new, strict=True):
            old = circuits_of(contents.network, row)
            another = Circuit(max(circuit.weight for circuit in old), {})
            changed[row] = (old + (another,) * number)[:number]
        return contents._replace(network=with_circuits(contents.network, changed))

    tip = (
        "Parallel links, whose weights add. A failure takes one. A higher number copies the "
        "strongest, and a lower one drops the last. The Inspector edits each."
    )
    values = circuit_counts(network)
    return Column("circuits", "Circuits", values, None, numeric(parse), write, True, tip=tip)
