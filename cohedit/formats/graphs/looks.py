"""How drawing programs style nodes and edges, as the attributes color, size, shape and width."""

import math
import re
from collections.abc import Mapping
from typing import Any

from cohedit.formats.values import as_text, to_float
from cohedit.model.looks.scales import colour_of

COLOUR, SIZE, SHAPE, WIDTH = "color", "size", "shape", "width"
Looks = dict[str, Any]
_SELECTOR = re.compile(
    r"""(node|edge|)(?:#([\w-]+)|\.([\w-]+)|\[\s*+(\w+)\s*+=\s*+['"]?([^\]'"]*+)['"]?\s*+\])?"""
)


def rgb(levels: Mapping[str, Any]) -> str | None:
    """From r, g and b, each from 0 to 255."""
    numbers = [to_float(levels.get(primary)) for primary in "rgb"]
    return "#" + bytes(map(int, numbers)).hex() if all(0 <= n < 256 for n in numbers) else None


def _amount(value: Any) -> float | None:
    number = to_float(value.removesuffix("px") if isinstance(value, str) else value)
    return number if 0 < number < math.inf else None


def node_looks(colour: Any, width: Any, height: Any, shape: Any) -> Looks:
    """A box is often as wide as its text, so its shorter side is its size."""
    sides = [side for side in map(_amount, (width, height)) if side]
    looks = {COLOUR: colour_of(colour), SIZE: min(sides, default=None), SHAPE: as_text(shape)}
    return {name: value for name, value in looks.items() if value}


def edge_looks(colour: Any, width: Any) -> Looks:
    """A thin black line is what a program draws unasked, and would vanish in the dark theme."""
    looks = {COLOUR: colour_of(colour), WIDTH: _amount(width)}
    return {name: value for name, value in looks.items() if value not in (None, "#000000", 1)}


def cytoscape_looks(kind: str, item: Mapping[str, Any], sheet: Any) -> Looks:
    """From an element's own style, and from the rules for a kind, id, class or value."""
    data = item["data"]
    style: Looks = {}
    classes = item.get("classes")
    classes = classes if isinstance(classes, list) else as_text(classes).split()
    for rule in [*(sheet if isinstance(sheet, list) else ()), {**item, "selector": kind}]:
        if isinstance(rule, dict) and (found := _SELECTOR.fullmatch(str(rule.get("selector")))):
            owner, node, name, key, value = found.groups()
            fits = owner in ("", kind) and node in (None, data.get("id"))
            fits &= name in (None, *classes) and (not key or as_text(data.get(key)) == value)
            if fits and isinstance(own := rule.get("style") or rule.get("css"), dict):
                style |= own

    def get(name: str) -> Any:
        mapped = re.fullmatch(r"data\((.*)\)", as_text(style.get(name)))
        return data.get(mapped[1]) if mapped else style.get(name)

    if kind == "edge":
        return edge_looks(get("line-color"), get(WIDTH))
    return node_looks(get("background-color"), get(WIDTH), get("height"), get(SHAPE))
