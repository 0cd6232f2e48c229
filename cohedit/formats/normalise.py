"""The reading rules: what any file, or any networkx graph, means as a network."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.carried import restored
from cohedit.formats.circuit_counts import as_circuits
from cohedit.formats.grids.capacitors import with_corridors
from cohedit.formats.limits import quoted, require_size
from cohedit.formats.matrices.entries import as_edges
from cohedit.formats.options import Reading, ReadOptions, WeightError
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import find_name, name_key, take_positions
from cohedit.formats.repeats import merge_repeats
from cohedit.formats.values import as_text, parse_numbers, spans, to_float
from cohedit.formats.weights import MARKS, is_reactance, take_weights, weight_choices, weight_name
from cohedit.model.corridors import CORRIDOR, FACTOR
from cohedit.model.demands import without_nodes
from cohedit.model.feeder import RESISTANCE
from cohedit.model.network import LABEL, Network, OpenBranch, column, has_value
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_CHECKING = Progress("Checking the network")
_LABEL_NAMES = (LABEL, "name", "sharedname", "sitename", "stationname", "substationname")


def interpret(parsed: ParsedNetwork, options: ReadOptions) -> Task[Reading]:
    require_size(len(parsed.ids), len(parsed.edges))
    yield _CHECKING
    positions, frame = take_positions(parsed, options.degrees, options.swap_coordinates)
    _name_labels(parsed)
    nodes = Network.build(
        parsed.ids,
        positions=positions,
        frame=frame,
        node_attributes={key: _objects(values) for key, values in parsed.node_attributes.items()},
        attributes=parsed.attributes,
        reciprocal=parsed.reciprocal,
        case=parsed.case,
        open_branches=parsed.open_branches,
    )
    return (yield from link(nodes, parsed, options))


def link(nodes: Network, parsed: ParsedNetwork, options: ReadOptions) -> Task[Reading]:
    """These nodes with the edges of `parsed`."""
    if options.repeats not in (None, "sum", "once"):
        raise CoheditError(f"{quoted(options.repeats)} is no rule for repeats; use sum or once.")
    if parsed.is_matrix:
        yield from as_edges(parsed, options)
    yield _CHECKING
    name = weight_name(parsed, options.weight_from)
    choices = weight_choices(parsed, name)
    live = np.ones(len(parsed.edges), np.bool_)
    if parsed.out_of_service is not None:
        live = ~parsed.out_of_service
    loops = live & (parsed.edges[:, 0] == parsed.edges[:, 1])
    live &= ~loops
    inverts_x = options.invert and is_reactance(name)
    weights, blanks = take_weights(parsed, name, options, live, choices, signed=inverts_x)
    yield _CHECKING
    zeros = live & (weights == 0)
    for dropped, what in ((loops, "self-loop"), (zeros, "zero-weight edge")):
        if dropped.any():
            parsed.notes.append(f"Dropped {count(int(dropped.sum()), what)}.")
    rows = np.flatnonzero(live & ~zeros)
    if parsed.directed and len(rows):
        parsed.notes.append(f"Ignored the direction of {count(len(rows), 'edge')}.")
    # Any other attribute, such as a length, still says something once it has given the weight.
    spent = name if name == weight_name(parsed, None) else None
    own_weights = bool(spent) and not options.invert
    rows, shares = as_circuits(parsed, name, own_weights, options, rows)
    attributes = {}
    for key, values in parsed.edge_attributes.items():
        yield _CHECKING
        stale = key == FACTOR and CORRIDOR in parsed.edge_attributes and not own_weights
        if key != spent and not stale:
            attributes[key] = _steps(values[rows]) if key in MARKS else _objects(values[rows])
    links = nodes.with_links(parsed.edges[rows], weights[rows] * shares)
    links = replace(links, edge_attributes=attributes)
    if (reactance := name if inverts_x else parsed.reciprocal) in parsed.edge_attributes:
        signed = parse_numbers(parsed.edge_attributes[reactance][rows], parsed.decimal).values
        if inverts_x:  # a blank has got a value by now
            signed = np.where(signed < 0, -1, 1) / links.weights
        links = with_corridors(links, signed, inverts_x or own_weights, parsed.notes)
    network = yield from merge_repeats(links, parsed.parallel, options.repeats, parsed.notes)
    if options.invert or spent is None:
        network = replace(network, reciprocal=name if options.invert and not spent else None)
    network = _with_idle_rows(restored(network, own_weights), parsed, spent)
    if network.open_branches and not own_weights:
        network = _reweigh_open(network, name, options.invert)
    if not np.isfinite(network.weights).all():
        raise WeightError("the weights are too large to add up; scale them down.", choices)
    reading = Reading(
        network,
        notes=tuple(parsed.notes),
        weight_choices=choices,
        weight_from=name,
        variables=parsed.variables,
        missing_weights=blanks,
        sheets=parsed.sheets,
        has_demands=parsed.demands is not None,
    )
    return largest_part(reading) if options.largest_component else reading


def _with_idle_rows(network: Network, parsed: ParsedNetwork, spent: str | None) -> Network:
    """In a table with resistances, such as a feeder's, rows out of service are open branches."""
    if parsed.out_of_service is None or RESISTANCE not in parsed.edge_attributes:
        return network
    rows = np.flatnonzero(parsed.out_of_service & np.not_equal(*parsed.edges.T))
    columns = {key: _objects(values[rows]) for key, values in parsed.edge_attributes.items()}
    branches = []
    for at, (source, target) in enumerate(network.ids[parsed.edges[rows]].tolist()):
        cells = {key: values[at] for key, values in columns.items() if values[at] is not None}
        weight = to_float(cells.pop(spent or "", None))
        weight = weight if 0 < weight < np.inf else network.default_weight
        branches.append(OpenBranch(source, target, weight, cells))
    if branches:
        parsed.notes.append(f"Kept {count(len(branches), 'such row')} as open, which is no edge.")
    return replace(network, open_branches=network.open_branches + tuple(branches))


