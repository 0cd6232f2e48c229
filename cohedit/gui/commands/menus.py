"""The one table of actions, laid out as the menus show them."""

from collections.abc import Callable
from typing import cast

from PySide6.QtWidgets import QTableView

from cohedit.gui.analysis.measures import MEASURES
from cohedit.gui.analysis.report import export_report
from cohedit.gui.analysis.simulation import SimulationPanel
from cohedit.gui.commands import bulk_actions
from cohedit.gui.commands import preconditions as when
from cohedit.gui.commands.actions import Action, Menu, Run, walk
from cohedit.gui.commands.design_menu import DESIGN_MENU
from cohedit.gui.commands.layout_menu import INSERT_SHAPE, LAYOUT_MENU
from cohedit.gui.commands.plot_menu import PLOT_EXPORTS, PLOT_MENU
from cohedit.gui.commands.preconditions import IDLE, NODES, PAIR, SELECTION
from cohedit.gui.commands.search import search_commands
from cohedit.gui.commands.select_menu import FOCUS_ACTIONS, SELECT_MENU
from cohedit.gui.commands.structure_menu import LINK_MENU, RESTRUCTURING
from cohedit.gui.commands.study_menu import EXPORT_STUDY, NEW_STUDY, PAPER_MENU
from cohedit.gui.dialogs import help
from cohedit.gui.dialogs.manual import show_manual
from cohedit.gui.panels.docks import PANELS
from cohedit.gui.spreadsheet.copying import copy_table
from cohedit.gui.state.view import Tool
from cohedit.gui.tables.adding import add_node
from cohedit.gui.tables.table import Table
from cohedit.gui.window_parts import WindowParts
from cohedit.model.examples import EXAMPLES
from cohedit.wording import count

_ZOOM = 1.4

# The table reads best with one action to a line or two.
# fmt: off


def _editing(in_table: Callable[[Table], object], on_canvas: Run) -> Run:
    """Acts on the table that has the keyboard, if one has."""
    return lambda w: in_table(at) if isinstance(at := w.focusWidget(), Table) else on_canvas(w)


def _copy_rows(window: WindowParts, table: QTableView) -> None:
    if isinstance(table, Table):  # which keeps its own selection, of up to millions of rows
        table.copy()
    elif rows := copy_table(table):
        window.workspace.notices.mention(f"Copied {count(rows, 'row')} and the header.")
    else:
        window.workspace.notices.mention("This table has no rows to copy.")


def _scaling(factor: str) -> Run:
    return lambda w: w.workspace.editor.set_weights(w.workspace.editor.edges_in_selection(), factor)


def _add_node(window: WindowParts) -> None:
    add_node(window.workspace)
    window.canvas.fit()
    window.canvas.rename()


def _kick(window: WindowParts) -> None:
    window.docks.show("simulation")
    cast(SimulationPanel, window.docks.panel("simulation")).play_kick()


def _show_shortcuts(window: WindowParts) -> None:
    help.show_shortcuts(window, [(place, window.commands[each.key]) for place, each in walk(MENUS)])


def _example(name: str) -> Action:
    example = EXAMPLES[name]
    return Action(f"example_{name}", example.title, lambda w: w.starting.example(name),
                  needs=(IDLE,), tip=example.summary)


def _tool(tool: Tool, title: str, key: str, icon: str, tip: str, formerly: str = "") -> Action:
    return Action(f"tool_{tool.name.lower()}", title, lambda w: w.workspace.view.set("tool", tool),
                  (key,), icon, checked=lambda w: w.workspace.view.tool is tool, tip=tip,
                  formerly=formerly)


def _toggle(name: str, title: str, *shortcuts: str, icon: str | None = None) -> Action:
    return Action(name, title,
                  lambda w: w.workspace.view.set(name, not getattr(w.workspace.view, name)),
                  shortcuts, icon, checked=lambda w: getattr(w.workspace.view, name))


def _theme(name: str, title: str) -> Action:
    return Action(f"theme_{name}", title, lambda w: w.choose_theme(name),
                  checked=lambda w: w.workspace.view.theme_name == name)


def _colour(name: str | None, title: str, keys: tuple[str, ...], tip: str = "") -> Action:
    return Action(f"colour_{name or 'nothing'}", title, lambda w: w.analysis.colour_by(name),
                  keys, checked=lambda w: w.analysis.measure == name, tip=tip)


def _panel(name: str) -> Action:
    return Action(f"panel_{name}", PANELS[name].title, lambda w: w.docks.toggle(name),
                  PANELS[name].shortcuts, checked=lambda w: w.docks.is_showing(name))


