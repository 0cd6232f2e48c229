"""The flags for the fields of a request, its constraints and its objective."""

import argparse
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, get_args

from cohedit.model.constraints import Among
from cohedit.solvers.registry import ENGINES


def whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or len(text) > 18 or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not '{text}'")
        return int(text)

    return convert


def positive(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"give a finite number above 0, not '{text}'")
    return number


def _flag(flag: str, help: str, **how: Any) -> tuple[str, dict[str, Any]]:
    return flag, {"help": help, **(how or {"action": "store_const", "const": True})}


def _number(flag: str, metavar: str, help: str, least: int | None = None) -> tuple[str, Any]:
    return _flag(flag, help, metavar=metavar, type=positive if least is None else whole(least))


_NODES: dict[str, Any] = {"metavar": "NODE", "nargs": "+", "action": "extend"}
_PAIR: dict[str, Any] = {"metavar": "NODE", "nargs": 2, "action": "append"}

# By field, which is also where the value goes. A flag that is not given leaves None there.
_FLAGS = {
    "k": _number("-k", "K", "how many", least=1),
    "engine": _flag("--engine", "dense is exact; sparse suits large networks", choices=ENGINES),
    "bound": _flag("--bound", "also prove how near the best possible it is"),
    "survive": _flag(
        "--survive",
        "leave the fewest bridges, then make the worst failure mild; without -k or --budget, "
        "add the cheapest or shortest edges that leave no bridge",
    ),
    "equal_weights": _flag("--equal-weights", "choose among all pairs at one weight"),
    "extra": _number("--extra", "W", "keep the present weights, and share out this much more"),
    "by_length": _flag("--by-length", "a unit of weight costs its edge's length"),
    "seed": _number("--seed", "S", "the same seed repeats a run", least=0),
    "time_limit": _number("--time-limit", "SECONDS", "stop searching after this"),
    "importance": _flag("--importance", "the node attribute that says what counts", metavar="NAME"),
    "leaders": _flag("--leaders", "these nodes hold the true value", **_NODES),
    "order": _flag("--order", "2 for second-order coherence", type=int, choices=(1, 2)),
    "among": _flag("--among", "existing edges get another circuit", choices=get_args(Among)),
    "weight": _number("--weight", "W", "of a new edge; the default is the median"),
    "by_distance": _flag("--by-distance", "give each new edge the weight 1/distance"),
    "distance_scale": _flag(
        "--distance-scale",
        "give it S/distance; fit takes the S that suits the existing edges",
        metavar="S|fit",
        type=lambda text: text if text == "fit" else positive(text),
    ),
    "only_candidates": _flag(
        "--candidates", "only these: source,target[,weight][,cost]", metavar="FILE", type=Path
    ),
    "budget": _number("--budget", "B", "the most to spend, with or without -k"),
    "cost_per_length": _number("--cost-per-length", "P", "where none is listed; the default is 1"),
    "max_degree": _number("--max-degree", "D", "take no node above this degree", least=1),
    "max_length": _number("--max-length", "X", "the longest new edge; km on a map"),
    "max_hops": _number("--max-hops", "H", "link only nodes this close in the network", least=1),
    "same": _flag("--same", "link only nodes with one value of this attribute", metavar="NAME"),
    "within": _flag("--within", "use only these nodes", **_NODES),
    "touching": _flag("--touching", "at least one end must be among these", **_NODES),
    "excluded_nodes": _flag("--exclude-nodes", "leave these nodes alone", **_NODES),
    "excluded_pairs": _flag("--exclude-pair", "leave this pair alone; may be repeated", **_PAIR),
    "pinned": _flag("--pin", "always in the design, first; may be repeated", **_PAIR),
}


def add_flags(add: Callable[..., object], fields: Iterable[str]) -> None:
    wanted = set(fields)
    for field, (flag, how) in _FLAGS.items():
        if field in wanted:
            add(flag, dest=field, **how)
