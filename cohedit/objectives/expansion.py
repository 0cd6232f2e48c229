"""The terms of the power series P(ε, δ), by solves with one factor.

`engine.updates.series` defines the series, and shows how gains follow from it. Its terms are

    first order             P, PMP
    second order, M = I     P, P², 2P³
    second order            P, P², PMP, P²MP + PMP²

Every array of them has a first axis with an entry for each term. A pair's incidence vector is b =
eᵢ − eⱼ, and its response is P(ε, δ)b.
"""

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
_ROUNDING = 4e-15  # of a term, as a share of its size: about 18 times the machine epsilon
_MANY_PAIRS = 2**18  # more are sorted on another thread, so that the task can still yield
_PAIRS_IN_A_BLOCK = 2**16  # for one thread at a time


@dataclass(frozen=True)
class Expansion:
    """The series of one network. Resistances are in units of `unit`, to keep P's powers near 1."""

    factor: Factor  # solves in that unit
    form: Form
    order: int  # the p of ½ trace(MPᵖ)
    unit: float
    noise: Floats  # the rounding in each term of a pair

    @property
    def worth(self) -> float:
        """What the objective falls by when the trace, in these units, falls by 1."""
        return self.unit**self.order / 2

    def responses(self, currents: Floats) -> Floats:
        """Each term times the columns of `currents`, n × k: terms × n × k."""
        solve, weigh = self.factor.solve, self.form.weigh
        once = solve(currents)
        weighed = solve(weigh(once))
        if self.order == 1:
            return np.array([once, weighed])
        if self.form.matrix is None:
            return np.array([once, weighed, 2 * solve(weighed)])
        twice = solve(once)
        return np.array([once, twice, weighed, solve(weighed + weigh(twice))])

    def responding(self, sources: Ints, targets: Ints | None = None) -> Task[Floats]:
        """P(ε, δ)b for m pairs, given their two ends, or P(ε, δ)eᵢ for m nodes: terms × m × n."""

        def solve_block(block: slice) -> Floats:
            sinks = None if targets is None else targets[block]
            currents = unit_columns(self.factor.size, sources[block], sinks)
            return self.responses(currents).swapaxes(1, 2)

        return np.hstack((yield from self.factor.by_columns(SCORING, solve_block, len(sources))))

    def tables(self, nodes: Ints) -> Task[Floats]:
        """Each term's rows and columns for these k nodes: terms × k × k.

        With M = HHᵀ and X the nodes' columns of P, their part of PMP is (HᵀX)ᵀ(HᵀX). Such products
        take half as many solves as `responses` would.
        """
        if not self.form.is_diagonal:  # H may have far more columns than there are nodes
            return (yield from self._tables_by_solves(nodes))
        once = yield from self.factor.solving(unit_columns(self.factor.size, nodes), SCORING)
        rooted = once if self.form.matrix is None else self.form.root(once)
        products = [(rooted, rooted)]
        if self.order == 2:
            twice = yield from self.factor.solving(once, SCORING)
            products += [(rooted, 2 * self.form.root(twice))]
            if self.form.matrix is not None:  # P² is then a term of its own
                products.insert(0, (once, once))
        terms = np.empty((len(products) + 1, len(nodes), len(nodes)))
        terms[0] = once[nodes]

        def multiply(block: slice) -> None:
            terms[1:, block] = [left[:, block].T @ right for left, right in products]

        yield from self.factor.by_columns(SCORING, multiply, len(nodes))
        return (terms + terms.swapaxes(1, 2)) / 2

    def _tables_by_solves(self, nodes: Ints) -> Task[Floats]:
        def solve_block(block: slice) -> Floats:
            return self.responses(unit_columns(self.factor.size, nodes[block]))[:, nodes]

        blocks = yield from self.factor.by_columns(SCORING, solve_block, len(nodes))
        terms = np.concatenate([np.empty((len(self.noise), len(nodes), 0)), *blocks], axis=2)
        return (terms + terms.swapaxes(1, 2)) / 2

    def terms(self, pairs: Ints) -> Task[Floats]:
        """bᵀP(ε, δ)b for m × 2 pairs: terms × m.

        Few pairs get a solve each. Otherwise each node that they touch gets one, and a term T gives
        Tᵢᵢ + Tⱼⱼ − 2Tᵢⱼ, with Tᵢⱼ read from the column of the pair's source.
        """
        size, (sources, targets) = self.factor.size, pairs.T

        def by_source() -> tuple[Ints, Ints, Ints | None]:
            """The touched nodes, where each source's pairs start, and the order that sorts them."""
            counts = np.bincount(sources, minlength=size)
            is_sorted = (sources[1:] >= sources[:-1]).all()
            touched = np.flatnonzero(counts + np.bincount(targets, minlength=size))
            order = None if is_sorted else np.argsort(sources, kind="stable")
            return touched, np.append(0, np.cumsum(counts)), order

        run = aside if len(pairs) > _MANY_PAIRS else call
        nodes, starts, in_order = yield from run(SCORING, by_source)
        if self.order == 1 and len(pairs) <= 2 * len(nodes):
            return (yield from self.factor.terms(np.asarray(pairs, np.int64), SCORING))
        terms = np.empty((len(self.noise), len(pairs)))
        diagonals = np.empty((len(terms), size))

        def fill_cross_terms(block: slice) -> None:
            solved = nodes[block]
            columns = self.responses(unit_columns(size, solved))
            diagonals[:, solved] = columns[:, solved, np.arange(len(solved))]
            span = slice(starts[solved[0]], starts[solved[-1] + 1])
            rows = span if in_order is None else in_order[span]
            places = targets[rows].astype(np.int64) * len(solved) + solved.searchsorted(
                sources[rows]
            )
            terms[:, rows] = -2 * columns.reshape(len(columns), -1).take(places, axis=1)

        def add_diagonals(block: slice) -> None:
            terms[:, block] += diagonals.take(sources[block], 1) + diagonals.take(targets[block], 1)

        yield from self.factor.by_columns(SCORING, fill_cross_terms, len(nodes))
        yield from in_parallel(SCORING, add_diagonals, spans(len(pairs), _PAIRS_IN_A_BLOCK))
        return terms


def expand(network: Network, objective: Objective) -> Task[Expansion]:
    """Factorise the network, and estimate the size and the rounding of each term.

    Both come from two fixed probe vectors of signs: the unit is the largest entry of P times them,
    and a term's noise is `_ROUNDING` times the largest entry of that term times them.
    """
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
