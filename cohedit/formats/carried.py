"""What a networkx graph has no place for, as text among the graph's own attributes.

Text, so that networkx can still write the graph in any format. Not on the edges, whose
attributes are the user's.
"""

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.grids.grid import REACTANCE
from cohedit.formats.native.records import typed
from cohedit.formats.options import Guess, Reading
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import plain
from cohedit.model.circuits import Circuit, circuits_of, multiple_edges
from cohedit.model.controllers import Controller, combined
from cohedit.model.network import Network, OpenBranch, blank_column
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import Controllers
from cohedit.wording import count

KEYS = ("cohedit_case", "cohedit_reciprocal", "cohedit_circuits", "cohedit_open")
_CASE, _RECIPROCAL, _CIRCUITS, _OPEN = KEYS
CONTROLLERS = "cohedit_controllers"


def controllers_text(controllers: Iterable[Controller]) -> str:
    """Each as its nodes' ids and its gain, in JSON."""
    return json.dumps(list(controllers))


def with_controllers(reading: Reading) -> Reading:
    """With the controllers in that attribute as its saved objective, in place of the attribute."""
    network = reading.network
    if CONTROLLERS not in network.attributes:
        return reading
    attributes = dict(network.attributes)
    try:
        listed = parse_json(str(attributes.pop(CONTROLLERS)))
        found = typed(listed, tuple[Controller, ...], CONTROLLERS)
    except CoheditError:
        raise CoheditError(
            f"The attribute '{CONTROLLERS}' must be JSON text that gives each controller's node "
            'ids and gain, such as [[["1", "4"], 60]]: correct it, or remove it.'
        ) from None
    if requirement := Controllers().unmet(found):
        raise CoheditError(f"The controllers in '{CONTROLLERS}' must be {requirement}.")
    notes, present = reading.notes, [each for each in found if each.ends <= network.row_of.keys()]
    if lost := len(found) - len(present):
        # A guess, so that Python warns of it: relabelling a graph's nodes changes its value.
        notes += (Guess(f"Left out {count(lost, 'controller')} whose node is gone or renamed."),)
    objective = Objective(swing=bool(present), controllers=combined(present))
    return replace(
        reading,
        network=replace(network, attributes=attributes),
        saved=replace(reading.saved, objective=objective),
        notes=notes,
    )


def carried(network: Network) -> dict[str, str]:
    """The grid's file, whether weights are 1/x, the circuits and the open branches."""
    circuits = [
        [*network.ids[network.edges[edge]], plain(circuits_of(network, edge))]
        for edge in multiple_edges(network).tolist()
    ]
    values = {
        _CASE: network.case,
        _RECIPROCAL: REACTANCE if network.reciprocal == REACTANCE else None,
        _CIRCUITS: json.dumps(circuits) if circuits else None,
        _OPEN: json.dumps(plain(network.open_branches)) if network.open_branches else None,
    }
    return {key: value for key, value in values.items() if value}


def restored(network: Network, own_weights: bool) -> Network:
    """With what its attributes carry. `own_weights`: no option chose or changed the weights."""
    if network.attributes.keys().isdisjoint(KEYS):
        return network
    attributes = dict(network.attributes)
    case, reciprocal, circuits, still_open = (attributes.pop(key, None) for key in KEYS)
    network = replace(network, attributes=attributes)
    if isinstance(case, str):
        network = replace(network, case=case)
    if own_weights and reciprocal == REACTANCE:
        network = replace(network, reciprocal=REACTANCE)
    if isinstance(still_open, str):
        with suppress(CoheditError):
            network = _with_open(network, parse_json(still_open))
    if isinstance(circuits, str):
        with suppress(CoheditError, TypeError, ValueError, OverflowError):
            return _with_circuits(network, parse_json(circuits))
    return network


def _with_open(network: Network, entries: Any) -> Network:
    """Without those at a node that the user has since removed."""
    branches = tuple(
        branch
        for branch in typed(entries, tuple[OpenBranch, ...], _OPEN)
        if len(network.row_of.keys() & branch[:2]) == 2 and 0 < branch.weight < math.inf
    )
    return replace(network, open_branches=branches)


def _with_circuits(network: Network, entries: list[Any]) -> Network:
    """The user may have changed the graph since, so an edge must still be recognisable."""
    kept = blank_column(network.edge_count) if network.circuits is None else network.circuits.copy()
    entries = [entry for entry in entries if all(end in network.row_of for end in entry[:2])]
    pairs = np.array([[network.row_of[a], network.row_of[b]] for a, b, _ in entries], np.int64)
    for edge, (*_, rows) in zip(network.edge_rows(pairs).tolist(), entries, strict=True):
        circuits = tuple(Circuit(float(weight), dict(values)) for weight, values in rows)
        valid = len(circuits) > 1 and all(0 < circuit.weight < math.inf for circuit in circuits)
        if valid and edge >= 0 and kept[edge] is None:
            (now,), first = circuits_of(network, edge), circuits[0].attributes
            alike = any(now.attributes.get(name) == value for name, value in first.items())
            if alike or math.isclose(now.weight, sum(circuit.weight for circuit in circuits)):
                kept[edge] = circuits
    return replace(network, circuits=kept)
