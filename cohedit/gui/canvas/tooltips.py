"""What the canvas says about a node or an edge under the pointer."""

import html
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cohedit.gui.canvas.scene import Scene
from cohedit.model.edits import Kind
from cohedit.model.network import LABEL, Column, Network
from cohedit.wording import figure

_MOST_FACTS = 12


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
        ("Edges", network.degrees[node]),
        *_facts(scene, "node", network.node_attributes, node),
    ]
    return plain_tooltip(name, facts)


def edge_tooltip(scene: Scene, edge: int) -> str:
    network = scene.network
    facts = [
        ("Weight", network.weights[edge]),
        *_facts(scene, "edge", network.edge_attributes, edge),
    ]
    return plain_tooltip(pair_name(network, *network.edges[edge]), facts)


def step_tooltip(scene: Scene, row: int) -> str:
    if scene.proposal is None:
        return ""
    step = scene.proposal.steps[row]
    facts = [
        ("Proposed edge", row + 1),
        ("Weight", step.weight),
        ("Cost", step.cost),
        ("Coherence", step.coherence),
    ]
    return plain_tooltip(pair_name(scene.network, step.source, step.target), facts)
