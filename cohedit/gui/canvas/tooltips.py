"""What the canvas says about a node or an edge under the pointer."""

import html
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cohedit.gui.canvas.scene import Scene
from cohedit.model.circuits import circuits_of
from cohedit.model.controllers import GAIN_UNIT, Controller
from cohedit.model.design import StepKind
from cohedit.model.edits import Kind
from cohedit.model.network import LABEL, Column, Network
from cohedit.wording import figure, money

_MOST_FACTS = 12
_STEP_TITLES = {
    StepKind.ADD: "Proposed edge",
    StepKind.REINFORCE: "Proposed circuit",
    StepKind.REMOVE: "Proposed removal",
    StepKind.SET: "Tuned weight",
    StepKind.LEAD: "Proposed leader",
    StepKind.CONTROL: "Proposed controller",
    StepKind.CLOSE: "To close, in step",
    StepKind.OPEN: "To open, in step",
}


def cell_text(value: Any) -> str:
    """A value as the window shows it."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    return figure(value) if isinstance(value, float) else str(value)


def pair_name(network: Network, source: int, target: int) -> str:
    return f"{network.name(source)} – {network.name(target)}"


def plain_tooltip(title: str, facts: Iterable[tuple[str, Any]] = ()) -> str:
    """Qt takes a tooltip for markup, so the user's text is escaped."""

    def escaped(value: Any) -> str:
        text = cell_text(value)
        return html.escape(text if len(text) <= 80 else text[:79] + "…")

    rows = [f"{escaped(name)}: {escaped(value)}" for name, value in facts if cell_text(value)]
    lines = "<br>".join([f"<b>{escaped(title)}</b>", *rows[:_MOST_FACTS]])
    return f'<p style="white-space:pre">{lines}</p>'


def _facts(
    scene: Scene, kind: Kind, attributes: Mapping[str, Column], row: int
) -> list[tuple[str, Any]]:
    colouring = scene.colouring
    measures = colouring.columns if colouring is not None and colouring.kind == kind else {}
    columns = [*measures.items(), *attributes.items()]
    return [(name, values[row]) for name, values in columns if (kind, name) != ("node", LABEL)]


def node_tooltip(scene: Scene, node: int) -> str:
    network = scene.network
    name = network.name(node)
    facts = [
        ("Id", None if network.ids[node] == name else network.ids[node]),
        ("Position", "guessed" if scene.figure.guessed[node] else None),
        ("Edges", network.degrees[node]),
        *_facts(scene, "node", network.node_attributes, node),
    ]
    return plain_tooltip(name, facts)


def edge_tooltip(scene: Scene, edge: int) -> str:
    network = scene.network
    circuits = len(circuits_of(network, edge))
    facts = [
        ("Weight", network.weights[edge]),
        ("Circuits", circuits if circuits > 1 else None),
        *_facts(scene, "edge", network.edge_attributes, edge),
    ]
    return plain_tooltip(network.pair_name(*network.edges[edge]), facts)


def open_branch_tooltip(scene: Scene, place: int) -> str:
    network = scene.network
    title = f"{network.pair_name(*network.open_pairs[place])}, open"
    return plain_tooltip(title, network.open_branches[place].attributes.items())


def controller_tooltip(scene: Scene, controller: Controller) -> str:
    network = scene.network
    ends = "–".join(network.distinct_name(network.row_of[node]) for node in controller.nodes)
    gain = f"{figure(controller.gain)} {GAIN_UNIT}"
    return plain_tooltip(ends, [(controller.noun.capitalize(), gain)])


def step_tooltip(scene: Scene, row: int) -> str:
    if scene.proposal is None:
        return ""
    step = scene.proposal.steps[row]
    network, controls = scene.network, step.change is StepKind.CONTROL
    weighed = step.change in (StepKind.ADD, StepKind.REINFORCE, StepKind.REMOVE)
    facts = [
        (
            _STEP_TITLES[step.change],
            figure(step.weight) if step.change is StepKind.SET else row + 1,
        ),
        ("Weight", step.weight if weighed else None),
        ("Gain", f"{figure(step.weight)} {GAIN_UNIT}" if controls else None),
        ("Cost", None if step.cost is None else money(step.cost, scene.rules.constraints.currency)),
        (scene.proposal.measure_title, step.coherence),
        *step.columns,
    ]
    at_one_node = step.source == step.target
    title = network.distinct_name(step.source) if at_one_node else network.pair_name(*step[:2])
    return plain_tooltip(title, facts)
