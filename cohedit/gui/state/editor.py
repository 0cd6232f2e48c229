"""Turns what the user means to do to the network into named undo steps."""

from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.model import building
from cohedit.model.edits import NO_ROWS, Change
from cohedit.model.geometry import project
from cohedit.model.network import ADDED, LABEL, REINFORCED, Floats, Frame, Ints, Network
from cohedit.model.typed_numbers import parse_positive
from cohedit.model.weighting import new_edge_weights
from cohedit.wording import count

# One end of a drawn edge: a node's row, or the canvas point where a node is to be made.
End = int | Floats
MARKS = (ADDED, REINFORCED)
_SCALINGS = {"×": 1, "x": 1, "*": 1, "/": -1, "÷": -1}  # the power of the factor after each sign


def _named(verb: str, nodes: int, edges: int = 0) -> str:
    """For example 'Move Node' and 'Delete 3 Edges'."""
    if nodes and edges:
        return f"{verb} Selection"
    number, noun = (nodes, "Node") if nodes else (edges, "Edge")
    return f"{verb} {noun if number == 1 else count(number, noun)}"


class Editor:
    def __init__(self, document: OpenDocument) -> None:
        self._document = document

    def new_edge_weight(self, network: Network, source: int, target: int) -> float:
        """A drawn edge gets the weight that a solver would give it."""
        pairs = np.array([[source, target]])
        return float(new_edge_weights(network, self._document.constraints, pairs)[0])

    def add_node(self, point: Floats) -> None:
        document = self._document
        document.edit("Add Node", building.with_nodes(document.network, point[None]))

    def add_edge(self, start: End, end: End) -> None:
        document = self._document
        network = document.network
        rows = []
        for place in (start, end):
            if not isinstance(place, int):
                network = building.with_nodes(network, place[None])
            rows.append(place if isinstance(place, int) else network.node_count - 1)
        source, target = rows
        existing = network.find_edge(source, target)
        if existing is not None:
            document.select(edges=[existing])
        elif source != target:
            name = "Add Edge" if network is document.network else "Add Node and Edge"
            weight = self.new_edge_weight(network, source, target)
            document.edit(name, building.with_edges(network, rows, weight))

    def selected_points(self) -> Floats:
        network = self._document.network
        return project(network.positions[self._document.selection.nodes], network.frame)

    def move_selected(self, points: Floats, verb: str = "Move") -> None:
        document = self._document
        nodes = document.selection.nodes
        document.edit(
            _named(verb, len(nodes)), building.with_points(document.network, nodes, points)
        )

    def set_coordinate(self, node: int, axis: int, text: str) -> None:
        network = self._document.network
        position = network.positions[[node]]
        position[0, axis] = building.parse_coordinate(text, axis, network.frame)
        self._document.edit(
            "Move Node", building.with_positions(network, np.array([node]), position)
        )

    def accept_positions(self) -> None:
        """Lets distances use every position on the canvas, automatic ones included."""
        network = self._document.network
        accepted = replace(network, placed=np.ones(network.node_count, dtype=bool))
        self._document.edit("Use Positions for Distances", accepted)

    def toggle_map(self) -> None:
        """Reads x and y as longitude and latitude, or no longer."""
        network = self._document.network
        if network.frame is Frame.GEOGRAPHIC:
            self._document.edit("Positions on a Plane", replace(network, frame=Frame.PLANE))
        elif network.placed.any() and (np.abs(network.positions) <= (360, 90)).all():
            self._document.edit("Positions on a Map", replace(network, frame=Frame.GEOGRAPHIC))
        else:
            raise CoheditError(
                "These positions are not degrees: x must be a longitude, and y a latitude."
            )

    def delete_selected(self, verb: str = "Delete") -> None:
        selection = self._document.selection
        name = _named(verb, len(selection.nodes), len(selection.edges))
        self._remove(name, selection.nodes, selection.edges)

    def keep_largest_part(self) -> None:
        network = self._document.network
        others = np.delete(np.arange(network.node_count), network.largest_part())
        self._remove("Keep Largest Part", others, NO_ROWS)

    def _remove(self, name: str, nodes: Ints, edges: Ints) -> None:
        document = self._document
        # What is said of a deleted node goes with it, or a new node with its id would inherit it.
        gone = set(document.network.ids[nodes].tolist())
        parts = {
            part: getattr(document.content, part).without_nodes(gone)
            for part in ("constraints", "objective", "style", "uncounted")
        }
        document.edit(name, Change.removing(document.network, nodes, edges), **parts)

    def rename(self, node: int, name: str) -> None:
        network = self._document.network
        if name != network.name(node):
            renamed = building.with_values(network, "node", LABEL, np.array([node]), [name or None])
            self._document.edit("Rename Node", renamed)

    def edges_in_selection(self) -> Ints:
        """The selected edges, or else those among the selected nodes."""
        document = self._document
        if len(document.selection.edges) or len(document.selection.nodes) < 2:
            return document.selection.edges
        chosen = np.zeros(document.network.node_count, dtype=bool)
        chosen[document.selection.nodes] = True
        first, second = document.network.edges.T
        return np.flatnonzero(chosen[first] & chosen[second])

    def set_weights(self, edges: Ints, text: str) -> None:
        """`text` is a weight, or a factor such as '×2', '*2' or '/3'."""
        network, sign = self._document.network, text.strip()[:1]
        if sign and sign in _SCALINGS:
            factor = parse_positive(text.strip()[1:], "A factor") ** _SCALINGS[sign]
            verb, weights = "Scale", network.weights[edges] * factor
            if not (np.isfinite(weights) & (weights > 0)).all():
                raise CoheditError(f"Scaling by {factor:g} would put a weight out of range.")
        else:
            verb, weights = "Set", np.array(parse_positive(text, "A weight"))
        name = f"{verb} {'Weight' if len(edges) == 1 else count(len(edges), 'Weight')}"
        self._document.edit(name, building.with_weights(network, edges, weights))

    def clear_marks(self) -> None:
        network = self._document.network
        kept = {key: values for key, values in network.edge_attributes.items() if key not in MARKS}
        self._document.edit("Clear Marks", replace(network, edge_attributes=kept))
