"""Shows the picked step or what is selected, and edits its names, weights and attributes."""

import math
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from cohedit.analysis.step_table import StepTable
from cohedit.gui.analysis.selection import SelectionFigures
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.gui.canvas.tooltips import cell_text
from cohedit.gui.panels.attribute_setter import AttributeSetter
from cohedit.gui.panels.circuits import CircuitTable
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables import filling
from cohedit.gui.widgets import Field, form, heading, plain_label
from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import distances, length_text
from cohedit.model.network import LABEL, Frame, Ints
from cohedit.wording import count, money, readable

_MOST_FACTS = 20
_STEP_TITLES = {
    StepKind.ADD: "New edge",
    StepKind.REINFORCE: "New circuit on",
    StepKind.REMOVE: "Removal of",
    StepKind.SET: "New weight of",
    StepKind.LEAD: "Leader",
    StepKind.CLOSE: "Closing of",
    StepKind.OPEN: "Opening of",
}


@safe_overrides
class Inspector(QWidget):
    reshaped = Signal()  # what it holds may need another height

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        editor = workspace.editor
        self.title = heading()
        self.name = Field(workspace, self._rename, tip="For several nodes a pattern: # counts.")
        self.coordinates = [Field(workspace, partial(self._move, axis)) for axis in (0, 1)]
        self._axes = [plain_label(wrap=False), plain_label(wrap=False)]
        self.weight = Field(
            workspace,
            lambda text: editor.set_weights(editor.edges_in_selection(), text),
            "various",
            "A weight, or a factor such as ×2 or /3.",
        )
        self.node_setter = AttributeSetter(workspace, "node")
        self.edge_setter = AttributeSetter(workspace, "edge")
        self.facts = plain_label(muted=True)
        self.circuits = CircuitTable(workspace)
        self._form = form(self)
        self._form.addRow(self.title)
        self._form.addRow("Name", self.name)
        for label, field in zip(self._axes, self.coordinates, strict=True):
            self._form.addRow(label, field)
        self._form.addRow("Weight", self.weight)
        self._form.addRow(SelectionFigures(workspace))
        self._form.addRow(self.node_setter)
        self._form.addRow(self.edge_setter)
        self._form.addRow(self.facts)
        self._form.addRow(self.circuits)
        for label in (self.title, self.facts):  # a long word must not widen the panel
            policy = label.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            label.setSizePolicy(policy)
        workspace.document.changed.connect(self._show)
        workspace.document.selection_changed.connect(self._show)
        workspace.proposals.pointed.connect(self._follow_step)
        workspace.proposals.changed.connect(self._follow_step)
        self._step = workspace.proposals.picked
        self._show()

    @property
    def empty(self) -> bool:
        return not self.title.text()

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() == QEvent.Type.LayoutRequest:
            self.reshaped.emit()
        return handled

    def _node(self) -> int:
        return int(self._workspace.document.selection.nodes[0])

    def _rename(self, text: str) -> None:
        document = self._workspace.document
        if len(document.selection.nodes) == 1:
            self._workspace.editor.rename(self._node(), text)
        else:
            nodes = next(iter(filling.naming_orders(document).values()))
            filling.named(document, nodes, text).apply(self._workspace, "Name")

    def _move(self, axis: int, text: str) -> None:
        self._workspace.editor.set_coordinate(self._node(), axis, text)

    def _follow_step(self) -> None:
        old, new = self._step, self._workspace.proposals.picked
        self._step = new
        if (old and (id(old[0].steps), old[1])) != (new and (id(new[0].steps), new[1])):
            self._show()

    def _show(self) -> None:
        for field in self.findChildren(Field):
            field.setModified(False)  # or hiding it would enter what was typed for other rows
        document = self._workspace.document
        network, nodes = document.network, document.selection.nodes
        edges = self._workspace.editor.edges_in_selection()
        if self._step is not None:
            nodes = edges = nodes[:0]
        one_node, one_edge = len(nodes) == 1 and not len(edges), len(edges) == 1 and not len(nodes)
        for field in self.coordinates:
            self._form.setRowVisible(field, one_node)
        self._form.setRowVisible(self.name, bool(len(nodes)))
        self.name.setPlaceholderText("a pattern, such as Bus #" if len(nodes) > 1 else "")
        self.name.show_value(network.name(nodes[0]) if len(nodes) == 1 else None)
        for setter, rows in ((self.node_setter, nodes), (self.edge_setter, edges)):
            self._form.setRowVisible(setter, bool(len(rows)))
            setter.show_rows(rows)
        self._form.setRowVisible(self.weight, bool(len(edges)))
        self._form.setRowVisible(self.circuits, one_edge)
        if len(edges):
            weights = network.weights[edges]
            self.weight.show_value(weights[0] if weights.min() == weights.max() else None)
        facts: list[tuple[str, Any]]
        if self._step is not None:
            title, facts = self._describe_step(*self._step)
        elif one_node:
            title, facts = f"Node {network.ids[nodes[0]]}", self._show_node(self._node())
        elif one_edge:
            ends = network.edges[edges[0]]
            title, facts = f"Edge {network.pair_name(*ends)}", [("Length", self._distance(ends))]
            self.circuits.show_edge(int(edges[0]))
            facts += self.circuits.lone_facts()
        else:
            sizes = ((nodes, "node"), (edges, "edge"))
            title = " and ".join(count(len(rows), noun) for rows, noun in sizes if len(rows))
            facts = [("Distance", self._distance(nodes))] if len(nodes) == 2 else []
        self.title.setText(title)
        self._form.setRowVisible(self.title, bool(title))
        lines = [f"{name}: {cell_text(value)[:120]}" for name, value in facts if cell_text(value)]
        hint = "Select a node or an edge."
        self.facts.setText("\n".join(lines[:_MOST_FACTS]) if title else hint)
        self._form.setRowVisible(self.facts, bool(self.facts.text()))

    def _describe_step(self, design: Design, row: int) -> tuple[str, list[tuple[str, Any]]]:
        network, step = self._workspace.document.network, design.steps[row]
        table = StepTable(design)
        name = (
            network.distinct_name(step.source) if table.at_nodes else network.pair_name(*step[:2])
        )
        columns = table.figures.items()
        figures = {key: float(each[row]) for key, each in columns if not math.isnan(each[row])}
        texts = {key: readable(value, 5) for key, value in figures.items()}
        if "Loss" in texts:
            texts.pop("Gain", None)
        if texts.get("Cost") == texts.get("Length"):
            texts.pop("Cost", None)
        elif "Cost" in figures:
            texts["Cost"] = money(figures["Cost"], self._workspace.document.currency)
        if "Length" in figures:  # the nodes may have been moved since the run
            texts["Length"] = self._distance(np.array(step[:2])) or ""
        if "Coherence" in texts:
            texts[f"{design.measure_title} after it"] = texts.pop("Coherence")
        texts = {table.heading(title): text for title, text in texts.items()}
        place = None if design.rounds else f"{row + 1:,} of {len(design.steps):,}"
        if design.objective != shown_comparison(self._workspace).objective:
            texts = {"⚠ Made under another objective": design.objective.title, **texts}
        kind = _STEP_TITLES.get(step.change) or ("Damper at" if table.at_nodes else "Control link")
        return f"{kind} {name}", [("Step", place), *texts.items(), *step.columns]

    def _show_node(self, node: int) -> list[tuple[str, Any]]:
        network = self._workspace.document.network
        titles = ("Longitude", "Latitude") if network.frame is Frame.GEOGRAPHIC else ("x", "y")
        for axis, title in enumerate(titles):
            self._axes[axis].setText(title)
            self.coordinates[axis].show_value(network.positions[node, axis])
        return [
            ("Edges", network.degrees[node]),
            (
                "Leader",
                "yes" if network.ids[node] in self._workspace.document.objective.leaders else None,
            ),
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
        return length_text(float(distances(network, ends[:1], ends[1:])[0]), network)
