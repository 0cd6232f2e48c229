"""The report's detail, section by section."""

import math

import numpy as np

from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import Colourings, importance_colourings, noise_colourings
from cohedit.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.analysis.figures import Figures
from cohedit.analysis.method import constraint_facts, method_facts, objective_facts
from cohedit.analysis.modes import ModeTable
from cohedit.analysis.percentages import change_text
from cohedit.analysis.report import markup
from cohedit.analysis.report.markup import Html, aside, text
from cohedit.analysis.report.steps import all_steps
from cohedit.analysis.report.subject import HALF, WIDE, Pictures, Size, Subject
from cohedit.errors import CoheditError
from cohedit.model.network import Floats, Ints
from cohedit.model.offers import Offer
from cohedit.solvers.registry import JOBS
from cohedit.tasks import Task
from cohedit.wording import column_format, count

_WEAK_SPOTS = 10
_MOST_PICTURED = 20_000  # nodes and edges, past which the network is drawn only once
_CHART, _PLOT = (460, 230), (600, 380)


def details(
    subject: Subject, pictures: Pictures, figures: Figures, modes: ModeTable | CoheditError
) -> Task[list[Html]]:
    parts = [*(yield from _summary(figures, pictures)), *(yield from _design(subject, pictures))]
    if not subject.comparison.objective.losses:  # a feeder's loss has no modes and no noise
        parts += yield from _modes(subject, pictures, modes)
        if subject.comparison.objectives[BEFORE].offers(Offer.SHARES):
            parts += yield from _noisiest_nodes(subject, pictures)
        parts += yield from _important_edges(subject, pictures)
    return [
        *parts,
        *_settings(subject),
        text("h2", "The mathematics"),
        text("p", subject.comparison.objectives[AFTER].definition),
    ]


def _settings(subject: Subject) -> list[Html]:
    comparison, run, currency = subject.comparison, subject.run, subject.currency
    network, design = comparison.network, comparison.design
    title, rules = "Objective and constraints", subject.constraints
    facts = objective_facts(comparison.objectives[AFTER], network)
    if run is not None and design is not None:
        title = "Method and constraints"
        job = JOBS[run.request.job].under(run.request.objective)
        rules = job.applicable(run.request.constraints)[0]
        facts += method_facts(run, design, subject.applied, currency)
    return [text("h2", title), markup.facts(facts + constraint_facts(rules, network, currency))]


def _summary(figures: Figures, pictures: Pictures) -> Task[list[Html]]:
    names = figures.comparison.side_names
    compares = len(names) > 1
    titles = ["", *names, "Change", ""] if compares else ["", "Value", ""]
    rows = [
        [row.title, *row.cells, *([row.change] if compares else []), row.meaning]
        for row in figures.rows(figures.comparison.network)
    ]
    charts, remarks = [], figures.remarks()
    feeder = figures.comparison.objective.losses
    for chart in () if feeder else (figures.degree_chart(), figures.spectrum_chart()):
        if chart.series:
            charts.append(markup.picture((yield from pictures.chart(chart, _CHART))))
        else:
            remarks.append(chart.placeholder)
    return [
        text("h2", "Summary"),
        markup.wrap("div", [markup.table(titles, rows, {0, len(titles) - 1})], "explained"),
        *map(aside, remarks),
        markup.row(charts),
    ]


def _design(subject: Subject, pictures: Pictures) -> Task[list[Html]]:
    design = subject.comparison.design
    if design is None:
        return []
    parts = [text("h2", "The design"), markup.picture((yield from pictures.runs(_PLOT)))]
    parts += all_steps(subject, design)
    if subject.spanning and not design.switches:
        parts.append(aside("Until every node is reached, the coherence is that of the part built."))
    if design.replaces_edges and (dropped := len(design.dropped_edges())):
        parts.append(aside(f"The tree leaves out {count(dropped, 'existing edge')}."))
    return parts


def _modes(
    subject: Subject, pictures: Pictures, modes: ModeTable | CoheditError
) -> Task[list[Html]]:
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
        shape = yield from _coloured(subject, pictures, side, modes.colouring(slowest, side), HALF)
        chart = yield from pictures.chart(modes.ring_down(slowest), HALF)
        parts.append(markup.row([*shape, markup.picture(chart)]))
    return parts


def _noisiest_nodes(subject: Subject, pictures: Pictures) -> Task[list[Html]]:
    comparison = subject.comparison
    sides = yield from noise_colourings(comparison)
    parts = [text("h2", "The noisiest nodes"), *_refusals(comparison, sides)]
    found = [side for side in sides if isinstance(side, Colouring)]
    if not found:
        return parts
    maps = []
    for index, side in enumerate(sides):
        if isinstance(side, Colouring):
            maps += yield from _coloured(
                subject, pictures, index, side, HALF if found[1:] else WIDE
            )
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
        markup.row(maps),
        markup.table(titles, rows, {0}),
    ]


def _important_edges(subject: Subject, pictures: Pictures) -> Task[list[Html]]:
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
        *(yield from _coloured(subject, pictures, sides.index(found[-1]), found[-1], WIDE)),
        markup.table(["Edge", *found[0].columns], rows, {0}),
    ]
    if len(listed) < len(bridges):
        parts.append(aside(f"The table names {len(listed)} of {count(len(bridges), 'bridge')}."))
    return parts


def _coloured(
    subject: Subject, pictures: Pictures, side: int, colouring: Colouring, size: Size
) -> Task[list[Html]]:
    network = subject.comparison.network
    if network.node_count + network.edge_count > _MOST_PICTURED:
        return []
    return [markup.picture((yield from pictures.coloured(side, colouring, size)))]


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
