"""The files that a command writes."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from cohedit import qt
from cohedit.cli.console import watch
from cohedit.errors import CoheditError
from cohedit.formats.registry import NATIVE, PICTURE_SUFFIXES
from cohedit.formats.results import write_changes, write_curve
from cohedit.formats.writing import output_format, require_origin, write
from cohedit.model.design import Design
from cohedit.model.document import Document
from cohedit.model.looks.channels import with_node_attributes
from cohedit.model.network import Network
from cohedit.model.runs import Run
from cohedit.model.style import Style

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def check_outputs(options: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail, or lose data, after a long run."""
    if options.output_format and not options.output:
        raise CoheditError("--output-format has no file to apply to: name one with -o.")
    if options.no_map or options.colour_by is not None or options.size_by is not None:
        looks = (NATIVE,) if options.no_map else (NATIVE, "gexf")
        if not any(
            is_picture(path) or output_format(path, options.output_format).name in looks
            for path in options.output
        ):
            raise CoheditError(
                "--colour-by, --size-by and --no-map have no picture to apply to: name one, such "
                "as design.svg, with -o."
            )
    tables = [path for path in (options.export_edges, options.export_curve) if path]
    # The network may be rewritten in place, but nothing else may take an input's name.
    inputs = options.only_candidates, options.nodes, options.edges, options.dyr
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in options.output:
        _check_place(path, taken)
        if is_picture(path):
            qt.picture_writer()
        else:
            output_format(path, options.output_format)
    taken.add(os.path.realpath(options.file))
    for path in tables:
        _check_place(path, taken)
        if path.suffix.lower() not in _TABLE_SUFFIXES:
            raise CoheditError(
                f"Cannot write {path}: end a table's name with one of {', '.join(_TABLE_SUFFIXES)}."
            )


def check_origin(options: argparse.Namespace, network: Network) -> None:
    """Refuse, before a long run, a format that needs a file which this network does not keep."""
    for path in options.output:
        if not is_picture(path):
            require_origin(network, output_format(path, options.output_format), path.name)


def check_study_outputs(options: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail after a long study."""
    if options.plot and not any(map(is_picture, options.output)):
        raise CoheditError(
            "--plot has no picture to apply to: name one, such as plot.pdf, with -o."
        )
    inputs = options.file, options.nodes, options.edges, options.dyr, options.demands
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in options.output:
        _check_place(path, taken)
        if is_picture(path):
            qt.chart_writer()
        elif path.suffix.lower() not in _TABLE_SUFFIXES:
            endings = ", ".join((*_TABLE_SUFFIXES, *PICTURE_SUFFIXES))
            raise CoheditError(
                f"Cannot write {path}: a study gives a table or a plot, so end the name with one "
                f"of {endings}."
            )


def style_for(options: argparse.Namespace, document: Document) -> Style:
    """The document's own, changed by the flags."""
    style = replace(document.style, map=False) if options.no_map else document.style
    return with_node_attributes(style, document.network, options.colour_by, options.size_by)


def write_network(options: argparse.Namespace, document: Document) -> list[str]:
    (path,) = options.output
    if is_picture(path):
        shown = (run for run in document.runs if run.number == document.shown_run)
        open_runs = (run for run in shown if not run.applied and run.fits(document.network))
        return _draw(document, path, next((run.result for run in open_runs), None))
    is_plan = any(run.applied for run in document.runs)
    return list(watch(write(document, path, options.output_format, with_lengths=is_plan)))


def write_design(options: argparse.Namespace, document: Document, run: Run) -> list[str]:
    notes: list[str] = []
    if options.export_edges:
        watch(write_changes(run.design, options.export_edges))
    if options.export_curve:
        watch(write_curve(run.design, options.export_curve))
    # Pictures take longest, so they come last.
    for path in sorted(options.output, key=is_picture):
        if is_picture(path):
            notes += _draw(document, path, run.design)
            continue
        chosen, designed = output_format(path, options.output_format).name, document.applying(run)
        if chosen != NATIVE:  # the flags were for this run, so they are not missed
            designed = Document(
                designed.network, objective=designed.objective, style=designed.style
            )
        notes += watch(write(designed, path, chosen, with_lengths=True))
    return notes


def _draw(document: Document, path: Path, design: Design | None) -> list[str]:
    shown = document.style, document.objective, document.drawn_demands
    return list(watch(qt.picture_writer()(document.network, path, design, *shown)))


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in PICTURE_SUFFIXES


def _check_place(path: Path, taken: set[str]) -> None:
    real = os.path.realpath(path)
    try:
        if real in taken:
            fault = "this command uses it for something else; choose another name"
        elif path.is_dir():
            fault = "it is a folder; give a file's name"
        elif not path.parent.is_dir():
            fault = "its folder does not exist; create the folder or choose another"
        elif not os.access(path if path.exists() else path.parent, os.W_OK):
            fault = "you may not write there; choose another place"
        else:
            taken.add(real)
            return
    except OSError as error:
        fault = f"{str(error.strerror).lower()}; choose another name"
    raise CoheditError(f"Cannot write {path}: {fault}.")
