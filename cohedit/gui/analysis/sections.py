"""What the report says, section by section."""

import math
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from cohedit import __version__
from cohedit.analysis import markup
from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import Colourings, importance_colourings, noise_colourings
from cohedit.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.figures import Figures, sum_up
from cohedit.analysis.markup import Html, aside, text
from cohedit.analysis.method import (
    constraint_facts,
    method_facts,
    objective_facts,
)
from cohedit.analysis.modes import ModeTable, mode_table
from cohedit.analysis.percentages import change_text
from cohedit.analysis.step_table import WORD_COLUMNS, StepTable
from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.gui.canvas.scene import Names, RuleMarks, Scene
from cohedit.gui.pictures import scene_svg
from cohedit.gui.pictures.svg import svg_text
from cohedit.gui.plots.paper import chart_drawing, titled
from cohedit.gui.state.workspace import Workspace
from cohedit.model.design import Design
from cohedit.model.geometry import length_unit
from cohedit.model.network import Floats, Ints
from cohedit.solvers.registry import Job
from cohedit.tasks import Progress, Task, finish
from cohedit.wording import column_format, count

_WEAK_SPOTS = 10
_MOST_STEP_ROWS = 2000
_MOST_PICTURED = 20_000  # nodes and edges, past which the network is drawn only once
_WIDE, _HALF, _CHART, _PLOT = (900, 620), (470, 400), (460, 230), (600, 380)


@dataclass(frozen=True)
class Subject:
    """All that the report needs from the window, safe to read in a worker."""

    name: str
    comparison: Comparison
    scene: Scene
    plot: str
    job: Job | None
    facts: list[tuple[str, str]]

    @property
    def currency(self) -> str:
        return self.scene.rules.constraints.currency

    @staticmethod
    def of(workspace: Workspace, chart: Chart) -> "Subject":
        """`chart` is the plot of the runs, as the user sees it."""
        document, proposals, view = workspace.document, workspace.proposals, workspace.view
        network, comparison = document.network, shown_comparison(workspace)
        scene = replace(
            Scene.of(network, proposals.proposal, document.style, document.objective),
            rules=RuleMarks(network, document.constraints, document.options.job),
            names=Names.FITTING if view.labels else Names.ENDS,
            weights=view.weights,
        )
        run, design, job = proposals.current, comparison.design, proposals.job
        if run is None or design is None or job is None:
            facts = objective_facts(document.objective, network)
            facts += constraint_facts(document.constraints, network, document.currency)
            return Subject(document.name, comparison, scene, "", None, facts)
        # The run's own objective, so that all figures agree with its steps and its plot.
        comparison = replace(comparison, objective=run.request.objective)
        facts = objective_facts(comparison.objectives[AFTER], network)
        facts += method_facts(run, design, proposals.applied, document.currency)
        rules = job.applicable(run.request.constraints)[0]
        facts += constraint_facts(rules, network, document.currency)
        plot = finish(svg_text(chart_drawing(titled(chart, ""), *_PLOT)))
        leaders = comparison.objectives[AFTER if proposals.applied else BEFORE].leader_rows(network)
        return Subject(document.name, comparison, replace(scene, leaders=leaders), plot, job, facts)


def write_report(subject: Subject, path: Path) -> Task[None]:
    # Opened first, so that a bad place is known before the work and not after it.
    with replacing(path) as file:
        figures = yield from sum_up(subject.comparison)
        modes: ModeTable | CoheditError
        try:
            modes = yield from mode_table(subject.comparison)
        except CoheditError as error:
            modes = error
        parts = [
            *_opening(subject, figures, modes),
            markup.picture((yield from scene_svg(subject.scene, *_WIDE))),
            *(yield from _summary(figures)),
            *_design(subject),
            *(yield from _modes(subject, modes)),
            *(yield from _noisiest_nodes(subject)),
            *(yield from _important_edges(subject)),
            text(
                "h2",
                "Objective and constraints" if subject.job is None else "Method and constraints",
            ),
            markup.facts(subject.facts),
            aside(f"Made with cohedit {__version__} on {date.today().isoformat()}."),
        ]
        yield Progress("Writing the report")
        title = f"{subject.name}: {subject.comparison.objective.kind.noun}"
        file.write(markup.page(title, parts).encode(errors="replace"))


