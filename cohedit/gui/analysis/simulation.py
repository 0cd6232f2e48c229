"""The panel that plays noise or a kick on the canvas, and plots the variance or the frequencies."""

import math

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QRadioButton, QWidget

from cohedit.analysis.comparison import AFTER, BEFORE
from cohedit.analysis.kick import KICK_LIMITS
from cohedit.gui.analysis.kick import KickControls, KickPlayback
from cohedit.gui.analysis.measures import Analysis
from cohedit.gui.analysis.playback import Playback
from cohedit.gui.analysis.shown import shown_comparison
from cohedit.gui.dialogs.number_box import LARGEST_SEED, NumberBox
from cohedit.gui.plots.view import ChartView, Plots
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.theme import icon
from cohedit.gui.widgets import Choice, form, plain_label
from cohedit.model.machines import has_machines
from cohedit.wording import count, figure

_SPEEDS = (0.02, 0.1, 0.3, 1.0, 3.0, 10.0)
_SPEED_TIP = "How much time passes in a frame. The variance settles on the same value at any speed."
_QUANTITIES = {
    False: ("Position", "How far each vehicle is ahead of its place, or behind it."),
    True: ("Velocity", "How much faster or slower each vehicle is than it should be."),
}
_DISTURBANCES = {
    False: ("Noise", "Small random pushes at every moment, which the coherence measures."),
    True: ("Kick", "A sudden loss of power at one machine."),
}
_KICK_QUANTITIES = {
    False: ("Frequency", "Each machine's frequency, in Hz."),
    True: ("Swing", "Each machine's frequency less that of the centre of inertia, in mHz."),
}
_SLOW_FRAME_SECONDS = 0.1
_CONTROLS_WIDTH, _PLOT_HEIGHT = 290, 152


def _steady_text(value: float) -> str:
    """Keeps trailing zeros, so that a changing figure does not jitter."""
    if not math.isfinite(value):
        return figure(value)
    return f"{value:,.0f}" if 999.95 <= value < 1e7 else f"{value:#.4g}"


