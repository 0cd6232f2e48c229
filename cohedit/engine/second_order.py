"""Second-order coherence, C₂ = ½ trace(MP²), from scratch.

The factor's P is centred on the weighted average, so C₂ = ½ Σ mᵢ‖JPeᵢ‖², where J centres on the
plain average, and does nothing with leaders.
"""

import math

import numpy as np

from cohedit.engine import coherence
from cohedit.engine.coherence import Coherence
from cohedit.engine.factor import Factor, Recent, count_components, factorise, unit_columns
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.sketch import probe_count, slow_modes, spread_points
from cohedit.model.network import Floats, Network
from cohedit.tasks import Task

_MEASURING = "Measuring the second-order coherence"
COHERENCES: Recent[Coherence] = Recent(4)


def plainly_centred(form: Form, columns: Floats) -> Floats:
    """J times a vector or n × k matrix: less its unweighted mean, or unchanged with leaders."""
    return Form(None, form.leaders).centred(columns)


def measure(network: Network, form: Form = PLAIN) -> Task[Coherence]:
    """C₂ of a network, from the cache if it is there. Infinite if it is disconnected."""
    known = COHERENCES.get(network, form)
    if known is not None:
        return known
    if network.node_count < 2 or (yield from count_components(network, form)) > 1:
        return (yield from coherence.measure(network, form))  # 0 or infinite in any order
    found = yield from _coherence_of((yield from factorise(network, form)))
    COHERENCES.put(network, found, form)
    return found


def _coherence_of(factor: Factor) -> Task[Coherence]:
    """C₂ from a factor: by one solve for each node with mass, or estimated if that is too slow."""
    counted = np.flatnonzero(factor.masses)

    def halved_squares(columns: Floats) -> Floats:
        return np.asarray(np.square(plainly_centred(factor.form, columns)).sum(axis=0) / 2)

    def shares(batch: slice) -> float:
        rows = counted[batch]
        potentials = factor.solve(unit_columns(factor.size, rows))
        return float(factor.masses[rows] @ halved_squares(potentials))

    if len(counted) * factor.work <= coherence.EXACT_WORK:
        return Coherence(
            math.fsum((yield from factor.by_columns(_MEASURING, shares, len(counted))))
        )
    # The slowest modes, which make nearly all of it, exactly, and the rest by random probes.
    probes = probe_count(factor)
    modes = yield from slow_modes(factor, probes, rounds=1)
    by_column = halved_squares((yield from spread_points(factor, probes, 0, modes)))
    return Coherence(
        float(by_column.sum()), float(by_column[-probes:].std(ddof=1)) * math.sqrt(probes)
    )
