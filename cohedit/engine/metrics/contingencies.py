"""A network's possible failures: of a circuit, of a site, or of all circuits that share a value.

A failure splits the network if the rest is in more than one piece. All pieces with a leader count
as one. In a network that is in pieces already, nearly every failure does.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from cohedit.engine.form import Form
from cohedit.engine.measure import measure
from cohedit.engine.metrics.structure import cut_off_by_edges
from cohedit.errors import CoheditError
from cohedit.model.circuits import circuit_counts, circuits_of, shared_values, strongest_circuits
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.tasks import Progress, Task

_LOOKING = "Looking for failures that split the network"


class Contingency(NamedTuple):
    """One failure. That of a circuit takes the strongest of its edge."""

    kind: Literal["circuit", "site", "shared"]
    row: int = -1  # of the edge, or of the site's node
    attribute: str = ""  # of the circuits, such as "duct"
    value: str = ""  # which those that fail share, as `model.circuits.shared_value` gives it

    def name(self, network: Network) -> str:
        """For example 'link Bonn–Köln', 'site Bonn' or 'duct D7'."""
        if self.kind == "circuit":
            return f"link {network.pair_name(*network.edges[self.row].tolist())}"
        if self.kind == "site":
            return f"site {network.distinct_name(self.row)}"
        return f"{self.attribute} {self.value}"


def contingencies(
    network: Network, sites: bool = False, shared: str | None = None
) -> list[Contingency]:
    """Every failure that counts: the circuits, then any sites, then any shared values."""
    found = [Contingency("circuit", edge) for edge in range(network.edge_count)]
    if sites:
        found += [Contingency("site", node) for node in range(network.node_count)]
    if shared is not None:
        found += [Contingency("shared", -1, shared, each) for each in sharing(network, shared)]
    return found


def sharing(network: Network, attribute: str) -> dict[str, list[tuple[int, int]]]:
    """For each value of the attribute, its circuits: an edge's row, and a place in its circuits."""
    members: dict[str, list[tuple[int, int]]] = {}
    for edge, values in enumerate(shared_values(network, attribute)):
        for place, value in enumerate(values):
            if value is not None:
                members.setdefault(value, []).append((edge, place))
    return members


def weights_after(network: Network, failure: Contingency) -> Floats:
    """Each edge's weight after the failure; 0 for one that is gone."""
    weights = network.weights.copy()
    if failure.kind == "site":
        weights[(network.edges == failure.row).any(axis=1)] = 0
    elif failure.kind == "circuit":
        lone = circuit_counts(network)[failure.row] == 1
        rest = weights[failure.row] - strongest_circuits(network)[failure.row]
        weights[failure.row] = 0 if lone else rest
    else:
        weights = _without(network, sharing(network, failure.attribute).get(failure.value, []))
    return weights


def _without(network: Network, lost: list[tuple[int, int]]) -> Floats:
    """Each edge's weight without these circuits."""
    weights, gone = network.weights.copy(), set(lost)
    for edge, _ in lost:
        circuits = enumerate(circuits_of(network, edge))
        weights[edge] = sum(each.weight for place, each in circuits if (edge, place) not in gone)
    return weights


def _weighted(network: Network, weights: Floats) -> Network:
    return network.with_links(network.edges[weights > 0], weights[weights > 0])


def remainder(network: Network, failure: Contingency) -> Network:
    """The network after the failure. A lost site has no row in it, so later rows move up by one."""
    if failure.kind == "site":
        return network.subnetwork(np.delete(np.arange(network.node_count), failure.row))
    return _weighted(network, weights_after(network, failure))


def pieces_after(network: Network, failure: Contingency, leaders: Ints = NO_ROWS) -> Ints:
    """Each node's piece after the failure, and −1 for a lost site.

    Piece 0 is the one with the leaders, or else the largest. The nodes of the others are cut off.
    """
    lost = [failure.row] if failure.kind == "site" else []
    leaders = np.setdiff1d(leaders, lost).astype(np.int64)
    piece_of = Form(leaders=leaders).component_of(
        _weighted(network, weights_after(network, failure))
    )
    sizes = np.bincount(piece_of)
    sizes[piece_of[leaders]] = network.node_count + 1
    sizes[piece_of[lost]] = -1
    piece_of = np.argsort(np.argsort(-sizes, kind="stable"))[piece_of]
    piece_of[lost] = -1
    return piece_of


def splits(
    network: Network, sites: bool = False, shared: str | None = None, leaders: Ints = NO_ROWS
) -> Task[list[Contingency]]:
    """The failures that split the network, in the order of `contingencies`."""
    form = Form(leaders=leaders)
    if form.component_count(network) > 1:
        # Only the loss of a site that is one of two pieces, all by itself, leaves one piece.
        piece_of = form.component_of(network)
        alone = (np.bincount(piece_of)[piece_of] == 1) & (piece_of.max() == 1)
        alone[leaders] = False
        every = contingencies(network, sites, shared)
        return [each for each in every if not (each.kind == "site" and alone[each.row])]
    cut_off = yield from cut_off_by_edges(network, leaders)
    found = [Contingency("circuit", edge) for edge in np.flatnonzero(cut_off).tolist()]
    if sites:
        found += [Contingency("site", node) for node in _cut_nodes(network, leaders)]
    if shared is not None:
        for value, lost in sharing(network, shared).items():
            yield Progress(_LOOKING)
            if form.component_count(_weighted(network, _without(network, lost))) > 1:
                found.append(Contingency("shared", -1, shared, value))
    return found


def _cut_nodes(network: Network, leaders: Ints) -> list[int]:
    """The articulation points, with one more node that ties any two or more leaders together."""
    import networkx as nx  # late, so that the window opens sooner

    graph, tie = nx.Graph(network.edges.tolist()), network.node_count
    if len(leaders) > 1:
        graph.add_edges_from((tie, leader) for leader in leaders.tolist())
    return sorted(node for node in nx.articulation_points(graph) if node != tie)


def check_site_failures(network: Network, objective: Objective) -> None:
    """Refuse an objective that has no value once some site is lost."""
    if len(leaders := objective.leader_rows(network)) == 1:
        raise CoheditError(
            f"The loss of the site {network.distinct_name(int(leaders[0]))} would leave no leader: "
            "choose a second leader, or do not count sites."
        )
    masses = objective.masses(network)
    if masses is not None and len(counted := np.flatnonzero(masses)) == 1:
        raise CoheditError(
            f"The loss of the site {network.distinct_name(int(counted[0]))} would leave no node "
            "that counts: give another some importance, or do not count sites."
        )


def value_after(network: Network, failure: Contingency, objective: Objective) -> Task[float]:
    """The objective's value on what the failure leaves; infinite if it splits the network."""
    if failure.kind == "site":
        lost = network.ids[failure.row]
        if objective.leaders == (lost,):
            return np.inf
        objective = replace(objective, leaders=tuple(n for n in objective.leaders if n != lost))
    return (yield from measure(remainder(network, failure), objective)).value
