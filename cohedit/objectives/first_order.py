"""Coherence, also by importance and with leaders: C = ½ trace(MP)."""

from functools import partial

from cohedit.engine import coherence
from cohedit.engine.form import Form
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.low_rank_scan import low_rank_scan
from cohedit.objectives.low_rank_sets import low_rank_scores
from cohedit.tasks import Task


def form(network: Network, objective: Objective) -> Form:
    """M from the nodes' importance, and P grounded at the leaders. Reach it through `Form.of`."""
    return Form(objective.masses(network), objective.leader_rows(network))


def measure(network: Network, objective: Objective) -> Task[coherence.Coherence]:
    """½ trace(MP). This, `Live`, `set_scores` and `scan` serve any row with a form of power 1."""
    return coherence.measure(network, Form.of(network, objective))


set_scores = partial(low_rank_scores, measure)
scan = partial(low_rank_scan, measure)


class Live:
    """Follows edits by low-rank corrections to the last factorisation."""

    def __init__(self) -> None:
        self._live = coherence.LiveCoherence()

    def measure(self, network: Network, objective: Objective) -> Task[coherence.Coherence]:
        return self._live.measure(network, Form.of(network, objective))


def definition(objective: Objective) -> str:
    """A report's paragraph on what this objective is."""
    dynamics = "Each node is shaken at random, and pulled towards its neighbours"
    return define_trace(objective, "P" if objective.leaders else "L⁺", dynamics)


def define_trace(objective: Objective, matrix: str, dynamics: str) -> str:
    """A report's paragraph on ½ trace(M · matrix), the steady variance under these dynamics."""
    terms, infinite = [], "the network is in parts"
    if objective.leaders:
        terms.append("P is the inverse of the Laplacian L without the leaders' rows and columns")
        dynamics = f"{dynamics}; leaders hold the true value"
        infinite = "a part has no leader"
    if objective.importance is not None:
        matrix = f"M{matrix}"
        centring = "" if objective.leaders else " − mmᵀ/Σm"
        terms.append(f"M = diag(m){centring} for m = {objective.importance}")
    where = f", where {' and '.join(terms)}" if terms else ""
    return (
        f"{objective.title} is ½ trace({matrix}){where}. {dynamics}. "
        f"{objective.meaning.replace('The steady', 'The figure is the steady', 1)} "
        f"Lower is better, and it is infinite while {infinite}."
    )
