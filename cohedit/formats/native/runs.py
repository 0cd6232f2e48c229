"""The runs in a document, each with the network that it was made on."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from cohedit.formats.native.networks import network_table, read_network
from cohedit.formats.native.records import Table, require, section, table_of, typed
from cohedit.model.design import Design, StepKind
from cohedit.model.document import Document
from cohedit.model.network import Network
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS


def run_tables(document: Document) -> list[Table]:
    """A run's `network` is null for the document's own, or the place of a run that has it."""
    tables: list[Table] = []
    for run in document.runs:
        made_on = run.design.network
        first = next(at for at, each in enumerate(document.runs) if each.design.network is made_on)
        table = table_of(run, "design")
        table.update(request=table_of(run.request), design=table_of(run.design, "network"))
        if not run.applied and run.fits(document.network):
            table["network"] = None
        elif first < len(tables) and isinstance(tables[first]["network"], Table):
            table["network"] = first
        else:
            table["network"] = network_table(made_on)
        tables.append(table)
    return tables


def read_runs(tables: Any, own: Network) -> tuple[Run, ...]:
    listed = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
    require(listed, "runs", "a list of objects")
    runs: list[Run] = []
    for table in tables:
        where = table.get("network")
        if type(where) is int:
            require(0 <= where < len(runs), "network", "the place of an earlier run")
            network = runs[where].design.network
        else:
            network = own if where is None else read_network(section(table, "network"))
        design = _build(Design, section(table, "design"), network=network)
        runs.append(_build(Run, table, design=design))
        _check(runs[-1])
    require(len({run.number for run in runs}) == len(runs), "number", "distinct for each run")
    return tuple(runs)


def _build(kind: Any, table: dict[str, Any], **ready: Any) -> Any:
    for field in fields(kind):
        if field.name in table and field.name not in ready:
            ready[field.name] = typed(table[field.name], field.type, field.name)
    try:
        return kind(**ready)
    except TypeError:
        require(False, "runs", "complete, with a name, a request and a design for each")


def _check(run: Run) -> None:
    """A damaged run must not reach the window, or be applied."""
    job, design = JOBS.get(run.request.job), run.design
    require(job and run.request.method in job.methods, "request", "of a known job and method")
    require(run.kept is None or run.kept >= 0, "kept", "zero or more")
    size = design.network.node_count
    for source, target, weight, _, _, change in design.steps:
        is_sound = (
            0 <= source < size
            and 0 <= target < size
            and (source == target) == (change is StepKind.LEAD)
            and 0 <= weight < math.inf
            and (weight > 0 or change in (StepKind.SET, StepKind.LEAD))
        )
        require(is_sound, "steps", "between rows of the nodes, with positive weights")
    changed = design.steps_that(StepKind.SET) | design.steps_that(StepKind.REINFORCE)
    require((design.edge_rows[changed] >= 0).all(), "steps", "on edges that exist")
    after = design.designed()
    require(np.diff(np.sort(after.pair_keys(after.edges))).all(), "steps", "on free pairs")
