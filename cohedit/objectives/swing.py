"""The swing coherence: the mean square angle of a grid's machines about their centre of inertia.

With no controllers the angles' covariance is K⁺/2 whatever the damping, so the value is
½ trace((diag(m) − mmᵀ)K⁺), for the shares m of the inertia. That is the coherence by importance m
with each machine at a node of its own, behind its reactance. `form` says so with leads, which have
no rows: so no job can link, remove, tune or fail one. With controllers the value comes from a
Lyapunov equation, and every trial is measured anew.
"""

import numpy as np

from cohedit.engine.closed_loop import ClosedLoop
from cohedit.engine.coherence import MEASURING, Coherence
from cohedit.engine.form import Form
from cohedit.engine.swing import swing_of
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError
from cohedit.model.machines import CAVEAT, Machines
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.from_scratch import measured_scan
from cohedit.objectives.interface import Changes, Scan
from cohedit.tasks import Task
from cohedit.wording import count

_LONGEST_STEP = 20.0  # seconds


def form(network: Network, objective: Objective) -> Form:
    """The machines' shares of the inertia as masses, with their reactances as leads."""
    machines = Machines.of(network, objective.frequency)
    masses, leads = np.zeros((2, network.node_count))
    masses[machines.rows], leads[machines.rows] = machines.shares, machines.reactances
    return Form(masses, leads=leads)


def measure_controlled(network: Network, objective: Objective) -> Task[Coherence]:
    """The swing coherence with the objective's controllers."""
    swing = yield from swing_of(network, objective.frequency)
    gains = swing.machines.gains(objective.controllers, network)
    return Coherence((yield from aside(MEASURING, lambda: ClosedLoop(swing, gains).value)))


def scan_controlled(network: Network, objective: Objective, changes: Changes) -> Task[Scan]:
    """`measured_scan`, or a refusal at once where one step would take too long."""
    machines = len(Machines.of(network, objective.frequency).rows)
    # Rough seconds for a factorisation, a solve for each machine and a Lyapunov equation; by trial.
    trial = 2e-3 + 1e-5 * network.node_count + 4e-8 * machines * (network.node_count + machines**2)
    if len(changes.pairs) > (most := max(int(_LONGEST_STEP / trial), 1)):
        raise CoheditError(
            f"{objective.title} takes a Lyapunov equation for each trial, so it can try "
            f"{count(most, 'pair')} here, not {len(changes.pairs):,}: allow fewer by a list, a "
            "selection or the most hops, or design the lines before the controllers."
        )
    return measured_scan(measure_controlled, network, objective, changes)


def definition(objective: Objective) -> str:
    """A report's paragraph on what this objective is."""
    formula = (
        "found from a Lyapunov equation"
        if objective.controllers
        else "which is ½ trace((diag(m) − mmᵀ)K⁺) whatever the damping"
    )
    return (
        f"{objective.title} is the mean square angle of the machines about their centre of "
        f"inertia, {formula}. Each machine counts by its share m of the inertia, and stands behind "
        "its transient reactance; K is the Laplacian that is left among them. Lower is better. "
        f"{CAVEAT}"
    )
