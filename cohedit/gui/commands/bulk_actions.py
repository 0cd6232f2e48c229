"""The actions that edit many nodes or edges at once. Their dialogs load late."""

from cohedit.gui.commands.actions import Action
from cohedit.gui.commands.preconditions import EDGES, NODES
from cohedit.gui.tables.views import EdgeTable, NodeTable
from cohedit.gui.window_parts import WindowParts
from cohedit.model.edits import Kind


def _compute(window: WindowParts, kind: Kind | None = None) -> None:
    from cohedit.gui.tables.formula_dialogs import ComputeDialog

    if kind is None and isinstance(table := window.focusWidget(), NodeTable | EdgeTable):
        kind = "node" if isinstance(table, NodeTable) else "edge"
    ComputeDialog(window, window.workspace, kind).ask()


def _name_in_order(window: WindowParts) -> None:
    from cohedit.gui.tables.formula_dialogs import NamingDialog

    NamingDialog(window, window.workspace).ask()


def rename(window: WindowParts) -> None:
    """One node in place, and several by a pattern."""
    if len(window.workspace.document.selection.nodes) == 1:
        window.canvas.rename()
    else:
        _name_in_order(window)


# fmt: off
NAME_IN_ORDER = Action(
    "name_in_order", "Name in &Order…", _name_in_order, needs=(NODES,),
    tip="Rename and number the selected nodes, or all, by a pattern such as Bus #.")
COMPUTE_COLUMN = Action(
    "compute_column", "Co&mpute Column…", _compute, ("=",), needs=(NODES,),
    tip="Set any attribute of many nodes or edges, to a value or by a formula.")
COMPUTE_WEIGHTS = Action(
    "compute_weights", "&Compute Weights…", lambda w: _compute(w, "edge"), needs=(EDGES,),
    tip="By a formula such as voltage^2 / length, for the selected edges or for all.")
# fmt: on
