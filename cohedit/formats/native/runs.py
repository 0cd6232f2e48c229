"""The runs in a document, each with the network that it was made on."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import require_at_most
from cohedit.formats.native.networks import network_table, read_network
from cohedit.formats.native.records import (
    ITEMS_AT_ONCE,
    Table,
    require,
    section,
    table_of,
    typed,
    typed_in_steps,
)
from cohedit.formats.native.settings import check_objective, check_request
from cohedit.formats.source import READING
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.document import Document
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.tasks import Progress, Task

# A small file can describe many large networks. This many values take about 4 GB.
MAX_RUN_CELLS = 500_000_000
_LONG_LISTS = ("candidates", "within", "touching", "excluded_nodes", "excluded_pairs", "pinned")
_SHORT = 10  # a list of at most so many is written out each time


def run_tables(document: Document) -> list[Table]:
    """What the document or an earlier run has already is named by its place, null or a number."""
    tables: list[Table] = []
    networks: dict[Network, int | None] = {document.network: None}
    for place, run in enumerate(document.runs):
        made_on = run.design.network
        table = table_of(run, "design")
        table.update(request=table_of(run.request), design=table_of(run.design, "network"))
        table["request"]["constraints"] = _constraints_table(document, place)
        for part, holder in ("request", run.request), ("design", run.design):
            table[part]["objective"] = _objective_table(holder.objective, document, place)
        if not run.applied and run.fits(document.network):
            table["network"] = None
        elif made_on in networks:
            table["network"] = networks[made_on]
        else:
            base = next(reversed(networks))
            table["network"] = Table(like=networks[base], **network_table(made_on, base))
            networks[made_on] = place
        tables.append(table)
    return tables


def _constraints_table(document: Document, place: int) -> Table:
    rules = document.runs[place].request.constraints
    earlier = [(at, run.request.constraints) for at, run in enumerate(document.runs[:place])]
    table = table_of(rules)
    for name in _LONG_LISTS:
        if len(items := getattr(rules, name) or ()) > _SHORT:
            for where, other in [(None, document.constraints), *earlier]:
                if getattr(other, name) == items:
                    table[name] = {"like": where}
                    break
    return table


def _objective_table(objective: Objective, document: Document, place: int) -> Table:
    table = table_of(objective)
    if len(objective.demands) > _SHORT:
        earlier = [(at, run.request.objective) for at, run in enumerate(document.runs[:place])]
        for where, other in [(None, document.objective), *earlier]:
            if other.demands == objective.demands:
                table["demands"] = {"like": where}
                break
    return table


def read_runs(tables: Any, own: Document) -> Task[tuple[Run, ...]]:
    listed = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
    require(listed, "runs", "a list of objects")
    runs: list[Run] = []
    cells = 0
    for number, table in enumerate(tables, 1):
        yield Progress(READING)
        try:
            network = _read_network(table, own, runs)
            made = section(table, "design")
            objective = _read_objective(made, own, runs)
            steps = yield from typed_in_steps(made.get("steps", []), tuple[Step, ...], "steps")
            design = _build(Design, made, network=network, objective=objective, steps=steps)
            request = _read_request(table, own, runs)
            runs.append(run := _build(Run, table, design=design, request=request))
            yield from _check(run)
        except CoheditError as error:
            raise CoheditError(f"in run {number}, {error}") from None
        if isinstance(table.get("network"), dict) and "like" in table["network"]:
            cells += _cells(network)
            require_at_most(cells, MAX_RUN_CELLS, "values in the networks of its runs")
    require(len({run.number for run in runs}) == len(runs), "number", "distinct for each run")
    return tuple(runs)


def _cells(network: Network) -> int:
    nodes = network.node_count * (4 + len(network.node_attributes))
    return nodes + network.edge_count * (4 + len(network.edge_attributes))


def _earlier(runs: list[Run], place: Any, name: str) -> Run:
    require(type(place) is int and 0 <= place < len(runs), name, "the place of an earlier run")
    found: Run = runs[place]
    return found


def _read_network(table: dict[str, Any], own: Document, runs: list[Run]) -> Network:
    def at(place: Any) -> Network:
        return own.network if place is None else _earlier(runs, place, "network").design.network

    given = table.get("network")
    if not isinstance(given, dict):
        return at(given)
    return read_network(given, at(given["like"]) if "like" in given else None)


def _read_objective(holder: dict[str, Any], own: Document, runs: list[Run]) -> Objective:
    table = dict(section(holder, "objective"))
    shared = {}
    if isinstance(given := table.get("demands"), dict) and "like" in given:
        place = table.pop("demands")["like"]
        source = own if place is None else _earlier(runs, place, "demands").request
        shared["demands"] = source.objective.demands
    found: Objective = replace(typed(table, Objective, "objective"), **shared)
    return found


def _read_request(table: dict[str, Any], own: Document, runs: list[Run]) -> Request:
    require("request" in table, "request", "given")
    request = section(table, "request")
    rules, shared = section(request, "constraints"), {}
    for name in _LONG_LISTS:
        if isinstance(given := rules.get(name), dict) and "like" in given:
            place = given["like"]
            holder = own if place is None else _earlier(runs, place, name).request
            shared[name] = getattr(holder.constraints, name)
    rest = {name: value for name, value in rules.items() if name not in shared}
    found: Request = typed(request | {"constraints": rest, "objective": {}}, Request, "request")
    objective = _read_objective(request, own, runs)
    return replace(found, constraints=replace(found.constraints, **shared), objective=objective)


def _build(kind: Any, table: dict[str, Any], **ready: Any) -> Any:
    for field in fields(kind):
        if field.name in table and field.name not in ready:
            ready[field.name] = typed(table[field.name], field.type, field.name)
    try:
        return kind(**ready)
    except TypeError:
        require(False, "runs", "complete, with a name, a request and a design for each")


def _check(run: Run) -> Task[None]:
    """A damaged run must not reach the window, or be applied."""
    design = run.design
    check_request(run.request)
    check_objective(design.objective, "design.objective")
    require(run.kept is None or run.kept >= 0, "kept", "zero or more")
    size = design.network.node_count
    for row, (source, target, weight, _, _, change, _) in enumerate(design.steps):
        if row % ITEMS_AT_ONCE == 0:
            yield Progress(READING)
        is_sound = (
            0 <= source < size
            and 0 <= target < size
            and (change is StepKind.CONTROL or (source == target) == (change is StepKind.LEAD))
            and 0 <= weight < math.inf
            and (weight > 0 or change in (StepKind.SET, StepKind.LEAD))
        )
        require(is_sound, "steps", "between rows of the nodes, with positive weights")
    changed = design.steps_that(StepKind.SET) | design.steps_that(StepKind.REINFORCE)
    require((design.edge_rows[changed] >= 0).all(), "steps", "on edges that exist")
    yield Progress(READING)
    after = design.designed()
    require(np.diff(np.sort(after.pair_keys(after.edges))).all(), "steps", "on free pairs")
