"""The table of what a style can set, and what that comes to for a network."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model import building
from cohedit.model.edits import Kind
from cohedit.model.looks import scales
from cohedit.model.looks.scales import Look, Value, given_colours, given_shapes, given_sizes
from cohedit.model.names import spelled_as_in
from cohedit.model.network import Column, Floats, Ints, Network, has_value
from cohedit.model.style import Encoding, Key, Scale, Style

# They show on white and on near black, and none is the orange of a proposal.
COLOURS = (
    *("#2f7fc1", "#b8509e", "#c9a400", "#1a9e8f", "#7a68d8"),
    *("#74bdea", "#86ab2f", "#a0704f", "#ea9ab8", "#cf3f63"),
)
SHAPES = ("circle", "square", "diamond", "triangle", "hexagon")
_RAMP = scales.ramp(scales.SEQUENTIAL)
_RADII = tuple(np.sqrt(np.linspace(0.4, 4.4, 16)).round(2).tolist())  # even steps of area
_WIDTHS = (0.55, 0.7, 0.9, 1.15, 1.45, 1.8, 2.2, 2.7)
_SIZE_IN_FILES = {"node": 10.0, "edge": 1.0}

DEGREE, WEIGHT, VOLTAGE, GENERATOR = "degree", "weight", "baseKV", "generator"
_TITLES = {DEGREE: "Degree", WEIGHT: "Weight", VOLTAGE: "Voltage (kV)", GENERATOR: "Generator"}


@dataclass(frozen=True)
class Channel:
    title: str
    kind: Kind
    given: str  # the attribute in which files hold this look itself
    read_given: Callable[[Column | Floats], Look]
    categories: tuple[Value, ...]
    amounts: tuple[Value, ...] = ()
    otherwise: str | None = None  # what it shows unasked, where the file has no look


CHANNELS = {
    "node_colour": Channel("Colour", "node", "color", given_colours, COLOURS, _RAMP, VOLTAGE),
    "node_size": Channel("Size", "node", "size", given_sizes, (0.7, 1.3, 1.7, 2.1), _RADII),
    "node_shape": Channel("Shape", "node", "shape", given_shapes, SHAPES, (), GENERATOR),
    "edge_colour": Channel("Colour", "edge", "color", given_colours, COLOURS, _RAMP, VOLTAGE),
    "edge_width": Channel(
        "Width", "edge", "width", given_sizes, (0.7, 1.6, 2.5, 3.4), _WIDTHS, WEIGHT
    ),
}


def columns(network: Network, kind: Kind) -> dict[str, Column | Floats]:
    """What a style may name."""
    if kind == "node":
        return {DEGREE: network.degrees.astype(np.float64), **network.node_attributes}
    return {WEIGHT: network.weights, **network.edge_attributes}


def with_node_attributes(
    style: Style, network: Network, colour_by: str | None, size_by: str | None
) -> Style:
    """Refuses an attribute that the nodes do not have."""
    for channel, attribute in (("node_colour", colour_by), ("node_size", size_by)):
        if attribute is not None:
            style = _with_node_attribute(style, channel, attribute, network)
    return style


def _with_node_attribute(style: Style, channel: str, attribute: str, network: Network) -> Style:
    known = columns(network, "node")
    attribute = spelled_as_in(known, attribute)
    if attribute not in known:
        raise CoheditError(
            f"The nodes have no attribute “{attribute}” to take their "
            f"{CHANNELS[channel].title.lower()} from; they have {', '.join(known)}."
        )
    return style.encoded(channel, Encoding(attribute))


def keys_of(network: Network, kind: Kind, rows: Ints) -> list[Key]:
    ends = rows[:, None] if kind == "node" else network.edges[rows]
    return [tuple(sorted(ids)) for ids in network.ids[ends].tolist()]


def _rows_of(network: Network, kind: Kind, keys: list[Key]) -> Ints:
    ends = [[network.row_of.get(node, -1) for node in key] for key in keys]
    found = np.array([each for each in ends if -1 not in each], dtype=np.int64)
    rows = found.ravel() if kind == "node" else network.edge_rows(found.reshape(-1, 2))
    return rows[rows >= 0]


def _encoded(network: Network, channel: Channel, encoding: Encoding) -> Look:
    name, scale = encoding.attribute or "", encoding.scale
    values = columns(network, channel.kind).get(name)
    if values is None:
        if channel.kind == "edge" and name in network.node_attributes:
            return _from_ends(network, _encoded(network, replace(channel, kind="node"), encoding))
        return Look.plain(network.node_count if channel.kind == "node" else network.edge_count)
    if name == channel.given and scale is Scale.AUTOMATIC:
        given = channel.read_given(values)
        if given.classes.any():
            return given
    numbers, title = scales.numbers_in(values), _TITLES.get(name, name)
    if scale is Scale.AUTOMATIC:
        scale = _scale_for(channel, name, values, numbers)
    if scale is Scale.AMOUNT and channel.amounts:
        return scales.by_amount(numbers, channel.amounts, title)
    return scales.by_category(values, channel.categories, title)


def _scale_for(channel: Channel, name: str, values: Column | Floats, numbers: Floats) -> Scale:
    known = numbers[~np.isnan(numbers)]
    filled = has_value(values).sum() if values.dtype == object else len(known)  # type: ignore[arg-type]
    if len(known) < 0.9 * filled:  # a stray "n/a" does not make a column of numbers text
        return Scale.CATEGORY
    if channel.categories is not COLOURS or name in (DEGREE, WEIGHT):
        return Scale.AMOUNT
    levels = len(np.unique(known))
    few = levels <= min(len(COLOURS), max(len(known) // 2, 2))
    return Scale.CATEGORY if few or name == VOLTAGE else Scale.AMOUNT


def _from_ends(network: Network, look: Look) -> Look:
    """An edge looks like its ends where they agree, as a line has the voltage of its buses."""
    first, second = look.classes[network.edges].T
    shared = replace(look, classes=first, names={k: v for k, v in look.names.items() if k})
    return shared.with_value(np.flatnonzero(first != second), None, "Ends differ")


def unasked_attribute(network: Network, style: Style, name: str) -> str | None:
    """What a channel shows where the style does not say: the file's look, or what suits a grid."""
    channel = CHANNELS[name]
    own = columns(network, channel.kind)
    if channel.given in own and channel.read_given(own[channel.given]).classes.any():
        return channel.given
    nodes_by = style.encodings.get("node_colour", Encoding()).attribute
    if name == "edge_colour" and nodes_by not in (VOLTAGE, None):
        return None  # one colour must not mean two things
    values = own.get(channel.otherwise or "", network.node_attributes.get(channel.otherwise or ""))
    return channel.otherwise if values is not None and (values[1:] != values[:1]).any() else None


def look_of(network: Network, style: Style, name: str) -> Look:
    channel = CHANNELS[name]
    encoding = style.encodings.get(name) or Encoding(unasked_attribute(network, style, name))
    look = _encoded(network, channel, encoding)
    keys: defaultdict[Value, list[Key]] = defaultdict(list)
    for key, value in style.by_hand.get(name, {}).items():
        keys[value].append(key)
    for chosen, each in keys.items():
        look = look.with_value(_rows_of(network, channel.kind, each), chosen)
    return look


def with_looks(network: Network, style: Style) -> Network:
    """What the user has styled, put into the attributes that other programs draw by."""
    styled = network
    for name, channel in CHANNELS.items():
        if name in style.encodings or style.by_hand.get(name):
            look = look_of(network, style, name)
            values: list[Value] = [look.values[index] for index in look.classes.tolist()]
            if channel.read_given is given_sizes:
                values = (look.factors * _SIZE_IN_FILES[channel.kind]).round(2).tolist()
            rows = np.arange(len(values))
            styled = building.with_values(styled, channel.kind, channel.given, rows, values)
    return styled
