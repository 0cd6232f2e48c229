"""Selects by the network's structure. No selection is an edit, so none is an undo step."""

import numpy as np

from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.focus import Focus, touched_nodes
from cohedit.gui.state.notices import Notices
from cohedit.model import reach
from cohedit.model.geometry import length_text
from cohedit.model.network import Bools, Floats
from cohedit.model.reach import PathCost
from cohedit.wording import count, readable


class Selector:
    """All and the inverse stay within the focus. Following edges out of it widens it."""

    def __init__(self, document: OpenDocument, focus: Focus, notices: Notices) -> None:
        self._document, self._focus, self._notices = document, focus, notices
        self._walked: tuple[object, int] | None = None  # what the last arrow selected, and its node

    def all(self) -> None:
        self._document.select(*map(np.flatnonzero, self._focus.within_reach()))

    def invert(self) -> None:
        """Nodes alone give the other nodes, and edges alone the other edges."""
        selection = self._document.selection
        nodes, edges = self._focus.within_reach()
        self._document.select(
            *(
                np.setdiff1d(np.flatnonzero(reachable & (len(rows) > 0 or not selection)), rows)
                for reachable, rows in ((nodes, selection.nodes), (edges, selection.edges))
            )
        )

    def neighbours(self) -> None:
        document = self._document
        touched = touched_nodes(document)
        nodes = reach.within_hops(document.network, touched, 1)
        if np.array_equal(nodes, touched):
            self._notices.mention("The selection has no further neighbours.")
        self._with_edges(nodes)

    def component(self) -> None:
        document = self._document
        self._with_edges(reach.components_of(document.network, touched_nodes(document)))

    def _with_edges(self, nodes: Bools) -> None:
        edges = reach.edges_among(self._document.network, nodes)
        self._document.select(np.flatnonzero(nodes), np.flatnonzero(edges))

    def shortest_path(self, cost: PathCost) -> None:
        """Between the two selected nodes."""
        network = self._document.network
        source, target = self._document.selection.nodes.tolist()
        nodes = reach.shortest_path(network, source, target, cost)
        edges = network.edge_rows(np.column_stack([nodes[:-1], nodes[1:]]))
        self._document.select(nodes, edges)
        resistance, length = (
            float(reach.edge_costs(network, each)[edges].sum())
            for each in (PathCost.RESISTANCE, PathCost.LENGTH)
        )
        facts = [count(len(edges), "edge"), f"resistance {readable(resistance)}"]
        facts += [f"length {length_text(length, network)}"] if np.isfinite(length) else []
        self._notices.mention(f"Path {network.pair_name(source, target)}: {', '.join(facts)}.")

    def walk(self, points: Floats, direction: Floats, centre: Floats, extend: bool) -> int | None:
        """Selects the next node that way, or with no selection the one nearest to the centre."""
        document, (allowed, _) = self._document, self._focus.within_reach()
        selection, touched = document.selection, np.flatnonzero(touched_nodes(document))
        node: int | None = None
        if len(touched):
            if self._walked and self._walked[0] is selection:
                start = self._walked[1]
            elif selection.clicked:
                start = selection.clicked[-1]
            else:
                start = int(touched[np.argmax(points[touched] @ direction)])
            node = reach.next_towards(document.network, points, start, direction, allowed)
        elif allowed.any():
            node = int(np.where(allowed, np.linalg.norm(points - centre, axis=1), np.inf).argmin())
        if node is not None:
            if extend:
                document.select(np.append(selection.nodes, node), selection.edges)
            else:
                document.select([node])
            self._walked = document.selection, node
        return node
