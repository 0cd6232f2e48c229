"""What actions need before they can run. Each gives the reason why not, or None."""

from collections.abc import Callable

from cohedit.gui.commands.actions import Need
from cohedit.gui.state.workspace import Workspace
from cohedit.model.network import ADDED
from cohedit.model.request import Goal


def _need(holds: Callable[[Workspace], object], otherwise: str) -> Need:
    return lambda workspace: None if holds(workspace) else otherwise


def _adds_edges(workspace: Workspace) -> bool:
    run = workspace.proposals.current
    return workspace.proposals.pending and run is not None and run.request.goal is Goal.ADD_EDGES


def _selected(workspace: Workspace) -> int:
    return len(workspace.document.selection.nodes)


IDLE = _need(lambda w: not w.worker.busy, "A job is running. Wait for it, or stop it with Esc.")
BUSY = _need(lambda w: w.worker.busy, "Nothing is running.")
NODES = _need(lambda w: w.document.network.node_count, "Draw or open a network first.")
PAIR = _need(lambda w: w.document.network.node_count > 1, "The network needs two nodes or more.")
SELECTION = _need(lambda w: w.document.selection, "Select something first.")
SELECTED_NODES = _need(_selected, "Select some nodes first.")
ONE_SELECTED = _need(lambda w: _selected(w) == 1, "Select one node first.")
TWO_SELECTED = _need(lambda w: _selected(w) == 2, "Select exactly two nodes first.")
SEVERAL_SELECTED = _need(lambda w: _selected(w) > 1, "Select two nodes or more first.")
THREE_SELECTED = _need(lambda w: _selected(w) > 2, "Select three nodes or more first.")
SELECTED_EDGES = _need(lambda w: len(w.editor.edges_in_selection()), "Select some edges first.")
UNDO = _need(lambda w: w.document.history.canUndo() or w.view.preview, "There is nothing to undo.")
REDO = _need(lambda w: w.document.history.canRedo(), "There is nothing to redo.")
MARKS = _need(lambda w: ADDED in w.document.network.edge_attributes, "No edge is marked as added.")
UNPLACED = _need(lambda w: not w.document.network.placed.all(), "No position is automatic.")
PROPOSAL = _need(
    lambda w: w.proposals.pending, "There is no proposal. Run Add Edges or Build Tree."
)
WHOLE = _need(
    lambda w: w.proposals.applicable, "Only a tree that reaches every node can replace the edges."
)
RESULT = _need(lambda w: w.proposals.kept, "There is no result. Run Add Edges or Build Tree.")
RUNS = _need(lambda w: w.proposals.runs, "Nothing has been run on this network.")
ADDED_EDGES = _need(_adds_edges, "Run Add Edges first.")
STEP = _need(
    lambda w: w.proposals.pointed_step is not None and not w.proposals.applied,
    "Pick a proposed edge in the table first.",
)
IMPORTED = _need(lambda w: w.document.source, "This network was not imported from a file.")
