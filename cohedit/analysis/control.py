"""What a design's controllers do to a grid's oscillations."""

from cohedit.engine.modes import oscillations
from cohedit.engine.swing import swing_of
from cohedit.model.design import Design
from cohedit.tasks import Task

_SLOWEST = 10


def modes_around(design: Design) -> Task[dict[str, list[dict[str, float]]]]:
    """The slowest modes before and after, by the names that the command and the API give them."""
    network, objective = design.network, design.objective
    swing = yield from swing_of(network, objective.frequency)
    records = {}
    for name, side in ("modes_before", objective), ("modes_after", design.equipped(objective)):
        modes = yield from oscillations(swing, swing.machines.gains(side.controllers, network))
        records[name] = [modes.record(mode) for mode in range(min(len(modes), _SLOWEST))]
    return records
