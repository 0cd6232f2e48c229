"""A result's steps as records, and a result as a notebook shows it."""

import math
from base64 import b64encode
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cohedit import qt
from cohedit.analysis.charts.curve import curve_chart
from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.report import markup
from cohedit.analysis.report.markup import Html
from cohedit.analysis.report.steps import figures_table
from cohedit.analysis.step_table import StepTable
from cohedit.api.result import Result
from cohedit.api.shown import Shown
from cohedit.errors import CoheditError
from cohedit.model.constraints import as_table
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.tasks import finish

_MOST_STEPS = 20
_MOST_DRAWN = 10_000  # nodes and edges: more would hold up the cell, and swell the notebook


def step_records(run: Run, labels: Sequence[Hashable]) -> list[dict[str, Any]]:
    design, table = run.design, StepTable(run.design)
    steps, figures = design.steps, table.figures
    columns: dict[str, Sequence[Any]] = {
        "step": range(1, len(steps) + 1),
        "change": [step.change.value for step in steps],
        "source": [labels[step.source] for step in steps],
        "target": [None if step.source == step.target else labels[step.target] for step in steps],
    }
    always = {"weight": "Weight", "gain": "Gain", "coherence": "Coherence"}
    for name, title in (
        always | {"weight_before": "Was", "length": "Length", "cost": "Cost"}
    ).items():
        if name in always or not np.isnan(figures[title]).all():
            columns[name] = [None if math.isnan(each) else each for each in figures[title].tolist()]
    for name, values in as_table([step.columns for step in steps]).items():
        columns[f"{name}_attribute" if name in columns else name] = list(values)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def result_html(result: Result, run: Run) -> str:
    summary = DesignSummary(run.design)
    parts = [
        markup.wrap("p", [markup.text("b", summary.verdict)]),
        markup.text("p", f"{run.name} · {summary.totals}"),
        _pictures(result, run),
    ]
    if steps := len(run.design.steps):
        parts.append(figures_table(run.design, JOBS[run.request.job].spanning, _MOST_STEPS))
    if steps > _MOST_STEPS:
        parts.append(markup.text("p", f"{steps - _MOST_STEPS:,} more; table() has them all."))
    if result.notes:
        parts.append(markup.bullets(result.notes))
    # These classes keep Jupyter from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _pictures(result: Result, run: Run) -> Html:
    """The network and the curve side by side, or why they cannot be drawn."""
    network, images = run.design.network, []
    try:
        pictures = qt.previews()
        if network.node_count + network.edge_count + len(run.design.steps) > _MOST_DRAWN:
            images.append(
                markup.text("p", "Too large to show here; cohedit.draw writes a picture.")
            )
        else:
            shown = Shown.of(result)
            task = pictures.network_svg(shown.network, shown.design, shown.objective)
            images.append(_image(finish(task), "The network"))
        if len(run.design.curve) > 1:
            images.append(_image(finish(pictures.chart_svg(curve_chart(run))), "The curve"))
    except CoheditError as error:
        return markup.text("p", f"No picture. {error}")
    style = "display:flex;flex-wrap:wrap;gap:12px;align-items:center"
    return Html(f'<div style="{style}">{"".join(images)}</div>')


def _image(svg: str, title: str) -> Html:
    """As an image, since a notebook that is not trusted drops an <svg> element."""
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode(errors='replace')).decode()}"
    return Html(f'<img alt="{title}" style="max-width:100%" src="{source}">')
