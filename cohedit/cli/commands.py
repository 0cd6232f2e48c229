"""What each command does."""

import argparse
from dataclasses import fields, replace
from typing import Any

from cohedit.cli import console, reports
from cohedit.cli.console import watch
from cohedit.cli.constraints import constraints_for
from cohedit.cli.outputs import check_outputs, write_design, write_network
from cohedit.cli.reports import Report
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.formats.options import Reading, ReadOptions
from cohedit.formats.reading import merge_node_table, read
from cohedit.model.request import Goal, Request
from cohedit.solvers.solve import solve
from cohedit.wording import count


def run(options: argparse.Namespace) -> None:
    check_outputs(options)
    reading = _read(options)
    jobs = {"info": _info, "simulate": _simulate, "convert": _convert}
    try:
        jobs.get(options.command, _design)(options, reading)
    except DisconnectedError:
        raise CoheditError(
            f"The network is disconnected, in {count(reading.network.part_count, 'part')}, so "
            "its coherence is infinite: join them with 'cohedit connect', or keep the largest "
            "with --largest-component."
        ) from None


def _read(options: argparse.Namespace) -> Reading:
    chosen = ReadOptions(**_settings(ReadOptions, options))
    if options.nodes is None:
        return watch(read(options.file, chosen))
    # Without this, the table would bring back the nodes that --largest-component left out.
    reading = watch(read(options.file, replace(chosen, largest_component=False)))
    merged = watch(merge_node_table(reading.network, options.nodes))
    reading = replace(reading, network=merged.network, notes=reading.notes + merged.notes)
    if not chosen.largest_component or reading.network.part_count < 2:
        return reading
    part = reading.network.subnetwork(reading.network.largest_part())
    note = f"Kept the largest part, which has {count(part.node_count, 'node')}."
    return replace(reading, network=part, notes=(*reading.notes, note))


def _info(options: argparse.Namespace, reading: Reading) -> None:
    from cohedit.engine.coherence import measure  # late, as SciPy is slow to load

    coherence = watch(measure(reading.network))
    _print(options, reports.network_report(reading.network, coherence), [*reading.notes])


def _simulate(options: argparse.Namespace, reading: Reading) -> None:
    from cohedit.engine.coherence import measure
    from cohedit.engine.simulation import simulate

    result = watch(simulate(reading.network, options.seed))
    error = watch(measure(reading.network)).error
    _print(options, reports.simulation_report(result, error), [*reading.notes, *result.notes])


def _convert(options: argparse.Namespace, reading: Reading) -> None:
    notes = write_network(options, reading.network, reading.constraints)
    _print(options, Report({}, []), [*reading.notes, *notes])


def _design(options: argparse.Namespace, reading: Reading) -> None:
    constraints, saved_notes = constraints_for(options, reading.network, reading.constraints)
    request = Request(Goal(options.command), constraints=constraints, **_settings(Request, options))
    if request.goal is Goal.ADD_EDGES and request.k is None and constraints.budget is None:
        raise CoheditError("Nothing limits the number of edges: give -k, or --budget.")
    design = watch(solve(reading.network, request))
    report = reports.design_report(design, request)
    notes = [*reading.notes, *saved_notes, *design.notes]
    try:
        notes += write_design(options, design, constraints)
    finally:
        # A file that cannot be written must not cost the user a long run's result.
        _print(options, report, notes)


def _settings(record: type, options: argparse.Namespace) -> dict[str, Any]:
    """The options that were given and have a field of the same name in this dataclass."""
    values = {field.name: getattr(options, field.name, None) for field in fields(record)}
    return {name: value for name, value in values.items() if value is not None}


def _print(options: argparse.Namespace, report: Report, notes: list[str]) -> None:
    notes = list(dict.fromkeys(notes))
    for note in notes:
        console.tell(f"Note: {note}")
    if options.json:
        console.show_json({**report.record, "notes": notes})
    else:
        console.show(report.lines)
