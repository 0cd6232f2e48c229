"""A feeder's loss in kW: at nominal voltage, which a design lowers, and by an AC power flow.

At nominal voltage it is Σ r(p² + q²), with p + jq the load that each branch carries. That is
trace(MP) for the weights 1/r, the sources as leaders, and M = ppᵀ + qqᵀ from the buses' loads,
which also holds where branches form loops.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from cohedit.engine.coherence import Coherence
from cohedit.model.design import Design
from cohedit.model.feeder import Complexes, Feeder, PowerFlow
from cohedit.model.network import Bools, Floats, Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import first_few
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_SWEEPS = 500
_SETTLED = 1e-10  # per unit: the largest change of a voltage in the last sweep
_SHORT = 1e-9  # of the largest impedance: what stands in for none
NOT_CONVERGED = (
    "The AC sweep did not converge for the feeder {}, so it has no AC loss or lowest voltage. Its "
    "loads may be more than it can carry: check their units."
)
_WORSE = "This switching raises the AC loss: the feeder loses less as it is."


def measure(network: Network, objective: Objective) -> Task[Coherence]:
    """The loss at nominal voltage. Infinite while a load is unfed."""
    yield Progress("Measuring the losses")
    feeder = Feeder.of(network)
    value = nominal_loss(feeder, feeder.closed)
    return Coherence(value, components=1 if math.isfinite(value) else network.component_count)


class _Circuit:
    """The fed part of a feeder, with the admittance matrix of all but its sources factorised.

    On a tree the factors have no fill. One triangular solve is then the backward sweep, which sums
    the currents, and the other the forward sweep, which takes the drops off the voltages.
    """

    def __init__(
        self, feeder: Feeder, rows: Bools, fed: Bools, z: Complexes, ratio: Floats
    ) -> None:
        self._ends, self._ratio = feeder.ends[rows].T, ratio
        least = _SHORT * (np.abs(z).max(initial=0) or 1.0)
        self._y = y = 1 / np.where(np.abs(z) < least, least, z)
        self._r = z.real
        one, other = self._ends.astype(np.int32)
        entries = np.concatenate([y / ratio**2, y, -y / ratio, -y / ratio])
        places = np.concatenate([one, other, one, other]), np.concatenate([one, other, other, one])
        self.matrix = csc_array((entries, places), shape=(len(fed),) * 2)
        self._free = np.setdiff1d(np.flatnonzero(fed), feeder.sources)
        self._factor = splu(self.matrix[self._free][:, self._free]) if len(self._free) else None

    def drops(self, currents: Complexes) -> Complexes:
        """How far the voltages fall when the buses draw these currents."""
        drops = np.zeros(len(currents), np.complex128)
        if self._factor is not None:
            drops[self._free] = self._factor.solve(currents[self._free])
        return drops

    def loss(self, voltages: Complexes) -> float:
        """Σ r|I|², per unit."""
        one, other = self._ends
        currents = self._y * (voltages[one] / self._ratio - voltages[other])
        return float(self._r @ np.abs(currents) ** 2)


def nominal_loss(feeder: Feeder, closed: Bools) -> float:
    """In kW with these branches closed. Infinite while a load is unfed."""
    fed = feeder.fed(closed)
    if feeder.loads[~fed].any():
        return math.inf
    rows = closed & fed[feeder.ends[:, 0]]
    circuit = _Circuit(feeder, rows, fed, feeder.r[rows].astype(complex), np.ones(rows.sum()))
    return feeder.kilowatts * circuit.loss(circuit.drops(feeder.loads))


def power_flow(feeder: Feeder, closed: Bools) -> PowerFlow | None:
    """The AC loss and the lowest voltage, or None if a load is unfed or the sweeps do not settle.

    Loads take constant power, and a branch is a π behind its tap, with its iron loss as a shunt.
    Each sweep finds the currents from the last voltages, and new voltages from those currents.
    """
    fed = feeder.fed(closed)
    if feeder.loads[~fed].any():
        return None
    rows = closed & fed[feeder.ends[:, 0]]
    ratio = feeder.ratio[rows]
    try:
        circuit = _Circuit(feeder, rows, fed, (feeder.r + 1j * feeder.x)[rows], ratio)
    except RuntimeError:  # singular, as where reactances cancel
        return None
    one, other = feeder.ends[rows].T
    iron, charging = (
        np.bincount(one, half / ratio**2, len(fed)) + np.bincount(other, half, len(fed))
        for half in (feeder.iron[rows] / 2, feeder.charging[rows] / 2)
    )
    shunts = feeder.shunts + iron + 1j * charging
    unloaded = np.ones(len(fed), np.complex128)
    unloaded[feeder.sources] = feeder.voltages
    voltages = unloaded = unloaded - circuit.drops(circuit.matrix @ unloaded)
    with np.errstate(all="ignore"):
        for _ in range(_SWEEPS):
            last = voltages
            voltages = unloaded - circuit.drops(np.conj(feeder.loads / last) + shunts * last)
            if np.abs(voltages - last).max() < _SETTLED:
                sizes = np.where(fed, np.abs(voltages), np.inf)
                loss = feeder.kilowatts * (
                    circuit.loss(voltages) + float(iron @ np.abs(voltages) ** 2)
                )
                return PowerFlow(loss, float(sizes.min()), int(sizes.argmin()))
    return None


def flow_of(network: Network, when: str = "as given") -> tuple[PowerFlow | None, tuple[str, ...]]:
    """The network's power flow, or a note on why it has none. `when` names its state there."""
    feeder = Feeder.of(network)
    if flow := power_flow(feeder, feeder.closed):
        return flow, ()
    unfed = np.flatnonzero(~feeder.fed(feeder.closed) & (feeder.loads != 0))
    if not len(unfed):
        return None, (NOT_CONVERGED.format(when),)
    names = first_few(unfed.tolist(), network.distinct_name)
    return None, (f"In the feeder {when}, no source feeds {count(len(unfed), 'load')}: {names}.",)


def with_flows(design: Design) -> Design:
    """With the power flows before and after, and a note if one has no answer or the loss rises."""
    before, early = flow_of(design.network)
    after, late = flow_of(design.designed(), "as designed") if design.steps else (before, ())
    worse = [_WORSE] if before and after and after.loss > before.loss * (1 + 1e-6) else []
    notes = tuple(dict.fromkeys((*worse, *design.notes, *early, *late)))
    return replace(design, flow_before=before, flow_after=after, notes=notes)


def definition(objective: Objective) -> str:
    """A report's paragraph on what this objective is."""
    return (
        "The losses are Σ r(p² + q²) over the closed branches, in kW at nominal voltage, where r "
        "is a branch's resistance and p and q the active and reactive load beyond it. Lower is "
        "better, and they are infinite while a load has no source. The AC loss also counts the "
        "fall of the voltage. No current is checked against a rating."
    )
