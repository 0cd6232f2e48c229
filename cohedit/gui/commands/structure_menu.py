"""The actions that link many nodes at once, and that split, merge, reconnect and switch."""

from cohedit.errors import CoheditError
from cohedit.gui.commands import preconditions as when
from cohedit.gui.commands.actions import Action, Menu
from cohedit.gui.dialogs.asking import accepted
from cohedit.gui.tables.adding import EndsDialog
from cohedit.gui.window_parts import WindowParts


def _link_by_nearness(window: WindowParts) -> None:
    from cohedit.gui.dialogs.nearness import NearnessDialog  # late, so that the window opens sooner

    workspace = window.workspace
    try:
        nearness = workspace.linking.nearness()
    except CoheditError as error:
        workspace.notices.fail(error, workspace.ways_to_positions())
        return
    dialog = NearnessDialog(window, nearness)
    if accepted(dialog) and workspace.document.network is nearness.network:
        workspace.linking.link("Link by Nearness", dialog.pairs())


def _reconnect(window: WindowParts) -> None:
    document = window.workspace.document
    network, edge = document.network, int(document.selection.edges[0])
    dialog = EndsDialog(window, "Reconnect Edge", network, network.edges[edge], "Reconnect")
    if accepted(dialog) and document.network is network:
        window.workspace.structure.reconnect(edge, *dialog.ends)


# fmt: off
LINK_MENU = Menu("Lin&k", (
    Action("link", "Link as &Path", lambda w: w.workspace.linking.path(), ("L",),
           needs=(when.SEVERAL_SELECTED,), formerly="Link Two Nodes",
           tip="Add edges from node to node, in the order of clicking or else of position."),
    Action("link_ring", "Link as &Ring", lambda w: w.workspace.linking.ring(), ("0",),
           needs=(when.THREE_SELECTED,),
           tip="Add a cycle of edges, in the order of clicking or else around the middle."),
    Action("link_star", "Link as &Star", lambda w: w.workspace.linking.star(), ("*",),
           needs=(when.SEVERAL_SELECTED,),
           tip="Join a hub to the others: the node clicked first, or else the one in the middle."),
    Action("link_all", "Link &All Pairs", lambda w: w.workspace.linking.all_pairs(),
           needs=(when.SEVERAL_SELECTED,), tip="Make the nodes a complete graph, or clique."),
    Action("link_near", "Link by &Nearness…", _link_by_nearness, needs=(when.IDLE, when.PAIR),
           tip="Link the selected nodes, or all, to their nearest few or to all within a range."),
))

RESTRUCTURING = (
    Action("split_edges", "&Split Edges", lambda w: w.workspace.structure.split_selected(),
           needs=(when.SELECTED_EDGES,),
           tip="Insert a node into each edge, keeping its resistance. Or drop a node on an edge."),
    Action("merge_selected", "&Merge Nodes", lambda w: w.workspace.structure.merge_selected(),
           needs=(when.SEVERAL_SELECTED,),
           tip="Contract them into the one clicked first. Or drop one node on another."),
    Action("reconnect", "Re&connect Edge…", _reconnect, needs=(when.IDLE, when.ONE_EDGE),
           tip="Move an end to another node. Or drag one of the selected edge's two handles."),
    Action("open_branch", "O&pen Branch", lambda w: w.workspace.switches.open_selected(),
           needs=(when.BRANCHES, when.SELECTED_EDGES),
           tip="Switch the selected edges off. They are kept, and can be closed again."),
    Action("close_branch", "C&lose Branch",
           lambda w: w.workspace.switches.close_among(w.workspace.document.selection.nodes),
           needs=(when.SELECTED_OPEN,), tip="Switch on those between the selected nodes."),
)
# fmt: on
