"""What the report says, section by section."""

import math
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from cohedit import __version__
from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.gui.analysis import markup
from cohedit.gui.analysis.colourings import Colourings, importance_colourings, noise_colourings
from cohedit.gui.analysis.comparison import Comparison
from cohedit.gui.analysis.figures import Figures, change, sum_up
from cohedit.gui.analysis.markup import Html, aside, text
from cohedit.gui.analysis.method import constraint_facts, method_facts
from cohedit.gui.canvas.colouring import Colouring
from cohedit.gui.canvas.scene import Names, RuleMarks, Scene
from cohedit.gui.canvas.tooltips import pair_name
from cohedit.gui.pictures import scene_svg
from cohedit.gui.pictures.svg import svg_text
from cohedit.gui.plots.runs import draw_plot
from cohedit.gui.state.workspace import Workspace
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints
from cohedit.solvers.registry import Job
from cohedit.tasks import Progress, Task, finish
from cohedit.wording import count, figure

_WEAK_SPOTS = 10
_MOST_EDGE_ROWS = 2000
_MOST_PICTURED = 20_000  # nodes and edges, past which the network is drawn only once
_WIDE, _HALF, _CHART = (900, 620), (470, 400), (460, 230)


@dataclass(frozen=True)
class Subject:
    """All that the report needs from the window, safe to read in a worker."""

    name: str
    comparison: Comparison
    scene: Scene
    plot: str
    job: Job | None
    facts: list[tuple[str, str]]

    @staticmethod
    def of(workspace: Workspace) -> "Subject":
        document, proposals, view = workspace.document, workspace.proposals, workspace.view
        network, comparison = document.network, Comparison.of(workspace)
        scene = replace(
            Scene.of(network, proposals.proposal),
            rules=RuleMarks(network, document.constraints),
            names=Names.FITTING if view.labels else Names.ENDS,
            weights=view.weights,
        )
        run, design = proposals.current, comparison.design
        if run is None or design is None:
            facts = constraint_facts(document.constraints, network)
            return Subject(document.name, comparison, scene, "", None, facts)
        facts = method_facts(run, design, proposals.applied)
        facts += constraint_facts(run.request.constraints, network)
        plot = finish(svg_text(finish(draw_plot(proposals))))
        return Subject(document.name, comparison, scene, plot, proposals.job, facts)


def write_report(subject: Subject, path: Path) -> Task[None]:
    # Opened first, so that a bad place is known before the work and not after it.
    with replacing(path) as file:
        figures = yield from sum_up(subject.comparison)
        parts = [
            *_opening(subject, figures),
            markup.picture((yield from scene_svg(subject.scene, *_WIDE))),
            *(yield from _summary(figures)),
            *_design(subject),
            *(yield from _noisiest_nodes(subject)),
            *(yield from _important_edges(subject)),
            text("h2", "Constraints" if subject.job is None else "Method and constraints"),
            markup.facts(subject.facts),
            aside(f"Made with cohedit {__version__} on {date.today().isoformat()}."),
        ]
        yield Progress("Writing the report")
        file.write(markup.page(f"{subject.name}: coherence", parts).encode(errors="replace"))


def _opening(subject: Subject, figures: Figures) -> list[Html]:
    network, design = subject.comparison.before, subject.comparison.design
    sizes = [count(network.node_count, "node"), count(network.edge_count, "edge")]
    sizes += [count(network.part_count, "separate part")] * (network.part_count > 1)
    coherence = figures.rows(network)[0]
    if design is None:
        cards = [("Coherence", coherence.cells[0])]
        cards += [("Nodes", f"{network.node_count:,}"), ("Edges", f"{network.edge_count:,}")]
    else:
        title = "Largest part" if subject.comparison.largest_part else "Coherence"
        cards = [(f"{title} before", coherence.cells[0]), (f"{title} after", coherence.cells[1])]
        cards += [("Change", coherence.change)] * bool(coherence.change)
        edges = "Edges in the tree" if design.replaces_edges else "New edges"
        cards.append((edges, f"{len(design.steps):,}"))
        if design.certified_share is not None:
            # Rounded down, because it is a promise.
            percent = math.floor(100 * design.certified_share + 1e-7)
            cards.append(("Of the best gain", f"{'≥ ' * (percent < 100)}{percent}%"))
    return [
        text("h1", subject.name),
        aside(", ".join(sizes) + (" before the design" if design else "")),
        markup.cards(cards),
        text(
            "p",
            "Coherence, C = ½ trace(L⁺), is how far noise keeps the nodes from agreeing: their "
            "steady variance about the average, when each is shaken at random and pulled towards "
            "its neighbours. Lower is better, and it is infinite while the network is in parts.",
        ),
    ]