def _reweigh_open(network: Network, name: str | None, invert: bool) -> Network:
    """Weighs the open branches as the edges were. One without such a value gets the usual."""

    def weight(branch: OpenBranch) -> float:
        value = (
            branch.weight if name == WEIGHT else abs(to_float(branch.attributes.get(name or "")))
        )
        value = 1 / value if invert and value else value
        return value if 0 < value < np.inf else network.default_weight

    branches = tuple(each._replace(weight=weight(each)) for each in network.open_branches)
    return replace(network, open_branches=branches)


def largest_part(reading: Reading) -> Reading:
    network = reading.network
    if network.component_count < 2:
        return reading
    part = network.largest_part()
    note = (
        f"Kept the largest of {network.component_count:,} parts and left out "
        f"{count(network.node_count - len(part), 'node')}."
    )
    network, notes = network.subnetwork(part), (*reading.notes, note)
    objective = reading.saved.objective
    kept = tuple(each for each in objective.controllers if each.ends <= network.row_of.keys())
    if lost := len(objective.controllers) - len(kept):
        notes += (f"Left out {count(lost, 'controller')} at those nodes.",)
    gone = reading.network.row_of.keys() - network.row_of.keys()
    objective = replace(objective, controllers=kept, demands=without_nodes(objective.demands, gone))
    uncounted = reading.saved.uncounted.without_nodes(gone)
    saved = replace(reading.saved, objective=objective, uncounted=uncounted)
    if lost := len(reading.saved.demands) - len(saved.demands):
        notes += (f"Left out {count(lost, 'demand')} outside the largest part.",)
    return replace(reading, network=network, saved=saved, notes=notes)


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
    name = find_name(attributes, _LABEL_NAMES)
    if name is not None:
        values = attributes.pop(name) if name_key(name) == LABEL else attributes[name]
        attributes[LABEL] = column(
            [None if value is None else as_text(value) for value in values.tolist()]
        )
