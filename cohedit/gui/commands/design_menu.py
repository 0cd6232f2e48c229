"""The Design menu. Its jobs come from the solvers' table."""

from cohedit.gui.commands import preconditions as when
from cohedit.gui.commands.actions import Action, Menu
from cohedit.gui.commands.preconditions import IDLE, PAIR
from cohedit.gui.tables.controllers import add_controller
from cohedit.gui.tables.demands import add_demand
from cohedit.solvers.registry import JOBS, Job

# The shortcut and the icon of those jobs that have them.
_LOOKS = {
    "add-edges": (("Ctrl+R",), "play"),
    "tree": (("Ctrl+T",), "family-tree"),
    "connect": (("Ctrl+K",), "link-variant"),
    "remove-edges": ((), "link-variant-off"),
    "rewire": ((), "swap-horizontal"),
    "tune": ((), "tune-variant"),
    "leaders": ((), "star-outline"),
    "control": ((), "sine-wave"),
}
_EVERYDAY = ("add_edges", "build_tree")

# fmt: off


def _job(job: Job) -> Action:
    shortcuts, icon = _LOOKS.get(job.name, ((), None))
    return Action(job.title.lower().replace(" ", "_"), job.title,
                  lambda w: w.workspace.solving.start(job.name), shortcuts, icon, (IDLE, PAIR),
                  tip=f"Run it to {job.summary}.")


JOB_ACTIONS = tuple(map(_job, JOBS.values()))

DESIGN_MENU = Menu("&Design", (
    *(job for job in JOB_ACTIONS if job.key in _EVERYDAY),
    Menu("More &Jobs", tuple(job for job in JOB_ACTIONS if job.key not in _EVERYDAY)),
    None,
    Action("run", "&Run", lambda w: w.workspace.solving.start(w.workspace.options.get("job")),
           ("F5",), "play", (IDLE, PAIR), tip="Run the job that the Design panel shows."),
    Action("stop", "&Stop", lambda w: w.workspace.worker.stop(), ("Esc",), "stop", (when.BUSY,),
           tip="Stop, and keep what was found so far."),
    Action("improve", "&Improve", lambda w: w.workspace.solving.improve(), ("Ctrl+B",),
           "auto-fix", (IDLE, when.PROPOSAL, when.IMPROVABLE),
           tip="Run this again by the method Best, with the present pins and limits."),
    Action("baselines", "&Baselines", lambda w: w.workspace.solving.add_baselines(),
           icon="chart-multiple", needs=(IDLE, when.PROPOSAL, when.BASELINES),
           tip="Plot random pairs, lowest degrees and largest resistance beside this run."),
    None,
    Action("apply", "A&pply", lambda w: w.workspace.proposals.apply(),
           ("Ctrl+Return", "Ctrl+Enter"), "check-bold", (when.PROPOSAL, when.WHOLE),
           tip="Carry out the kept steps."),
    Action("pin", "Pi&n", lambda w: w.workspace.solving.pin(), icon="pin-outline",
           needs=(when.STEP, when.PINNABLE),
           tip="Keep this step in every later run of this job, or let it go again."),
    Action("strike", "Stri&ke", lambda w: w.workspace.solving.strike(), icon="cancel",
           needs=(IDLE, when.STEP), tip="Rule this step out, and run again."),
    Menu("R&uns", (
        Action("put_aside", "&Hide Run", lambda w: w.workspace.proposals.show(None),
               icon="eye-off-outline", needs=(when.RUN,), formerly="Put Aside",
               tip="Show the network alone. The Runs tab brings the run back."),
        Action("restore_network", "&Restore Its Network",
               lambda w: w.workspace.proposals.restore_network(), icon="history",
               needs=(when.RUN, when.OUTDATED),
               tip="Go back to the network that this run was made on, so that it can be applied."),
        Action("discard", "&Discard", lambda w: w.workspace.proposals.discard(), icon="close",
               needs=(when.RUN,), tip="Take this run out of the document."),
        Action("discard_all", "Discard &All", lambda w: w.workspace.proposals.discard(True),
               needs=(when.RUNS,)),
    )),
    Action("clear_marks", "Clear &Marks", lambda w: w.workspace.editor.clear_marks(),
           needs=(when.MARKS,), tip="Show applied edges like any other."),
    None,
    Menu("&What Counts", (
        Action("count_selection", "Count Only the &Selected Nodes",
               lambda w: w.workspace.objective_editor.count_only_selection(),
               needs=(when.SELECTED_NODES,), tip="Give them the importance 1, and all others 0."),
        Action("toggle_leaders", "Mark or Unmark as &Leaders",
               lambda w: w.workspace.objective_editor.toggle_leaders(), ("Shift+L",),
               "star-outline", (when.SELECTED_NODES,),
               tip="A leader holds the true value, and feels no noise."),
        Action("clear_leaders", "&Clear Leaders",
               lambda w: w.workspace.objective_editor.clear_leaders(), needs=(when.LEADERS,)),
        None,
        Action("load_demands", "Load &Demands…", lambda w: w.side_tables.load_demands(),
               needs=(IDLE, PAIR),
               tip="Count the traffic between pairs: a table of two ends and an amount, a matrix, "
                   "or a network file with demands of its own."),
        Action("add_demand", "&New Demand…", lambda w: add_demand(w, w.workspace),
               needs=(IDLE, PAIR), tip="By hand: the traffic between two nodes."),
        Action("losses", "L&osses of a Feeder",
               lambda w: w.workspace.objective_editor.set_losses(
                   not w.workspace.document.objective.losses),
               needs=(PAIR,), checked=lambda w: w.workspace.document.objective.losses,
               tip="In kW. Build Tree then proposes which branches to close and which to open."),
    )),
    Menu("&Controllers", (
        Action("add_controller", "&New Controller…", lambda w: add_controller(w, w.workspace),
               needs=(IDLE, when.MACHINES),
               tip="By hand: a link between two selected machines, or a damper at one."),
        Action("delete_controllers", "&Delete Controllers at Selection",
               lambda w: w.workspace.controllers.delete(w.workspace.controllers.at_selection()),
               needs=(when.SELECTED_CONTROLLERS,)),
        Action("clear_controllers", "&Clear Controllers",
               lambda w: w.workspace.controllers.delete(w.workspace.controllers.present),
               needs=(when.CONTROLLERS,)),
    )),
    Menu("C&onstraints", (
        Action("load_candidates", "&Load Candidate Edges…",
               lambda w: w.side_tables.load_candidates(),
               needs=(IDLE, PAIR), tip="A table of source, target, and perhaps weight and cost."),
        Action("within", "Only &Within Selection",
               lambda w: w.workspace.rules.limit_to_selection("within"),
               needs=(when.SEVERAL_SELECTED,)),
        Action("touching", "Only Pairs &Touching Selection",
               lambda w: w.workspace.rules.limit_to_selection("touching"),
               needs=(when.SELECTED_NODES,)),
        Action("exclude_nodes", "Rule Out or Allow &Nodes",
               lambda w: w.workspace.rules.toggle_excluded_nodes(), needs=(when.SELECTED_NODES,)),
        Action("exclude_pair", "Rule Out &Pair",
               lambda w: w.workspace.rules.exclude_selected_pair(), needs=(when.SELECTED_PAIR,)),
        None,
        Action("clear_constraints", "&Clear Constraints", lambda w: w.workspace.rules.clear()),
    )),
))
# fmt: on
