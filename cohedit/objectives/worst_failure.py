"""The objective's highest value after one circuit fails, and what a further link makes of it.

Losing a circuit of weight c is adding −c. So a link and a failure together lower the trace by the
last term of log det K, where K is 2 × 2 (see `woodbury`). That also holds where the failure alone
would cut the network and the link keeps it whole.
"""

import math
from dataclasses import dataclass

import numpy as np

from cohedit.engine.factor import unit_columns
from cohedit.engine.updates import series
from cohedit.engine.updates.rounding import gain_error
from cohedit.engine.updates.woodbury import Woodbury, drops
from cohedit.model.circuits import strongest_circuits
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives import measure
from cohedit.objectives.expansion import SCORING, Expansion, expand
from cohedit.objectives.interface import Changes
from cohedit.tasks import Task

# What a circuit's failure does is lost in rounding if it is far stronger than this, in the
# expansion's unit. It is as good as a short circuit then, and is scored as if it had this weight.
_STRONGEST = 1e6
_ACCURACY = 1e-6
_ROUNDING = 4e-15
_MOST_TABLED = 500  # nodes
_MOST_SOLVED = 256  # pairs; more share one solve for each node


class BaseCase:
    """A network's terms. Values are traces, in the expansion's unit."""

    def __init__(self, expansion: Expansion, value: float, circuits: Changes, capped: bool) -> None:
        self.expansion, self.value, self.circuits = expansion, value, circuits
        self.capped = capped  # some circuits are taken as weaker than they are
        size = expansion.factor.size
        self._table = expansion.responses(np.eye(size)) if size <= _MOST_TABLED else None
        self._diagonals = None if self._table is None else self._table.diagonal(0, 1, 2)
        self._circuit_terms: Floats | None = None

    def resistances(self, weights: Floats) -> Floats:
        return np.maximum(1 / weights / self.expansion.unit, 1 / _STRONGEST)

    def responses(self, pairs: Ints) -> Task[Floats]:
        """Each term times the pairs' incidence vectors: a row for each pair."""
        if self._table is not None:
            return self._table[:, pairs[:, 0]] - self._table[:, pairs[:, 1]]
        if not len(pairs):
            return np.empty((len(self.expansion.noise), 0, self.expansion.factor.size))
        return (yield from self.expansion.responding(*pairs.T))

    def circuit_terms(self) -> Task[Floats]:
        if self._circuit_terms is None:
            self._circuit_terms = yield from self.expansion.terms(self.circuits.pairs)
        return self._circuit_terms

    def terms(self, pairs: Ints) -> Task[Floats]:
        """For one block after another of a long list, which is sorted."""
        (first, second), expansion = pairs.T, self.expansion
        factor = expansion.factor
        if self._diagonals is None and len(pairs) <= _MOST_SOLVED:
            return (yield from expansion.terms(pairs))

        def diagonals(part: slice) -> Floats:
            nodes = np.arange(part.start, part.stop)
            return (
                expansion.responses(unit_columns(factor.size, nodes))[:, part]
                .diagonal(0, 1, 2)
                .copy()
            )

        def between(part: slice) -> Floats:
            nodes = sources[part]
            rows = slice(*first.searchsorted([nodes[0], nodes[-1] + 1]))
            columns = expansion.responses(unit_columns(factor.size, nodes))
            return columns[:, second[rows], nodes.searchsorted(first[rows])]

        if self._diagonals is None:
            self._diagonals = np.hstack(
                (yield from factor.by_columns(SCORING, diagonals, factor.size))
            )
        if self._table is None:
            sources = np.unique(first)
            across = np.hstack((yield from factor.by_columns(SCORING, between, len(sources))))
        else:
            across = self._table[:, first, second]
        return self._diagonals[:, first] + self._diagonals[:, second] - 2 * across


