"""What each command does."""

import argparse
from dataclasses import replace

from cohedit.cli import console, reports
from cohedit.cli.console import watch
from cohedit.cli.outputs import (
    check_origin,
    check_outputs,
    check_study_outputs,
    style_for,
    write_design,
    write_network,
)
from cohedit.cli.reports import Report
from cohedit.cli.settings import constraints_for, given, node_id, objective_for, reading_options
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.formats.options import Guess, Reading
from cohedit.formats.reading import read_with_nodes, with_own_lists, without_offers, without_traffic
from cohedit.formats.registry import FORMATS, NATIVE
from cohedit.model.grids import failure_caveats
from cohedit.model.machines import has_machines
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options.inputs import respelled
from cohedit.model.options.kinds import Context
from cohedit.model.options.table import OPTIONS
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.model.typed_numbers import parse_number
from cohedit.solvers.registry import JOBS, run_name
from cohedit.solvers.solve import solve
from cohedit.wording import count

_ESTIMATED = "The worst edge was picked by estimates, so another may be worse."


def run(options: argparse.Namespace) -> None:
    if options.command == "study":
        from cohedit.cli import study  # late, as is all that only one command needs

        study.take_sizes(options)
        check_study_outputs(options)
        if options.file is None:
            _study(options, None)
            return
    else:
        check_outputs(options)
    choices, frequency = reading_options(options), getattr(options, "frequency", None)
    reading = watch(
        read_with_nodes(options.file, options.nodes, choices, options.dyr, frequency, options.edges)
    )
    if options.command != "study":
        check_origin(options, reading.network)
    if options.only_candidates:
        reading = without_offers(reading)
    if getattr(options, "demands", None):
        reading = without_traffic(reading)
    jobs = {"info": _info, "modes": _modes, "simulate": _simulate, "convert": _convert}
    jobs["study"] = _study
    try:
        jobs.get(options.command, _design)(options, reading)
    except DisconnectedError:
        if reading.guesses:  # a wrong one may be the cause
            for note in reading.notes:
                console.tell(f"Note: {note}")
        way = "--join or " if options.command == "add-edges" else ""
        raise CoheditError(
            f"The network is disconnected, in {count(reading.network.component_count, 'part')}, so "
            f"its coherence is infinite: join them with {way}'cohedit connect', or keep the "
            "largest with --largest-component."
        ) from None


def _info(options: argparse.Namespace, reading: Reading) -> None:
    from cohedit.objectives import measure  # late, as SciPy is slow to load

    objective, notes = objective_for(options, reading.document)
    coherence = watch(measure(reading.network, objective))
    plain = watch(measure(reading.network, Objective()))
    report = reports.network_report(reading.network, objective, coherence, plain)
    if objective.losses:
        from cohedit.objectives.losses import flow_of

        flow, remarks = flow_of(reading.network)
        report += reports.flow_report(reading.network, flow)
        notes += remarks
    request = respelled(Request(sites=bool(options.sites), shared=options.shared), reading.network)
    if request.counts_more:
        report += _exposure(options, reading.network, replace(request, objective=objective), notes)
    elif options.failures:
        from cohedit.engine.metrics import failures

        found = watch(failures(reading.network, objective))
        report += reports.failures_report(reading.network, found)
        notes += failure_caveats(reading.network)
        if not found.exact:
            notes += (_ESTIMATED,)
    if reading.format == NATIVE:
        report += reports.runs_report(reading.saved.runs)
    _print(options, report, [*reading.notes, *notes])


def _exposure(
    options: argparse.Namespace, network: Network, request: Request, notes: list[str]
) -> Report:
    """What sites and shared risks can do to the network. It adds to the notes."""
    from cohedit.engine.metrics.exposure import exposure

    if not options.failures:
        raise CoheditError("--sites and --shared say which failures count: give --failures too.")
    OPTIONS["shared"].check(Context(network, request))
    found = watch(exposure(network, request.objective, request.sites, request.shared))
    notes += (*failure_caveats(network), *(() if found.exact else (_ESTIMATED,)))
    return reports.exposure_report(network, request, found)


