"""The command `study`."""

import argparse
from dataclasses import replace
from pathlib import Path

from cohedit import qt
from cohedit.analysis.studies.networks import FAMILIES
from cohedit.analysis.studies.running import run_study
from cohedit.analysis.studies.study import Findings, Study
from cohedit.analysis.studies.summary import mean_table, note_table, row_table, study_chart
from cohedit.cli.console import aligned, watch
from cohedit.cli.outputs import is_picture
from cohedit.cli.reports import Report
from cohedit.cli.settings import constraints_for, objective_for
from cohedit.errors import CoheditError
from cohedit.formats.choices import CHOICES
from cohedit.formats.results import write_table
from cohedit.formats.tables.sheets import Worksheet
from cohedit.model.document import Document
from cohedit.model.network import Network
from cohedit.tasks import Progress, relay

STOPPED = "The study was stopped; these are the runs that had ended."


def take_sizes(options: argparse.Namespace) -> None:
    """Tell the two uses of --nodes apart: a generator's sizes, and a FILE's table of nodes."""
    words, options.sizes, options.nodes = options.nodes or [], (), None
    numbers = [part for word in words for part in word.split(",")]
    are_sizes = all(part.isdecimal() and len(part) < 19 for part in numbers)
    if (options.file is None) == (options.generator is None):
        raise CoheditError("A study needs either a FILE, or --generator with --nodes: give one.")
    if options.file is not None:
        if words and (are_sizes or len(words) > 1):
            raise CoheditError("A FILE has its own size: leave --nodes out, or use --generator.")
        options.nodes = Path(words[0]) if words else None
        return
    if not words or not are_sizes:
        raise CoheditError("--generator needs its sizes as whole numbers, as in --nodes 20 40 80.")
    options.sizes = tuple(map(int, numbers))
    for name in (*CHOICES, "dyr", "edges"):
        if getattr(options, name) or (name == "degrees" and options.degrees is not None):
            flag = name.replace("_", "-")
            raise CoheditError(f"--{flag} is for reading a FILE: leave it out with --generator.")


def study_for(options: argparse.Namespace, document: Document | None) -> tuple[Study, list[str]]:
    """The study of a file's document or, without one, of the generators; and notes."""
    study = Study(
        tuple(dict.fromkeys(options.generator or ())),
        options.sizes,
        tuple(dict.fromkeys(options.k)),
        tuple(dict.fromkeys(options.methods or Study.methods)),
        options.seeds,
        document.network if document else None,
        time_limit=options.time_limit,
        plotted=options.plot or Study.plotted,
    )
    study.check()
    if document is None:  # the flags name nodes of the smallest network, which the others have too
        least = min(FAMILIES[name].node_count(min(study.nodes)) for name in study.generators)
        document = Document(Network.build(least))
    objective, objective_notes = objective_for(options, document)
    constraints, notes = constraints_for(options, document)
    return replace(study, objective=objective, constraints=constraints), objective_notes + notes


def findings_of(study: Study) -> Findings:
    """Ctrl+C keeps the runs that have ended, with the note `STOPPED`."""
    latest = Findings(study)

    def kept(progress: Progress) -> Progress:
        nonlocal latest
        latest = progress.partial or latest
        return progress

    try:
        findings = watch(relay(run_study(study), kept))
    except KeyboardInterrupt:
        if not latest.rows:
            raise
        return replace(latest, notes=(*latest.notes, STOPPED))
    if not findings.rows:
        reason = next(note for note in findings.notes if note.startswith("Left out"))
        raise CoheditError(f"No run could be made. {reason}")
    return findings


def study_report(findings: Findings) -> Report:
    names, *rows = row_table(findings)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    return Report({"rows": records}, aligned(mean_table(findings)))


def write_findings(options: argparse.Namespace, findings: Findings) -> None:
    for path in sorted(options.output, key=is_picture):
        if is_picture(path):
            watch(qt.chart_writer()(study_chart(findings), path))
        else:
            notes = Worksheet("Notes", note_table(findings), len(findings.notes))
            watch(write_table(row_table(findings), path, "Study", more_sheets=[notes]))
