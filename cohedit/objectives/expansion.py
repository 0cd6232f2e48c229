"""The terms of P(ε, δ), which `engine.updates.series` defines, by solves with one factor."""

from dataclasses import dataclass, replace

import numpy as np

from cohedit.engine.factor import Factor, factorise, unit_columns
from cohedit.engine.form import Form
from cohedit.engine.sketch import signs
from cohedit.engine.threads import aside, in_parallel, spans
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.tasks import Task, call

SCORING = "Scoring candidates"
_ROUNDING = 4e-15


@dataclass(frozen=True)
class Expansion:
    """Resistances are in units of `unit`, which keeps the powers of P near 1."""

    factor: Factor  # solves in that unit
    form: Form
    order: int
    unit: float
    noise: Floats  # the rounding in each term of a pair

    @property
    def worth(self) -> float:
        """What the objective falls by when the trace, in these units, falls by 1."""
        return self.unit**self.order / 2

    def responses(self, currents: Floats) -> Floats:
        """Each term times the columns."""
        solve, weigh = self.factor.solve, self.form.weigh
        once = solve(currents)
        weighed = solve(weigh(once))
        if self.order == 1:
            return np.array([once, weighed])
        if self.form.matrix is None:
            return np.array([once, weighed, 2 * solve(weighed)])
        twice = solve(once)
        return np.array([once, twice, weighed, solve(weighed + weigh(twice))])

    def responding(self, sources: Ints, targets: Ints) -> Task[Floats]:
        """Each term times the pairs' incidence vectors: a row for each pair."""

        def some(part: slice) -> Floats:
            currents = unit_columns(self.factor.size, sources[part], targets[part])
            return self.responses(currents).swapaxes(1, 2)

        return np.hstack((yield from self.factor.by_columns(SCORING, some, len(sources))))

    def tables(self, nodes: Ints) -> Task[Floats]:
        """Each term among these nodes. Products of columns take half the solves."""
        if not self.form.is_diagonal:  # H may have far more columns than there are nodes
            return (yield from self._tables_by_solves(nodes))
        once = yield from self.factor.solving(unit_columns(self.factor.size, nodes), SCORING)
        rooted = once if self.form.matrix is None else self.form.root(once)
        products = [(rooted, rooted)]
        if self.order == 2:
            twice = yield from self.factor.solving(once, SCORING)
            products += [(rooted, 2 * self.form.root(twice))]
            products[:0] = [] if self.form.matrix is None else [(once, once)]
        terms = np.empty((len(products) + 1, len(nodes), len(nodes)))
        terms[0] = once[nodes]

        def multiply(part: slice) -> None:
            terms[1:, part] = [left[:, part].T @ right for left, right in products]

        yield from self.factor.by_columns(SCORING, multiply, len(nodes))
        return (terms + terms.swapaxes(1, 2)) / 2

    def _tables_by_solves(self, nodes: Ints) -> Task[Floats]:
        def some(part: slice) -> Floats:
            return self.responses(unit_columns(self.factor.size, nodes[part]))[:, nodes]

        parts = yield from self.factor.by_columns(SCORING, some, len(nodes))
        terms = np.concatenate([np.empty((len(self.noise), len(nodes), 0)), *parts], axis=2)
        return (terms + terms.swapaxes(1, 2)) / 2

    def terms(self, pairs: Ints) -> Task[Floats]:
        """bᵀP(ε, δ)b for each pair: by a solve for each, or for each node where pairs are many."""
        size, (sources, targets) = self.factor.size, pairs.T

        def by_source() -> tuple[Ints, Ints, Ints | None]:
            counts, is_sorted = (
                np.bincount(sources, minlength=size),
                (sources[1:] >= sources[:-1]).all(),
            )
            touched = np.flatnonzero(counts + np.bincount(targets, minlength=size))
            order = None if is_sorted else np.argsort(sources, kind="stable")
            return touched, np.append(0, np.cumsum(counts)), order

        nodes, starts, in_order = yield from (aside if len(pairs) > 2**18 else call)(
            SCORING, by_source
        )
        if self.order == 1 and len(pairs) <= 2 * len(nodes):
            return (yield from self.factor.terms(pairs, SCORING))
        terms = np.empty((len(self.noise), len(pairs)))
        diagonals = np.empty((len(terms), size))

        def some(part: slice) -> None:
            these = nodes[part]
            columns = self.responses(unit_columns(size, these))
            diagonals[:, these] = columns[:, these, np.arange(len(these))]
            span = slice(starts[these[0]], starts[these[-1] + 1])
            rows = span if in_order is None else in_order[span]
            places = targets[rows] * len(these) + these.searchsorted(sources[rows])
            terms[:, rows] = -2 * columns.reshape(len(columns), -1).take(places, axis=1)

        def add_diagonals(part: slice) -> None:
            terms[:, part] += diagonals.take(sources[part], 1) + diagonals.take(targets[part], 1)

        yield from self.factor.by_columns(SCORING, some, len(nodes))
        yield from in_parallel(SCORING, add_diagonals, spans(len(pairs), 2**16))
        return terms


def expand(network: Network, objective: Objective) -> Task[Expansion]:
    form = Form.of_any_power(network, objective)
    # P² needs L⁺ itself, not the P that is centred by importance.
    factor = yield from factorise(
        network, form if objective.kind.power == 1 else Form(None, form.leaders)
    )
    probe = signs((0,), factor.size, 2)
    probe[:2] = (1, 1), (-1, 0)  # never constant
    unit = float(np.abs((yield from factor.solving(probe, SCORING))).max()) or 1.0
    scaled = replace(factor, scale=factor.scale * unit)
    expansion = Expansion(scaled, form, objective.kind.power, unit, np.empty(0))
    (sizes,) = yield from scaled.by_columns(SCORING, lambda _: expansion.responses(probe), 1)
    noise = _ROUNDING * np.abs(sizes).max(axis=(1, 2))
    if not form.is_diagonal:  # a demand's ends may cancel in MP, but their rounding does not
        noise[-1] = max(noise[-1], noise[0] * form.operator(factor.size).norm)
    if len(noise) == 4:  # M may blot out a slow mode, but not the rounding that it brings
        noise[2:] = np.maximum(noise[2:], noise[1] * form.operator(factor.size).norm)
    return replace(expansion, noise=noise)
