"""The actions that select and focus."""

from cohedit.gui.commands.actions import Action, Menu
from cohedit.gui.commands.preconditions import FOCUS, NODES, SELECTION, TWO_SELECTED
from cohedit.gui.window_parts import WindowParts
from cohedit.model.reach import PathCost

# fmt: off


def _focus(window: WindowParts) -> None:
    window.workspace.focus.enter()
    window.canvas.fit()
    window.canvas.setFocus()


def _path(cost: PathCost, title: str, tip: str) -> Action:
    return Action(f"path_{cost.value}", title, lambda w: w.workspace.selector.shortest_path(cost),
                  needs=(TWO_SELECTED,), tip=f"Select the path between two nodes {tip}.")


SELECT_MENU = Menu("&Select", (
    Action("select_all", "Select &All", lambda w: w.workspace.selector.all(), ("Ctrl+A",),
           needs=(NODES,), in_table=lambda _, table: table.selectAll()),
    Action("invert_selection", "&Invert Selection", lambda w: w.workspace.selector.invert(),
           ("I",), needs=(NODES,), tip="Select the inverse: the other nodes, or the other edges."),
    None,
    Action("find", "&Find by Name or Attribute…", lambda w: w.finder.open(), ("Ctrl+F",),
           "magnify", (NODES,), formerly="Find Node",
           tip="Select by name, by attribute, or by a condition such as weight > 2."),
    None,
    Action("select_neighbours", "Select &Neighbours", lambda w: w.workspace.selector.neighbours(),
           ("N",), needs=(SELECTION,), tip="Grow the selection by every node one edge away."),
    Action("select_component", "Select &Component", lambda w: w.workspace.selector.component(),
           needs=(SELECTION,), tip="The whole part that the selection is connected to."),
    Menu("Shortest &Path", (
        _path(PathCost.EDGES, "Fewest &Edges", "with the fewest hops"),
        _path(PathCost.RESISTANCE, "Least &Resistance", "with the least sum of 1/weight"),
        _path(PathCost.LENGTH, "Least &Length", "that covers the least distance"),
    )),
))

FOCUS_ACTIONS = (
    Action("focus", "Fo&cus on Selection", _focus, ("H",), "bullseye",
           (SELECTION,), tip="Fade all but the selection and its surroundings. No figure changes."),
    Action("leave_focus", "L&eave Focus", lambda w: w.workspace.focus.leave(), ("Shift+H",),
           needs=(FOCUS,), tip="Show the whole network again."),
)
# fmt: on
