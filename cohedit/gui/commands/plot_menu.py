"""The Plot menu. Its actions work on the plot in sight; of several, on the last one pointed at."""

from collections.abc import Callable

from cohedit.analysis.charts.curve import Along, chosen_along, has_gains
from cohedit.errors import CoheditError
from cohedit.gui.commands.actions import Action, Menu, Need, Run
from cohedit.gui.commands.preconditions import IDLE
from cohedit.gui.plots.framing import Side, can_be_logarithmic
from cohedit.gui.plots.view import ChartView
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.window_parts import WindowParts

_NO_RUN = "No run is on screen."
_LACKS = {
    Along.STEPS: "",
    Along.LENGTH: "This run's steps have no lengths: they need edges between placed nodes.",
    Along.COST: "This run's steps have no costs: give a cost per length, or priced candidates.",
}


def _plot_in_sight(workspace: Workspace) -> str | None:
    return None if workspace.view.plotting else "No plot is in sight."


def _stepwise(workspace: Workspace) -> str | None:
    run = workspace.proposals.current
    if run is None:
        return _NO_RUN
    return None if has_gains(run) else "This run's steps have no gains of their own."


def _measured_along(along: Along) -> Need:
    def need(workspace: Workspace) -> str | None:
        run = workspace.proposals.current
        if run is None:
            return _NO_RUN
        return None if chosen_along(run, along) is along else _LACKS[along]

    return need


def _on_plot(do: Callable[[WindowParts, ChartView], object]) -> Run:
    def run(window: WindowParts) -> object:
        window.workspace.proposals.reveal_all()
        return window.plots.current and do(window, window.plots.current)

    return run


def _plots_along(window: WindowParts, along: Along) -> bool:
    run = window.workspace.proposals.current
    return run is not None and chosen_along(run, window.workspace.view.along) is along


def _toggle_logarithmic(plot: ChartView, side: Side) -> None:
    if not can_be_logarithmic(plot.chart, side):
        raise CoheditError(
            f"This plot's {side} axis cannot be logarithmic: "
            "it has bars along it, or values below zero, or none above."
        )
    plot.toggle_logarithmic(side)


# fmt: off


def _along(along: Along, title: str) -> Action:
    return Action(f"along_{along}", title, lambda w: w.workspace.view.set("along", along),
                  needs=(_measured_along(along),), checked=lambda w: _plots_along(w, along))


def _logarithmic(side: Side) -> Action:
    return Action(f"log_{side}", f"Logarithmic &{side} Axis",
                  _on_plot(lambda _, plot: _toggle_logarithmic(plot, side)),
                  needs=(_plot_in_sight,),
                  checked=lambda w: bool(w.plots.current and w.plots.current.is_logarithmic(side)))


PLOT_EXPORTS = (
    Action("export_plot", "P&lot Picture…", _on_plot(lambda w, plot: w.exporting.plot(plot.seen)),
           needs=(IDLE, _plot_in_sight), tip="The plot as you see it, as SVG, PDF, PNG or TikZ."),
    Action("export_curve", "Plot N&umbers…",
           _on_plot(lambda w, plot: w.exporting.plot_numbers(plot.chart)),
           needs=(IDLE, _plot_in_sight), tip="A table of all the plot's curves, and the bound."),
)

PLOT_MENU = Menu("&Plot", (
    Action("enlarge_plot", "&Enlarge Plot", lambda w: w.plots.toggle_enlarged(), ("P",),
           needs=(_plot_in_sight,), checked=lambda w: w.plots.enlarged is not None),
    Action("fit_plot", "&Fit Plot", _on_plot(lambda _, plot: plot.fit()), ("Shift+F",),
           needs=(_plot_in_sight,), tip="A double click on the plot does so too."),
    _logarithmic("x"),
    _logarithmic("y"),
    None,
    _along(Along.STEPS, "Against &Steps"),
    _along(Along.LENGTH, "Against Total &Length"),
    _along(Along.COST, "Against Total &Cost"),
    Action("plot_gains", "&Gain of Each Step",
           lambda w: w.workspace.view.set("gains", not w.workspace.view.gains), needs=(_stepwise,),
           checked=lambda w: w.workspace.view.gains),
    None,
    Action("copy_plot", "Copy Plot as &Picture",
           _on_plot(lambda w, plot: w.exporting.copy_plot(plot.seen)), needs=(_plot_in_sight,)),
    Action("copy_numbers", "Copy Plot as &Numbers",
           _on_plot(lambda w, plot: w.exporting.copy_plot_numbers(plot.chart)),
           needs=(_plot_in_sight,)),
))
# fmt: on
