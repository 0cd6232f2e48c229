"""Shows what is selected, and edits its name, position and weight."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QSizePolicy, QWidget

from cohedit.gui.analysis.resistance import ResistanceLabel
from cohedit.gui.canvas.tooltips import cell_text, pair_name
from cohedit.gui.panels.fields import Field, form, heading, plain_label
from cohedit.gui.state.workspace import Workspace
from cohedit.model.geometry import distances
from cohedit.model.network import LABEL, Frame, Ints
from cohedit.wording import count, figure

_MOST_FACTS = 20


class Inspector(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        editor = workspace.editor
        self.title = heading()
        self.name = Field(workspace, lambda text: editor.rename(self._node(), text))
        self.coordinates = [Field(workspace, partial(self._move, axis)) for axis in (0, 1)]
        self._axes = [plain_label(wrap=False), plain_label(wrap=False)]
        self.weight = Field(
            workspace, lambda text: editor.set_weights(editor.edges_in_selection(), text), "various"
        )
        self.facts = plain_label(muted=True)
        self._form = form(self)
        self._form.addRow(self.title)
        self._form.addRow("Name", self.name)
        for label, field in zip(self._axes, self.coordinates, strict=True):
            self._form.addRow(label, field)
        self._form.addRow("Weight", self.weight)
        self._form.addRow(ResistanceLabel(workspace))
        self._form.addRow(self.facts)
        for label in (self.title, self.facts):  # a long word must not widen the panel
            policy = label.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            label.setSizePolicy(policy)
        workspace.document.changed.connect(self._show)
        workspace.document.selection_changed.connect(self._show)
        self._show()

    def _node(self) -> int:
        return int(self._workspace.document.selection.nodes[0])

    def _move(self, axis: int, text: str) -> None:
        self._workspace.editor.set_coordinate(self._node(), axis, text)

    def _show(self) -> None:
        document = self._workspace.document
        network, nodes = document.network, document.selection.nodes
        edges = self._workspace.editor.edges_in_selection()
        one_node = len(nodes) == 1 and not len(edges)
        for field in (self.name, *self.coordinates):
            self._form.setRowVisible(field, one_node)
        self._form.setRowVisible(self.weight, bool(len(edges)))
        facts: list[tuple[str, Any]] = []
        if len(edges):
            weights = network.weights[edges]
            self.weight.show_value(weights[0] if weights.min() == weights.max() else None)
        if one_node:
            title, facts = f"Node {network.ids[nodes[0]]}", self._show_node(self._node())
        elif len(edges) == 1 and not len(nodes):
            ends = network.edges[edges[0]]
            title = f"Edge {pair_name(network, *ends)}"
            facts = [("Length", self._distance(ends))]
            facts += [(name, values[edges[0]]) for name, values in network.edge_attributes.items()]
        else:
            sizes = [
                count(len(rows), noun)
                for rows, noun in ((nodes, "node"), (edges, "edge"))
                if len(rows)
            ]
            title = " and ".join(sizes)
            facts = [("Distance", self._distance(nodes))] if len(nodes) == 2 else []
        self.title.setText(title)
        self._form.setRowVisible(self.title, bool(title))
        lines = [f"{name}: {cell_text(value)[:120]}" for name, value in facts if cell_text(value)]
        hint = "Select a node or an edge to see and change it."
        self.facts.setText("\n".join(lines[:_MOST_FACTS]) if title else hint)

    def _show_node(self, node: int) -> list[tuple[str, Any]]:
        network = self._workspace.document.network
        self.name.show_value(network.name(node))
        titles = ("Longitude", "Latitude") if network.frame is Frame.GEOGRAPHIC else ("x", "y")
        for axis, title in enumerate(titles):
            self._axes[axis].setText(title)
            self.coordinates[axis].show_value(network.positions[node, axis])
        return [
            ("Edges", network.degrees[node]),
            ("Position", None if network.placed[node] else "automatic"),
            *(
                (key, values[node])
                for key, values in network.node_attributes.items()
                if key != LABEL
            ),
        ]

    def _distance(self, ends: Ints) -> str | None:
        network = self._workspace.document.network
        if not network.placed[ends].all():
            return None
        length = figure(float(distances(network, ends[:1], ends[1:])[0]), 5)
        return f"{length} km" if network.frame is Frame.GEOGRAPHIC else length
