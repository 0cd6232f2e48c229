"""The failures that the views count, and those among them that split a network."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.network import Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.tasks import Progress, Task

if TYPE_CHECKING:
    from cohedit.engine.metrics.contingencies import Contingency

_MOST_VISITS = 2e7  # of edges, in counting what each site or shared value cuts off


class Counted(NamedTuple):
    """The kinds of failure that count besides that of a circuit."""

    sites: bool = False
    shared: str | None = None

    @property
    def only_circuits(self) -> bool:
        return not self.sites and self.shared is None

    @property
    def nouns(self) -> str:
        """For example 'link, site or duct'."""
        return Request(sites=self.sites, shared=self.shared).failing


class Loss(NamedTuple):
    """What fails, in terms that hold before and after a design, which an edge's row does not."""

    nodes: tuple[int, ...] = ()  # the document's rows: a site, or the ends of a link
    attribute: str = ""  # or else all circuits that have `value` in this attribute
    value: str = ""

    @staticmethod
    def of(failure: Contingency, network: Network, nodes: Ints) -> Loss:
        """`nodes` has the document's row for each node of the network."""
        if failure.kind == "shared":
            return Loss((), failure.attribute, failure.value)
        own = [failure.row] if failure.kind == "site" else network.edges[failure.row]
        return Loss(tuple(sorted(nodes[own].tolist())))

    def name(self, network: Network) -> str:
        """For example 'link Bonn–Köln', 'site Bonn' or 'Duct D7'."""
        if len(self.nodes) == 2:
            return f"link {network.pair_name(*self.nodes)}"
        if self.nodes:
            return f"site {network.distinct_name(self.nodes[0])}"
        return f"{self.attribute} {self.value}"


class Risks(NamedTuple):
    """What the failures that count can do to one side of a comparison."""

    # Those that split it, the worst first, and how many nodes each cuts off; 0 if not counted.
    # None for a network that is in parts already.
    splits: dict[Loss, int] | None = None
    # With no split, and only where more than circuits count: the highest value after a failure.
    worst: float = math.nan
    worst_loss: Loss | None = None
    exact: bool = True
    reason: str = ""  # why there is no such value


def find_risks(
    network: Network, objective: Objective, counted: Counted, nodes: Ints
) -> Task[Risks]:
    """`nodes` has the document's row for each node of the network."""
    from cohedit.engine.form import Form
    from cohedit.engine.metrics.contingencies import check_site_failures, splits
    from cohedit.engine.metrics.exposure import exposure

    leaders = objective.leader_rows(network)
    if Form(leaders=leaders).component_count(network) != 1:
        return Risks()
    found = yield from splits(network, *counted, leaders)
    sizes = yield from _cut_off(network, found, leaders)
    order = np.argsort(-np.array(sizes), kind="stable").tolist()
    named = {Loss.of(found[at], network, nodes): sizes[at] for at in order}
    try:
        if counted.sites:
            check_site_failures(network, objective)
        if found or counted.only_circuits:
            return Risks(named)
        worst = yield from exposure(network, objective, *counted)
    except CoheditError as error:
        return Risks(named, reason=str(error))
    loss = worst.failure and Loss.of(worst.failure, network, nodes)
    return Risks({}, worst.worst, loss, worst.exact)


def _cut_off(network: Network, failures: list[Contingency], leaders: Ints) -> Task[list[int]]:
    from cohedit.engine.metrics.contingencies import pieces_after
    from cohedit.engine.metrics.structure import cut_off_by_edges

    by_edges, sizes = (yield from cut_off_by_edges(network, leaders)), []
    visits = sum(each.kind != "circuit" for each in failures) * network.edge_count
    for each in failures:
        if each.kind == "circuit":
            sizes.append(int(by_edges[each.row]))
        elif visits > _MOST_VISITS:
            sizes.append(0)
        else:
            yield Progress("Counting the nodes that are cut off")
            sizes.append(int(np.count_nonzero(pieces_after(network, each, leaders) > 0)))
    return sizes
