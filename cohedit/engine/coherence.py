"""A network's coherence, from scratch or from that of a network a few edits away.

`measure` factorises. `LiveCoherence` and `along` correct a known value by Woodbury's formula, and
factorise again where its error bound is too large. "The live correction" in docs/engine.md derives
both. A scaled quantity is one for the weights divided by `Factor.scale`.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cohedit.engine.factor import (
    Factor,
    Recent,
    count_components,
    factorise,
    for_edges,
    unit_columns,
)
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.operators import Operator
from cohedit.engine.threads import one_blas_thread
from cohedit.engine.trace import MEASURING as MEASURING
from cohedit.engine.trace import estimated_trace, exact_trace, solves_for_trace
from cohedit.engine.updates.woodbury import traces_in_turn
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Progress, Task

EXACT_WORK = 2e10  # beyond this, a few seconds' worth, the trace is estimated
_MOST_CHANGES = 256  # a correction costs their square in passes over the nodes
_NOISE, _ITERATIVE_NOISE = 1e-15, 1e-11  # of a solve, as a share of its largest potential
_ACCURACY = 1e-10  # of a corrected value, as a share of it


class Coherence(NamedTuple):
    """An objective's value on one network."""

    value: float
    error: float = 0.0  # the standard error of an estimate; 0 when exact
    components: int = 1  # more only where that makes the value infinite


COHERENCES: Recent[Coherence] = Recent(4)


def measure(network: Network, form: Form = PLAIN) -> Task[Coherence]:
    """½ trace(MP) of a network, from the cache if it is there. Infinite if it is disconnected."""
    known = COHERENCES.get(network, form)
    if known is not None:
        return known
    if (yield from count_components(network, form)) > 1:
        return Coherence(math.inf, 0.0, network.component_count)
    if network.node_count < 2:
        return Coherence(0.0, 0.0, network.node_count)
    coherence = yield from coherence_of((yield from factorise(network, form)))
    COHERENCES.put(network, coherence, form)
    return coherence


def coherence_of(factor: Factor) -> Task[Coherence]:
    """½ trace(MP) of a factorised network, with the form's floor."""
    scaled = replace(factor, scale=1.0)
    if solves_for_trace(factor) * factor.work > EXACT_WORK:
        trace, error = yield from estimated_trace(scaled)
    else:
        trace, error = (yield from exact_trace(scaled)), 0.0
    value = max(trace, 0.0) / factor.scale / 2 + factor.form.floor
    return Coherence(value, error / factor.scale / 2)


@dataclass
class _Base:
    """A factorised network, from which nearby ones are measured."""

    network: Network
    factor: Factor
    coherence: Coherence
    # The scaled P(eᵢ − eⱼ) for the pairs that were asked about lately.
    potentials: dict[tuple[int, int], Floats] = field(default_factory=dict)
    _depths: dict[int, float] = field(default_factory=dict)

    @cached_property
    def _rows(self) -> csr_array:
        """Each edge's row plus one, found by its lower and its higher end."""
        ends, size = np.sort(self.network.edges, axis=1).T, self.network.node_count
        return csr_array((np.arange(1, self.network.edge_count + 1), ends), shape=(size, size))

    def changes(self, network: Network) -> tuple[Ints, Floats]:
        """The pairs whose weight differs, and by how much. No node may have gone."""
        low, high = np.minimum(*network.edges.T), np.maximum(*network.edges.T)
        rows = np.zeros(network.edge_count, dtype=np.int64)
        if (inside := high < self.network.node_count).any():
            rows[inside] = self._rows[low[inside], high[inside]]
        change = network.weights - np.append(0, self.network.weights)[rows]
        changed = np.flatnonzero(change)
        gone = np.flatnonzero(np.bincount(rows, minlength=self.network.edge_count + 1)[1:] == 0)
        return (
            np.concatenate([network.edges[changed], self.network.edges[gone]]),
            np.concatenate([change[changed], -self.network.weights[gone]]),
        )

    def depths(self, nodes: Ints) -> Task[Floats]:
        """The scaled `Factor.depths` of these nodes, each solved for only once."""
        missing = np.setdiff1d(nodes, list(self._depths))
        found = self.factor.scale * (yield from self.factor.depths(missing, MEASURING))
        self._depths |= zip(missing.tolist(), found.tolist(), strict=True)
        return np.array([self._depths[node] for node in nodes.tolist()])

    def responses(self, pairs: Ints) -> Task[Floats]:
        """The scaled rows Pb, k × n, of k × 2 pairs. Only these are cached for the next call."""
        wanted = [(source, target) for source, target in pairs.tolist()]
        missing = [pair for pair in dict.fromkeys(wanted) if pair not in self.potentials]
        known = self.potentials
        if missing:
            currents = self.factor.scale * unit_columns(self.factor.size, *np.array(missing).T)
            solved = yield from self.factor.solving(currents, MEASURING)
            known = known | {pair: solved[:, at].copy() for at, pair in enumerate(missing)}
        self.potentials = {pair: known[pair] for pair in wanted}
        return np.array([known[pair] for pair in wanted]).reshape(len(wanted), self.factor.size)


