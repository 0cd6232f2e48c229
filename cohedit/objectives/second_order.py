"""Second-order coherence, for vehicles that feed back position and velocity: C₂ = ½ trace(MP²)."""

import math
from functools import partial

from cohedit.engine import second_order
from cohedit.engine.coherence import Coherence
from cohedit.engine.factor import count_components
from cohedit.engine.form import Form
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.objectives.first_order import define_trace
from cohedit.objectives.interface import Changes, Scan
from cohedit.objectives.low_rank_scan import low_rank_scan
from cohedit.objectives.low_rank_sets import low_rank_scores
from cohedit.tasks import Task

_MOST_CHANGES = 32  # beyond these, a correction costs about as much as a new factorisation
_QUICK_NODES = 200  # as quick to measure from scratch


def measure(network: Network, objective: Objective) -> Task[Coherence]:
    """½ trace(MP²), from scratch."""
    return second_order.measure(network, Form.of_any_power(network, objective))


set_scores = partial(low_rank_scores, measure)
scan = partial(low_rank_scan, measure)


class Live:
    """Follows edits by a low-rank correction to the last factorised network, the base.

    Each answer is one correction away from the base, so errors do not add up.
    """

    def __init__(self) -> None:
        self._base: tuple[Network, Form, Scan] | None = None

    def measure(self, network: Network, objective: Objective) -> Task[Coherence]:
        form = Form.of_any_power(network, objective)
        if network.node_count < _QUICK_NODES or (yield from count_components(network, form)) > 1:
            return (yield from measure(network, objective))
        if self._base is not None:
            base, base_form, scan = self._base
            if base.node_count == network.node_count and base_form == form:
                changes = Changes.between(base, network)
                if not len(changes.pairs):
                    return Coherence(scan.value, scan.error)
                # Far weaker than before, a weight does not survive being taken as a difference.
                if len(changes.pairs) <= _MOST_CHANGES and _keeps_weights(base, changes, network):
                    return Coherence((yield from scan.value_with(changes)), scan.error)
        nothing = Changes(network.edges[:0], network.weights[:0])
        scan = yield from low_rank_scan(measure, network, objective, nothing)
        self._base = network, form, scan
        return Coherence(scan.value, scan.error)


def _keeps_weights(base: Network, changes: Changes, network: Network) -> bool:
    """Whether the base with these changes gives back the network's weights, despite rounding.

    It compares the sums of 1/w, in which the weakest weights count most.
    """
    rebuilt = changes.made_in(base).weights
    return math.isclose((1 / rebuilt).sum(), (1 / network.weights).sum(), rel_tol=1e-12)


def definition(objective: Objective) -> str:
    """A report's paragraph on what this objective is."""
    dynamics = (
        "Each vehicle is shaken at random, and steers by its neighbours' positions and velocities"
    )
    return define_trace(objective, "P²" if objective.leaders else "(L⁺)²", dynamics)
