"""Writes the report on what the window has in sight, and draws its pictures."""

from dataclasses import dataclass, replace
from pathlib import Path

from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.comparison import AFTER, BEFORE, Comparison
from cohedit.analysis.contingencies import Counted
from cohedit.analysis.report.page import report_page
from cohedit.analysis.report.subject import Size, Subject
from cohedit.formats.atomic import replacing
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.gui.canvas.scene import Names, RuleMarks, Scene
from cohedit.gui.pictures import scene_svg
from cohedit.gui.pictures.svg import svg_text
from cohedit.gui.plots.paper import chart_drawing, titled
from cohedit.gui.state.workspace import Workspace
from cohedit.tasks import Task


@dataclass(frozen=True)
class _Pictures:
    comparison: Comparison
    scene: Scene
    plot: Chart

    def network(self, size: Size) -> Task[str]:
        return scene_svg(self.scene, *size)

    def coloured(self, side: int, colouring: Colouring, size: Size) -> Task[str]:
        scene, comparison = self.scene, self.comparison
        if side == BEFORE and comparison.design is not None:
            # A colouring of edges has the rows of the document's network.
            network = comparison.network if colouring.kind == "edge" else comparison.before
            plain = Scene.of(network, None, scene.style, comparison.objective, scene.demands)
            scene = replace(plain, names=scene.names)
        return scene_svg(replace(scene, colouring=colouring, weights=False), *size)

    def chart(self, chart: Chart, size: Size) -> Task[str]:
        return svg_text(chart_drawing(chart, *size, font_size=11))

    def runs(self, size: Size) -> Task[str]:
        return svg_text(chart_drawing(titled(self.plot, ""), *size))


def write_report(workspace: Workspace, plot: Chart, path: Path) -> Task[None]:
    """Reads the window at once, so the task may run in a worker. `plot` is that of the runs."""
    subject = _subject(workspace)
    return _write(subject, _Pictures(subject.comparison, _scene(workspace, subject), plot), path)


def _subject(workspace: Workspace) -> Subject:
    document, proposals = workspace.document, workspace.proposals
    comparison = shown_comparison(workspace)
    run = None if comparison.design is None else proposals.current
    if run is not None:  # its own objective, so that all figures agree with its steps and its plot
        comparison = replace(comparison, objective=run.request.objective)
        if run.request.survive:
            comparison = replace(comparison, counted=Counted(run.request.sites, run.request.shared))
    runs = document.content.runs
    return Subject(document.name, comparison, document.constraints, run, proposals.applied, runs)


def _scene(workspace: Workspace, subject: Subject) -> Scene:
    document, view = workspace.document, workspace.view
    network = document.network
    scene = replace(
        Scene.of(network, workspace.proposals.proposal, document.style, document.objective),
        rules=RuleMarks(
            network, document.constraints, document.options.job, document.objective.losses
        ),
        names=Names.FITTING if view.labels else Names.ENDS,
        weights=view.weights,
        demands=document.content.drawn_demands,
    )
    if subject.run is None:
        return scene
    # The offers that were not taken would hide those that were.
    rules = replace(scene.rules, constraints=replace(document.constraints, candidates=()))
    objective = subject.comparison.objectives[AFTER if subject.applied else BEFORE]
    return replace(scene, rules=rules, leaders=objective.leader_rows(network))


def _write(subject: Subject, pictures: _Pictures, path: Path) -> Task[None]:
    # Opened first, so that a bad place is known before the work and not after it.
    with replacing(path) as file:
        file.write((yield from report_page(subject, pictures)).encode(errors="replace"))
