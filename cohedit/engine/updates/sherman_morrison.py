"""What changing one edge does to P, to Q = PMP and to the trace.

By Sherman and Morrison, an edge of weight w on the incidence vector b has the loop resistance
ℓ = 1/w + bᵀPb and turns P into P − s uuᵀ, where u = Pb / √|ℓ| and s is the sign of ℓ. Multiplying
out PMP turns Q into Q − s(uvᵀ + vuᵀ), where v = Qb / √|ℓ| − ½ s (uᵀMu) u. A negative w takes weight
away, and makes ℓ negative.
"""

import math
from typing import NamedTuple

import numpy as np

from cohedit.engine.operators import Operator
from cohedit.engine.updates import series
from cohedit.model.network import Floats, Ints


class Update(NamedTuple):
    """The rank-one update for one change of weight. u and v have an entry for each node."""

    u: Floats
    v: Floats
    gain: float  # the fall in trace(MP)
    loop: float

    @property
    def sign(self) -> float:
        return math.copysign(1.0, self.loop)

    def shift_terms(self, terms: Floats, sources: Ints, targets: Ints) -> None:
        """Bring pairs' resistances (the first row) and spreads (the second) up to date."""
        across = self.u[sources] - self.u[targets]
        terms[0] -= self.sign * across * across
        terms[1] -= 2 * self.sign * across * (self.v[sources] - self.v[targets])


def edge_update(pb: Floats, qb: Floats, loop: float, operator: Operator) -> Update:
    """The update for one change, from the vectors Pb and Qb and its loop resistance ℓ."""
    reciprocal = 1 / math.sqrt(abs(loop))
    u = pb * reciprocal
    gain = math.copysign(float(operator.quadratic(u)), loop)
    return Update(u, qb * reciprocal - (gain / 2) * u, gain, loop)


def fall(terms: Floats, loop: Floats | float) -> Floats:
    """What each of m changes alone takes off ½ trace(MP), or off ½ trace(MP²).

    `terms` is 2 × m, with the rows R = bᵀPb and B = bᵀPMPb. For second order it is 4 × m, and
    also has S = bᵀP²b and A = bᵀPMP²b. The trace falls by B/ℓ, or by 2A/ℓ − SB/ℓ².
    """
    ratios = terms / loop  # before any product, which could overflow
    if len(terms) == 4:
        ratios[3] *= 2  # the series has both PMP² and P²MP
    return series.last_of_log(ratios, np.ones(1)) / 2
