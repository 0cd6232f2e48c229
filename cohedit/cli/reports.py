"""Each command's results, as a JSON record and as lines to read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.percentages import lower_or_higher
from cohedit.analysis.step_table import StepTable
from cohedit.cli.console import aligned
from cohedit.model.design import Design, StepKind
from cohedit.model.feeder import PowerFlow
from cohedit.model.network import Frame, Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import first_few
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.wording import count, figure, money

if TYPE_CHECKING:
    from cohedit.analysis.modes import ModeTable
    from cohedit.engine.coherence import Coherence
    from cohedit.engine.metrics import WorstFailure
    from cohedit.engine.metrics.exposure import Exposure
    from cohedit.engine.simulated import Simulated
    from cohedit.engine.swing_simulation import Response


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
        "components": network.component_count,
        "coherence": coherence.value,
        "kirchhoff_index": scale * plain.value,
        **_error_key(coherence.error),
    }
    remark = "lower is better" if math.isfinite(coherence.value) else "the network is disconnected"
    if objective.losses and math.isinf(coherence.value):
        remark = "a load has no source"
    rows = [
        ("Nodes", f"{network.node_count:,}"),
        ("Edges", f"{network.edge_count:,}"),
        ("Components", f"{network.component_count:,}"),
        (objective.title, f"{_estimate(coherence.value, coherence.error)} ({remark})"),
        ("Kirchhoff index", _estimate(scale * plain.value, scale * plain.error)),
    ]
    return Report(record, aligned(rows))


def flow_report(network: Network, flow: PowerFlow | None) -> Report:
    record = {"ac_loss": flow and flow.loss, "lowest_voltage": flow and flow.lowest_voltage}
    rows = [("Open branches", f"{len(network.open_branches):,}"), *_flow_rows(network, flow)]
    return Report(record, ["", *aligned(rows)])


def _flow_rows(network: Network, flow: PowerFlow | None, when: str = "") -> list[tuple[str, str]]:
    if flow is None:
        return []
    lowest = f"{flow.lowest_voltage:.4f} pu, at bus {network.id_and_name(flow.lowest_bus)}"
    return [(f"AC loss{when}", f"{figure(flow.loss)} kW"), (f"Lowest voltage{when}", lowest)]


def failures_report(network: Network, found: "WorstFailure") -> Report:
    rows = [("Bridges", f"{found.bridges:,}"), ("Worst failure", figure(found.worst))]
    if found.pair is not None:
        harm = f", which cuts off {count(found.cut_off, 'node')}" if found.cut_off else ""
        rows.append(
            ("Worst edge", " – ".join(network.id_and_name(end) for end in found.pair) + harm)
        )
    return Report({"bridges": found.bridges, "worst_failure": found.worst}, ["", *aligned(rows)])


def exposure_report(network: Network, request: Request, found: "Exposure") -> Report:
    rows = [("Failures counted", f"any one {request.failing}"), ("Bridges", f"{found.bridges:,}")]
    rows += [("Splits", f"{len(found.splits):,}"), ("Worst failure", figure(found.worst))]
    if found.failure is not None:
        rows.append(("Worst is the", found.failure.name(network)))
    elif found.splits and network.component_count == 1:
        rows.append(("Split by", first_few(found.splits, lambda each: each.name(network))))
    record = {"bridges": found.bridges, "splits": len(found.splits), "worst_failure": found.worst}
    return Report(record, ["", *aligned(rows)])


def modes_report(table: "ModeTable") -> Report:
    """Of a network with no design."""
    (modes,) = table.found
    records = [modes.record(mode) for mode in range(len(table.rows))]
    return Report({"modes": records}, _mode_lines(table))


def _mode_lines(table: "ModeTable") -> list[str]:
    rows = [table.cells(row, table.comparison.network) for row in table.rows]
    return aligned([list(table.columns), *rows])


def runs_report(runs: Sequence[Run]) -> Report:
    records, rows = [], [("Run", "Method", "Objective", "After", "")]
    for run in runs:
        method, after = run.request.method, run.result.coherence_after
        records.append({"name": run.name, "method": method, "coherence_after": after})
        state = "applied" if run.applied else ""
        rows.append((run.name, method, run.design.objective.title, figure(after), state))
    return Report({"runs": records}, ["", *aligned(rows)] if runs else [])


def simulation_report(result: "Simulated", objective: Objective) -> Report:
    rows = [
        (objective.title, _estimate(result.coherence, result.coherence_error)),
        ("Measured variance", figure(result.measured)),
        ("Standard error", figure(result.standard_error, 2)),
    ]
    return Report(result.record(), aligned(rows))


def kick_report(network: Network, response: "Response") -> Report:
    rows = [("Machine", "Lowest (Hz)", "Largest swing (mHz)")]
    for node, hertz, swings in zip(
        response.rows, response.frequencies.T, response.swings.T, strict=True
    ):
        lowest, largest = f"{hertz.min():.4f}", figure(1000 * abs(swings).max(), 4)
        rows.append((network.id_and_name(node), lowest, largest))
    record = response.record(lambda row: network.ids[row])
    totals = [
        ("Settles at", f"{response.final:.4f} Hz, from {figure(response.nominal)} Hz"),
        ("RMS swing", f"{figure(1000 * response.rms_swing, 4)} mHz about the centre of inertia"),
        ("Followed for", f"{figure(response.times[-1])} s"),
    ]
    return Report(record, [*aligned(totals), "", *aligned(rows)])


def design_report(design: Design, request: Request) -> Report:
    ids = design.network.ids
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
                **({"attributes": dict(step.columns)} if step.columns else {}),
            }
            for step in design.steps
            if step.change not in (StepKind.LEAD, StepKind.CONTROL)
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
    if JOBS[request.job].counts == "controller":
        record["controls"] = [
            {"nodes": list(each.nodes), "gain": each.gain, "coherence": float(step.coherence)}
            for each, step in zip(design.controllers, design.steps, strict=True)
        ]
    if request.bound or design.lower_bound is not None:
        record.update(lower_bound=design.lower_bound, certified_share=design.certified_share)
    record.update(design.failure_figures | design.flow_figures)
    if design.objective.losses:
        for key, change in ("opened", StepKind.OPEN), ("closed", StepKind.CLOSE):
            ends = ids[design.pairs[design.steps_that(change)]].tolist()
            record[key] = [{"source": source, "target": target} for source, target in ends]
    currency = request.constraints.currency
    summary = DesignSummary(design, currency)
    return Report(
        record, [*_step_lines(StepTable(design), currency), *aligned(_facts(summary, request))]
    )


def damping_report(table: "ModeTable") -> Report:
    """The slowest modes before and after, each beside its counterpart."""
    from cohedit.analysis.control import mode_records

    return Report(mode_records(table), ["", *_mode_lines(table)])


def _step_lines(table: StepTable, currency: str) -> list[str]:
    """The columns that have something to say about this design."""
    design, network = table.design, table.design.network
    if not design.steps:
        return []

    def figures(title: str) -> list[str]:
        return ["" if math.isnan(value) else figure(value) for value in table.figures[title]]

    numbers = [str(number) for number in range(1, len(design.steps) + 1)]
    sources, targets = (
        [network.id_and_name(row) for row in ends] for ends in design.pairs.T.tolist()
    )
    if table.chooses_leaders:
        columns = {"Step": numbers, "Leader": sources, "Coherence": figures("Coherence")}
    elif table.adds_controllers:
        ends = {"Damper": sources} if table.at_nodes else {"Source": sources, "Target": targets}
        columns = {"Step": numbers, **ends, "Weight": figures("Weight")}
        columns["Coherence"] = figures("Coherence")
        columns["Length (km)"] = figures("Length") if network.frame is Frame.GEOGRAPHIC else []
    else:
        columns = {
            "Step": [] if table.tunes else numbers,
            "Change": [] if table.tunes or table.only_adds else design.changes.tolist(),
            "Source": sources,
            "Target": targets,
            "Was": figures("Was"),
            "Weight": [] if design.switches else figures("Weight"),
            "Coherence": figures("Coherence"),
            "Length (km)": figures("Length") if network.frame is Frame.GEOGRAPHIC else [],
            "Cost": [money(cost, currency) for cost in table.figures["Cost"].tolist()],
        }
        for name, values in table.offered.items():
            columns.setdefault(name, [" ".join(text.split()) for text in values])
    shown = [[table.heading(title), *cells] for title, cells in columns.items() if any(cells)]
    return [*aligned(list(zip(*shown, strict=True))), ""]


def _facts(summary: DesignSummary, request: Request) -> list[tuple[str, str]]:
    design = summary.design
    before = _estimate(design.coherence_before, design.coherence_error)
    after = _estimate(design.coherence_after, design.coherence_error)
    if not summary.comparable:
        before += " (about the average)"
        after += " (about the leaders, so not comparable)"
    elif change := summary.relative_change:
        after += f" ({lower_or_higher(change)})"
    rows = [("Objective", design.objective.title)] if design.objective != Objective() else []
    noun = design.objective.heading
    rows += [(f"{noun} before", before), (f"{noun} after", after)]
    rows += _flow_rows(design.network, design.flow_before, " before")
    rows += _flow_rows(design.network, design.flow_after, " after")
    if (first := design.failures_before) and (last := design.failures_after):
        rows.append(("Failures counted", f"any one {last.counted}"))
        changes = [("Bridges", f"{first.bridges:,}", f"{last.bridges:,}")]
        if last.splits is not None:
            changes.append(("Splits", f"{first.splits:,}", f"{last.splits:,}"))
        changes.append(("Worst failure", figure(first.worst), figure(last.worst)))
        was_whole = math.isfinite(design.coherence_before)  # else there is nothing to compare with
        rows += [(title, f"{old} → {new}" if was_whole else new) for title, old, new in changes]
    if not design.switches and (dropped := len(design.dropped_edges())):
        rows.append(("Dropped", count(dropped, "existing edge")))
    if design.network.frame is Frame.GEOGRAPHIC and (length := design.built_length) > 0:
        rows.append(("Total length", f"{length:,.1f} km"))
    if (cost := summary.total_cost) is not None:
        rows.append(("Total cost", money(cost, summary.currency)))
    if design.bound_failed:
        rows.append(("Lower bound", "FAILED: it came out above the design"))
    elif design.lower_bound is not None:
        rows.append(("Lower bound", figure(design.lower_bound)))
    if (percent := summary.proven_percent()) is not None:
        rows.append(("Guarantee", f"at least {percent:g}% of the best possible gain"))
    engine = f"{design.engine} engine, {'exact' if design.exact else 'not exact'}"
    if design.objective.losses:
        engine = "branch exchange, not proven best"
    method = summary.cover_method if request.seeks_cover else f"{design.method} ({engine})"
    return [*rows, ("Method", f"{method}, {design.seconds:.2f} s")]


def _estimate(value: float, error: float) -> str:
    return f"{figure(value)} ± {figure(error, 2)}" if error else figure(value)


def _error_key(error: float) -> dict[str, float]:
    return {"coherence_error": error} if error else {}
