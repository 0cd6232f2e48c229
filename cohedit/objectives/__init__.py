"""Measures and scores any objective, by the code that its row in `model.objective` names.

`interface` says what a search may ask. `first_order` and `second_order` are the objectives
themselves. They answer by low-rank updates: `low_rank_scan` for greedy and `low_rank_sets` for
local and exhaustive search, both on the solves of `expansion`. `from_scratch` answers for any other
objective. `leader_scan`, `leader_sets` and `worst_failure` serve the jobs with other moves.
"""

import numpy as np

from cohedit.engine.coherence import Coherence
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.form import Form
from cohedit.engine.measure import measure
from cohedit.model.network import Network
from cohedit.model.objective import Kind, Objective
from cohedit.objectives.from_scratch import measured_scan, measured_scores
from cohedit.objectives.interface import Changes, Live, Scan, SetScores
from cohedit.tasks import Task

__all__ = ["LiveMeasure", "guiding_factor", "measure", "scan", "set_scores"]


def set_scores(
    network: Network, objective: Objective, changes: Changes, *, from_scratch: bool = False
) -> Task[SetScores]:
    """The values of sets of these changes, which all add weight or all remove it."""
    own_scores = objective.kind.set_scores
    if from_scratch or own_scores is None:
        return measured_scores(measure, network, objective, changes)
    scores: Task[SetScores] = own_scores(network, objective, changes)
    return scores


def scan(network: Network, objective: Objective, changes: Changes) -> Task[Scan]:
    """The gains of these changes, kept up to date while greedy makes some of them."""
    own_scan = objective.kind.scan
    if own_scan is None:
        return measured_scan(measure, network, objective, changes)
    started: Task[Scan] = own_scan(network, objective, changes)
    return started


def guiding_factor(network: Network, objective: Objective) -> Task[Factor]:
    """A factor of L that tells a search what a solve costs and which nodes lie far apart.

    It is never for values or gains. Where the objective has a form it is that form's factor, which
    is then computed only once.
    """
    if objective.kind.form is None:
        return factorise(network, Form.grounded(network, objective))
    return factorise(network, Form.of_any_power(network, objective))


class LiveMeasure:
    """`measure` for a network that is being edited. For one thread at a time."""

    def __init__(self) -> None:
        self._lives: dict[Kind, Live] = {}

    def measure(self, network: Network, objective: Objective) -> Task[Coherence]:
        """The network's value, by the row's `live` code if it has any, else from scratch."""
        objective.check()
        kind = objective.kind
        if kind.live is None:
            return measure(network, objective)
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
