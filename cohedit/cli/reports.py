"""Each command's results, as a JSON record and as lines to read."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cohedit.cli.console import aligned
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.network import Frame, Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.wording import count, figure, money

if TYPE_CHECKING:
    from cohedit.engine.coherence import Coherence
    from cohedit.engine.metrics import Failures
    from cohedit.engine.simulation import Simulated


@dataclass(frozen=True)
class Report:
    record: dict[str, Any]  # its keys are public
    lines: list[str]

    def __add__(self, other: "Report") -> "Report":
        return Report(self.record | other.record, self.lines + other.lines)


def network_report(
    network: Network, objective: Objective, coherence: "Coherence", plain: "Coherence"
) -> Report:
    """`coherence` is the objective's value. The Kirchhoff index follows from the `plain` one."""
    scale = 2 * network.node_count
    record = {
        "nodes": network.node_count,
        "edges": network.edge_count,
        "components": network.part_count,
        "coherence": coherence.value,
        "kirchhoff_index": scale * plain.value,
        **_error_key(coherence.error),
    }
    remark = "lower is better" if math.isfinite(coherence.value) else "the network is disconnected"
    rows = [
        ("Nodes", f"{network.node_count:,}"),
        ("Edges", f"{network.edge_count:,}"),
        ("Components", f"{network.part_count:,}"),
        (objective.title, f"{_estimate(coherence.value, coherence.error)} ({remark})"),
        ("Kirchhoff index", _estimate(scale * plain.value, scale * plain.error)),
    ]
    return Report(record, aligned(rows))


def failures_report(network: Network, found: "Failures") -> Report:
    rows = [("Bridges", f"{found.bridges:,}"), ("Worst failure", figure(found.worst))]
    if found.pair is not None:
        harm = f", which cuts off {count(found.cut_off, 'node')}" if found.cut_off else ""
        rows.append(("Worst edge", " – ".join(_node(network, end) for end in found.pair) + harm))
    return Report({"bridges": found.bridges, "worst_failure": found.worst}, ["", *aligned(rows)])


def runs_report(runs: Sequence[Run]) -> Report:
    records, rows = [], [("Run", "Method", "Objective", "After", "")]
    for run in runs:
        method, after = run.request.method, run.result.coherence_after
        records.append({"name": run.name, "method": method, "coherence_after": after})
        state = "applied" if run.applied else ""
        rows.append((run.name, method, run.design.objective.title, figure(after), state))
    return Report({"runs": records}, ["", *aligned(rows)] if runs else [])


def simulation_report(result: "Simulated", objective: Objective) -> Report:
    record = {
        "coherence": result.coherence,
        **_error_key(result.coherence_error),
        "measured": result.measured,
        "standard_error": result.standard_error,
    }
    rows = [
        (objective.title, _estimate(result.coherence, result.coherence_error)),
        ("Measured variance", figure(result.measured)),
        ("Standard error", figure(result.standard_error, 2)),
    ]
    return Report(record, aligned(rows))


def design_report(design: Design, request: Request) -> Report:
    ids, leads = design.network.ids, design.steps_that(StepKind.LEAD)
    record = {
        "coherence_before": design.coherence_before,
        "coherence_after": design.coherence_after,
        **_error_key(design.coherence_error),
        "edges": [
            {
                "source": ids[step.source],
                "target": ids[step.target],
                "weight": float(step.weight),
                "coherence": float(step.coherence),
                **({} if step.cost is None else {"cost": float(step.cost)}),
                "change": step.change.value,
            }
            for step in design.steps
            if step.change is not StepKind.LEAD
        ],
        "method": design.method,
        "engine": design.engine,
        "exact": bool(design.exact),
        "seconds": design.seconds,
    }
    if JOBS[request.job].counts == "leader":
        record["leaders"] = [
            {"node": ids[step.source], "coherence": float(step.coherence)} for step in design.steps
        ]
    if request.bound or design.lower_bound is not None:
        record.update(lower_bound=design.lower_bound, certified_share=design.certified_share)
    record.update(design.failure_figures)
    currency = request.constraints.currency
    table = _leader_table(design) if leads.any() else _step_table(design, currency)
    return Report(record, [*table, *aligned(_summary(design, currency))])


