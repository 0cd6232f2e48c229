"""What the window has in sight, in the terms that `cohedit.analysis` takes."""

from dataclasses import replace

from cohedit.analysis.comparison import Comparison
from cohedit.analysis.contingencies import Counted
from cohedit.analysis.failure import Pair
from cohedit.gui.state.workspace import Workspace
from cohedit.model.design import StepKind
from cohedit.model.runs import Run


def shown_comparison(workspace: Workspace) -> Comparison:
    """The network, before and after the run in sight if there is one.

    A run counts once it has ended, so that nothing is computed for each of its steps.
    """
    document, proposals = workspace.document, workspace.proposals
    network, objective, run = document.network, document.objective, proposals.current
    if run is None or proposals.running or proposals.outdated:
        return Comparison(network, objective, counted=_counted(workspace, None))
    design = proposals.result
    if design is not None and proposals.applied:
        objective = objective.without_nodes(set(network.ids[design.leaders]))
        earlier = tuple(each for each in objective.controllers if each not in design.controllers)
        objective = replace(objective, controllers=earlier)
    whole = replace(run.design, network=network if design is None else design.network)
    return Comparison(
        network, objective, design, run.request.largest_part, whole, _counted(workspace, run)
    )


def _counted(workspace: Workspace, run: Run | None) -> Counted:
    """What the Design panel asks to survive, and what the run in sight did."""
    options = workspace.document.options
    asked = [each for each in (options, run.request if run else options) if each.survive]
    shared = next((each.shared for each in asked if each.shared is not None), None)
    return Counted(any(each.sites for each in asked), shared)


def picked_site(workspace: Workspace) -> int | None:
    """The one selected node, unless a picked step has its place in the Inspector."""
    nodes = workspace.document.selection.nodes
    return int(nodes[0]) if len(nodes) == 1 and workspace.proposals.picked is None else None


def picked_pair(workspace: Workspace) -> Pair | None:
    """The ends of the picked step's edge, or else of the one selected edge, as in the Inspector."""
    selection, proposals = workspace.document.selection, workspace.proposals
    if proposals.picked is None:
        if len(selection.edges) != 1 or len(selection.nodes):
            return None
        source, target = workspace.document.network.edges[selection.edges[0]].tolist()
        return source, target
    if proposals.running:
        return None
    design, row = proposals.picked
    step = design.steps[row]
    return None if step.change in (StepKind.LEAD, StepKind.CONTROL) else step[:2]
