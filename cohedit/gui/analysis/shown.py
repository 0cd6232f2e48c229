"""What the window has in sight, in the terms that `cohedit.analysis` takes."""

from dataclasses import replace

from cohedit.analysis.comparison import Comparison
from cohedit.analysis.failure import Pair
from cohedit.gui.state.workspace import Workspace
from cohedit.model.design import StepKind


def shown_comparison(workspace: Workspace) -> Comparison:
    """The network, before and after the run in sight if there is one.

    A run counts once it has ended, so that nothing is computed for each of its steps.
    """
    document, proposals = workspace.document, workspace.proposals
    network, objective, run = document.network, document.objective, proposals.current
    if run is None or proposals.running or proposals.outdated:
        return Comparison(network, objective)
    design = proposals.result
    if design is not None and proposals.applied:
        objective = objective.without_nodes(set(network.ids[design.leaders]))
        earlier = tuple(each for each in objective.controllers if each not in design.controllers)
        objective = replace(objective, controllers=earlier)
    whole = replace(run.design, network=network if design is None else design.network)
    return Comparison(network, objective, design, run.request.largest_part, whole)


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
