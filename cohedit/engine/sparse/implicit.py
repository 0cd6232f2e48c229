"""P as an operator: one factor, and the edges changed since. It holds no n × n array."""

from dataclasses import replace

import numpy as np

from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.threads import spans
from cohedit.engine.updates import Update, edge_update
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Task

SOLVING = "Scoring candidates"
_CORRECTION_BYTES = 2**29  # the rows u may take 512 MB, though there is always room for 16
_BLOCK = 4096  # nodes, so that temporary arrays stay in the processor's cache


class ImplicitInverse:
    """Products with P and Q, for weights divided by `scale`.

    P is the factor's less Σ s uuᵀ over the changes so far (see `updates.sherman_morrison`).
    """

    def __init__(self, factor: Factor) -> None:
        self.factor, self.size, self.scale = replace(factor, scale=1.0), factor.size, factor.scale
        self._order, self._place = factor.elimination.order, factor.elimination.place
        # In the order of elimination, like all that is solved in place.
        self._operator = factor.operator.reordered(self._order)
        self._u = np.empty((int(np.clip(_CORRECTION_BYTES // (8 * self.size), 16, 256)), self.size))
        self._signs: list[float] = []

    @property
    def full(self) -> bool:
        """Whether there is no room for another change, so that the caller must factorise again."""
        return len(self._signs) == len(self._u)

    def _apply_in_order(self, values: Floats) -> Floats:
        """P times `values`, n × k, in place and with rows in the order of elimination."""
        u = self._u[: len(self._signs)]
        amounts = u @ values * np.array(self._signs)[:, None]
        self.factor.solve_in_order(values)
        for block in spans(self.size if self._signs else 0, _BLOCK):
            values[block] -= u[:, block].T @ amounts
        return values

    def apply(self, currents: Floats) -> Floats:
        """P times currents, n × k."""
        return self._apply_in_order(currents.take(self._order, axis=0)).take(self._place, axis=0)

    def _responses(self, *ends: Ints) -> list[Floats]:
        """Pb above Qb, 2 × n, for a unit current into each source and out of its target, if any."""
        values = unit_columns(self.size, *(self._place[nodes] for nodes in ends))
        found = [np.empty((2, self.size)) for _ in ends[0]]
        for power in range(2):
            if power:
                values = self._operator.times(values, overwrite=True)
            self._apply_in_order(values)
            for block in spans(self.size, _BLOCK):
                for rows, row in zip(found, values.take(self._place[block], axis=0).T, strict=True):
                    rows[power, block] = row
        return found

    def node_rows(self, nodes: Ints) -> Task[list[Floats]]:
        """For each node, its row of P above its row of Q."""
        batches = yield from self.factor.by_columns(
            SOLVING, lambda batch: self._responses(nodes[batch]), len(nodes)
        )
        return [rows for batch in batches for rows in batch]

    def terms(self, sources: Ints, targets: Ints) -> Task[Floats]:
        """The exact resistances and spreads of m pairs, 2 × m."""
        return self.factor.terms(np.column_stack([sources, targets]), SOLVING, self.apply)

    def add_edge(
        self, source: int, target: int, resistance: float, responses: Floats | None = None
    ) -> Task[Update]:
        """Add an edge with 1/w = `resistance`, and return its update.

        A negative resistance takes that much of an edge away. It must not be a whole bridge.

        `responses` are Pb and Qb, where the caller has them.
        """
        if responses is None:
            ends = np.array([[source], [target]])
            ((responses,),) = yield from self.factor.by_columns(
                SOLVING, lambda _: self._responses(*ends), 1
            )
        pb, qb = responses
        loop = resistance + max(pb[source] - pb[target], 0.0)
        update = edge_update(pb, qb, loop, self.factor.operator)
        self._u[len(self._signs)] = update.u[self._order]
        self._signs.append(update.sign)
        return update