_FILE = Menu("&File", (
    Action("new", "&New", lambda w: w.starting.new(), ("Ctrl+N",), "file-outline"),
    Action("new_window", "New &Window", lambda w: w.new_window(), ("Ctrl+Shift+N",)),
    Action("generate", "New from &Generator…", lambda w: w.starting.generate(), ("Ctrl+G",),
           "dice-5-outline", (IDLE,)),
    Menu("E&xamples", tuple(map(_example, EXAMPLES))),
    None,
    Action("open", "&Open…", lambda w: w.opening.choose(), ("Ctrl+O",), "folder-open-outline",
           (IDLE,)),
    Menu("Open &Recent", ()),
    Action("reopen", "Reading Options…", lambda w: w.opening.reopen(),
           needs=(IDLE, when.IMPORTED), tip="Read the file again, with other options."),
    Action("merge_nodes", "&Merge Node Table…", lambda w: w.side_tables.merge_nodes(),
           needs=(IDLE,), tip="Add names, positions and attributes to the nodes, matched by id."),
    Action("merge_edges", "Merge Edge &Table…", lambda w: w.side_tables.merge_edges(),
           needs=(IDLE,), tip="Add edges, or weights and attributes to those with the same ends."),
    Action("read_machines", "Read Machine &Data…", lambda w: w.machine_data.choose(),
           needs=(IDLE, NODES), tip="Inertia, damping and reactance, from PSS/E's .dyr file."),
    None,
    Action("save", "&Save", lambda w: w.saving.save(), ("Ctrl+S",), "content-save-outline"),
    Action("save_as", "Save &As…", lambda w: w.saving.save_as(), ("Ctrl+Shift+S",)),
    Menu("&Export", (
        Action("export_network", "&Network…", lambda w: w.exporting.network(), ("Ctrl+E",),
               "export", (IDLE, NODES), tip="As GraphML, GEXF, CSV, a spreadsheet and more."),
        Action("export_picture", "&Picture…", lambda w: w.exporting.picture(w.canvas),
               ("Ctrl+Shift+E",), "image-outline", (IDLE, NODES), tip="As SVG, PDF, PNG or TikZ."),
        Action("export_report", "&Report…",
               lambda w: export_report(w, w.workspace, w.run_plot.seen),
               icon="file-chart-outline", needs=(IDLE, NODES),
               tip="One HTML file: what to build, its cost and what it buys, then the detail."),
        None,
        Action("export_edges", "C&hanges as a Table…", lambda w: w.exporting.added_edges(),
               needs=(IDLE, when.RESULT), tip="A spreadsheet of the run's steps and their gains."),
        Action("export_controllers", "&Controllers as a Table…",
               lambda w: w.exporting.controllers(), needs=(IDLE, when.CONTROLLERS),
               tip="A spreadsheet of the grid's control links and dampers, with their gains."),
        *PLOT_EXPORTS,
        EXPORT_STUDY,
        Action("export_laplacian", "Laplacian &Matrix…", lambda w: w.exporting.laplacian(),
               needs=(IDLE, NODES), tip="For MATLAB or NumPy."),
    )),
    None,
    Action("close", "&Close Window", lambda w: w.close(), ("Ctrl+W",)),
    Action("quit", "&Quit", lambda w: w.quit(), ("Ctrl+Q",)),
))

_STRUCTURE = Menu("&Nodes and Edges", (
    Action("add_row", "&Add Node or Row", _editing(Table.add_row, _add_node), ("Ins", "Ctrl+I"),
           needs=(IDLE,), tip="A node to name, or a row of the table that has the keyboard."),
    Action("rename", "&Rename Node", bulk_actions.rename, ("F2",), needs=(when.SELECTED_NODES,)),
    bulk_actions.NAME_IN_ORDER,
    None,
    *RESTRUCTURING,
    Action("keep_largest", "&Keep Largest Part", lambda w: w.workspace.editor.keep_largest_part(),
           needs=(PAIR,), tip="Delete every node that is not connected to it."),
))

_WEIGHTS = Menu("&Weights", (
    Action("set_weight", "Set &Weight", lambda w: w.canvas.edit_weights(), ("W",),
           needs=(when.SELECTED_EDGES,)),
    Action("double_weights", "&Double Weights", _scaling("×2"), ("]",),
           needs=(when.SELECTED_EDGES,),
           tip="For another factor, type it as the weight: ×1.5 or /3."),
    Action("halve_weights", "&Halve Weights", _scaling("/2"), ("[",),
           needs=(when.SELECTED_EDGES,)),
    Action("weigh_by_distance", "Weigh by D&istance",
           lambda w: w.workspace.linking.weigh_by_distance(w.workspace.editor.edges_in_selection()),
           needs=(PAIR,),
           tip="Set the weights of the selected edges, or of all, to scale/distance."),
    bulk_actions.COMPUTE_WEIGHTS,
))