def _summary(figures: Figures) -> Task[list[Html]]:
    names = figures.comparison.side_names
    compares = len(names) > 1
    titles = ["", *names, "Change", ""] if compares else ["", "Value", ""]
    rows = [
        [row.title, *row.cells, *[row.change] * compares, row.meaning]
        for row in figures.rows(figures.comparison.network)
    ]
    charts, remarks = [], figures.remarks()
    for chart in (figures.degree_chart(), figures.spectrum_chart()):
        if chart.series:
            charts.append(
                markup.picture((yield from svg_text(chart.drawing(*_CHART, font_size=11))))
            )
        else:
            remarks.append(chart.excuse)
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
    parts = [text("h2", "The design"), markup.picture(subject.plot), _edge_table(subject, design)]
    if subject.job and subject.job.spanning:
        parts.append(aside("Until every node is reached, the coherence is that of the part built."))
    if dropped := len(design.dropped_edges()):
        parts.append(aside(f"The tree leaves out {count(dropped, 'existing edge')}."))
    if (rest := len(design.steps) - _MOST_EDGE_ROWS) > 0:
        parts.append(aside(f"{rest:,} more follow; cohedit exports them all as a table."))
    return parts


def _edge_table(subject: Subject, design: Design) -> Html:
    name, steps = subject.comparison.network.name, design.steps[:_MOST_EDGE_ROWS]
    columns = {
        "#": [str(number) for number in range(1, len(steps) + 1)],
        "From": [name(step.source) for step in steps],
        "To": [name(step.target) for step in steps],
        "Weight": [figure(step.weight, 5) for step in steps],
        "Length": [
            "" if np.isnan(each) else figure(each, 5) for each in design.lengths[: len(steps)]
        ],
        "Cost": ["" if step.cost is None else figure(step.cost, 5) for step in steps],
    }
    if subject.job and not subject.job.spanning and not design.rounds:
        columns["Gain"] = [figure(gain, 5) for gain in -np.diff(design.curve[: len(steps) + 1])]
    columns["Coherence"] = [figure(step.coherence) for step in steps]
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    return markup.table(list(columns), zip(*columns.values(), strict=True), {0, 1, 2})


def _noisiest_nodes(subject: Subject) -> Task[list[Html]]:
    comparison = subject.comparison
    sides = yield from noise_colourings(comparison)
    parts = [text("h2", "The noisiest nodes"), *_excuses(sides)]
    found = [side for side in sides if isinstance(side, Colouring)]
    if not found:
        return parts
    plain = replace(subject.scene, weights=False)
    before = replace(Scene.of(comparison.before), names=plain.names, weights=False)
    pictures = []
    for scene, side in zip((before, plain)[-len(sides) :], sides, strict=True):
        if isinstance(side, Colouring):
            pictures += yield from _coloured(scene, side, _HALF if len(found) > 1 else _WIDE)
    values = [side.values for side in found]
    rows = [
        [
            comparison.network.name(node),
            *(figure(each[node], 4) for each in values),
            *([change(values[0][node], values[1][node])] if len(values) > 1 else []),
        ]
        for node in _largest(values[0]).tolist()
    ]
    titles = ["Node", *found[0].columns, *["Change"] * (len(values) > 1)]
    return [
        *parts,
        text("p", "Each node's variance about the average. These shares add up to the coherence."),
        markup.row(pictures),
        markup.table(titles, rows, {0}),
    ]


def _important_edges(subject: Subject) -> Task[list[Html]]:
    comparison, network = subject.comparison, subject.comparison.network
    if not network.edge_count:
        return []
    sides = yield from importance_colourings(comparison)
    parts = [text("h2", "The most important edges"), *_excuses(sides)]
    found = [side for side in sides if isinstance(side, Colouring)]
    if not found:
        return parts
    values = [side.values for side in found]
    # Bridges all tie at infinity, and must not crowd out the edges that can be ranked.
    bridges = np.flatnonzero(np.isinf(values[0]))
    ranked = _largest(np.where(np.isinf(values[0]), np.nan, values[0]))
    listed = bridges[: max(_WEAK_SPOTS // 2, _WEAK_SPOTS - len(ranked))]
    rows = [
        [pair_name(network, *network.edges[edge]), *(_importance(each[edge]) for each in values)]
        for edge in [*listed, *ranked][:_WEAK_SPOTS]
    ]
    scene = subject.scene if found[-1] is sides[-1] else Scene.of(network)
    parts += [
        text(
            "p", "The rise in coherence if the edge alone failed. A bridge would split the network."
        ),
        *(yield from _coloured(replace(scene, weights=False), found[-1], _WIDE)),
        markup.table(["Edge", *found[0].columns], rows, {0}),
    ]
    if len(listed) < len(bridges):
        parts.append(aside(f"The table names {len(listed)} of {count(len(bridges), 'bridge')}."))
    return parts


def _coloured(scene: Scene, colouring: Colouring, size: tuple[int, int]) -> Task[list[Html]]:
    if scene.network.node_count + scene.network.edge_count > _MOST_PICTURED:
        return []
    return [markup.picture((yield from scene_svg(replace(scene, colouring=colouring), *size)))]


def _excuses(sides: Colourings) -> list[Html]:
    reasons = (str(side) for side in sides if isinstance(side, CoheditError))
    return [aside(reason) for reason in dict.fromkeys(reasons)]


def _largest(values: Floats) -> Ints:
    rows = np.argsort(-values, kind="stable")[:_WEAK_SPOTS]
    return rows[~np.isnan(values[rows])]


def _importance(rise: float) -> str:
    return "absent" if math.isnan(rise) else "bridge" if math.isinf(rise) else figure(rise, 4)
