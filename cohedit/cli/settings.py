"""The objective and constraints of a command: those saved in the file, overridden by flags."""

import argparse
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from cohedit.cli.console import watch
from cohedit.errors import CoheditError
from cohedit.formats.choices import CHOICES, read_options
from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import read_candidates, read_demands
from cohedit.model.constraints import Constraints, Link, in_force
from cohedit.model.document import Document
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.inputs import respelled
from cohedit.model.options.table import OPTIONS
from cohedit.model.weighting import DistanceScales, fitted_distance_scale
from cohedit.solvers.checks import check_objective


def given(record: type, options: argparse.Namespace) -> dict[str, Any]:
    """The options that were given and have a field of the same name in this dataclass."""
    values = {field.name: getattr(options, field.name, None) for field in fields(record)}
    return {name: value for name, value in values.items() if value is not None}


def reading_options(options: argparse.Namespace) -> ReadOptions:
    return read_options(**{name: getattr(options, name) for name in CHOICES})


def objective_for(options: argparse.Namespace, document: Document) -> tuple[Objective, list[str]]:
    """The objective, and a note where some of it comes from the file."""
    flags = _with_node_ids(given(Objective, options), document.network)
    if "leaders" in flags:
        flags["leaders"] = tuple(dict.fromkeys(flags["leaders"]))
    notes: list[str] = []
    if "demands" in flags:
        listed = watch(read_demands(flags["demands"], document.network, reading_options(options)))
        flags["demands"] = listed.demands
        notes += listed.notes
    saved = Objective() if options.ignore_saved else document.objective
    objective = respelled(replace(saved, **flags), document.network)
    check_objective(document.network, objective)
    notes += objective.notes(document.network)
    if objective != respelled(Objective(**flags), document.network):
        notes.append(
            f"Used the file's saved objective ({objective.title}); --ignore-saved leaves it out."
        )
    return objective, notes


def constraints_for(
    options: argparse.Namespace, document: Document
) -> tuple[Constraints, list[str]]:
    """The constraints, and a note where some come from the file."""
    flags, notes = _constraint_flags(options, document.network)
    saved = Constraints() if options.ignore_saved else document.constraints
    if used := ", ".join(OPTIONS[name].title for name in in_force(saved) if name not in flags):
        notes.append(f"Used the file's saved constraints ({used}); --ignore-saved leaves them out.")
    rules = respelled(replace(saved, **flags), document.network)
    scales = DistanceScales.of(document.network, rules)
    if flags.get("scale_fitted") and not scales.named:  # the run names those of classes
        notes.append(f"Fitted to the existing edges, a new one weighs {scales.in_words()}.")
    return rules, notes


def _constraint_flags(
    options: argparse.Namespace, network: Network
) -> tuple[dict[str, Any], list[str]]:
    dampers = bool(getattr(options, "local", None))
    flags = _with_node_ids(given(Constraints, options), network, dampers)
    notes: list[str] = []
    if "distance_scale" in flags:
        flags["scale_fitted"] = flags["distance_scale"] == "fit"
    if flags.get("scale_fitted"):
        flags["distance_scale"] = fitted_distance_scale(network)
    by_distance = "by_distance" in flags or "distance_scale" in flags
    if "weight" in flags and by_distance:
        raise CoheditError("--weight and --by-distance both set the new edges' weight: give one.")
    if "weight" in flags or by_distance:
        flags.update(weight=flags.get("weight"), by_distance=by_distance)
    if "only_candidates" in flags:
        listed = watch(read_candidates(flags["only_candidates"], network, reading_options(options)))
        flags.update(candidates=listed.links, only_candidates=True)
        flags.update({"currency": listed.currency} if listed.currency else {})
        notes += listed.notes
    return flags, notes


def _with_node_ids(
    flags: dict[str, Any], network: Network, dampers: bool = False
) -> dict[str, Any]:
    """The values by option, with ids in place of the words that name nodes.

    With `dampers`, a pair may name one node twice.
    """
    finder, found = _NodeFinder(network), dict(flags)
    for name, words in flags.items():
        kind, flag = OPTIONS[name].kind, OPTIONS[name].flag
        if flag and isinstance(kind, kinds.Nodes):
            found[name] = finder.nodes(words, flag.name)
        elif flag and isinstance(kind, kinds.Pairs):
            found[name] = finder.links(words, flag.name, dampers)
    return found


def node_id(name: str, flag: str, network: Network) -> str:
    """Of the one node with this id or label."""
    return _NodeFinder(network).find(name, flag)


class _NodeFinder:
    def __init__(self, network: Network) -> None:
        self._network = network

    def nodes(self, words: list[str], flag: str) -> tuple[str, ...]:
        # A word that names no node may be a list with commas.
        return tuple(
            self.find(name, flag)
            for word in words
            for name in ([word] if self._matches(word) else word.split(","))
        )

    def links(self, pairs: list[list[str]], flag: str, dampers: bool) -> tuple[Link, ...]:
        links = tuple(Link(self.find(one, flag), self.find(other, flag)) for one, other in pairs)
        for link in links:
            if link.source == link.target and not dampers:
                raise CoheditError(f"{flag} names '{link.source}' twice: give two different nodes.")
        return links

    def find(self, name: str, flag: str) -> str:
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
