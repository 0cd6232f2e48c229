"""Add Controllers: the k control links, or dampers, that lower the swing coherence most."""

from dataclasses import replace

from cohedit.engine.swing import swing_of
from cohedit.errors import CoheditError
from cohedit.model.controllers import GAIN_UNIT
from cohedit.model.design import Design
from cohedit.model.machines import Machines
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.control.places import Places
from cohedit.solvers.control.scoring import Scoring
from cohedit.solvers.control.search import greedy, improved
from cohedit.tasks import Task
from cohedit.wording import count, figure

MOST_MACHINES = 400  # a pick's time grows with the cube, and with the fourth power for links


def add_controls(network: Network, request: Request) -> Task[Design]:
    """Greedy's controllers, which the method "best" then improves. Those in place count."""
    objective = request.objective
    machines = Machines.of(network, objective.frequency)
    if (size := len(machines.rows)) > MOST_MACHINES:
        raise CoheditError(
            f"Add Controllers is limited to {MOST_MACHINES} machines, and this grid has {size:,}: "
            "merge those of a plant or an area into one, or clear the inertia of the smallest. "
            "Add Edges works at this size."
        )
    gain, notes = _gain(request, machines)
    places = Places(network, request, machines)
    swing = yield from swing_of(network, objective.frequency)
    scoring = Scoring(swing, machines.gains(objective.controllers, network), gain)
    before = yield from scoring.loop(())
    empty = Design(network, request.method, before.value, notes=(*notes, *places.notes))
    assert request.k is not None
    design, chosen = yield from greedy(empty, before, request.k, places, scoring)
    if request.method == "best" and len(chosen) > len(places.pins):
        design = yield from improved(design, chosen, places, scoring, request.seed)
    return replace(design, notes=(*design.notes, *_closing_notes(design, request, gain)))


def _gain(request: Request, machines: Machines) -> tuple[float, list[str]]:
    """Each controller's gain in MW/Hz, and a note if it was assumed."""
    if request.gain is None:
        gain = machines.usual_gain
        return gain, [
            f"Took each controller's gain as {figure(gain, 4)} {GAIN_UNIT}, a tenth of the "
            "machines' total damping."
        ]
    machines.check_gain(request.gain)
    return float(request.gain), []


def _closing_notes(design: Design, request: Request, gain: float) -> list[str]:
    notes = []
    if len(design.steps) != request.k:
        found = count(len(design.steps), "damper" if request.local else "control link")
        notes.append(f"Stopped at {found}, as no other place is free and allowed.")
    rises = design.curve[1:] > design.curve[:-1] * (1 + 1e-9)
    if rises.any():
        notes.append(
            f"Step {rises.argmax() + 1} raises the swing coherence, as {figure(gain, 4)} "
            f"{GAIN_UNIT} holds its machines too stiffly: lower the gain, or keep fewer steps."
        )
    if not design.exact:
        notes.append("There are too many pairs to score all, so each pick came from a shortlist.")
    return notes
