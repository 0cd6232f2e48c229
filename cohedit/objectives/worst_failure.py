"""The objective's value after one circuit fails (N − 1), and what a further link makes of it.

Losing a circuit of weight c is adding −c. So a link and a failure together lower the trace by the
last term of log det K, where K is 2 × 2 (see `engine.updates.woodbury`). That also holds where the
failure alone would cut the network and the link keeps it whole.

`BaseCase` holds the solves of the intact network. `Outages` adds the links chosen so far, and
scores further links and failures, each given as `Loops`. Values here are traces in the expansion's
unit; times `Expansion.worth` they are the objective's.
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
_ACCURACY = 1e-6  # the relative error beyond which scores cannot be trusted to rank links
_ROUNDING = 4e-15  # of the base's value, as a share of it: about 18 times the machine epsilon
_MOST_TABLED = 500  # nodes, up to which each term is kept whole, n × n, and needs no more solves
_MOST_SOLVED = 256  # pairs; more share one solve for each node


class BaseCase:
    """The intact network's series P(ε, δ), with its value and each edge's strongest circuit."""

    def __init__(self, expansion: Expansion, value: float, circuits: Changes, capped: bool) -> None:
        self.expansion, self.value, self.circuits = expansion, value, circuits
        self.capped = capped  # some circuits are taken as weaker than they are
        size = expansion.factor.size
        self._table = expansion.responses(np.eye(size)) if size <= _MOST_TABLED else None
        self._diagonals = None if self._table is None else self._table.diagonal(0, 1, 2)
        self._circuit_terms: Floats | None = None

    def resistances(self, weights: Floats) -> Floats:
        """1/w in the expansion's unit, with weights capped at `_STRONGEST`."""
        return np.maximum(1 / weights / self.expansion.unit, 1 / _STRONGEST)

    def responses(self, pairs: Ints) -> Task[Floats]:
        """P(ε, δ)b for m × 2 pairs: terms × m × n."""
        if self._table is not None:
            return self._table[:, pairs[:, 0]] - self._table[:, pairs[:, 1]]
        if not len(pairs):
            return np.empty((len(self.expansion.noise), 0, self.expansion.factor.size))
        return (yield from self.expansion.responding(*pairs.T))

    def circuit_terms(self) -> Task[Floats]:
        """bᵀP(ε, δ)b for every edge, computed once: terms × edges."""
        if self._circuit_terms is None:
            self._circuit_terms = yield from self.expansion.terms(self.circuits.pairs)
        return self._circuit_terms

    def terms(self, pairs: Ints) -> Task[Floats]:
        """bᵀP(ε, δ)b for m × 2 pairs that are sorted by their first node: terms × m.

        It suits one block after another of a long list, as the diagonals are solved for only once.
        """
        (first, second), expansion = pairs.T, self.expansion
        factor = expansion.factor
        if self._diagonals is None and len(pairs) <= _MOST_SOLVED:
            return (yield from expansion.terms(pairs))

        def diagonals(block: slice) -> Floats:
            nodes = np.arange(block.start, block.stop)
            columns = expansion.responses(unit_columns(factor.size, nodes))
            return columns[:, block].diagonal(axis1=1, axis2=2).copy()

        def between(block: slice) -> Floats:
            nodes = sources[block]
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
    """Expand the network, after capping any circuit that is stronger than `_STRONGEST`."""
    expansion = yield from expand(network, objective)
    lost = strongest_circuits(network)
    cap = _STRONGEST / expansion.unit
    if capped := bool(lost.max() > cap):
        rest, lost = np.minimum(network.weights - lost, cap), np.minimum(lost, cap)
        network = network.with_links(network.edges, rest + lost)
        expansion = yield from expand(network, objective)
    value = (yield from measure(network, objective)).value / expansion.worth
    return BaseCase(expansion, value, Changes(network.edges, lost), capped)


@dataclass(frozen=True)
class Loops:
    """m × 2 pairs with their diagonal entries of K, the series 1/w + bᵀP(ε, δ)b: terms × m."""

    pairs: Ints
    terms: Floats

    def at(self, rows: Ints) -> "Loops":
        return Loops(self.pairs[rows], self.terms[:, rows])


class Outages:
    """The base case with links added by Woodbury's formula, and its values after a failure."""

    def __init__(self, base: BaseCase, links: Changes, responses: Floats) -> None:
        self.base, self._links = base, links
        self._added = Woodbury.of(responses, links.pairs, base.resistances(links.weights))
        self.value = base.value - self._added.fall()
        self._failures: Loops | None = None
        # The least loop scored so far, by which rounding is divided. A capped weight makes it 0.
        self._least_loop = 0.0 if base.capped else math.inf

    def blurs(self, figure: float) -> bool:
        """Whether any score so far may be off by more than `_ACCURACY` times `figure`.

        `figure` is a value of the objective, in its own unit. Only for a base with no links added.
        """
        noise, figure = self.base.expansion.noise, figure / self.base.expansion.worth
        if not self._least_loop > 0:
            return True
        error = gain_error(max(self.value, figure), self._least_loop, noise[0], noise[-1])
        return bool(error + _ROUNDING * self.value > _ACCURACY * figure)

    def loops(self, links: Changes, base_terms: Floats) -> Loops:
        """The loops of further links, from their terms in the base case, terms × m."""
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
        """The loops of all that can fail: each edge's strongest circuit, then each added link."""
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
        """The value with each of these links alone, and no failure."""
        return self.value - series.last_of_log(links.terms, links.terms[0])

    def values_after_failure(self, failures: Loops) -> Floats:
        """The value after each of these failures alone. It is huge for a bridge."""
        loops = np.minimum(failures.terms[0], -self.base.expansion.noise[0])
        return self.value - series.last_of_log(failures.terms, loops)

    def values_with_link_and_failure(self, few: Loops, many: Loops) -> Task[Floats]:
        """The value with one link and one failure: few × many.

        One argument has the links and the other the failures. Only the `few` are solved for.
        """
        responses = yield from self.base.responses(few.pairs)
        if len(self._links.pairs):
            responses -= self._added.correction_of_responses(few.pairs)
        det = series.det_of_two(few.terms, many.terms, drops(responses, many.pairs))
        link_loops = np.maximum.outer(few.terms[0], many.terms[0])  # a failure's loop is negative
        det_rounding = self.base.expansion.noise[0] * link_loops
        if not len(self._links.pairs):
            self._least_loop = min(self._least_loop, -(det[0] / link_loops).max())
        return self.value - series.last_of_log(det, np.minimum(det[0], -det_rounding))


def outages(base: BaseCase, links: Changes) -> Task[Outages]:
    """The base case with these links added."""
    return Outages(base, links, (yield from base.responses(links.pairs)))
