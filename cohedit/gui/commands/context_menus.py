"""The menu for each thing on the canvas."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from cohedit.gui.actions import Actions
from cohedit.gui.canvas.look_menus import add_look_menus
from cohedit.gui.canvas.surface import Target
from cohedit.gui.canvas.widget import Canvas
from cohedit.gui.commands.preconditions import BRANCHES

_CLIPBOARD = ("cut", "copy", "duplicate", "delete")
_ENTRIES: dict[Target, tuple[str | None, ...]] = {
    Target.NODE: (
        "rename",
        "Link",
        "split_edges",
        "merge_selected",
        "set_weight",
        "compute_column",
        None,
        *_CLIPBOARD,
        None,
        "Select",
        "focus",
        "Layout",
        "What Counts",
        "Constraints",
    ),
    Target.EDGE: (
        "set_weight",
        "double_weights",
        "halve_weights",
        "compute_column",
        "exclude_pair",
        None,
        "split_edges",
        "reconnect",
        None,
        *_CLIPBOARD,
        None,
        "Select",
        "focus",
    ),
    Target.STEP: ("pin", "strike", None, "apply", "put_aside", "discard"),
    Target.NOTHING: (
        "insert_shape",
        None,
        "paste",
        "Select",
        "Link",
        None,
        "fit",
        "leave_focus",
        "Layout",
    ),
}


def show_context_menu(
    canvas: Canvas, actions: Actions, target: Target, row: int, where: QPoint
) -> None:
    workspace = canvas.workspace
    menu = QMenu(canvas)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.setToolTipsVisible(True)
    undoing_rules = {
        Target.CANDIDATE: ("Remove Candidate", workspace.rules.toggle_candidate),
        Target.EXCLUDED_PAIR: ("Allow Pair", workspace.rules.allow_pair),
        Target.PIN: ("Unpin Edge", workspace.rules.unpin),
    }
    losses, rules = workspace.document.objective.losses, workspace.rules
    if losses:
        undoing_rules[Target.EXCLUDED_PAIR] = "Allow to Close", rules.allow_pair
        undoing_rules[Target.PIN] = "Allow to Open", rules.unpin
    if target is Target.NOTE:
        menu.addAction("Edit Note", lambda: canvas.edit_note(row))
        menu.addAction("Delete Note", lambda: workspace.styling.write_note(row, ""))
    elif target is Target.CONTROLLER:
        controller = workspace.controllers.present[row]
        menu.addAction("Set Gain", lambda: canvas.edit_gain(row))
        menu.addAction(
            f"Delete {controller.noun.title()}", lambda: workspace.controllers.delete([controller])
        )
    elif target is Target.OPEN_BRANCH:
        ends = workspace.document.network.open_pairs[row]
        menu.addAction("Close Branch", lambda: workspace.switches.close_among(ends))
        if losses:
            menu.addAction("Keep Open", lambda: rules.toggle_kept_open(*ends.tolist()))
    elif target is Target.EDGE and losses:
        ends = workspace.document.network.edges[row]
        menu.addAction("Keep Closed", lambda: rules.keep_closed(*ends.tolist()))
    elif target in undoing_rules:
        title, undo_rule = undoing_rules[target]
        pair = canvas.pairs_of(target)[row].tolist()
        menu.addAction(title, lambda: undo_rule(*pair))
    elif target is Target.NOTHING and canvas.pointer is not None:
        point = canvas.point_at(canvas.pointer)
        menu.addAction("Add Node Here", lambda: workspace.editor.add_node(point))
        menu.addAction("Add Note Here", partial(canvas.add_note, canvas.pointer))
    entries = _ENTRIES.get(target, ())
    if len(workspace.document.selection.nodes) > 1:
        entries = tuple("name_in_order" if key == "rename" else key for key in entries)
    if workspace.document.objective.swing:  # which takes neither importance nor leaders
        entries = tuple("Controllers" if key == "What Counts" else key for key in entries)
    if target is Target.EDGE and BRANCHES(workspace) is None:
        entries = ("open_branch", *entries)
    actions.fill(menu, entries)
    if target in (Target.NODE, Target.EDGE):
        add_look_menus(menu, workspace, target.name.lower())
    workspace.document.changed.connect(menu.close)
    menu.popup(where)