def _opening(subject: Subject, figures: Figures, modes: ModeTable | CoheditError) -> list[Html]:
    network, design = subject.comparison.before, subject.comparison.design
    sizes = [count(network.node_count, "node"), count(network.edge_count, "edge")]
    sizes += (
        [count(network.component_count, "separate part")] if network.component_count > 1 else []
    )
    comparison, (coherence, *_, bridges, worst, _) = subject.comparison, figures.rows(network)
    if design is None:
        cards = [(coherence.title, coherence.cells[0])]
        cards += [("Nodes", f"{network.node_count:,}"), ("Edges", f"{network.edge_count:,}")]
    else:
        cards = [("Before", coherence.cells[0]), ("After", coherence.cells[1])]
        cards = cards[not comparison.comparable :]
        cards += [("Change", coherence.change)] if coherence.change else []
        if design.failures_before is not None:
            cards += [("Bridges", " → ".join(bridges.cells)), ("Worst failure", worst.cells[AFTER])]
        if (percent := DesignSummary(design).proven_percent(decimals=1)) is not None:
            cards.append(("Of the best gain", f"≥ {percent:g}%" if percent < 100 else "100%"))
    if isinstance(modes, ModeTable) and modes.swings and modes.rows:
        cards.append(modes.damping_card(modes.rows[0]))
    objective = comparison.objectives[AFTER]
    title = coherence.title + (" of the largest part" if comparison.largest_part else "")
    parts = [
        text("h1", subject.name),
        aside(", ".join(sizes) + (" before the design" if design else "")),
    ]
    if design is not None:
        parts.append(text("p", f"{DesignSummary(design, subject.currency).totals}. {title}:"))
    return [*parts, markup.cards(cards), text("p", objective.definition)]


def _summary(figures: Figures) -> Task[list[Html]]:
    names = figures.comparison.side_names
    compares = len(names) > 1
    titles = ["", *names, "Change", ""] if compares else ["", "Value", ""]
    rows = [
        [row.title, *row.cells, *([row.change] if compares else []), row.meaning]
        for row in figures.rows(figures.comparison.network)
    ]
    charts, remarks = [], figures.remarks()
    for chart in (figures.degree_chart(), figures.spectrum_chart()):
        if chart.series:
            charts.append(
                markup.picture((yield from svg_text(chart_drawing(chart, *_CHART, font_size=11))))
            )
        else:
            remarks.append(chart.placeholder)
    return [
        text("h2", "Summary"),
        markup.wrap("div", [markup.table(titles, rows, {0, len(titles) - 1})], "explained"),
        *map(aside, remarks),
        markup.row(charts),
    ]


def _design(subject: Subject) -> list[Html]:
    design = subject.comparison.design
    if design is None:
        return []
    spanning = subject.job is not None and subject.job.spanning
    steps = _step_table(design, spanning, subject.currency)
    parts = [text("h2", "The design"), markup.picture(subject.plot), steps]
    if spanning:
        parts.append(aside("Until every node is reached, the coherence is that of the part built."))
    if design.replaces_edges and (dropped := len(design.dropped_edges())):
        parts.append(aside(f"The tree leaves out {count(dropped, 'existing edge')}."))
    if (rest := len(design.steps) - _MOST_STEP_ROWS) > 0:
        parts.append(aside(f"{rest:,} more follow; cohedit exports them all as a table."))
    return parts


def _step_table(design: Design, spanning: bool, currency: str) -> Html:
    """Tuned edges come by how much weight they gain or lose."""
    table, network, order = StepTable(design), design.network, np.arange(len(design.steps))
    if table.tunes:
        order = np.argsort(-np.abs(table.figures["Weight"] - table.figures["Was"]), stable=True)
    titles = table.titles(spanning)
    rows = [
        [table.text(row, title, network, currency) for title in titles]
        for row in order[:_MOST_STEP_ROWS].tolist()
    ]
    unit = length_unit(network)
    heads = [
        f"Length ({unit})" if title == "Length" and unit else table.heading(title)
        for title in titles
    ]
    words = {at for at, title in enumerate(titles) if title in ("#", *WORD_COLUMNS)}
    return markup.table(heads, rows, words)


def _modes(subject: Subject, modes: ModeTable | CoheditError) -> Task[list[Html]]:
    """A grid also gets the shape of its slowest mode, and how that dies away."""
    parts = [text("h2", "The slowest modes")]
    if isinstance(modes, CoheditError):
        return [*parts, aside(str(modes))]
    titles = list(modes.columns)
    rows = [modes.cells(row, subject.comparison.network) for row in modes.rows]
    parts += [markup.table(titles, rows, {len(titles) - 1}), *map(aside, modes.remarks())]
    if modes.swings and modes.rows:
        slowest = modes.rows[0]
        side = modes.shown_side(slowest, BEFORE)
        shape = yield from _coloured(subject, side, modes.colouring(slowest, side), _HALF)
        chart = chart_drawing(modes.ring_down(slowest), *_HALF, font_size=11)
        parts.append(markup.row([*shape, markup.picture((yield from svg_text(chart)))]))
    return parts


