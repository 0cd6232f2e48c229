"""Links many nodes at once."""

from collections.abc import Callable

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.notices import Notices
from cohedit.model import building, linking
from cohedit.model.circuits import circuit_counts
from cohedit.model.geometry import distances, project
from cohedit.model.network import Floats, Ints
from cohedit.model.weighting import DistanceScales, new_edge_weights
from cohedit.wording import count, figure


class LinkEditor:
    def __init__(self, document: OpenDocument, notices: Notices) -> None:
        self._document = document
        self._notices = notices

    def path(self) -> None:
        nodes, how = self._in_order(linking.order_along)
        self.link("Link as Path", linking.path(nodes), how if len(nodes) > 2 else "")

    def ring(self) -> None:
        nodes, how = self._in_order(linking.order_around)
        self.link("Link as Ring", linking.ring(nodes), how)

    def star(self) -> None:
        selection = self._document.selection
        if selection.clicked:
            hub, why = selection.clicked[0], "the node clicked first"
        else:
            hub, why = int(selection.nodes[linking.most_central(self._points())]), "in the middle"
        how = f" from {self._document.network.distinct_name(hub)} ({why})"
        self.link("Link as Star", linking.star(hub, selection.nodes), how)

    def all_pairs(self) -> None:
        self.link("Link All Pairs", linking.all_pairs(self._document.selection.nodes))

    def nearness(self) -> linking.Nearness:
        """Among the selected nodes, or else among all."""
        network, nodes = self._document.network, self._document.selection.nodes
        return linking.Nearness(network, nodes if len(nodes) > 1 else np.arange(network.node_count))

    def link(self, name: str, pairs: Ints, how: str = "") -> None:
        """Adds the edges that are missing, and says so. `how` goes on that sentence."""
        document, network = self._document, self._document.network
        free = linking.free_pairs(network, pairs)
        if not len(free):
            self._notices.mention(
                "These nodes are linked already." if len(pairs) else "No nodes are so near."
            )
            return
        weights = new_edge_weights(network, document.constraints, free)
        document.edit(name, building.with_edges(network, free, weights))
        if len(document.selection.edges):  # as after a box, which takes the edges among its nodes
            new = np.arange(network.edge_count, document.network.edge_count)
            document.select(document.selection.nodes, np.append(document.selection.edges, new))
        alike = weights.min() == weights.max()
        weight = f"of weight {figure(weights[0], 4)}" if alike else "weighted by distance"
        self._notices.describe_edit(f"Added {count(len(free), 'edge')} {weight}{how}.")

    def weigh_by_distance(self, edges: Ints) -> None:
        """Gives each circuit of these edges, or else of all, the weight scale/distance.

        An edge with no length, such as a transformer or a bus tie, keeps its weight.
        """
        network = self._document.network
        edges = edges if len(edges) else np.arange(network.edge_count)
        lengths = distances(network, *network.edges[edges].T)
        kept, edges, lengths = edges[~(lengths > 0)], edges[lengths > 0], lengths[lengths > 0]
        first = " and ".join(map(network.name, network.edges[kept[:1]].ravel().tolist()))
        if len(kept) and not len(edges):
            raise CoheditError(f"{first} have no distance: give each a position of its own.")
        scales = DistanceScales.of(network, self._document.constraints)
        weights = scales.between(*network.edges[edges].T) / lengths * circuit_counts(network)[edges]
        self._document.edit("Weigh by Distance", building.with_weights(network, edges, weights))
        if len(kept):
            self._notices.describe_edit(
                f"Weighed {count(len(edges), 'edge')} by distance. Left alone "
                f"{count(len(kept), 'edge')} whose ends are in one place or have no position"
                f"{', such as' if len(kept) > 1 else ':'} that between {first}."
            )

    def _points(self) -> Floats:
        network = self._document.network
        return project(network.positions[self._document.selection.nodes], network.frame)

    def _in_order(self, by_position: Callable[[Floats], Ints]) -> tuple[Ints, str]:
        selection = self._document.selection
        if len(selection.clicked) == len(selection.nodes):
            return np.array(selection.clicked, dtype=np.int64), ", in the order of clicking"
        return selection.nodes[by_position(self._points())], ", in order of position"
