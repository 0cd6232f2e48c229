"""A design's changes and its coherence curve as tables."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.step_table import StepTable
from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.formats.grids.grid import REACTANCE
from cohedit.formats.tables.sheets import Worksheet, write_sheets
from cohedit.formats.tables.writing import write_rows
from cohedit.formats.values import plain
from cohedit.model.circuits import circuits_of
from cohedit.model.constraints import as_table
from cohedit.model.controllers import GAIN_UNIT, Controller, controller_rows
from cohedit.model.corridors import corridor_edges
from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import distances
from cohedit.model.network import ADDED, LABEL, Frame, Ints, Network
from cohedit.model.objective import Objective
from cohedit.tasks import Task

_DELIMITERS = {".csv": ",", ".txt": ",", ".tsv": "\t"}
_Columns = dict[str, list[Any]]


def write_changes(
    design: Design, path: str | os.PathLike[str], for_desktop: bool = False
) -> Task[None]:
    """The steps in order, each with its gain and the coherence once it is made."""
    table = StepTable(design)
    if table.chooses_leaders:
        return _write(design, path, "Leaders", _leader_columns(table), for_desktop)
    if table.adds_controllers:
        return _write(design, path, "Controllers", _control_columns(table), for_desktop)
    title = "Added edges" if table.only_adds else "Changed edges"
    return _write(design, path, title, _edge_columns(table), for_desktop)


def write_curve(
    design: Design, path: str | os.PathLike[str], for_desktop: bool = False
) -> Task[None]:
    """The coherence after 0, 1, 2 … steps. An infinite one is left empty."""
    counted = "leaders" if len(design.leaders) else "rounds" if design.rounds else "edges"
    counted = "controllers" if design.controllers else counted
    columns: _Columns = {
        counted: list(range(len(design.curve))),
        "coherence": _finite(design.curve),
    }
    return _write(design, path, design.objective.heading, columns, for_desktop)


def write_controllers(
    network: Network,
    controllers: Sequence[Controller],
    path: str | os.PathLike[str],
    for_desktop: bool = False,
) -> Task[None]:
    """A document's controllers, a row for each."""
    columns = _controller_columns(network, controllers)
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    return write_table(rows, path, "Controllers", for_desktop)


def _finite(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.array(values, float).tolist()]


def _named_columns(network: Network, pairs: Ints, *roles: str) -> _Columns:
    """Names, where nodes have any, and then ids."""
    ends = dict(zip(roles, pairs.T.tolist(), strict=False))
    named = ends if LABEL in network.node_attributes else {}
    names = {f"{role}_label": list(map(network.distinct_name, named[role])) for role in named}
    return names | {role: network.ids[rows].tolist() for role, rows in ends.items()}


def _progress(table: StepTable) -> _Columns:
    """Unlike the window, a file gives each tuned edge the coherence after all of them."""
    values = [step.coherence for step in table.design.steps]
    return {"gain": _finite(table.figures["Gain"]), "coherence": _finite(values)}


def _leader_columns(table: StepTable) -> _Columns:
    steps = list(range(1, len(table.design.steps) + 1))
    nodes = _named_columns(table.design.network, table.design.pairs, "node")
    return {**nodes, "step": steps, **_progress(table)}


def _control_columns(table: StepTable) -> _Columns:
    design = table.design
    columns = _controller_columns(design.network, design.controllers)
    columns["step"] = list(range(1, len(design.steps) + 1))
    columns["fall"] = _finite(table.figures["Gain"])
    return columns | {"coherence": _finite(table.figures["Coherence"])}


def _controller_columns(network: Network, controllers: Sequence[Controller]) -> _Columns:
    """A damper has no target."""
    rows, gains = controller_rows(controllers, network)
    is_link = (rows[:, 0] != rows[:, 1]).tolist()
    columns = _named_columns(network, rows, "source", "target")
    for name in columns.keys() & {"target", "target_label"}:
        columns[name] = [
            v if link else None for v, link in zip(columns[name], is_link, strict=True)
        ]
    columns["kind"] = ["link" if link else "damper" for link in is_link]
    columns |= {"gain": gains.tolist(), "gain_unit": [GAIN_UNIT] * len(gains)}
    if network.placed.any() and any(is_link):
        columns["length"] = _finite(np.where(is_link, distances(network, *rows.T), np.nan))
        if network.frame is Frame.GEOGRAPHIC:
            columns["length_unit"] = ["km"] * len(gains)
    return columns


