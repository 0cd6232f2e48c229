"""Coherence, also by importance and with leaders: C = ½ trace(MP)."""

from functools import partial

from cohedit.engine import coherence
from cohedit.engine.form import Form
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.interface import Kind
from cohedit.objectives.low_rank_scan import low_rank_scan
from cohedit.objectives.low_rank_sets import low_rank_scores
from cohedit.tasks import Task


def _measure(network: Network, objective: Objective) -> Task[coherence.Coherence]:
    return coherence.measure(network, Form.of(network, objective))


class _Live:
    def __init__(self) -> None:
        self._live = coherence.LiveCoherence()

    def measure(self, network: Network, objective: Objective) -> Task[coherence.Coherence]:
        return self._live.measure(network, Form.of(network, objective))


FIRST_ORDER = Kind(
    lambda objective: objective.order == 1,
    _measure,
    _Live,
    partial(low_rank_scores, _measure),
    partial(low_rank_scan, _measure),
    on_engines=True,
)