_TOOLS = Menu("T&ools", (
    _tool(Tool.SELECT, "&Select", "S", "cursor-default-outline",
          "Click or drag a box to select, and drag nodes to move them."),
    _tool(Tool.LASSO, "&Lasso", "O", "lasso",
          "Draw a line around nodes to select them. Shift adds to the selection."),
    _tool(Tool.DRAW, "&Draw", "D", "vector-polyline-plus",
          "Click to add a node, and drag to add an edge."),
    _tool(Tool.CANDIDATE, "Draw &Candidates", "C", "vector-line",
          "Drag from node to node to list a pair that solvers may link."),
    _tool(Tool.TIDY, "&Move in Picture Only", "M", "arrow-all",
          "Drag a node or a name in the picture alone. Positions and distances stay as they are.",
          formerly="Move Aside"),
    None,
    Action("put_back", "&Reset Moves in Picture", lambda w: w.workspace.styling.put_back(),
           needs=(NODES,), formerly="Put Back",
           tip="Draw the selected nodes and their names, or all, in their true places again."),
))

_EDIT = Menu("&Edit", (
    Action("undo", "&Undo", lambda w: w.workspace.undo(), ("Ctrl+Z",), "undo",
           (when.UNDO,)),
    Action("redo", "&Redo", lambda w: w.workspace.document.history.redo(),
           ("Ctrl+Shift+Z", "Ctrl+Y"), "redo", (when.REDO,)),
    None,
    Action("cut", "Cu&t", _editing(Table.cut, lambda w: w.workspace.clipboard.cut()),
           ("Ctrl+X",), "content-cut", (SELECTION,)),
    Action("copy", "&Copy", lambda w: w.workspace.clipboard.copy(), ("Ctrl+C",), "content-copy",
           (SELECTION,), in_table=_copy_rows),
    Action("paste", "&Paste", _editing(Table.paste, lambda w: w.canvas.paste()), ("Ctrl+V",),
           "content-paste"),
    Action("duplicate", "Dup&licate", lambda w: w.workspace.clipboard.duplicate(), ("Ctrl+D",),
           needs=(SELECTION,)),
    Action("delete", "&Delete",
           _editing(Table.delete, lambda w: w.workspace.editor.delete_selected()),
           ("Del", "Backspace"), "trash-can-outline", (SELECTION,)),
    None,
    SELECT_MENU,
    LINK_MENU,
    _STRUCTURE,
    _WEIGHTS,
    bulk_actions.COMPUTE_COLUMN,
    None,
    _TOOLS,
    INSERT_SHAPE,
    Action("add_note", "&Add Note", lambda w: w.canvas.add_note(), ("Shift+N",),
           "note-text-outline", (NODES,), tip="Write on the picture."),
))

_ANALYSE = Menu("&Analyse", (
    _colour(None, "Plain Colours", ("Alt+0",)),
    *(_colour(name, each.title, each.shortcuts, each.summary) for name, each in MEASURES.items()),
    None,
    _panel("summary"),
    _panel("modes"),
    _panel("simulation"),
    Action("kick", "&Kick a Machine", _kick, needs=(when.MACHINES,),
           tip="Play a sudden loss of power, and plot each machine's frequency."),
    None,
    NEW_STUDY,
    PAPER_MENU,
))

_VIEW = Menu("&View", (
    Action("zoom_in", "Zoom &In", lambda w: w.canvas.zoom(_ZOOM), ("Ctrl++", "Ctrl+="),
           "magnify-plus-outline"),
    Action("zoom_out", "Zoom &Out", lambda w: w.canvas.zoom(1 / _ZOOM), ("Ctrl+-",),
           "magnify-minus-outline"),
    Action("fit", "&Fit", lambda w: w.canvas.fit(), ("F", "Ctrl+0"), "fit-to-screen-outline"),
    *FOCUS_ACTIONS,
    PLOT_MENU,
    None,
    _toggle("labels", "&Labels"), _toggle("weights", "&Weights"), _toggle("legend", "Le&gend"),
    Menu("&Theme",
         (_theme("system", "&System"), _theme("light", "&Light"), _theme("dark", "&Dark"))),
    None,
    Menu("P&anels", (
        *map(_panel, ("results", "runs", "nodes", "edges", "candidates", "controllers")),
        _panel("demands"), _panel("study"),
        None,
        *map(_panel, ("design", "style", "inspector")),
        None,
        Action("reset_panels", "&Reset Panels", lambda w: w.docks.reset()),
    )),
))

_HELP = Menu("&Help", (
    Action("search_commands", "&Find a Command…", lambda w: search_commands(w, MENUS),
           ("Ctrl+Shift+P",), "text-search", tip="Search the menus, and run what you find."),
    None,
    Action("manual", "&Manual", lambda w: show_manual(w), icon="book-open-variant",
           tip="Tutorials and the whole documentation, with no need for a connection."),
    Action("help", "What Is &Coherence?", lambda w: help.explain_coherence(w), ("F1",),
           "help-circle-outline"),
    Action("shortcuts", "&Shortcuts", _show_shortcuts, ("Ctrl+/",), "keyboard-outline"),
    Action("about", "&About cohedit", lambda w: help.about(w)),
))

MENUS: tuple[Menu, ...] = (_FILE, _EDIT, LAYOUT_MENU, DESIGN_MENU, _ANALYSE, _VIEW, _HELP)
# fmt: on
