"""What a request reads from a network besides its edges. A run is stale once that changes."""

from dataclasses import replace
from typing import Any, TypeVar

from cohedit.model.constraints import Constraints
from cohedit.model.names import spelled_as_in
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.table import options_of, set_of_kind
from cohedit.model.request import Request

Record = TypeVar("Record", Request, Constraints, Objective)


def respelled(record: Record, network: Network) -> Record:
    """With each attribute that its own options name spelled as the network or an offer has it."""
    rules = record.constraints if isinstance(record, Request) else Constraints()
    found: dict[str, Any] = {}
    for option in options_of(type(record)):
        if not isinstance(name := getattr(record, option.name), str):
            continue
        if isinstance(option.kind, kinds.NodeAttribute):
            found[option.name] = spelled_as_in(network.node_attributes, name)
        elif isinstance(option.kind, kinds.CircuitAttribute):
            found[option.name] = spelled_as_in(kinds.circuit_attributes(network, rules), name)
    return replace(record, **found)


def uses_distances(request: Request) -> bool:
    rules = request.constraints
    if request.by_length or rules.by_distance or set_of_kind(request, kinds.Length):
        return True
    unpriced = not rules.only_candidates or any(link.cost is None for link in rules.candidates)
    seeks_shortest = request.survive and request.k is None
    return unpriced and (seeks_shortest or bool(set_of_kind(request, kinds.Money)))


def node_attributes_used(request: Request) -> list[str]:
    named = [option.value_in(request) for option in set_of_kind(request, kinds.NodeAttribute)]
    return list(dict.fromkeys((*named, *request.objective.node_attributes)))