@safe_overrides
class SimulationPanel(QWidget):
    def __init__(self, workspace: Workspace, analysis: Analysis, plots: Plots) -> None:
        super().__init__()
        self.playback = Playback(self)
        self.kick_playback = KickPlayback(self)
        self.playing, self.kicking = True, False
        self._workspace, self._analysis = workspace, analysis
        self._on_canvas = False
        self._offered: tuple[bool, ...] | None = None  # two sides, vehicles, machines, and a kick
        self.play, self.restart = QPushButton(), QPushButton("Restart")
        self.speed = Choice({each: (f"{each:g}×", _SPEED_TIP) for each in _SPEEDS}, self._set_speed)
        self.speed.show_value(self.playback.speed)
        self.seed = NumberBox("The seed", 0, LARGEST_SEED)
        self.seed.refused.connect(workspace.notices.fail)
        self.seed.setValue(workspace.document.options.seed)
        self.seed.setToolTip("The same seed gives the same noise.")
        self.before, self.after = QRadioButton("Before"), QRadioButton("After")
        self.after.setChecked(True)
        self.reading, self.remark = plain_label(), plain_label(muted=True)
        self.quantity = Choice(_QUANTITIES, self._set_velocity)
        self.plot, self.vehicles = ChartView(plots), ChartView(plots)
        self.plot.neighbours, self.vehicles.neighbours = [self.vehicles], [self.plot]
        self.plot.setMinimumHeight(_PLOT_HEIGHT)
        self.disturbance = Choice(_DISTURBANCES, self._set_kicking)
        self.disturbance.show_value(False)
        self.blow = KickControls(workspace)
        self.kick_quantity = Choice(_KICK_QUANTITIES, self._set_about_centre)
        self.kick_quantity.show_value(False)
        self.kick_plots = first, second = ChartView(plots), ChartView(plots)
        first.neighbours, second.neighbours = [second], [first]
        for plot in self.kick_plots:
            plot.setMinimumHeight(_PLOT_HEIGHT)
            plot.hovered.connect(self.kick_playback.point_at)
        self._arrange()
        self._offer(False, False, False, False)
        self._label_buttons()
        self.play.clicked.connect(lambda: self._set_playing(not self.playing))
        self.restart.clicked.connect(self._restart)
        self.seed.valueChanged.connect(self._restart)
        for button in (self.before, self.after):
            button.setToolTip("Both are disturbed alike. This picks the one on the canvas.")
            button.clicked.connect(self._take_canvas)
        self.playback.changed.connect(self._show)
        self.kick_playback.changed.connect(self._show)
        self.kick_playback.ended.connect(lambda: self._set_playing(False))
        self.blow.changed.connect(self._follow)
        analysis.chosen.connect(self._yield_canvas)
        workspace.document.changed.connect(self._follow)
        workspace.proposals.changed.connect(self._follow)
        workspace.view.changed.connect(self._follow_view)

    def _arrange(self) -> None:
        controls = QWidget()
        controls.setFixedWidth(_CONTROLS_WIDTH)
        self._form = form(controls)
        self._form.setContentsMargins(4, 2, 4, 0)
        buttons, settings, self._sides = QHBoxLayout(), QHBoxLayout(), QHBoxLayout()
        self._settings = settings
        for widget in (self.disturbance, self.play, self.restart):
            buttons.addWidget(widget, 1)
        settings.addWidget(self.speed, 1)
        settings.setSpacing(8)
        settings.addWidget(plain_label("Seed", wrap=False))
        settings.addWidget(self.seed)
        self._sides.addWidget(self.before)
        self._sides.addWidget(self.after)
        self._sides.addWidget(self.quantity, 1)
        self._sides.addWidget(self.kick_quantity, 1)
        self._sides.addStretch()
        self._form.addRow(buttons)
        self._form.addRow("Speed", settings)
        self._form.addRow("Lose", self.blow)
        self._form.addRow("Show", self._sides)
        self._form.addRow(self.reading)
        self._form.addRow(self.remark)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 2, 2, 2)
        layout.addWidget(controls)
        layout.addWidget(self.vehicles, 4)
        layout.addWidget(self.plot, 7)
        for plot in self.kick_plots:
            layout.addWidget(plot, 7)

    def _offer(self, compares: bool, vehicles: bool, machines: bool, kicking: bool) -> None:
        """Shows only the controls and plots that apply."""
        if self._offered == (compares, vehicles, machines, kicking):
            return
        self._offered = compares, vehicles, machines, kicking
        self._form.setRowVisible(self._settings, not kicking)
        self._form.setRowVisible(self.blow, kicking)
        self._form.setRowVisible(self._sides, compares or vehicles or kicking)
        wanted: dict[tuple[QWidget, ...], bool] = {
            (self.before, self.after): compares,
            (self.quantity, self.vehicles): vehicles,
            (self.disturbance,): machines,
            (self.plot,): not kicking,
            (self.kick_quantity, self.kick_plots[BEFORE]): kicking,
            (self.kick_plots[AFTER],): kicking and compares,
        }
        for widgets, visible in wanted.items():
            for widget in widgets:
                widget.setVisible(visible)

    def play_kick(self) -> None:
        """At the selected machine, if there is one."""
        self.blow.take_selected()
        self._set_kicking(True)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()
        self._set_playing(self.playing)

    def hideEvent(self, event: QHideEvent) -> None:
        self.playback.run(False)
        self.kick_playback.run(False)
        self._on_canvas = False
        self._analysis.overlay(None)

    def _follow(self) -> None:
        if not self.isVisible():
            return
        comparison = shown_comparison(self._workspace)
        if not comparison.same_sides(self.playback.comparison):
            self.playback.reset(comparison, self.seed.whole)
        if self.kicking and not has_machines(comparison.network):
            self._set_kicking(False)
        elif self.kicking:
            self.blow.list_machines()
            if self.kick_playback.follow(comparison, self.blow.node, self.blow.loss.value()):
                self._set_playing(True)
        self._show()

    def _set_kicking(self, kicking: bool) -> None:
        self.kicking, self.kick_playback.seconds = kicking, 0.0
        self.disturbance.show_value(kicking)
        self._follow()
        self._set_playing(True)

    def _set_about_centre(self, about_centre: bool) -> None:
        self.kick_playback.about_centre = about_centre
        for plot in self.kick_plots:
            plot.fit()
        self._show()

    def _follow_view(self, name: str) -> None:
        if name == "theme":
            self._label_buttons()

    def _restart(self) -> None:
        self.playback.reset(shown_comparison(self._workspace), self.seed.whole)
        self.kick_playback.seconds = 0.0
        self._set_playing(True)

    def _set_speed(self, speed: float) -> None:
        self.playback.speed = speed

    def _set_velocity(self, velocity: bool) -> None:
        self.playback.velocity = velocity
        self._take_canvas()

    def _set_playing(self, playing: bool) -> None:
        self.playing = playing
        self._on_canvas |= playing
        self.playback.run(playing and self.isVisible() and not self.kicking)
        self.kick_playback.run(playing and self.isVisible() and self.kicking)
        self._label_buttons()
        self._show()

    def _take_canvas(self) -> None:
        self._on_canvas = True
        self._show()

    def _yield_canvas(self) -> None:
        if self.isVisible():
            self._on_canvas = False
            self._set_playing(False)

    def _label_buttons(self) -> None:
        self.play.setText("Pause" if self.playing else "Play")
        self.play.setIcon(icon("pause" if self.playing else "play"))
        self.restart.setIcon(icon("restart"))

    def _show(self) -> None:
        playback = self.playback
        if not self.isVisible() or playback.comparison is None:
            return
        names, kicking = playback.comparison.side_names, self.kicking
        machines = has_machines(self._workspace.document.network)
        self._offer(len(names) > 1, playback.vehicles and not kicking, machines, kicking)
        if self._on_canvas:
            source = self.kick_playback if kicking else playback
            self._analysis.overlay(source.colouring(BEFORE if self.before.isChecked() else AFTER))
        if kicking:
            self._show_kick()
            return
        if playback.vehicles:
            self.vehicles.show_chart(playback.vehicle_chart())
        self.plot.show_chart(playback.chart())
        lines, remark = [], ""
        if playback.animation is not None and playback.snapshot is not None:
            sides = zip(
                names, playback.snapshot.running, playback.animation.coherences, strict=True
            )
            symbol = "C₂" if playback.vehicles else "C"
            lines = [
                f"{name + ': variance' if len(names) > 1 else 'Variance'} "
                f"{_steady_text(running)}, {symbol} = {_steady_text(coherence)}"
                for name, running, coherence in sides
            ]
            remark = self._remark(playback.animation.runs, playback.comparison.largest_part)
        self.reading.setText("\n".join(lines))
        self.remark.setText(remark)

    def _show_kick(self) -> None:
        charts, kick = self.kick_playback.charts(), self.kick_playback.kick
        for side, plot in zip((BEFORE, AFTER), self.kick_plots, strict=True):
            plot.show_chart(charts[side])
        self.reading.setText("\n".join(kick.lines()) if kick else "")
        self.remark.setText(KICK_LIMITS if kick else "")

    def _remark(self, runs: int, largest_part: bool) -> str:
        seconds = self.playback.frame_seconds
        if seconds > _SLOW_FRAME_SECONDS:
            return f"Only {1 / seconds:.1f} frames a second."
        if largest_part:
            return "Only the largest part is simulated."
        return f"The mean of {count(runs, 'run')}; the canvas shows one." if runs > 1 else ""
