"""Turns the engine's values for nodes and edges into colourings of the document's network."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.analysis.comparison import Comparison
from cohedit.gui.canvas.colouring import Colouring
from cohedit.model.edits import Kind
from cohedit.model.geometry import distances
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Task

# For each side of a comparison, its colouring or why it has none.
Colourings: TypeAlias = tuple[Colouring | CoheditError, ...]

NOISE_SHARE, IMPORTANCE, LINK_GAIN = "Noise share", "Importance", "Link gain"
_LOGARITHMIC_RATIO = 30  # past this, a few large values would leave the rest in one colour


def noise_colourings(comparison: Comparison) -> Task[Colourings]:
    from cohedit.engine.metrics import noise_shares

    def shares(network: Network, nodes: Ints) -> Task[Floats]:
        return scattered((yield from noise_shares(network)).values, nodes, comparison.network)

    return (yield from _on_one_scale(comparison, NOISE_SHARE, NOISE_SHARE, "node", shares))


def importance_colourings(comparison: Comparison) -> Task[Colourings]:
    from cohedit.engine.metrics import edge_importance

    shown = comparison.network

    def rises(network: Network, nodes: Ints) -> Task[Floats]:
        found, _ = yield from edge_importance(network)
        keys = shown.pair_keys(shown.edges), shown.pair_keys(nodes[network.edges])
        _, rows, found_rows = np.intersect1d(*keys, assume_unique=True, return_indices=True)
        values = np.full(shown.edge_count, np.nan)
        values[rows] = found[found_rows]
        return values

    title = "Rise in coherence if it fails"
    return (yield from _on_one_scale(comparison, title, IMPORTANCE, "edge", rises))


def gain_colourings(
    network: Network, node: int, weight: float | None, by_distance: bool
) -> Task[Colourings]:
    """Each link has the weight that it would get if it were drawn."""
    from cohedit.engine.metrics import link_gains

    weights = np.full(network.node_count, weight or network.default_weight)
    if by_distance:
        lengths = distances(network, np.full(len(weights), node), np.arange(len(weights)))
        np.divide(1, lengths, out=weights, where=lengths > 0)
    gains, _ = yield from link_gains(network, node, weights)
    name = network.name(node)
    title = f"Gain of a link to {name if len(name) <= 24 else name[:23] + '…'}"
    # Always linear: the few best places are what matters.
    low, high, _ = _scale([gains])
    return (Colouring(title, "node", gains, low, high, columns={LINK_GAIN: gains}),)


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
    compute: Callable[[Network, Ints], Task[Floats]],
) -> Task[Colourings]:
    networks, nodes = comparison.sides()
    found: dict[str, Floats | CoheditError] = {}
    for side, network in zip(comparison.side_names, networks, strict=True):
        suffix = "" if comparison.design is None else f" ({side.lower()})"
        try:
            found[suffix] = yield from compute(network, nodes)
        except CoheditError as error:
            # The side that fails may not be the one on the screen.
            found[suffix] = type(error)(f"{side} the design: {error}") if suffix else error
    columns = {
        column + suffix: values
        for suffix, values in found.items()
        if not isinstance(values, CoheditError)
    }
    scale = _scale(list(columns.values()))
    return tuple(
        values
        if isinstance(values, CoheditError)
        else Colouring(
            title + suffix, kind, values, *scale, infinite_title="Bridge", columns=columns
        )
        for suffix, values in found.items()
    )


def _scale(columns: list[Floats]) -> tuple[float, float, bool]:
    """The lowest and highest finite value, and whether a logarithmic scale suits them."""
    values = np.concatenate([np.empty(0), *columns])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 0.0, False
    low, high = float(values.min()), float(values.max())
    return low, high, low > 0 and high > _LOGARITHMIC_RATIO * low
