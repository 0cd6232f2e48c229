"""Turns the rows of the table of options into argparse's flags."""

import argparse
import math
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

from cohedit.model.options import kinds
from cohedit.model.options.row import Flag
from cohedit.model.options.table import OPTIONS


def add_flags(add: Callable[..., object], names: Collection[str]) -> None:
    """Each value goes to the attribute with its option's name, which is None if it is not given."""
    for option in OPTIONS.values():
        if option.name in names and (flag := option.flag):
            add(flag.name, dest=option.name, help=flag.help, **_reading(option.kind, flag))


def _reading(kind: kinds.Kind, flag: Flag) -> dict[str, Any]:
    """How argparse reads a value of this kind. `cli.settings` then finds nodes and reads files."""
    match kind:
        case kinds.CandidateList():
            return {"metavar": "FILE", "type": Path}
        case kinds.Switch():
            return {"action": "store_const", "const": True}
        case kinds.Whole(least):
            return {"metavar": flag.metavar, "type": whole(least)}
        case kinds.Money(may_be_zero=True):
            return {"metavar": flag.metavar, "type": partial(positive, or_zero=True)}
        case kinds.Amount():
            return {
                "metavar": flag.metavar,
                "type": lambda text: text if text == flag.or_word else positive(text),
            }
        case kinds.OneOf(values):
            return {"choices": values, "type": type(values[0])}
        case kinds.Nodes():
            return {"metavar": "NODE", "nargs": "+", "action": "extend"}
        case kinds.Pairs():
            return {"metavar": "NODE", "nargs": 2, "action": "append"}
    return {"metavar": flag.metavar}


def whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        # Up to 18 digits fit a 64-bit integer.
        if not text.isdecimal() or len(text) > 18 or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not '{text}'")
        return int(text)

    return convert


def positive(text: str, or_zero: bool = False) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not (0 < number < math.inf or (or_zero and number == 0)):
        least = "from 0 up" if or_zero else "above 0"
        raise argparse.ArgumentTypeError(f"give a finite number {least}, not '{text}'")
    return number