class LiveCoherence:
    """The coherence of a network that is being edited. For one thread at a time.

    Every answer is one Woodbury correction away from a factorised network, so rounding errors do
    not add up over edits, and a task that is closed midway leaves nothing half done.
    """

    def __init__(self) -> None:
        self._base: _Base | None = None

    def measure(self, network: Network, form: Form = PLAIN) -> Task[Coherence]:
        """The network's coherence, by a correction where the last factorised one is near enough."""
        if network.node_count < 2 or (yield from count_components(network, form)) > 1:
            return (yield from measure(network, form))
        return (yield from self._connected(network, form))

    def preview(
        self, network: Network, source: int, target: int, weight: float, form: Form = PLAIN
    ) -> Task[float]:
        """The coherence if this edge were added, in parallel with any that is there."""
        if source == target:
            return (yield from self.measure(network, form)).value
        components = yield from count_components(network, form)
        component_of = form.component_of(network)
        joins_two = component_of[source] != component_of[target]
        if components > (2 if joins_two else 1):
            return math.inf
        if components == 1 and self._base is None:
            yield from self._connected(network, form)
        edges, weights = network.edges, network.weights.copy()
        row = network.find_edge(source, target)
        if row is None:
            edges, weights = np.vstack([edges, (source, target)]), np.append(weights, weight)
        else:
            weights[row] += weight
        return (yield from self._connected(network.with_links(edges, weights), form)).value

    def _connected(self, network: Network, form: Form) -> Task[Coherence]:
        """Measure a connected network by a correction, or else make it the new base."""
        if self._base is not None:
            with one_blas_thread:
                nearby = yield from _corrected(self._base, network, form)
            if nearby is not None:
                return nearby
        factor = yield from factorise(network, form)
        self._base = _Base(network, factor, (yield from measure(network, form)))
        return self._base.coherence