def _modes(options: argparse.Namespace, reading: Reading) -> None:
    from cohedit.analysis.comparison import Comparison
    from cohedit.analysis.modes import USUAL_COUNT, mode_table

    network, (objective, notes) = reading.network, objective_for(options, reading.document)
    table = watch(mode_table(Comparison(network, objective), options.count or USUAL_COUNT))
    if has_machines(network) and not objective.swing:
        notes.append("These are the Laplacian's modes; --swing gives the machines' oscillations.")
    _print(options, reports.modes_report(table), [*reading.notes, *notes, *table.remarks()])


def _simulate(options: argparse.Namespace, reading: Reading) -> None:
    from cohedit.analysis.kick import KICK_LIMITS
    from cohedit.engine.simulation import simulate

    objective, notes = objective_for(options, reading.document)
    if options.kick:
        _print(
            options,
            _kick(options, reading.network, objective),
            [*reading.notes, *notes, KICK_LIMITS],
        )
        return
    result = watch(simulate(reading.network, options.seed or 0, objective))
    report = reports.simulation_report(result, objective)
    _print(options, report, [*reading.notes, *notes, *result.notes])


def _kick(options: argparse.Namespace, network: Network, objective: Objective) -> Report:
    from cohedit.engine.swing_simulation import kick

    if options.seed is not None:
        raise CoheditError("A kick has no noise for --seed to choose: leave it out.")
    name, loss = options.kick
    row = network.row_of[node_id(name, "--kick", network)]
    megawatts = parse_number(loss, "The loss in MW")
    (response,) = watch(kick([(network, objective)], row, megawatts))
    return reports.kick_report(network, response)


def _convert(options: argparse.Namespace, reading: Reading) -> None:
    # Only a document can keep a file's own candidates and demands.
    if any(path.suffix.lower() in FORMATS[NATIVE].suffixes for path in options.output):
        reading = watch(with_own_lists(reading, options.file, reading_options(options)))
    document = reading.document
    notes = write_network(options, replace(document, style=style_for(options, document)))
    _print(options, Report({}, []), [*reading.notes, *notes])


def _study(options: argparse.Namespace, reading: Reading | None) -> None:
    from cohedit.cli import study

    asked, notes = study.study_for(options, reading.document if reading else None)
    findings = study.findings_of(asked)
    try:
        study.write_findings(options, findings)
    finally:
        notes = [*(reading.notes if reading else ()), *notes, *findings.notes]
        _print(options, study.study_report(findings), notes)
    if study.STOPPED in findings.notes:
        raise KeyboardInterrupt


def _design(options: argparse.Namespace, reading: Reading) -> None:
    job, document = JOBS[options.command], reading.document
    objective, objective_notes = objective_for(options, document)
    constraints, constraint_notes = constraints_for(options, document)
    request = Request(
        job.name, constraints=constraints, objective=objective, **given(Request, options)
    )
    request = respelled(request, reading.network)
    unlimited = request.k is None and constraints.budget is None
    if unlimited and "budget" in job.constraints and not request.survive:
        raise CoheditError("Nothing limits the number of edges: give -k, or --budget.")
    document = replace(document, style=style_for(options, document))
    design = watch(solve(reading.network, request))
    run = Run(run_name(request, design), request, design, document.next_run_number)
    notes = [*reading.notes, *objective_notes, *constraint_notes, *design.notes]
    report = reports.design_report(design, request)
    if design.controllers:
        from cohedit.analysis.control import modes_around

        report += reports.damping_report(watch(modes_around(design)))
    try:
        document = replace(document, constraints=constraints, objective=objective)
        notes += write_design(options, document, run)
    finally:
        # A file that cannot be written must not cost the user a long run's result.
        _print(options, report, notes)


def _print(options: argparse.Namespace, report: Report, notes: list[str]) -> None:
    notes = list(dict.fromkeys(notes))
    for note in notes:
        console.tell(f"Note: {note}")
    if options.json:
        guesses = [note for note in notes if isinstance(note, Guess)]
        console.show_json({**report.record, "notes": notes, "guesses": guesses})
    else:
        console.show(report.lines)
