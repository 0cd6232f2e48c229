"""How the user wants a network drawn. Data only: no solver ever reads it."""

import math
import re
from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeAlias

from cohedit.model.snapping import PITCH_LIMITS

Key: TypeAlias = tuple[str, ...]  # a node's id, or the ids of an edge's ends in sorted order
Offset: TypeAlias = tuple[float, float]  # pixels right and down, whatever the zoom

LABEL_SIZES = range(6, 49)


class Scale(StrEnum):
    """How an attribute's values turn into looks."""

    AUTOMATIC = "automatic"
    CATEGORY = "category"
    AMOUNT = "amount"


@dataclass(frozen=True)
class Encoding:
    attribute: str | None = None  # None draws all alike
    scale: Scale = Scale.AUTOMATIC


@dataclass(frozen=True)
class Note:
    text: str
    x: float  # a canvas point, with y pointing down
    y: float


@dataclass(frozen=True)
class Background:
    """A picture under the network, such as a floor plan."""

    image: bytes = field(repr=False)  # the content of a PNG or JPEG file
    left: float  # canvas points, which are also the units of length
    top: float
    width: float


@dataclass(frozen=True)
class Style:
    # By channel, such as "node_colour". One that is left out is chosen to suit the network.
    encodings: Mapping[str, Encoding] = field(default_factory=dict)
    by_hand: Mapping[str, Mapping[Key, str | float]] = field(default_factory=dict)
    node_label: str | None = None  # an attribute, in place of the name
    edge_label: str | None = None  # an attribute, in place of the weight
    label_size: int = 12  # pixels
    label_offsets: Mapping[str, Offset] = field(default_factory=dict)  # from the node, by its id
    node_offsets: Mapping[str, Offset] = field(default_factory=dict)  # from its true place
    notes: tuple[Note, ...] = ()
    map: bool = True
    demands: bool | None = None  # whether they are drawn; None draws them while they count
    background: Background | None = None
    unit: str = ""  # of positions on a plane; with one, there is a scale bar
    title: str = ""  # of exported pictures
    grid_pitch: float | None = None  # in canvas points; None follows the zoom

    def __post_init__(self) -> None:
        """A file may hold anything, and the canvas must be able to draw what is let in."""
        numbers = [each for note in self.notes for each in (note.x, note.y)]
        for offsets in (self.label_offsets, self.node_offsets):
            numbers += [each for offset in offsets.values() for each in offset]
        if (image := self.background) is not None:
            numbers += [image.left, image.top, image.width if image.width > 0 else math.nan]
        if not all(abs(number) < 1e30 for number in numbers):
            raise ValueError("a place or a size is out of range")
        least, most = PITCH_LIMITS
        if self.grid_pitch is not None and not least <= self.grid_pitch <= most:
            raise ValueError(f"grid_pitch is not from {least:g} to {most:g}")
        if self.label_size not in LABEL_SIZES:
            raise ValueError(f"label_size is not from {LABEL_SIZES[0]} to {LABEL_SIZES[-1]}")
        for channel, looks in self.by_hand.items():
            if not set(map(len, looks)) <= {2 if channel.startswith("edge") else 1}:
                raise ValueError(f"{channel} names the wrong number of nodes")
            for look in set(looks.values()):
                if not _suits(channel, look):
                    raise ValueError(f"{look!r} is no {channel}")

    def encoded(self, channel: str, encoding: Encoding) -> "Style":
        return replace(self, encodings={**self.encodings, channel: encoding})

    def without_nodes(self, ids: Set[str]) -> "Style":
        """A later node with one of these ids must not inherit their looks."""
        return replace(
            self,
            by_hand={
                channel: {key: look for key, look in looks.items() if ids.isdisjoint(key)}
                for channel, looks in self.by_hand.items()
            },
            label_offsets={k: v for k, v in self.label_offsets.items() if k not in ids},
            node_offsets={k: v for k, v in self.node_offsets.items() if k not in ids},
        )


def _suits(channel: str, look: str | float) -> bool:
    if isinstance(look, str):
        is_colour = channel.endswith("colour") and re.fullmatch("#[0-9a-fA-F]{6}", look)
        return bool(is_colour) or channel.endswith("shape")
    return channel.endswith(("size", "width")) and 0.1 <= look <= 4
