"""The constraints of a run: those saved in the file, overridden by flags."""

import argparse
from dataclasses import replace
from functools import cached_property
from typing import Any

from cohedit.cli.console import watch
from cohedit.errors import CoheditError
from cohedit.formats.reading import read_candidates
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network

# What a note calls each saved setting.
_TITLES = {
    "only_candidates": "candidate list",
    "within": "nodes to stay within",
    "touching": "nodes to touch",
    "max_length": "longest length",
    "max_degree": "highest degree",
    "excluded_nodes": "excluded nodes",
    "excluded_pairs": "excluded pairs",
    "pinned": "pinned edges",
    "by_distance": "weights by distance",
    "weight": "weight",
    "budget": "budget",
}


def constraints_for(
    options: argparse.Namespace, network: Network, saved: Constraints
) -> tuple[Constraints, list[str]]:
    """The constraints, and a note where some come from the file."""
    given = _given(options, network)
    if options.ignore_saved:
        return Constraints(**given), []
    used = [
        title
        for field, title in _TITLES.items()
        if field not in given and getattr(saved, field) != getattr(Constraints(), field)
    ]
    note = f"Used the file's saved constraints ({', '.join(used)}); --ignore-saved leaves them out."
    return replace(saved, **given), [note] if used else []


def _given(options: argparse.Namespace, network: Network) -> dict[str, Any]:
    finder = _NodeFinder(network)
    given = {
        "max_length": options.max_length,
        "max_degree": options.max_degree,
        "budget": options.budget,
        "within": finder.nodes(options.within, "--within"),
        "touching": finder.nodes(options.touching, "--touching"),
        "excluded_nodes": finder.nodes(options.exclude_nodes, "--exclude-nodes"),
        "excluded_pairs": finder.links(options.exclude_pair, "--exclude-pair"),
        "pinned": finder.links(options.pin, "--pin"),
    }
    given = {field: value for field, value in given.items() if value is not None}
    if options.weight is not None and options.by_distance:
        raise CoheditError("--weight and --by-distance both set the new edges' weight: give one.")
    if options.weight is not None or options.by_distance:
        given.update(weight=options.weight, by_distance=options.by_distance)
    if options.candidates is not None:
        given.update(
            candidates=watch(read_candidates(options.candidates, network)), only_candidates=True
        )
    return given


class _NodeFinder:
    def __init__(self, network: Network) -> None:
        self._network = network

    def nodes(self, words: list[str] | None, flag: str) -> tuple[str, ...] | None:
        if words is None:
            return None
        # A word that names no node may be a list with commas.
        return tuple(
            self._find(name, flag)
            for word in words
            for name in ([word] if self._matches(word) else word.split(","))
        )

    def links(self, pairs: list[list[str]] | None, flag: str) -> tuple[Link, ...] | None:
        if pairs is None:
            return None
        links = tuple(Link(self._find(one, flag), self._find(other, flag)) for one, other in pairs)
        for link in links:
            if link.source == link.target:
                raise CoheditError(f"{flag} names '{link.source}' twice: give two different nodes.")
        return links

    def _find(self, name: str, flag: str) -> str:
        ids = self._matches(name)
        if not ids:
            raise CoheditError(
                f"{flag} names '{name}', but no node has that id or label: check its spelling."
            )
        if len(ids) > 1:
            raise CoheditError(
                f"{flag} names '{name}', which is the label of {len(ids)} nodes: give an id "
                f"instead, such as '{ids[0]}' or '{ids[1]}'."
            )
        return ids[0]

    def _matches(self, name: str) -> list[str]:
        return [name] if name in self._network.row_of else self._labelled.get(name, [])

    @cached_property
    def _labelled(self) -> dict[str, list[str]]:
        labelled: dict[str, list[str]] = {}
        for node, row in self._network.row_of.items():
            labelled.setdefault(self._network.name(row), []).append(node)
        return labelled
