"""Studies, and the menu that makes each figure of the paper."""

from dataclasses import replace

from cohedit.analysis.studies.ready import READY
from cohedit.analysis.studies.study import Study
from cohedit.gui.commands.actions import Action, Menu
from cohedit.gui.commands.preconditions import IDLE
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.study import FIRST_STUDY, StudyDialog
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.window_parts import WindowParts
from cohedit.model.examples import PAPER_FIGURES


def _ask_and_run(window: WindowParts, start: Study) -> None:
    workspace = window.workspace
    document, request = workspace.document, workspace.options.request("add-edges")
    dialog = StudyDialog(window, start, document.network, document.name, request)
    if asking.accepted(dialog):
        window.docks.show("study")
        workspace.studying.start(dialog.study)


def _new_study(window: WindowParts) -> None:
    """Starts from the study in sight, or else from the open network."""
    findings, network = window.workspace.studying.current, window.workspace.document.network
    start = findings.study if findings else replace(FIRST_STUDY, network=network)
    _ask_and_run(window, replace(start, title=""))


def _has_rows(workspace: Workspace) -> str | None:
    findings = workspace.studying.current
    return None if findings and findings.rows else "Run a study first."


# fmt: off


def _ready(name: str, title: str, tip: str) -> Action:
    return Action(f"study_{name}", title, lambda w: _ask_and_run(w, READY[name]), needs=(IDLE,),
                  tip=tip)


def _figure(name: str) -> Action:
    figure = PAPER_FIGURES[name]
    return Action(f"paper_{name}", figure.title, lambda w: w.starting.paper_figure(name),
                  needs=(IDLE,), tip=figure.summary)


NEW_STUDY = Action("study", "New S&tudy…", _new_study, needs=(IDLE,),
                   tip="Sweep over sizes, k, methods and seeds, for a table and a plot.")

EXPORT_STUDY = Action("export_study", "&Study Rows…", lambda w: w.exporting.study_rows(),
                      needs=(IDLE, _has_rows), tip="A spreadsheet of the study's every run.")

PAPER_MENU = Menu("The &Paper", (
    _ready("timing", "Figure 1: Naive against fast greedy…",
           "Times both as they add n edges to random networks of n nodes."),
    *map(_figure, PAPER_FIGURES),
    None,
    _ready("growth", "Growth on rings and lattices…",
           "Beyond the paper: how coherence grows with n, with and without added edges."),
))
# fmt: on
