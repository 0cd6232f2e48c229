"""The one way to measure a network under any objective."""

import math

from cohedit.engine.coherence import Coherence
from cohedit.engine.factor import count_components, require_moderate_weights
from cohedit.engine.form import Form
from cohedit.errors import CoheditError
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.tasks import Task


def measure(network: Network, objective: Objective) -> Task[Coherence]:
    """The value by the objective's row, held to what the searches assume of every objective.

    It is never negative, as the value itself serves as an upper bound on any gain. It is infinite
    for separate components and 0 for a lone node: a form's measure knows that, and any other is
    not asked about such networks. Only a feeder may be in parts, each with its source.
    """
    objective.check()
    kind = objective.kind
    if kind.form is None and Offer.SWITCHING not in kind.offers:
        components = yield from count_components(network, Form.grounded(network, objective))
        if components > 1 or network.node_count < 2:
            return Coherence(math.inf if components > 1 else 0.0, components=components)
    found: Coherence = yield from kind.measure(network, objective)
    if kind.power > 1 and found.components == 1 and not 0 < found.value < math.inf:
        require_moderate_weights(network, kind.power, objective.title)
    if kind.form is None and not found.value >= 0:
        raise CoheditError(
            f"{objective.title} came out as {found.value}, but an objective must be zero or more."
        )
    return found