def _corrected(base: _Base, network: Network, form: Form) -> Task[Coherence | None]:
    """The network's coherence as a Woodbury correction of the base's.

    None where starting afresh is quicker or more accurate.
    """
    old_size, size = base.network.node_count, network.node_count
    limit = _most_changes(size)
    if (
        not 0 <= size - old_size <= limit
        or abs(network.edge_count - base.network.edge_count) > limit
    ):
        return None
    if form.first(old_size) != base.factor.form:
        return None
    pairs, change = yield from for_edges(MEASURING, network, lambda: base.changes(network))
    if not len(pairs):
        return base.coherence
    if len(pairs) > limit:
        return None
    scale, operator = base.factor.scale, base.factor.operator

    # Each new node first hangs by a unit edge from node 0, which the correction takes away again.
    added = np.arange(old_size, size)
    pairs = np.vstack([pairs, np.column_stack([np.zeros_like(added), added])])
    change = np.concatenate([change / scale, np.full(len(added), -1.0)])
    order = np.argsort(change < 0, kind="stable")  # additions first
    pairs, change = pairs[order], change[order]
    rows = yield from base.responses(np.where(pairs < old_size, pairs, 0))
    trace = 2 * base.coherence.value * scale
    if len(added):
        (from_node_0,) = (yield from base.factor.solving(scale * np.eye(old_size, 1), MEASURING)).T
        masses, operator = form.node_masses(size), form.operator(size)
        new_masses = masses[old_size:]
        new_shares = np.zeros_like(new_masses) if form.has_leaders else new_masses / masses.sum()
        trace += float(new_masses @ (from_node_0[0] * (1 - new_shares.sum()) + 1 - new_shares))
        own_edges = (pairs[:, :1] == added).astype(np.float64) - (pairs[:, 1:] == added)
        rows = form.centred(np.hstack([rows, rows[:, :1] + own_edges]).T).T

    depths = yield from base.depths(np.where(pairs < old_size, pairs, 0).min(axis=1))
    error = base.coherence.error
    traces = _accurate_traces(base.factor, rows, pairs, change, depths, operator, trace, error)
    return None if traces is None else Coherence(traces[-1] / scale / 2, error)


def _most_changes(size: int) -> int:
    """How many changes one correction may take: their responses should fit in 64 MB."""
    return min(_MOST_CHANGES, max(2**23 // size, 16))


def _accurate_traces(
    factor: Factor,
    rows: Floats,
    pairs: Ints,
    changes: Floats,
    depths: Floats,
    operator: Operator,
    trace: float,
    error: float,
) -> list[float] | None:
    """The scaled trace after each change of weight, from the rows Pb. None if rounding hurts.

    `depths` has that of one end of each pair. The other is deeper by no more than the row shows.
    """
    noise = _ITERATIVE_NOISE if factor.core.iterative else _NOISE
    # An iterative solve's error goes with the row itself, but taking an edge away magnifies it.
    depths = depths * np.where(changes < 0, 1, _NOISE / noise)
    if (found := traces_in_turn(trace, operator, rows, pairs, changes, depths, noise)) is None:
        return None
    traces, rounding = found
    # An estimate's error stays as it was, so it must not come to matter much more.
    error *= 2 * factor.scale
    accurate = rounding < _ACCURACY * traces[-1] + 1e-3 * error
    error_has_doubled = error != 0 and traces[-1] < trace / 2  # as a share of the trace
    return traces if accurate and not error_has_doubled else None


def along(network: Network, form: Form, pairs: Ints, weights: Floats) -> Task[list[Coherence]]:
    """The coherence of a connected network, and then after each of these edges is added."""
    factor, curve = (yield from factorise(network, form)), [(yield from measure(network, form))]
    while (done := len(curve) - 1) < len(pairs):
        yield Progress(MEASURING, done / len(pairs))
        (value, error, _), scale = curve[-1], factor.scale
        batch = pairs[done : done + _most_changes(factor.size)]
        currents = scale * unit_columns(factor.size, *batch.T)
        rows, changes = (yield from factor.solving(currents, MEASURING)).T, weights[done:] / scale
        depths = scale * (yield from factor.depths(batch[:, 0], MEASURING))
        count, traces = len(batch), None
        while count:  # halve the batch until its correction is accurate
            first = rows[:count], batch[:count], changes[:count], depths[:count]
            traces = _accurate_traces(factor, *first, factor.operator, 2 * value * scale, error)
            if traces is not None:
                break
            count //= 2
        curve += [Coherence(trace / scale / 2, error) for trace in traces or ()]
        if done + count == len(pairs):
            break
        done += max(count, 1)
        links = np.vstack([network.edges, pairs[:done]]), np.append(network.weights, weights[:done])
        factor = yield from factorise(network.with_links(*links), form, remember=False)
        if not (error and traces):  # a new estimate would make the last gain untrue
            curve[done:] = [(yield from coherence_of(factor))]
    return curve
