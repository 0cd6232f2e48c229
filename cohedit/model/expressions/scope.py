"""The columns that a formula may name."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from cohedit.model.circuits import circuit_counts
from cohedit.model.corridors import reciprocal_values
from cohedit.model.edits import Array, Kind
from cohedit.model.expressions.syntax import KEYWORDS
from cohedit.model.geometry import distances
from cohedit.model.names import spelled_as_in
from cohedit.model.network import LABEL, Frame, Ints, Network, column

Columns: TypeAlias = Mapping[str, Callable[[], Array]]
ENDS = ("source", "target")


@dataclass(frozen=True)
class Scope:
    """Columns of `size` rows, each made only when a formula names it."""

    size: int
    columns: Columns
    noun: str = "row"

    def find(self, name: str) -> str | None:
        name = spelled_as_in(self.columns, name)
        return name if name in self.columns else None

    def keep(self, rows: Ints) -> "Scope":
        columns = {name: partial(_taken, make, rows) for name, make in self.columns.items()}
        return Scope(len(rows), columns, self.noun)


def network_scope(network: Network, kind: Kind) -> Scope:
    """An attribute hides a built-in column of its name, as a file's own lengths should.

    Only `id` and `weight` are never hidden.
    """
    if kind == "node":
        return Scope(network.node_count, _node_columns(network), kind)
    return Scope(network.edge_count, _edge_columns(network), kind)


def written(name: str) -> str:
    """A column's name as a formula has it: in square brackets unless it is one word."""
    if re.fullmatch(r"[^\W\d]\w*(\.\w+)*", name) and name.lower() not in KEYWORDS:
        return name
    end, dot, rest = name.partition(".")
    prefix, bare = (end + dot, rest) if dot and end in ENDS else ("", name)
    return f"{prefix}[{bare.replace(']', ']]')}]"


def near_names(name: str, names: Iterable[str]) -> list[str]:
    """Up to three that were perhaps meant: misspelt, cut short, or lacking `source.`."""
    wanted, known = name.casefold(), list(names)
    end, dot, rest = wanted.partition(".")
    if dot and end in ENDS:  # which would make all the names of that end look alike
        own = (each.removeprefix(end + dot) for each in known if each.startswith(end + dot))
        return [end + dot + each for each in near_names(rest, own)]
    same = [each for each in known if wanted in (each.casefold(), each.casefold().split(".")[-1])]
    by_folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(wanted, by_folded, cutoff=0.7)
    longer = [each for each in by_folded if len(wanted) > 1 and wanted in each]
    return (same or [by_folded[each] for each in close or longer])[:3]


def _taken(make: Callable[[], Array], rows: Ints) -> Array:
    return make()[rows]


def _node_columns(network: Network) -> Columns:
    def names() -> Array:
        return column([network.name(node) for node in range(network.node_count)])

    def strengths() -> Array:
        return np.bincount(network.edges.ravel(), network.weights.repeat(2), network.node_count)

    columns: dict[str, Callable[[], Array]] = {
        "name": names,
        LABEL: names,
        "degree": lambda: network.degrees,
        "strength": strengths,
        "x": lambda: network.positions[:, 0],
        "y": lambda: network.positions[:, 1],
    }
    if network.frame is Frame.GEOGRAPHIC:
        columns |= {"longitude": columns["x"], "latitude": columns["y"]}
    columns |= {name: values.view for name, values in network.node_attributes.items()}
    return columns | {"id": lambda: network.ids}


def _edge_columns(network: Network) -> Columns:
    def lengths() -> Array:
        return distances(network, *network.edges.T)

    columns: dict[str, Callable[[], Array]] = {
        "length": lengths,
        "distance": lengths,
        "circuits": partial(circuit_counts, network),
    }
    of_nodes = _node_columns(network)
    for end, nodes in zip(ENDS, network.edges.T, strict=True):
        columns[end] = partial(_taken, of_nodes["id"], nodes)
        columns |= {f"{end}.{name}": partial(_taken, of_nodes[name], nodes) for name in of_nodes}
    columns |= {name: values.view for name, values in network.edge_attributes.items()}
    if network.reciprocal is not None:
        columns[network.reciprocal] = partial(reciprocal_values, network, network.reciprocal)
    return columns | {"weight": lambda: network.weights}
