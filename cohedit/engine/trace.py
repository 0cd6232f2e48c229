"""trace(MP) from a factor: exactly where that is affordable, and otherwise estimated."""

import math

import numpy as np

from cohedit.engine.diagonals import variances
from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.operators import Factored
from cohedit.engine.sketch import noise_beside, probe_count, slow_modes
from cohedit.engine.threads import aside
from cohedit.tasks import Progress, Task, relay

MEASURING = "Measuring the coherence"


def solves_for_trace(factor: Factor) -> int:
    """How many solves `exact_trace` takes."""
    if isinstance(factor.operator, Factored):
        return min(factor.operator.width, int(np.count_nonzero(factor.operator.main_diagonal)))
    if factor.core.inverse is not None or factor.has_diagonals:
        return 0
    return int(np.count_nonzero(factor.masses))


def exact_trace(factor: Factor) -> Task[float]:
    """trace(MP), exactly, in the units of the factor's solves.

    Masses need no solve with a dense core or with fronts, and otherwise one for each node with
    mass.
    """
    if isinstance(factor.operator, Factored):
        return (yield from _factored_trace(factor, factor.operator))
    core, masses = factor.core, factor.masses[factor.elimination.order]
    if core.inverse is not None:
        trace, gram = yield from factor.elimination.split_trace(factor.masses)
        entries = gram.tocoo()
        trace += float(np.sum(entries.data * core.inverse[entries.row, entries.col]))
        # Moving from the ground to the average takes mᵀGs off Σ mᵢGᵢᵢ.
        return (trace - float(masses @ factor.offsets)) / factor.scale
    if factor.has_diagonals:
        return float(factor.masses @ (yield from variances(factor, MEASURING)))
    counted = np.flatnonzero(masses)

    def part_of_trace(columns: slice) -> float:
        rows = counted[columns]
        diagonal = factor.solve_in_order(unit_columns(factor.size, rows))[rows].diagonal()
        return float(masses[rows] @ diagonal)

    sums = yield from factor.by_columns(MEASURING, part_of_trace, len(counted))
    return math.fsum(sums) / factor.scale


def _factored_trace(factor: Factor, operator: Factored) -> Task[float]:
    """Σ hᵀPh over the columns of H, or Σ (Meᵢ)ᵀPeᵢ over the nodes, whichever has fewer terms."""
    nodes = np.flatnonzero(operator.main_diagonal)

    def by_column(batch: slice) -> float:
        currents = operator.root_columns(batch)
        return float(np.vdot(currents, factor.solve(currents)))

    def by_node(batch: slice) -> float:
        rows = operator.root[nodes[batch]] @ operator.root.T  # of M
        return float(rows.multiply(factor.solve(unit_columns(factor.size, nodes[batch])).T).sum())

    term = by_column if operator.width <= len(nodes) else by_node
    return math.fsum((yield from factor.by_columns(MEASURING, term, solves_for_trace(factor))))


def estimated_trace(factor: Factor) -> Task[tuple[float, float]]:
    """trace(HᵀPH) and its standard error, by Hutch++ (Meyer, Musco, Musco and Woodruff).

    The slowest modes count exactly, and the rest by random probes.
    """
    probes, operator = probe_count(factor), factor.operator
    modes = yield from relay(slow_modes(factor, probes, rounds=1), lambda _: Progress(MEASURING))
    slow = np.vdot(modes.basis, operator.root_transpose_times(modes.potentials, overwrite=True))
    rest = yield from aside(MEASURING, lambda: noise_beside(modes, operator.width, probes, 0))
    potentials = yield from factor.solving(rest, MEASURING, operator.root_times)
    samples = np.einsum("ij,ij->j", rest, operator.root_transpose_times(potentials, overwrite=True))
    return float(slow + samples.mean()), float(samples.std(ddof=1) / math.sqrt(probes))
