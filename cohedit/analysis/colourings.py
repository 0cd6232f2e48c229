"""Turns the engine's values for nodes and edges into colourings of the document's network."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from cohedit.analysis.colouring import Colouring
from cohedit.analysis.comparison import Comparison, Side
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints
from cohedit.model.edits import Kind
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.model.weighting import new_edge_weights
from cohedit.tasks import Task

if TYPE_CHECKING:
    from cohedit.engine.metrics import Values

# For each side of a comparison, its colouring or why it has none.
Colourings: TypeAlias = tuple[Colouring | CoheditError, ...]

NOISE_SHARE, IMPORTANCE, LINK_GAIN = "Noise share", "Edge importance", "Link gain"
_LOGARITHMIC_RATIO = 30  # past this, a few large values would leave the rest in one colour
_ROUNDING = 1e-12


def noise_colourings(comparison: Comparison) -> Task[Colourings]:
    """Leaders, and nodes that do not count, have no share and so no colour."""
    from cohedit.engine.metrics import Values, noise_shares

    def shares(side: Side) -> Task[Values]:
        values, error = yield from noise_shares(*side)
        values = np.where(values > 0, values, np.nan)
        return Values(scattered(values, comparison.nodes, comparison.network), error)

    return (yield from _on_one_scale(comparison, NOISE_SHARE, NOISE_SHARE, "node", shares))


def importance_colourings(comparison: Comparison) -> Task[Colourings]:
    from cohedit.engine.metrics import Values, edge_importance

    shown = comparison.network

    def rises(side: Side) -> Task[Values]:
        found, error = yield from edge_importance(*side)
        rows = shown.edge_rows(comparison.nodes[side.network.edges])
        values = np.full(shown.edge_count, np.nan)
        values[rows[rows >= 0]] = found[rows >= 0]
        return Values(values, error)

    return (yield from _on_one_scale(comparison, "Rise if it fails", IMPORTANCE, "edge", rises))


def gain_colourings(side: Side, node: int, rules: Constraints) -> Task[Colourings]:
    """The fall in the objective from one new edge between `node` and each other node.

    That edge has the weight that the rules give it.
    """
    from cohedit.engine.metrics import link_gains

    size = side.network.node_count
    pairs = np.column_stack([np.full(size, node), np.arange(size)])
    weights = new_edge_weights(side.network, rules, pairs)
    gains, error = yield from link_gains(side.network, node, weights, side.objective)
    title = f"Gain of a link to {short(side.network.distinct_name(node))}"
    low, high, _ = _scale([gains])  # always linear: the few best places are what matters
    columns, about = {LINK_GAIN: gains}, subtitle(side.objective, error)
    return (Colouring(title, "node", gains, low, high, columns=columns, subtitle=about),)


def short(name: str) -> str:
    return name if len(name) <= 24 else name[:23] + "…"


def subtitle(objective: Objective, error: float = 0.0) -> str:
    return objective.title + (f"\nEstimated, each to about ±{error:.0%}" if error else "")


def scattered(values: Floats, nodes: Ints, network: Network) -> Floats:
    """A value for each of the network's nodes: NaN for those that are not among `nodes`."""
    everyone = np.full(network.node_count, np.nan)
    everyone[nodes] = values
    return everyone


def _on_one_scale(
    comparison: Comparison,
    title: str,
    column: str,
    kind: Kind,
    compute: Callable[[Side], Task[Values]],
) -> Task[Colourings]:
    """The scale is that of the network before and after the whole run, whatever is kept of it."""
    suffixes = [""] if comparison.design is None else [" (before)", " (after)"]
    found: list[Values | CoheditError] = []
    for name, side in zip(comparison.side_names, comparison.sides(), strict=True):
        try:
            found.append((yield from compute(side)))
        except CoheditError as error:
            # The side that fails may not be the one on the screen.
            found.append(type(error)(f"{name} the design: {error}") if suffixes[0] else error)
    ends, kept, whole = found, comparison.design, comparison.whole
    if whole is not None and (kept is None or len(kept.steps) < len(whole.steps)):
        with suppress(CoheditError):
            ends = [found[0], (yield from compute(comparison.side(whole)))]
    scale = _scale([each.values for each in ends if not isinstance(each, CoheditError)])
    columns = {
        column + suffix: each.values
        for suffix, each in zip(suffixes, found, strict=True)
        if not isinstance(each, CoheditError)
    }
    return tuple(
        each
        if isinstance(each, CoheditError)
        else Colouring(
            title + suffix,
            kind,
            each.values,
            *scale,
            infinite_title="Bridge",
            columns=columns,
            subtitle=subtitle(objective, each.error),
        )
        for suffix, each, objective in zip(suffixes, found, comparison.objectives, strict=True)
    )


def _scale(columns: list[Floats]) -> tuple[float, float, bool]:
    """The lowest and highest finite value, and whether a logarithmic scale suits them."""
    values = np.concatenate([np.empty(0), *columns])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 0.0, False
    low, high = float(values.min()), float(values.max())
    # Where only some nodes count, many values are zero but for rounding.
    noise = _ROUNDING * abs(high)
    least = float(values[values > noise].min(initial=high))
    if low >= -noise and high > _LOGARITHMIC_RATIO * least > 0:
        return least, high, True
    return low if abs(low) > noise else 0.0, high, False