def _noisiest_nodes(subject: Subject) -> Task[list[Html]]:
    comparison = subject.comparison
    sides = yield from noise_colourings(comparison)
    parts = [text("h2", "The noisiest nodes"), *_refusals(comparison, sides)]
    found = [side for side in sides if isinstance(side, Colouring)]
    if not found:
        return parts
    pictures = []
    for index, side in enumerate(sides):
        if isinstance(side, Colouring):
            pictures += yield from _coloured(subject, index, side, _HALF if found[1:] else _WIDE)
    values = [side.values for side in found]
    compares = len(values) > 1 and comparison.comparable
    nodes = _largest(values[BEFORE if compares else AFTER])
    write = column_format(values[-1][nodes])
    rows = [
        [
            comparison.network.distinct_name(node),
            *(write(np.nan_to_num(each[node])) for each in values),
            *([change_text(values[0][node], values[1][node])] if compares else []),
        ]
        for node in nodes.tolist()
    ]
    titles = ["Node", *found[0].columns, *(["Change"] if compares else [])]
    return [
        *parts,
        text("p", "Each node's part of the variance. These shares add up to the coherence."),
        *_estimates(found),
        markup.row(pictures),
        markup.table(titles, rows, {0}),
    ]


def _important_edges(subject: Subject) -> Task[list[Html]]:
    comparison, network = subject.comparison, subject.comparison.network
    if not network.edge_count:
        return []
    sides = yield from importance_colourings(comparison)
    parts = [text("h2", "The most important edges"), *_refusals(comparison, sides)]
    found = [side for side in sides if isinstance(side, Colouring)]
    if not found:
        return parts
    values = [side.values for side in found]
    # Bridges all tie at infinity, and must not crowd out the edges that can be ranked.
    bridges = np.flatnonzero(np.isinf(values[0]))
    ranked = _largest(np.where(np.isinf(values[0]), np.nan, values[0]))
    listed = bridges[: max(_WEAK_SPOTS // 2, _WEAK_SPOTS - len(ranked))]
    write = column_format(values[0][ranked])

    def cell(rise: float) -> str:
        return "bridge" if math.isinf(rise) else write(rise) or "absent"

    rows = [
        [network.pair_name(*network.edges[edge]), *(cell(each[edge]) for each in values)]
        for edge in [*listed, *ranked][:_WEAK_SPOTS]
    ]
    parts += [
        text(
            "p",
            "The rise in coherence if the edge's strongest circuit alone failed. A bridge would "
            "cut nodes off.",
        ),
        *_estimates(found),
        *(yield from _coloured(subject, sides.index(found[-1]), found[-1], _WIDE)),
        markup.table(["Edge", *found[0].columns], rows, {0}),
    ]
    if len(listed) < len(bridges):
        parts.append(aside(f"The table names {len(listed)} of {count(len(bridges), 'bridge')}."))
    return parts


def _coloured(
    subject: Subject, side: int, colouring: Colouring, size: tuple[int, int]
) -> Task[list[Html]]:
    scene, comparison = subject.scene, subject.comparison
    if scene.network.node_count + scene.network.edge_count > _MOST_PICTURED:
        return []
    if side == BEFORE and comparison.design is not None:
        # A colouring of edges has the rows of the document's network.
        network = comparison.network if colouring.kind == "edge" else comparison.before
        plain = Scene.of(network, None, scene.style, comparison.objective)
        scene = replace(plain, names=scene.names)
    scene = replace(scene, colouring=colouring, weights=False)
    return [markup.picture((yield from scene_svg(scene, *size)))]


def _estimates(found: list[Colouring]) -> list[Html]:
    return [aside(f"{line}.") for line in found[-1].subtitle.splitlines() if "±" in line]


def _refusals(comparison: Comparison, sides: Colourings) -> list[Html]:
    """Whoever reads a report cannot remove its controllers, as the window's refusal advises."""
    with_controllers = "These are not computed with controllers"
    if isinstance(sides[BEFORE], Colouring):
        with_controllers += ", so they are shown only before the design"
    reasons = (
        f"{with_controllers}." if objective.controllers else str(side)
        for side, objective in zip(sides, comparison.objectives, strict=True)
        if isinstance(side, CoheditError)
    )
    return [aside(reason) for reason in dict.fromkeys(reasons)]


def _largest(values: Floats) -> Ints:
    rows = np.argsort(-values, kind="stable")[:_WEAK_SPOTS]
    return rows[~np.isnan(values[rows])]
