"""The live plot: the runs' curves, or with no run on screen the coherence after each edit."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton

from cohedit.analysis.charts.chart import Ink
from cohedit.analysis.charts.curve import Along, Curve, chosen_along, gain_title, has_gains
from cohedit.gui.plots.framing import Framing
from cohedit.gui.plots.runs import edit_chart, run_chart
from cohedit.gui.plots.view import ChartView, Plots
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.widgets import flat_button


class CoherencePlot(ChartView):
    def __init__(self, workspace: Workspace, plots: Plots) -> None:
        super().__init__(plots)
        self._workspace = workspace
        self._proposals = proposals = workspace.proposals
        self._curve: Curve | None = None  # the current run's, if it has steps to point at
        self._subject: object = None  # a zoom holds for as long as this stays the same
        self.setMinimumWidth(240)
        self.along, self.gains = flat_button(tip="What to plot against."), flat_button()
        self.along.setMenu(menu := QMenu(self.along, toolTipsVisible=True))
        self.along.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        plots.actions.fill(menu, [f"along_{each}" for each in Along])
        self.gains.setCheckable(True)
        self.gains.clicked.connect(plots.actions["plot_gains"].trigger)
        for button in (self.gains, self.along):
            button.setFixedHeight(self.log_buttons["x"].maximumHeight())
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self.row.insertWidget(1, button)
        for signal in (
            proposals.changed,
            proposals.pointed,
            workspace.proving.changed,
            workspace.edit_log.changed,
        ):
            signal.connect(self._refresh)
        workspace.view.changed.connect(self._follow_view)
        workspace.document.changed.connect(self._follow_document)
        proposals.begun.connect(self._make_way_for_run)
        self.hovered.connect(lambda x: proposals.hover(self._step_at(x)))
        self.clicked.connect(self._pick)
        self.dragged.connect(self._keep)
        self._refresh()

    def _follow_view(self, setting: str) -> None:
        if setting in ("along", "gains"):
            self._refresh()

    def _follow_document(self, difference: Difference) -> None:
        if difference.new_document:
            self._frame(Framing())
        if difference.constraints:  # which hold the currency
            self._refresh()

    def _make_way_for_run(self) -> None:
        """A new run must be seen, though it may have the number of a discarded, hidden one."""
        run = self._proposals.live_run
        hidden = self.framing.hidden - {run.number if run else None}
        self._frame(replace(self.framing, ranges=None, hidden=hidden))

    def _toggle_curve(self, ink: Ink) -> None:
        super()._toggle_curve(ink)
        self._refresh()  # the x axis may have been logarithmic for that curve's sake

    def _refresh(self) -> None:
        workspace, run = self._workspace, self._proposals.current
        if run is None:
            self._curve, subject, chart = None, None, edit_chart(workspace.edit_log)
            self.along.hide()
            self.gains.hide()
        else:
            along = chosen_along(run, workspace.view.along)
            gains = workspace.view.gains and has_gains(run)
            curve = Curve.of(run, along, gains)
            self._curve = curve if curve and len(curve.steps) else None
            subject = run.request.job, run.request.objective, along, gains
            proving = workspace.proving.worker.busy
            chart = run_chart(self._proposals, along, gains, proving, self.framing.hidden)
            if along is Along.COST:
                currency = workspace.document.constraints.currency
                chart = replace(chart, x=replace(chart.x, currency=currency))
            others = any(chosen_along(run, each) is not along for each in Along)
            self.along.setVisible(bool(run.design.steps) and others)
            self.gains.setVisible(bool(run.design.steps) and has_gains(run))
            self.along.setText(f"by {along} ")
            self.gains.setText(gain_title(run).split()[0].lower())
            self.gains.setToolTip(f"Plot the {gain_title(run).lower()}.")
            self.gains.setChecked(gains)
        if subject != self._subject:
            self._subject, self.framing = subject, replace(self.framing, ranges=None)
        self.show_chart(chart)

    def _step_at(self, x: float | None) -> int | None:
        """The current run's step that ends there. Another run's curve may reach further."""
        curve = self._curve
        if curve is None or x is None or x > curve.x[-1]:
            return None
        steps = min(curve.steps_at(x), self._proposals.revealed)
        return steps - 1 if steps else None

    def _pick(self, x: float) -> None:
        if self._curve is not None:
            self._proposals.point_at(self._step_at(x))

    def _keep(self, x: float) -> None:
        if self._curve is not None:
            self._proposals.keep(self._curve.steps_at(x))
