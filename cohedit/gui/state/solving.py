"""Starts solvers with the options on screen, and feeds what they find to the proposals."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cohedit.errors import CoheditError, DisconnectedError
from cohedit.gui.state.notices import Offers
from cohedit.gui.state.runs import Run
from cohedit.model.design import Design
from cohedit.model.network import LATITUDE
from cohedit.model.request import Goal, Request
from cohedit.solvers.solve import METHODS, solve
from cohedit.tasks import Progress, Task, relay
from cohedit.wording import count

if TYPE_CHECKING:
    from cohedit.gui.state.workspace import Workspace


_LARGE_DESIGN = 1000  # edges
_SECONDS_BETWEEN_LARGE = 0.7


def _title(request: Request) -> str:
    method = METHODS[request.goal][request.method].title
    return {Goal.ADD_EDGES: method, Goal.TREE: f"Tree: {method}", Goal.CONNECT: "Connect"}[
        request.goal
    ]


def _ready_to_show(task: Task[Design]) -> Task[Design]:
    """Makes a large design's arrays in the worker, and passes such designs on less often."""
    passed = 0.0

    def prepared(design: Design) -> Design:
        _ = design.pairs, design.curve
        return design

    def thinned(progress: Progress) -> Progress:
        nonlocal passed
        if progress.partial is None or len(progress.partial.steps) < _LARGE_DESIGN:
            return progress
        if time.monotonic() - passed < _SECONDS_BETWEEN_LARGE:
            return replace(progress, partial=None)
        passed = time.monotonic()
        return replace(progress, partial=prepared(progress.partial))

    design = prepared((yield from relay(task, thinned)))
    design.dropped_edges()
    return design


class Solving:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._running: Run | None = None
        workspace.proposals.changed.connect(self._stop_if_withdrawn)

    def start(self, goal: Goal, largest_part: bool = False) -> None:
        document = self._workspace.document
        request = self._workspace.options.request(goal, document.network, document.constraints)
        self._run([replace(request, largest_part=largest_part)])

    def again(self) -> None:
        """The same kind of run as the current one, under the present constraints."""
        run, rules = self._workspace.proposals.current, self._workspace.document.constraints
        if run is None:
            return
        if run.request.goal is Goal.TREE:
            rules = replace(rules, by_distance=run.request.constraints.by_distance)
        self._run([replace(run.request, constraints=rules)])

    def add_baselines(self) -> None:
        run = self._workspace.proposals.current
        if run is None:
            return
        names = [name for name, method in METHODS[Goal.ADD_EDGES].items() if method.baseline]
        names = [name for name in names if name != run.request.method]
        self._run([replace(run.request, method=name, bound=False) for name in names], show=False)

    def strike(self) -> None:
        """Rules the highlighted edge out, and runs again so that it leaves the proposal."""
        pair = self._workspace.proposals.pointed_pair
        if pair is not None:
            self._workspace.rules.exclude_pair(*pair)
            self.again()

    def pin(self) -> None:
        pair = self._workspace.proposals.pointed_pair
        if pair is not None:
            self._workspace.rules.toggle_pin(*pair)

    def _run(self, requests: Sequence[Request], show: bool = True) -> None:
        workspace = self._workspace
        proposals, notices = workspace.proposals, workspace.notices
        workspace.worker.stop()
        notices.clear()
        earlier = None if proposals.applied else proposals.current
        run = self._running = proposals.begin(_title(requests[0]), requests[0], show)

        def end(stopped: bool = False) -> None:
            self._running = None
            proposals.end(run, stopped)
            if proposals.current is None and earlier in proposals.runs:
                proposals.show(earlier)

        def done(design: Design) -> None:
            proposals.update(run, design)
            end()
            if show:
                notices.tell(*design.notes)
            if requests[1:]:
                self._run(requests[1:], show)

        def failed(error: Exception) -> None:
            end(stopped=True)
            self._explain(error, run)

        def stopped() -> None:
            withdrawn = run not in proposals.runs
            end(stopped=True)
            found = len(run.design.steps)
            if not withdrawn:
                kept = f" with the {count(found, 'edge')} found so far" if found else ""
                notices.mention(f"Stopped{kept}.")

        task = _ready_to_show(solve(workspace.document.network, run.request))
        workspace.worker.start(
            task, done, failed, lambda design: proposals.update(run, design), stopped
        )

    def _explain(self, error: Exception, run: Run) -> None:
        workspace = self._workspace
        if not isinstance(error, DisconnectedError):
            workspace.notices.fail(error, self._ways_to_positions() if run.uses_distances else {})
            return
        parts = count(workspace.document.network.part_count, "separate part")
        workspace.notices.fail(
            CoheditError(f"The network has {parts}, so its coherence is infinite."),
            offers={
                "Connect Them": lambda: self.start(Goal.CONNECT),
                "Add Edges to the Largest Part": lambda: self.start(Goal.ADD_EDGES, True),
            },
        )

    def _ways_to_positions(self) -> Offers:
        workspace = self._workspace
        network = workspace.document.network
        if network.placed.all():
            return {}
        if LATITUDE in network.node_attributes:
            return {"Geographic Layout": lambda: workspace.lay_out("geographic")}
        return {"Use Positions for Distances": workspace.editor.accept_positions}

    def _stop_if_withdrawn(self) -> None:
        proposals, run = self._workspace.proposals, self._running
        if run is not None and run not in proposals.runs:
            self._running = None
            self._workspace.worker.stop()
