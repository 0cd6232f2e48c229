"""Each command's results, as a JSON record and as lines to read."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from cohedit.cli.console import aligned
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.wording import count, figure

if TYPE_CHECKING:
    from cohedit.engine.coherence import Coherence
    from cohedit.engine.simulation import Simulated


class Report(NamedTuple):
    record: dict[str, Any]  # its keys are public
    lines: list[str]


def network_report(network: Network, coherence: "Coherence") -> Report:
    scale = 2 * network.node_count
    record = {
        "nodes": network.node_count,
        "edges": network.edge_count,
        "components": network.part_count,
        "coherence": coherence.value,
        "kirchhoff_index": scale * coherence.value,
        **_error_key(coherence.error),
    }
    remark = "lower is better" if math.isfinite(coherence.value) else "the network is disconnected"
    rows = [
        ("Nodes", f"{network.node_count:,}"),
        ("Edges", f"{network.edge_count:,}"),
        ("Components", f"{network.part_count:,}"),
        ("Coherence", f"{_estimate(coherence.value, coherence.error)} ({remark})"),
        ("Kirchhoff index", _estimate(scale * coherence.value, scale * coherence.error)),
    ]
    return Report(record, aligned(rows))


def simulation_report(result: "Simulated", coherence_error: float) -> Report:
    record = {
        "coherence": result.coherence,
        **_error_key(coherence_error),
        "measured": result.measured,
        "standard_error": result.standard_error,
    }
    rows = [
        ("Coherence", _estimate(result.coherence, coherence_error)),
        ("Measured variance", figure(result.measured)),
        ("Standard error", figure(result.standard_error, 2)),
    ]
    return Report(record, aligned(rows))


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
            }
            for step in design.steps
        ],
        "method": design.method,
        "engine": design.engine,
        "exact": bool(design.exact),
        "seconds": design.seconds,
    }
    if request.bound:
        record.update(lower_bound=design.lower_bound, certified_share=design.certified_share)
    return Report(record, [*_step_table(design), *aligned(_summary(design))])


def _step_table(design: Design) -> list[str]:
    if not design.steps:
        return []
    priced = any(step.cost is not None for step in design.steps)
    rows = [["Step", "Source", "Target", "Weight", "Coherence", "Cost" if priced else ""]]
    for number, step in enumerate(design.steps, 1):
        ends = [_node(design.network, row) for row in (step.source, step.target)]
        cost = "" if step.cost is None else figure(step.cost)
        rows.append([str(number), *ends, figure(step.weight), figure(step.coherence), cost])
    return [*aligned(rows), ""]


def _summary(design: Design) -> list[tuple[str, str]]:
    before, after, error = design.coherence_before, design.coherence_after, design.coherence_error
    fall = f" ({1 - after / before:.1%} lower)" if after < before < math.inf else ""
    rows = [
        ("Coherence before", _estimate(before, error)),
        ("Coherence after", _estimate(after, error) + fall),
    ]
    if dropped := len(design.dropped_edges()):
        rows.append(("Dropped", count(dropped, "existing edge")))
    if costs := [step.cost for step in design.steps if step.cost is not None]:
        rows.append(("Total cost", figure(sum(costs))))
    if design.lower_bound is not None:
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
