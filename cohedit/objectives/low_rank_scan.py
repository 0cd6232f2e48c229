"""Follows bᵀP(ε, δ)b for a long list of pairs, with a few solves for each change that is made.

The symbols are those of `engine.updates`. A change with the loop ℓ = 1/w + bᵀPb turns P into
P − s uuᵀ, where u = Pb / √|ℓ| and s is the sign of ℓ.
"""

import numpy as np

from cohedit.engine import compiled
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import in_parallel, spans
from cohedit.engine.updates import series
from cohedit.engine.updates.rounding import gain_error
from cohedit.engine.updates.woodbury import Woodbury, coupling, drops
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.objective import Objective
from cohedit.objectives.expansion import SCORING, expand
from cohedit.objectives.interface import Changes, Measure, Scan
from cohedit.tasks import Task
from cohedit.wording import count

# Rounding errors keep the size of the first terms, so the value may only fall this far.
_DEEPEST_FALL = 1e4
_ACCURACY = 1e-9  # of a value
_LEAST_LOOP = 1e5  # times its rounding
_PAIRS_IN_CACHE = 2**14


def low_rank_scan(
    measure: Measure, network: Network, objective: Objective, changes: Changes
) -> Task[Scan]:
    what = f"Scoring {count(len(changes.pairs), 'pair')}"
    require_memory(24 * objective.kind.power * len(changes.pairs), what, "allow fewer pairs")
    scan = _Scan(measure, network, objective, changes)
    yield from scan.start()
    return scan


class _Scan:
    def __init__(
        self, measure: Measure, network: Network, objective: Objective, changes: Changes
    ) -> None:
        self._measure, self._network, self._objective = measure, network, objective
        self._changes = changes._replace(pairs=np.ascontiguousarray(changes.pairs))
        self.value = self.error = 0.0
        self.most_evaluations = 0

    def start(self) -> Task[None]:
        """From a fresh factor."""
        fresh = yield from self._measure(self._network, self._objective)
        # A second estimate would make the last gain untrue, so it must be needed.
        if not self.error or self.value < 20 * self.error:
            self.value, self.error = fresh.value, max(self.error, fresh.error)
        self._first_value, self._terms = self.value, np.empty(0)
        self._expansion = expansion = yield from expand(self._network, self._objective)
        self._terms = np.ascontiguousarray((yield from expansion.terms(self._changes.pairs)))
        self._noise = expansion.noise
        size = len(expansion.noise), expansion.factor.size
        self._u = np.empty((size[0], int(np.clip(2**25 // np.prod(size), 8, 256)), size[1]))
        self._signs: list[float] = []
        self._last_trial: tuple[bytes, Floats] | None = None
        self.most_evaluations = int(np.clip(2e8 / expansion.factor.work, 8, 500))

    def gain_upper_bounds(self, rows: slice) -> Floats:
        """Each term is moved by its rounding to the side that raises the gain."""
        terms, noise = self._terms[:, rows], self._noise
        own = 1 / self._expansion.unit / self._changes.weights[rows]
        if own[0] > 0:
            loops = own + np.maximum(terms[0] - noise[0], 0)
        else:
            loops = np.minimum(own + terms[0], 0) - noise[0]
        return self._generous(series.last_of_log(terms, loops), np.abs(loops), noise[-1])

    def _generous(self, falls: Floats, loops: Floats, noise: float) -> Floats:
        """The gains, with their rounding on top. Where a loop is lost in it, anything may be."""
        falls += noise / loops
        falls *= self._expansion.worth
        if loops.min() < _LEAST_LOOP * self._noise[0]:
            falls[loops < _LEAST_LOOP * self._noise[0]] = self.value
        return falls

    def value_with(self, changes: Changes) -> Task[float]:
        value = yield from self._corrected(changes)
        if value is not None:
            return value
        return (yield from self._measure(changes.made_in(self._network), self._objective)).value

    def exchanges(self, added: Ints, removed: Ints) -> Task[Floats]:
        pairs, weights = self._changes.at(removed)
        responses = yield from self._responses(self._changes.pairs[added])
        between = drops(responses, pairs)
        own = -1 / self._expansion.unit / weights
        new, old = self._terms[:, added], self._terms[:, removed]
        old[0] -= own
        det = series.det_of_two(new, old, between)
        det += (own * old)[:, None]  # the new pair's loop holds the moved edge's 1/w
        # The determinant is negative, and zero where the network is cut.
        sizes = np.abs(new[0, :, None]) + np.abs(old[0]) + 2 * own
        first = np.minimum(det[0], 0) - self._noise[0] * sizes
        noise = self._noise[-1] + self._noise[0] * self.value / self._expansion.worth
        return self._generous(series.last_of_log(det, first), -first / sizes / 4, noise)

    def make(self, changes: Changes) -> Task[None]:
        value = yield from self._corrected(changes)
        self._network = changes.made_in(self._network)
        self.value = 0.0 if value is None else value
        if value is None or len(self._signs) + len(changes.pairs) > self._u.shape[1]:
            yield from self.start()
            return
        for row in np.argsort(-changes.weights):  # additions first, so that nothing is cut
            one = changes.at([row])
            response = yield from self._responses(one.pairs)
            loop = coupling(response, one.pairs, self._resistances(one))[:, 0, 0]
            u = self._u[:, len(self._signs)] = series.over_root(response[:, 0], loop)
            self._signs.append(np.sign(loop[0]))
            self._last_trial = None
            if loop[0] < 0:  # the terms grow, and their rounding with them
                self._noise = self._noise + 1e-14 * np.abs(series.square(u)).max(axis=1)
            yield from self._shift_terms(u, self._signs[-1])

    def _shift_terms(self, u: Floats, sign: float) -> Task[None]:
        terms, pairs, kernels = self._terms, self._changes.pairs, compiled.loaded()

        def shift(rows: slice) -> None:
            if kernels:
                kernels.shift_series(terms, u, pairs, sign, rows.start, rows.stop)
                return
            terms[:, rows] -= sign * series.square(drops(u, pairs[rows]))

        parts = spans(len(pairs), 2**18 if kernels else _PAIRS_IN_CACHE)
        if len(pairs) > 2**18:
            yield from in_parallel(SCORING, shift, parts)
        else:
            list(map(shift, parts))

    def _responses(self, pairs: Ints) -> Task[Floats]:
        """P(ε, δ)b as it is now, in a row for each pair."""
        if self._last_trial is None or self._last_trial[0] != pairs.tobytes():
            responses = yield from self._expansion.responding(*pairs.T)
            u = self._u[:, : len(self._signs)]
            across = drops(u, pairs).swapaxes(1, 2) * self._signs
            self._last_trial = pairs.tobytes(), responses - series.times(across, u, np.matmul)
        return self._last_trial[1]

    def _resistances(self, changes: Changes) -> Floats:
        return 1 / self._expansion.unit / changes.weights

    def _corrected(self, changes: Changes) -> Task[float | None]:
        """The value by Woodbury's formula, or None where rounding would spoil it."""
        responses = yield from self._responses(changes.pairs)
        made = Woodbury.of(responses, changes.pairs, self._resistances(changes))
        least_loop = made.least_loop()
        if least_loop < _LEAST_LOOP * self._noise[0]:
            return None
        worth = self._expansion.worth
        gain = worth * made.fall()
        value = self.value - gain
        rounding = gain_error(abs(gain), least_loop, self._noise[0], worth * self._noise[-1])
        sound = rounding <= _ACCURACY * value + self.error / 1000 and value >= 20 * self.error
        return value if sound and value * _DEEPEST_FALL >= self._first_value else None
