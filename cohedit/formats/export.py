"""A network laid out for a writer: names that fit the format, and notes on what does not."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np

from cohedit.formats.grids.grid import REACTANCE
from cohedit.formats.limits import listed, quoted
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.positions import (
    POINT_NAMES,
    X_NAMES,
    Y_AXIS,
    Y_NAMES,
    drawn_map,
    is_given,
    name_key,
    says_degrees,
)
from cohedit.formats.values import distinct, plain, spans, to_float
from cohedit.model.circuits import circuits_of, multiple_edges
from cohedit.model.corridors import edge_factors
from cohedit.model.network import (
    LATITUDE,
    LONGITUDE,
    Column,
    Floats,
    Frame,
    Network,
    has_value,
)
from cohedit.tasks import Progress, Task
from cohedit.wording import count

WRITING = Progress("Writing the file")
Values = dict[str, Any]
_SURROGATE = re.compile("[\ud800-\udfff]")


def unicode_only(text: str) -> str:
    return _SURROGATE.sub("\ufffd", text)


def emit(file: BinaryIO, pieces: Iterable[str]) -> Task[None]:
    rest = iter(pieces)
    while batch := list(islice(rest, 2000)):
        yield WRITING
        file.write("".join(batch).encode(errors="replace"))


class Export:
    """The weight is the first edge column. Positions are columns unless `drawing` takes them."""

    def __init__(self, network: Network, name: str = "", for_desktop: bool = False) -> None:
        self.network = network
        self.name = PurePath(name.removesuffix(".gz"))
        self.for_desktop = for_desktop  # to be opened in other programs, rather than by a script
        self.notes: list[str] = []
        self.ids: list[str] = network.ids.tolist()
        self.nodes = _filled(network.node_attributes)
        self.edges = _filled(network.edge_attributes)
        if network.reciprocal == REACTANCE and REACTANCE in self.edges:
            self.edges[REACTANCE] = _reactances(network)
        self.attributes: Values = {
            key: plain(value) for key, value in network.attributes.items() if value is not None
        }
        self.is_map = network.frame is Frame.GEOGRAPHIC
        self._finite = is_given(network.positions)
        self.reserve(edges=[WEIGHT], attributes=[Y_AXIS])
        self.edges = {WEIGHT: network.weights.astype(object), **self.edges}
        if self.is_map:
            self.reserve(nodes=[LATITUDE, LONGITUDE])
            places = np.where((self._finite & network.placed)[:, None], network.positions, np.nan)
            self._add_columns((LATITUDE, LONGITUDE), places[:, ::-1])
        elif self._finite.any():
            self.reserve(nodes=["x", "y"])
            self._add_columns(("x", "y"), network.positions)
            self._mark_y_axis(Frame.PLANE)
        elif {*map(name_key, self.nodes)} & {*X_NAMES} and {*map(name_key, self.nodes)} & {
            *Y_NAMES
        }:
            self.reserve(nodes=[*X_NAMES, *Y_NAMES, *POINT_NAMES])

    def _add_columns(self, names: tuple[str, str], points: Floats) -> None:
        given = is_given(points)
        if given.any():
            for name, values in zip(names, points.T, strict=True):
                self.nodes[name] = np.where(given, values.astype(object), np.array(None))

    def _mark_y_axis(self, usual: Frame) -> None:
        self.attributes.pop(Y_AXIS, None)
        if self.network.frame is not usual:
            self.attributes[Y_AXIS] = "down" if self.network.frame is Frame.SCREEN else "up"

    def drawing(self, usual: Frame) -> list[list[float] | None]:
        """Each node's x and y, for a format that has a place for them, with y as in `usual`."""
        points = self.network.positions
        if self.is_map:
            points = drawn_map(points, usual)
        elif self._finite.any():
            del self.nodes["x"], self.nodes["y"]
            self._mark_y_axis(usual)
        return [
            point if finite else None
            for point, finite in zip(points.tolist(), self._finite.tolist(), strict=True)
        ]

    def draw_map_in_columns(self) -> None:
        if self.is_map and not {"x", "y"} & set(map(name_key, self.nodes)):
            points = self.network.positions
            if not says_degrees(self.attributes):
                points = drawn_map(points, Frame.PLANE)
            self._add_columns(("x", "y"), points)

    def leave_out_attributes(self, but: Collection[str] = ()) -> None:
        """For a format with little or no place for the network's own attributes."""
        if lost := [name for name in self.attributes if name not in (*but, Y_AXIS)]:
            self.notes.append(f"Left out the network's own attributes: {listed(lost)}.")
        self.attributes = {name: value for name, value in self.attributes.items() if name in but}

    def reserve(
        self,
        nodes: Collection[str] = (),
        edges: Collection[str] = (),
        attributes: Collection[str] = (),
        spell: Callable[[str], str] = str,
    ) -> None:
        """Rename the attributes that the format would take for its own, or cannot spell."""
        self.nodes = self._renamed(self.nodes, nodes, spell, "node")
        self.edges = self._renamed(self.edges, edges, spell, "edge")
        self.attributes = self._renamed(self.attributes, attributes, spell, "network")

    def _renamed(
        self, columns: Values, reserved: Collection[str], spell: Callable[[str], str], owner: str
    ) -> Values:
        def fitted(name: str) -> str:
            spelled = spell(name) or "unnamed"
            return f"{spelled}_attribute" if name_key(spelled) in reserved else spelled

        # Names that need no change come first, so that they keep their spelling.
        old = sorted(columns, key=lambda name: fitted(name) != name)
        new = dict(zip(old, distinct(map(fitted, old)), strict=True))
        if changed := [name for name in columns if new[name] != name]:
            self.notes.append(
                f"Renamed {count(len(changed), owner + ' attribute')} to suit the format: "
                f"{listed(changed)} became {listed([new[name] for name in changed])}."
            )
        return {new[name]: values for name, values in columns.items()}

    def fit_ids(self, spell: Callable[[str], str]) -> None:
        wanted = [spell(node) for node in self.ids]
        changed = [row for row, node in enumerate(self.ids) if wanted[row] != node]
        if not changed:
            return
        kept = [new for new, old in zip(wanted, self.ids, strict=True) if new == old]
        fitted = distinct(kept + [wanted[row] for row in changed])[len(kept) :]
        self.notes.append(
            f"Changed {count(len(changed), 'id')} that the format cannot hold: "
            f"{quoted(self.ids[changed[0]])} became {quoted(fitted[0])}."
        )
        for row, node in zip(changed, fitted, strict=True):
            self.ids[row] = node

    def fit_text(self, spell: Callable[[str], str]) -> None:
        """Make ids, names and text values hold only what the format can."""
        self.fit_ids(spell)
        self.reserve(spell=spell)
        note = "Replaced characters that the format lacks in {}."
        self.note_values(lambda value: isinstance(value, str) and spell(value) != value, note)

    def _all_values(self) -> Iterator[tuple[str, Iterable[Any]]]:
        yield from self.nodes.items()
        yield from self.edges.items()
        yield from ((name, [value]) for name, value in self.attributes.items())

    def note_values(self, fits: Callable[[Any], bool], note: str) -> None:
        """Add `note`, with the attributes' names for {}, if any has such a value."""
        if names := [name for name, values in self._all_values() if any(map(fits, values))]:
            self.notes.append(note.format(listed(names)))

    def note_nested_values(self) -> None:
        note = "Wrote the lists and tables in {} as JSON text."
        self.note_values(lambda value: isinstance(value, list | dict), note)

    def node_rows(self) -> Iterator[tuple[str, Values]]:
        return zip(self.ids, _rows(self.nodes, len(self.ids)), strict=True)

    def edge_rows(self) -> Iterator[tuple[int, int, Values]]:
        edges = self.network.edges
        pairs = (pair for span in spans(len(edges)) for pair in edges[span].tolist())
        for (source, target), values in zip(pairs, _rows(self.edges, len(edges)), strict=True):
            yield source, target, values

    def declared_type(self, name: str, values: Iterable[Any]) -> str:
        """The narrowest XML type that holds all of an attribute's values."""
        given = [plain(value) for value in values if value is not None]
        kinds = set(map(type, given))
        if kinds == {bool}:
            return "boolean"
        if kinds == {int} and all(abs(value) < 2**63 for value in given):
            return "long"
        if kinds <= {int, float} and all(type(v) is float or abs(v) < 2**53 for v in given):
            return "double"
        if kinds - {str, list, dict}:
            self.notes.append(f"Wrote {quoted(name)} as text, as no other type holds all of it.")
        return "string"


def _reactances(network: Network) -> Column:
    """Of each edge's first circuit, like its other attributes. Edits change only the weights."""
    weights, stored = network.weights.copy(), network.edge_attributes[REACTANCE]
    for edge in multiple_edges(network).tolist():
        weights[edge] = circuits_of(network, edge)[0].weight
    weights *= edge_factors(network)
    old = np.array(list(map(to_float, stored)))
    with np.errstate(over="ignore"):
        kept = np.isclose(np.abs(old) * weights, 1, rtol=1e-12, atol=0)
        return np.where(kept, stored, (np.where(old < 0, -1, 1) / weights).astype(object))


def _filled(columns: Mapping[str, Column]) -> dict[str, Column]:
    return {name: values for name, values in columns.items() if has_value(values).any()}


def _rows(columns: Mapping[str, Column], length: int) -> Iterator[Values]:
    for row in range(length):
        yield {
            name: plain(value)
            for name, values in columns.items()
            if (value := values[row]) is not None
        }
