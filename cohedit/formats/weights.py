"""Which of an edge's values is its weight, and what a blank or a bad one means."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.circuit_counts import COUNT_NAMES
from cohedit.formats.limits import listed, quoted
from cohedit.formats.options import NO_WEIGHT, Guess, ReadOptions, WeightError
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import find_name, name_key
from cohedit.formats.values import RECALCULATE, UNCOMPUTED, parse_numbers
from cohedit.model.corridors import FACTOR
from cohedit.model.network import ADDED, REINFORCED, Bools, Floats, has_value
from cohedit.wording import count, figure

WEIGHT_NAMES = (WEIGHT, "value", "weights", "edgeweight", "gewicht", "poids", "peso")
STATUS_NAMES = ("status", "inservice", "brstatus", "linestatus", "branchstatus", "active")
MARKS = (ADDED, REINFORCED)
NEVER_MEANT_AS_WEIGHT = ("id", "suid", "key", "index", "label", "name", "width", *STATUS_NAMES)
_REACTANCE_NAMES = ("x", "reactance", "xpu", "brx", "xohm")
_FAR = 10  # a weight this many times the median, or less than it, is out of place


def weight_name(parsed: ParsedNetwork, wanted: str | None) -> str | None:
    names = list(parsed.edge_attributes)
    if wanted is None:
        if parsed.weight_from:
            return None if parsed.weight_from == NO_WEIGHT else parsed.weight_from
        filled = [name for name in names if _given(parsed.edge_attributes[name]).any()]
        return find_name(filled, WEIGHT_NAMES)
    if wanted.lower() == NO_WEIGHT or not len(parsed.edges):
        return None
    name = wanted if wanted in names else find_name(names, [name_key(wanted)])
    numbered = {str(at): key for at, key in enumerate(parsed.column_names, 1) if key in names}
    name = name or numbered.get(name_key(wanted).removeprefix("column"))
    if name is None:
        choices = weight_choices(parsed, None)
        offer = f"{listed(choices)} or none" if choices else "none"
        raise WeightError(
            f"the edges have no attribute {quoted(wanted)}; "
            f"take the weight from {offer} (--weight-from).",
            choices,
        )
    return name


def is_reactance(name: str | None) -> bool:
    return name is not None and name_key(name) in _REACTANCE_NAMES


def _given(values: NDArray[Any]) -> Bools:
    if values.dtype != object:
        return np.ones(len(values), dtype=np.bool_)
    return has_value(values) & (values != "")  # type: ignore[no-any-return]


def weight_choices(parsed: ParsedNetwork, chosen: str | None) -> tuple[str, ...]:
    def numeric(values: NDArray[Any]) -> bool:
        sample = values[_given(values)][:200]
        if not len(sample) or isinstance(sample[0], bool):
            return False
        return bool(np.isfinite(parse_numbers(sample, parsed.decimal or ".").values).all())

    return tuple(
        name
        for name, values in parsed.edge_attributes.items()
        if name == chosen or (name not in (*MARKS, FACTOR) and numeric(values))
    )


def take_weights(
    parsed: ParsedNetwork,
    name: str | None,
    options: ReadOptions,
    used: Bools,
    choices: tuple[str, ...],
    signed: bool = False,
) -> tuple[Floats, int]:
    """A weight for each row, valid where it is `used`, and how many of those were blank.

    Values that are `signed` count by their size.
    """
    if name is None:
        offers = [key for key in choices if name_key(key) not in NEVER_MEANT_AS_WEIGHT]
        if options.weight_from is None and offers:
            counted = parsed.may_count_circuits and find_name(choices, COUNT_NAMES)
            each = "circuit" if counted else "edge"
            note = f"Every {each} has weight 1; the weight could be taken from {listed(offers)}"
            note += " (--weight-from)."
            if reactance := find_name(offers, _REACTANCE_NAMES):
                note += f" If {quoted(reactance)} is a reactance, invert it too (--invert)."
            parsed.notes.append(note)
        elif options.invert and len(parsed.edges):
            parsed.notes.append("There are no weights to invert, so every edge has weight 1.")
        return np.ones(len(parsed.edges)), 0
    if options.weight_from is None and name.lower() not in WEIGHT_NAMES[:2]:
        parsed.notes.append(f"Took the weights from {quoted(name)}.")
    values = parsed.edge_attributes[name]
    for other, more in parsed.edge_attributes.items():
        if other != name and other.lower() == name.lower():  # "Weight" on some edges only
            values = np.where(_given(values), values, more)
    given = _given(values)
    weights, doubtful = parse_numbers(values, parsed.decimal)
    weights = np.abs(weights) if signed else weights
    weights[~given] = 1.0
    if blanks := int((~given & used).sum()):
        edges = f"{count(blanks, 'edge')} with no {quoted(name)}"
        weights[~given] = _stand_in(weights[given & used], edges, options, parsed.notes)
    with np.errstate(divide="ignore", over="ignore"):
        strengths = 1 / weights if options.invert else weights
    bad = used & ~(np.isfinite(weights) & np.isfinite(strengths) & (weights >= 0))
    if bad.any():
        row = int(bad.argmax())
        cure = "correct it"
        if row == doubtful:
            fault = "could have a decimal comma or a thousands separator"
            cure = "write it with no separator or with a decimal point"
        elif values[row] == UNCOMPUTED:
            fault, cure = "is a formula that was never computed", RECALCULATE
        elif np.isnan(weights[row]):
            fault = "is not a number"
        elif weights[row] < 0:
            fault = "is negative"
        else:
            fault = "is infinite" if np.isinf(weights[row]) else "is too small to invert"
        source, target = (quoted(parsed.ids[node]) for node in parsed.edges[row])
        others = [
            key for key in choices if key != name and name_key(key) not in NEVER_MEANT_AS_WEIGHT
        ]
        offer = f" or take them from {listed(others)} (--weight-from)" if others else ""
        raise WeightError(
            f"the weight {quoted(values[row])} between {source} and {target} ({parsed.place(row)}) "
            f"{fault}; {cure}, or ignore the weights (--weight-from none){offer}.",
            choices,
        )
    return strengths, blanks


def _stand_in(known: Floats, edges: str, options: ReadOptions, notes: list[str]) -> float:
    """What a blank counts as, in the file's own unit."""
    known = known[np.isfinite(known) & (known > 0)]
    median, wanted = float(np.median(known)) if len(known) else 1.0, options.missing_weight
    if wanted is not None:
        value = median if wanted == "median" else float(wanted)
        notes.append(
            f"Took {figure(value)}{', the median,' if wanted == 'median' else ''} for {edges}."
        )
        return value
    note = f"Gave weight 1 to {edges}."
    if not 1 / _FAR < median < _FAR:
        note = Guess(
            f"Gave weight 1 to {edges}, though the others' median is {figure(median)}; "
            "they can take the median (--missing-weight median)."
        )
    notes.append(note)
    return 1.0
