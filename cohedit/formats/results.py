"""A design's edges and its coherence curve as tables."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.formats.tables.sheets import Sheet, write_sheets
from cohedit.formats.tables.writing import write_rows
from cohedit.model.design import Design
from cohedit.model.network import ADDED, LABEL
from cohedit.tasks import Task

_DELIMITERS = {".csv": ",", ".txt": ",", ".tsv": "\t"}


def write_added_edges(design: Design, path: str | os.PathLike[str]) -> Task[None]:
    """The edges in order, each with its gain and the coherence once it is in."""
    return _write(path, Sheet("Added edges", _edge_rows(design), len(design.steps)))


def write_curve(design: Design, path: str | os.PathLike[str]) -> Task[None]:
    """The coherence with 0, 1, 2 … of the edges. An infinite one is left empty."""
    points = ([edges, _finite(value)] for edges, value in enumerate(design.curve.tolist()))
    return _write(path, Sheet("Coherence", [["edges", "coherence"], *points], len(design.curve)))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _edge_rows(design: Design) -> Iterator[list[Any]]:
    network, curve = design.network, design.curve.tolist()
    priced = any(step.cost is not None for step in design.steps)
    measured = bool(network.placed.any())
    labelled = LABEL in network.node_attributes
    # While parts are being joined, the curve follows a growing network and its steps are no gains.
    gains = not design.replaces_edges and math.isfinite(design.coherence_before)
    yield [
        *("source", "target", "weight", ADDED, "gain", "coherence"),
        *["cost"] * priced,
        *["length"] * measured,
        *["source_label", "target_label"] * labelled,
    ]
    for number, step in enumerate(design.steps, 1):
        ends = (step.source, step.target)
        yield [
            *(network.ids[end] for end in ends),
            float(step.weight),
            number,
            _finite(curve[number - 1] - curve[number]) if gains else None,
            _finite(curve[number]),
            *[None if step.cost is None else float(step.cost)] * priced,
            *[_finite(float(design.lengths[number - 1]))] * measured,
            *[network.name(end) for end in ends] * labelled,
        ]


def _write(path: str | os.PathLike[str], sheet: Sheet) -> Task[None]:
    suffix = Path(path).suffix.lower()
    if suffix not in (*_DELIMITERS, ".xlsx"):
        raise CoheditError(
            f"Cannot write {Path(path).name}: results are tables; "
            "end the name with .csv, .tsv or .xlsx."
        )
    with replacing(path) as file:
        if suffix == ".xlsx":
            yield from write_sheets(file, [sheet])
        else:
            yield from write_rows(file, sheet.rows, _DELIMITERS[suffix])