def _edge_columns(table: StepTable) -> _Columns:
    design, figures = table.design, table.figures
    network, size = design.network, len(design.steps)
    columns = _named_columns(network, design.pairs, "source", "target")
    if not table.only_adds:
        columns["change"] = [str(step.change) for step in design.steps]
    columns["weight"] = figures["Weight"].tolist()
    if table.tunes:
        columns["weight_before"] = figures["Was"].tolist()
    else:
        columns[ADDED] = design.numbers.tolist()
    columns |= _progress(table)
    if table.summary.total_cost is not None:
        columns["cost"] = _finite(figures["Cost"])
    if network.placed.any():
        columns["length"] = _finite(figures["Length"])
        if network.frame is Frame.GEOGRAPHIC:
            columns["length_unit"] = ["km"] * size
    if network.reciprocal == REACTANCE:
        columns[REACTANCE] = _reactances(design)
    for name, values in as_table([step.columns for step in design.steps]).items():
        if name != network.reciprocal or name not in columns:
            is_taken = name in columns or name == "objective"
            columns[f"{name}_attribute" if is_taken else name] = list(map(plain, values))
    return columns


def _reactances(design: Design) -> list[float | None]:
    """1/weight, but a branch of a corridor that keeps its weight keeps its own x."""
    network = design.network
    found = [1 / step.weight if step.weight else None for step in design.steps]
    kept = np.append(corridor_edges(network), False)[design.edge_rows]
    for at in np.flatnonzero(kept & ~design.steps_that(StepKind.REINFORCE)).tolist():
        first, *others = circuits_of(network, design.edge_rows[at])
        if not others and first.weight == design.steps[at].weight:
            found[at] = first.attributes.get(REACTANCE, found[at])
    return found


def _summary(design: Design) -> Worksheet:
    network = design.network
    unit = "km" if network.frame is Frame.GEOGRAPHIC else "units of x and y"
    figures = {
        "Before": design.coherence_before,
        "After": design.coherence_after,
        "Lower bound": design.lower_bound,
        f"Length built ({unit})": design.built_length or None,
        "Cost": DesignSummary(design).total_cost,
        **{key.replace("_", " ").capitalize(): v for key, v in design.failure_figures.items()},
    }
    rows: list[list[Any]] = [["Objective", design.measure_title], ["Method", design.method]]
    rows += [
        [name, "infinite" if value == math.inf else float(value)]
        for name, value in figures.items()
        if value is not None and not math.isnan(value)
    ]
    rows += [["Note", note] for note in design.notes]
    return Worksheet("Summary", rows, len(rows) - 1)


def _write(
    design: Design, path: str | os.PathLike[str], title: str, columns: _Columns, for_desktop: bool
) -> Task[None]:
    if design.objective != Objective():
        columns["objective"] = [design.measure_title] * len(columns["coherence"])
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    return write_table(rows, path, title, for_desktop, [_summary(design)])


def write_table(
    rows: Sequence[Sequence[Any]],
    path: str | os.PathLike[str],
    title: str,
    for_desktop: bool = False,
    more_sheets: Sequence[Worksheet] = (),
) -> Task[None]:
    """Writes a header and rows as CSV, TSV or a workbook, in which the sheet has this title."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_DELIMITERS, ".xlsx"):
        raise CoheditError(
            f"Cannot write {Path(path).name}: results are tables; "
            "end the name with .csv, .tsv or .xlsx."
        )
    with replacing(path) as file:
        if suffix == ".xlsx":
            yield from write_sheets(file, [Worksheet(title, rows, len(rows) - 1), *more_sheets])
        else:
            yield from write_rows(file, rows, _DELIMITERS[suffix], for_desktop)
