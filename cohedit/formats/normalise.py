"""The reading rules: what any file, or any networkx graph, means as a network."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed, quoted, require_size
from cohedit.formats.options import NO_WEIGHT, Reading, ReadOptions, WeightError
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import find_name, name_key, take_positions
from cohedit.formats.values import as_text, parse_numbers, spans
from cohedit.model.network import ADDED, LABEL, Bools, Floats, Ints, Network, column, has_value
from cohedit.tasks import Progress, Task
from cohedit.wording import count

WEIGHT_NAMES = (WEIGHT, "value", "weights", "edgeweight", "gewicht", "poids", "peso")
_NEVER_MEANT_AS_WEIGHT = (ADDED, "id", "suid", "key", "index", "label", "name")
_CHECKING = Progress("Checking the network")


def interpret(parsed: ParsedNetwork, options: ReadOptions) -> Task[Reading]:
    require_size(len(parsed.ids), len(parsed.edges))
    yield _CHECKING
    positions, frame = take_positions(parsed, options.degrees)
    _name_labels(parsed)
    nodes = Network.build(
        parsed.ids,
        positions=positions,
        frame=frame,
        node_attributes={key: _objects(values) for key, values in parsed.node_attributes.items()},
        attributes=parsed.attributes,
        reciprocal=parsed.reciprocal,
        case=parsed.case,
    )
    return (yield from link(nodes, parsed, options))


def link(nodes: Network, parsed: ParsedNetwork, options: ReadOptions) -> Task[Reading]:
    """These nodes with the edges of `parsed`."""
    if options.repeats not in (None, "sum", "once"):
        raise CoheditError(f"{quoted(options.repeats)} is no rule for repeats; use sum or once.")
    yield _CHECKING
    name = _weight_name(parsed, options.weight_from)
    choices = _weight_choices(parsed, name)
    loops = parsed.edges[:, 0] == parsed.edges[:, 1]
    weights = _weights(parsed, name, options, ~loops, choices)
    yield _CHECKING
    zeros = (weights == 0) & ~loops
    for dropped, what in ((loops, "self-loop"), (zeros, "zero-weight edge")):
        if dropped.any():
            parsed.notes.append(f"Dropped {count(int(dropped.sum()), what)}.")
    rows = np.flatnonzero(~(loops | zeros))
    if parsed.directed and len(rows):
        parsed.notes.append(f"Ignored the direction of {count(len(rows), 'edge')}.")
    kept, weights = yield from _merge_repeats(nodes, parsed, rows, weights[rows], options.repeats)
    if not np.isfinite(weights).all():
        raise WeightError("the weights are too large to add up; scale them down.", choices)
    # Any other attribute, such as a length, still says something once it has given the weight.
    spent = name if name == _weight_name(parsed, None) else None
    attributes = {}
    for key, values in parsed.edge_attributes.items():
        yield _CHECKING
        if key != spent:
            attributes[key] = _steps(values[kept]) if key == ADDED else _objects(values[kept])
    network = replace(nodes, edges=parsed.edges[kept], weights=weights, edge_attributes=attributes)
    if options.invert or spent is None:
        network = replace(network, reciprocal=name if options.invert and not spent else None)
    if options.largest_component and network.part_count > 1:
        part = network.largest_part()
        parsed.notes.append(
            f"Kept the largest of {network.part_count:,} parts and left out "
            f"{count(network.node_count - len(part), 'node')}."
        )
        network = network.subnetwork(part)
    return Reading(network, notes=tuple(parsed.notes), weight_choices=choices, weight_from=name)


def _objects(values: NDArray[Any]) -> NDArray[Any]:
    objects = np.empty(len(values), dtype=object)
    for span in spans(len(values)):
        objects[span] = values[span]
    return objects


def _steps(values: NDArray[Any]) -> NDArray[Any]:
    """Step numbers as integers, also after a tool that made them floats or text."""
    if any(isinstance(value, bool) for value in values):
        return _objects(values)
    steps = _objects(values)
    rows = np.flatnonzero(has_value(steps))
    for row, number in zip(rows, parse_numbers(steps[rows]).values.tolist(), strict=True):
        if number.is_integer():
            steps[row] = int(number)
        elif str(steps[row]).lower() in ("", "nan", "na"):
            steps[row] = None
    return steps


def _name_labels(parsed: ParsedNetwork) -> None:
    attributes = parsed.node_attributes
    name = find_name(attributes, (LABEL, "name", "sharedname"))
    if name is not None:
        values = attributes.pop(name) if name_key(name) == LABEL else attributes[name]
        attributes[LABEL] = column(
            [None if value is None else as_text(value) for value in values.tolist()]
        )


def _weight_name(parsed: ParsedNetwork, wanted: str | None) -> str | None:
    names = list(parsed.edge_attributes)
    if wanted is None:
        if parsed.weight_from:
            return None if parsed.weight_from == NO_WEIGHT else parsed.weight_from
        filled = [name for name in names if _given(parsed.edge_attributes[name]).any()]
        return find_name(filled, WEIGHT_NAMES)
    if wanted.lower() == NO_WEIGHT or not len(parsed.edges):
        return None
    name = wanted if wanted in names else find_name(names, [name_key(wanted)])
    if name is None:
        choices = _weight_choices(parsed, None)
        offer = f"{listed(choices)} or none" if choices else "none"
        raise WeightError(
            f"the edges have no attribute {quoted(wanted)}; "
            f"take the weight from {offer} (--weight-from).",
            choices,
        )
    return name


def _given(values: NDArray[Any]) -> Bools:
    if values.dtype != object:
        return np.ones(len(values), dtype=np.bool_)
    return has_value(values) & (values != "")  # type: ignore[no-any-return]


def _weight_choices(parsed: ParsedNetwork, chosen: str | None) -> tuple[str, ...]:
    def numeric(values: NDArray[Any]) -> bool:
        sample = values[_given(values)][:200]
        if not len(sample) or isinstance(sample[0], bool):
            return False
        return bool(np.isfinite(parse_numbers(sample, parsed.decimal or ".").values).all())

    return tuple(
        name
        for name, values in parsed.edge_attributes.items()
        if name == chosen or (name != ADDED and numeric(values))
    )


def _weights(
    parsed: ParsedNetwork,
    name: str | None,
    options: ReadOptions,
    used: Bools,
    choices: tuple[str, ...],
) -> Floats:
    if name is None:
        offers = [key for key in choices if name_key(key) not in _NEVER_MEANT_AS_WEIGHT]
        if options.weight_from is None and offers:
            parsed.notes.append(
                f"Every edge has weight 1; the weight could be taken from {listed(offers)} "
                "(--weight-from)."
            )
        elif options.invert and len(parsed.edges):
            parsed.notes.append("There are no weights to invert, so every edge has weight 1.")
        return np.ones(len(parsed.edges))
    if options.weight_from is None and name.lower() not in WEIGHT_NAMES[:2]:
        parsed.notes.append(f"Took the weights from {quoted(name)}.")
    values = parsed.edge_attributes[name]
    for other, more in parsed.edge_attributes.items():
        if other != name and other.lower() == name.lower():  # "Weight" on some edges only
            values = np.where(_given(values), values, more)
    given = _given(values)
    weights, doubtful = parse_numbers(values, parsed.decimal)
    weights[~given] = 1.0
    if blanks := int((~given & used).sum()):
        parsed.notes.append(f"Gave weight 1 to {count(blanks, 'edge')} with no {quoted(name)}.")
    with np.errstate(divide="ignore", over="ignore"):
        strengths = 1 / weights if options.invert else weights
    bad = used & ~(np.isfinite(weights) & np.isfinite(strengths) & (weights >= 0))
    if bad.any():
        row = int(bad.argmax())
        cure = "correct it"
        if row == doubtful:
            fault = "could have a decimal comma or a thousands separator"
            cure = "write it with no separator or with a decimal point"
        elif np.isnan(weights[row]):
            fault = "is not a number"
        elif weights[row] < 0:
            fault = "is negative"
        else:
            fault = "is infinite" if np.isinf(weights[row]) else "is too small to invert"
        source, target = (quoted(parsed.ids[node]) for node in parsed.edges[row])
        others = [key for key in choices if key != name]
        offer = f" or take them from {listed(others)} (--weight-from)" if others else ""
        raise WeightError(
            f"the weight {quoted(values[row])} between {source} and {target} ({parsed.place(row)}) "
            f"{fault}; {cure}, or ignore the weights (--weight-from none){offer}.",
            choices,
        )
    return strengths


def _merge_repeats(
    nodes: Network, parsed: ParsedNetwork, rows: Ints, weights: Floats, repeats: str | None
) -> Task[tuple[Ints, Floats]]:
    """The first row of each pair, in the file's order, and the pair's whole weight."""
    edges = parsed.edges[rows]
    keys = nodes.pair_keys(edges)
    if np.diff(np.sort(keys)).all():
        return rows, weights
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    extra = len(rows) - len(first)
    yield _CHECKING
    if repeats == "once":
        totals = weights[first]
        differing = len(np.unique(pair[weights != totals[pair]]))
        detail = f"; {count(differing, 'pair')} had differing weights, and the first was kept"
        parsed.notes.append(
            f"Dropped {count(extra, 'repeated edge')}{detail if differing else ''}."
        )
    else:
        counted = np.ones(len(rows), dtype=np.bool_)
        upward = edges[:, 0] < edges[:, 1]
        if repeats is None and not parsed.parallel and _mirrored(pair, upward, weights):
            counted = upward == upward[first][pair]
            extra -= len(rows) // 2
            parsed.notes.append(
                f"The file lists both directions, so {count(len(rows) // 2, 'mirror image')} "
                "did not count again; to add them, sum the repeats (--repeats sum)."
            )
        totals = np.bincount(pair[counted], weights[counted], len(first)).astype(np.float64)
        if extra:
            hint = "" if repeats or parsed.parallel else "; they can count once (--repeats once)"
            parsed.notes.append(
                f"Merged {count(extra, 'repeated edge')} as parallel links, "
                f"whose weights add{hint}."
            )
    order = np.argsort(first)
    return rows[first[order]], totals[order]


def _mirrored(pair: Ints, upward: Bools, weights: Floats) -> bool:
    if 2 * upward.sum() != len(upward):
        return False
    up, down = (
        side[np.lexsort((weights[side], pair[side]))]
        for side in (np.flatnonzero(upward), np.flatnonzero(~upward))
    )
    # A computed matrix is often symmetric only to rounding.
    return np.array_equal(pair[up], pair[down]) and np.allclose(
        weights[up], weights[down], rtol=1e-12, atol=0
    )
