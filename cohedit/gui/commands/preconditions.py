"""What actions need before they can run. Each gives the reason why not, or None."""

from collections.abc import Callable

from cohedit.gui.commands.actions import Need
from cohedit.gui.state import editor
from cohedit.gui.state.workspace import Workspace
from cohedit.model.feeder import RESISTANCE
from cohedit.model.machines import has_machines
from cohedit.solvers.registry import Job


def _need(holds: Callable[[Workspace], object], otherwise: str) -> Need:
    return lambda workspace: None if holds(workspace) else otherwise


def _job_need(holds: Callable[[Job], object], otherwise: str) -> Need:
    """Refuses by the name of the current run's job."""

    def need(workspace: Workspace) -> str | None:
        job = workspace.proposals.job
        return None if job is None or holds(job) else otherwise.format(job=job.title)

    return need


def _improvable(workspace: Workspace) -> str | None:
    run, job = workspace.proposals.current, workspace.proposals.job
    if run is None or job is None or "best" not in job.methods:
        return f"{job.title if job else 'This run'} has no better method."
    return (
        "This run is as good as Best makes it."
        if run.request.method in ("best", "optimal") and not run.stopped
        else None
    )


def _proposal(workspace: Workspace) -> str | None:
    proposals = workspace.proposals
    if proposals.outdated:
        return "The network has changed since this run. Run it again, or restore its network."
    if proposals.applied:
        return "This run has been applied."
    return None if proposals.pending else "There is no proposal. Run Add Edges or another job."


def _selected(workspace: Workspace) -> int:
    return len(workspace.document.selection.nodes)


IDLE = _need(lambda w: not w.worker.busy, "A job is running. Wait for it, or stop it with Esc.")
BUSY = _need(lambda w: w.worker.busy, "Nothing is running.")
NODES = _need(lambda w: w.document.network.node_count, "Draw or open a network first.")
EDGES = _need(lambda w: w.document.network.edge_count, "The network has no edges.")
PAIR = _need(lambda w: w.document.network.node_count > 1, "The network needs two nodes or more.")
SELECTION = _need(lambda w: w.document.selection, "Select something first.")
SELECTED_NODES = _need(_selected, "Select some nodes first.")
TWO_SELECTED = _need(lambda w: _selected(w) == 2, "Select exactly two nodes first.")
SEVERAL_SELECTED = _need(lambda w: _selected(w) > 1, "Select two nodes or more first.")
THREE_SELECTED = _need(lambda w: _selected(w) > 2, "Select three nodes or more first.")
SELECTED_EDGES = _need(lambda w: len(w.editor.edges_in_selection()), "Select some edges first.")
FOCUS = _need(lambda w: w.focus.on, "Nothing is faded: no focus is on.")
ONE_EDGE = _need(lambda w: len(w.document.selection.edges) == 1, "Select one edge first.")
UNDO = _need(lambda w: w.document.history.canUndo() or w.view.preview, "There is nothing to undo.")
REDO = _need(lambda w: w.document.history.canRedo(), "There is nothing to redo.")
MARKS = _need(
    lambda w: w.document.network.edge_attributes.keys() & editor.MARKS,
    "No edge is marked as added.",
)
UNPLACED = _need(lambda w: not w.document.network.placed.all(), "No position is automatic.")
PROPOSAL = _proposal
WHOLE = _need(
    lambda w: w.proposals.applicable, "Only a tree that reaches every node can replace the edges."
)
RESULT = _need(lambda w: w.proposals.kept, "There is no result. Run Add Edges or another job.")
RUN = _need(lambda w: w.proposals.current, "No run is shown.")
RUNS = _need(lambda w: w.proposals.runs, "The document has no runs.")
OUTDATED = _need(
    lambda w: w.proposals.outdated or w.proposals.applied,
    "This run was made on the present network.",
)
IMPROVABLE = _improvable
BASELINES = _job_need(
    lambda job: any(each.baseline for each in job.methods.values()), "{job} has no baselines."
)
STEP = _need(
    lambda w: w.proposals.pointed_step is not None and w.proposals.pending,
    "Pick a step of a proposal first, in its table or on the canvas.",
)
PINNABLE = _job_need(lambda job: "pinned" in job.constraints, "{job} takes no pins.")
LEADERS = _need(lambda w: w.document.objective.leaders, "No node is a leader.")
MACHINES = _need(
    lambda w: has_machines(w.document.network),
    "The network has no machines. Read a .dyr file, or give nodes the attribute 'inertia'.",
)
CONTROLLERS = _need(lambda w: w.document.objective.controllers, "The network has no controllers.")
SELECTED_CONTROLLERS = _need(
    lambda w: w.controllers.at_selection(), "Select a machine that has a controller first."
)
BRANCHES = _need(
    lambda w: RESISTANCE in w.document.network.edge_attributes or w.document.network.open_branches,
    f"Only a grid has branches to open: its edges have the attribute '{RESISTANCE}'.",
)
SELECTED_OPEN = _need(
    lambda w: len(w.switches.open_among(w.document.selection.nodes)),
    "Select both ends of an open branch first.",
)
SELECTED_PAIR = _need(
    lambda w: _selected(w) == 2 or (not _selected(w) and len(w.document.selection.edges) == 1),
    "Select two nodes, or one edge, first.",
)
IMPORTED = _need(lambda w: w.document.source, "This network was not imported from a file.")
