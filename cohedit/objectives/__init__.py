"""The one table of objectives, and the one way to measure a network for every front."""

import numpy as np

from cohedit.engine.coherence import Coherence
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.first_order import FIRST_ORDER
from cohedit.objectives.from_scratch import measured_scan, measured_scores
from cohedit.objectives.interface import Changes, Kind, Live, Scan, SetScores
from cohedit.objectives.second_order import SECOND_ORDER
from cohedit.tasks import Task

KINDS = [FIRST_ORDER, SECOND_ORDER]


def kind_of(objective: Objective) -> Kind:
    return next(kind for kind in KINDS if kind.serves(objective))


def measure(network: Network, objective: Objective) -> Task[Coherence]:
    return kind_of(objective).measure(network, objective)


def set_scores(
    network: Network, objective: Objective, changes: Changes, *, from_scratch: bool = False
) -> Task[SetScores]:
    """The changes all add weight, or all remove it."""
    kind = kind_of(objective)
    if from_scratch or kind.set_scores is None:
        return measured_scores(kind.measure, network, objective, changes)
    return kind.set_scores(network, objective, changes)


def scan(network: Network, objective: Objective, changes: Changes) -> Task[Scan]:
    kind = kind_of(objective)
    if kind.scan is None:
        return measured_scan(kind.measure, network, objective, changes)
    return kind.scan(network, objective, changes)


class LiveMeasure:
    """`measure` for a network that is being edited. For one thread at a time."""

    def __init__(self) -> None:
        self._lives: dict[Kind, Live] = {}

    def measure(self, network: Network, objective: Objective) -> Task[Coherence]:
        kind = kind_of(objective)
        if kind.live is None:
            return kind.measure(network, objective)
        return self._lives.setdefault(kind, kind.live()).measure(network, objective)

    def preview(
        self, network: Network, source: int, target: int, weight: float, objective: Objective
    ) -> Task[float]:
        """The value if this edge were added, in parallel with any that is there."""
        now = yield from self.measure(network, objective)
        if source == target:
            return now.value
        trial = Changes(np.array([[source, target]]), np.array([weight])).made_in(network)
        return (yield from self.measure(trial, objective)).value