def _leader_table(design: Design) -> list[str]:
    rows = [
        (str(number), _node(design.network, step.source), figure(step.coherence))
        for number, step in enumerate(design.steps, 1)
    ]
    return [*aligned([("Step", "Leader", "Coherence"), *rows]), ""]


def _step_table(design: Design, currency: str) -> list[str]:
    """The columns that have something to say about this design."""
    if not design.steps:
        return []
    network, tuned = design.network, design.steps_that(StepKind.SET).all()

    def each(cell: Callable[[Step], str]) -> list[str]:
        return list(map(cell, design.steps))

    def figures(values: Iterable[float | None]) -> list[str]:
        return ["" if value is None or math.isnan(value) else figure(value) for value in values]

    mixed = not (tuned or design.steps_that(StepKind.ADD).all())
    columns = {
        "Step": [] if tuned else [str(number + 1) for number in range(len(design.steps))],
        "Change": each(lambda step: step.change) if mixed else [],
        "Source": each(lambda step: _node(network, step.source)),
        "Target": each(lambda step: _node(network, step.target)),
        "Was": figures(network.weights[design.edge_rows]) if tuned else [],
        "Weight": figures(design.weights),
        "Coherence": [] if tuned else figures(design.curve[1:]),
        "Length (km)": figures(design.lengths) if network.frame is Frame.GEOGRAPHIC else [],
        "Cost": each(lambda step: "" if step.cost is None else money(step.cost, currency)),
    }
    shown = [[title, *cells] for title, cells in columns.items() if any(cells)]
    return [*aligned(list(zip(*shown, strict=True))), ""]


def _summary(design: Design, currency: str) -> list[tuple[str, str]]:
    before, after, error = design.coherence_before, design.coherence_after, design.coherence_error
    change = remark = ""
    if len(design.leaders) and not design.objective.leaders:
        remark, change = " (about the average)", " (about the leaders, so not comparable)"
    elif after < before < math.inf or (before < after and not design.replaces_edges and before):
        change = f" ({abs(1 - after / before):.1%} {'lower' if after < before else 'higher'})"
    rows = [("Objective", design.objective.title)] if design.objective != Objective() else []
    rows += [
        ("Coherence before", _estimate(before, error) + remark),
        ("Coherence after", _estimate(after, error) + change),
    ]
    if (first := design.failures_before) and (last := design.failures_after):
        rows.append(("Bridges", f"{first.bridges:,} → {last.bridges:,}"))
        rows.append(("Worst failure", f"{figure(first.worst)} → {figure(last.worst)}"))
    if dropped := len(design.dropped_edges()):
        rows.append(("Dropped", count(dropped, "existing edge")))
    if design.network.frame is Frame.GEOGRAPHIC and (length := design.built_length) > 0:
        rows.append(("Total length", f"{length:,.1f} km"))
    if costs := [step.cost for step in design.steps if step.cost is not None]:
        rows.append(("Total cost", money(sum(costs), currency)))
    if design.bound_failed:
        rows.append(("Lower bound", "FAILED: it came out above the design"))
    elif design.lower_bound is not None:
        rows.append(("Lower bound", figure(design.lower_bound)))
    if design.certified_share is not None:
        # Rounded down, because it is a promise.
        percent = math.floor(100 * design.certified_share + 1e-9)
        rows.append(("Guarantee", f"at least {percent}% of the best possible gain"))
    engine = f"{design.engine} engine, {'exact' if design.exact else 'not exact'}"
    return [*rows, ("Method", f"{design.method} ({engine}), {design.seconds:.2f} s")]


def _node(network: Network, row: int) -> str:
    node, name = network.ids[row], network.name(row)
    return name if name == node else f"{node} ({name})"


def _estimate(value: float, error: float) -> str:
    return f"{figure(value)} ± {figure(error, 2)}" if error else figure(value)


def _error_key(error: float) -> dict[str, float]:
    return {"coherence_error": error} if error else {}
