"""One run of a solver, as a document keeps it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.model.circuits import circuit_counts, shared_values, weight_prices
from cohedit.model.design import Design
from cohedit.model.feeder import same_feeder
from cohedit.model.network import Network
from cohedit.model.options.inputs import node_attributes_used, uses_distances
from cohedit.model.request import Request


@dataclass(frozen=True, eq=False)
class Run:
    """Its design holds the network as it was, so a run outlives edits and its own applying."""

    name: str
    request: Request
    design: Design
    number: int = 1  # distinct within a document
    kept: int | None = None  # how many steps the user keeps; None for all
    stopped: bool = False
    applied: bool = False

    @cached_property
    def result(self) -> Design:
        return self.design if self.kept is None else self.design.first(self.kept)

    @cached_property
    def outcome(self) -> Network:
        return self.result.designed()

    @property
    def over_cost(self) -> bool:
        """Whether its curve runs over the cost, and not over the steps."""
        return self.request.job == "add-edges" and bool(self.request.constraints.budget)

    def reaches_every_node(self, spanning: bool) -> bool:
        """Whether the kept steps do, where its job must."""
        design = self.result
        if self.request.join or design.switches:
            return bool(np.isfinite(design.coherence_after))
        parts = (
            design.network.node_count if design.replaces_edges else design.network.component_count
        )
        return not spanning or len(design.steps) >= parts - 1

    def fits(self, network: Network) -> bool:
        """Whether the run could have been made on this network, and so can be applied to it."""
        old, shared = self.design.network, self.request.shared
        return old is network or (
            old.same_links(network)
            and np.array_equal(old.ids, network.ids)
            and (old.same_places(network) or not uses_distances(self.request))
            and np.array_equal(circuit_counts(old), circuit_counts(network))
            and (not self.request.objective.losses or same_feeder(old, network))
            and (shared is None or shared_values(old, shared) == shared_values(network, shared))
            and all(
                np.array_equal(
                    old.node_attributes.get(name, ()), network.node_attributes.get(name, ())
                )
                for name in node_attributes_used(self.request)
            )
            and (
                (priced_by := self.request.cost_from) is None
                or np.array_equal(
                    weight_prices(old, priced_by), weight_prices(network, priced_by), equal_nan=True
                )
            )
        )