def base_case(network: Network, objective: Objective) -> Task[BaseCase]:
    expansion, lost = (yield from expand(network, objective)), strongest_circuits(network)
    cap = _STRONGEST / expansion.unit
    if capped := bool(lost.max() > cap):
        rest, lost = np.minimum(network.weights - lost, cap), np.minimum(lost, cap)
        network = network.with_links(network.edges, rest + lost)
        expansion = yield from expand(network, objective)
    value = (yield from measure(network, objective)).value / expansion.worth
    return BaseCase(expansion, value, Changes(network.edges, lost), capped)


@dataclass(frozen=True)
class Loops:
    """Pairs with their entries of K: their terms, and 1/w added to the first."""

    pairs: Ints
    terms: Floats

    def at(self, rows: Ints) -> "Loops":
        return Loops(self.pairs[rows], self.terms[:, rows])


class Outages:
    """The base with some links added, by Woodbury's formula."""

    def __init__(self, base: BaseCase, links: Changes, responses: Floats) -> None:
        self.base, self._links = base, links
        self._added = Woodbury.of(responses, links.pairs, base.resistances(links.weights))
        self.value = base.value - self._added.fall()
        self._failures: Loops | None = None
        # Of all that was scored. Rounding is divided by it, and a capped weight counts as 0.
        self._least_loop = 0.0 if base.capped else math.inf

    def blurs(self, figure: float) -> bool:
        """Whether any score so far may be off by a share of this value of the objective that
        matters.

        Only for a base with no links added.
        """
        noise, figure = self.base.expansion.noise, figure / self.base.expansion.worth
        if not self._least_loop > 0:
            return True
        error = gain_error(max(self.value, figure), self._least_loop, noise[0], noise[-1])
        return bool(error + _ROUNDING * self.value > _ACCURACY * figure)

    def loops(self, links: Changes, base_terms: Floats) -> Loops:
        resistances = self.base.resistances(links.weights)
        loops = self._loops(links.pairs, resistances, base_terms.copy())
        least = loops.terms[0].min() if resistances.min() > 1 / _STRONGEST else 0.0
        self._least_loop = min(self._least_loop, least)
        return loops

    def _loops(self, pairs: Ints, resistances: Floats, terms: Floats) -> Loops:
        if len(self._links.pairs):
            terms -= self._added.correction_of_terms(pairs)
        terms[0] = terms[0].clip(0) + resistances
        return Loops(pairs, terms)

    def failures(self) -> Task[Loops]:
        """Each edge's strongest circuit, and each added link."""
        if self._failures is None:
            base, (pairs, weights) = self.base, self._links
            lost = np.append(
                1 / base.circuits.weights / base.expansion.unit, base.resistances(weights)
            )
            of_links = drops(self._added.responses, pairs).diagonal(0, 1, 2)
            terms = np.hstack([(yield from base.circuit_terms()), of_links])
            self._failures = self._loops(np.vstack([base.circuits.pairs, pairs]), -lost, terms)
        return self._failures

    def values_with_link(self, links: Loops) -> Floats:
        return self.value - series.last_of_log(links.terms, links.terms[0])

    def values_after_failure(self, failures: Loops) -> Floats:
        """Huge for a bridge."""
        loops = np.minimum(failures.terms[0], -self.base.expansion.noise[0])
        return self.value - series.last_of_log(failures.terms, loops)

    def values_with_link_and_failure(self, few: Loops, many: Loops) -> Task[Floats]:
        """The value with a link and a failure, in either order: a row for each of the few."""
        responses = yield from self.base.responses(few.pairs)
        if len(self._links.pairs):
            responses -= self._added.correction_of_responses(few.pairs)
        det = series.det_of_two(few.terms, many.terms, drops(responses, many.pairs))
        links = np.maximum.outer(few.terms[0], many.terms[0])  # a failure's loop is negative
        floor = self.base.expansion.noise[0] * links
        if not len(self._links.pairs):
            self._least_loop = min(self._least_loop, -(det[0] / links).max())
        return self.value - series.last_of_log(det, np.minimum(det[0], -floor))


def outages(base: BaseCase, links: Changes) -> Task[Outages]:
    return Outages(base, links, (yield from base.responses(links.pairs)))
