"""P as an operator: one factor, and the edges changed since. It holds no n × n array."""

from dataclasses import replace

import numpy as np

from cohedit.engine.factor import Factor, unit_columns
from cohedit.engine.updates import Update, edge_update
from cohedit.model.network import Floats, Ints
from cohedit.tasks import Task

SOLVING = "Scoring candidates"
_CORRECTION_BYTES = 2**29


class ImplicitInverse:
    """P and Q, with weights divided by `scale`."""

    def __init__(self, factor: Factor) -> None:
        self.factor, self.size, self.scale = replace(factor, scale=1.0), factor.size, factor.scale
        self._u = np.empty((int(np.clip(_CORRECTION_BYTES // (8 * self.size), 16, 256)), self.size))
        self._signs: list[float] = []

    @property
    def full(self) -> bool:
        """No further edge fits: factorise again."""
        return len(self._signs) == len(self._u)

    def apply(self, currents: Floats) -> Floats:
        """P times columns."""
        potentials = self.factor.solve(currents)
        if self._signs:
            u = self._u[: len(self._signs)]
            potentials -= u.T @ (u @ currents * np.array(self._signs)[:, None])
        return potentials

    def node_rows(self, nodes: Ints) -> Task[list[Floats]]:
        """For each node, its row of P above its row of Q."""

        def solve(part: slice) -> list[Floats]:
            once = self.apply(unit_columns(self.size, nodes[part]))
            twice = self.apply(once * self.factor.masses[:, None])
            return [np.array(rows) for rows in zip(once.T, twice.T, strict=True)]

        parts = yield from self.factor.by_columns(SOLVING, solve, len(nodes))
        return [rows for part in parts for rows in part]

    def terms(self, sources: Ints, targets: Ints) -> Task[Floats]:
        """The exact resistances and spreads of pairs."""
        return self.factor.terms(np.column_stack([sources, targets]), SOLVING, self.apply)

    def add_edge(
        self, source: int, target: int, resistance: float, responses: Floats | None = None
    ) -> Task[Update]:
        """A negative resistance takes that much of an edge away. It must not be a whole bridge.

        `responses` are Pb and Qb, where the caller has them.
        """

        def solve(_: slice) -> Floats:
            once = self.apply(unit_columns(self.size, np.array([source]), np.array([target])))
            return np.array([once, self.apply(once * self.factor.masses[:, None])])[..., 0]

        if responses is None:
            (responses,) = yield from self.factor.by_columns(SOLVING, solve, 1)
        once, twice = responses
        loop = resistance + max(once[source] - once[target], 0.0)
        update = edge_update(once, twice, loop, self.factor.masses)
        self._u[len(self._signs)] = update.u
        self._signs.append(update.sign)
        return update
