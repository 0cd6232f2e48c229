"""Ever better bounds: by turns a descent on a working set of pairs, and a check of all pairs."""

import math
from typing import NamedTuple

import numpy as np

from cohedit.solvers.bounds.descent import Descent
from cohedit.solvers.bounds.joint import Joint
from cohedit.solvers.bounds.modes import BOUNDING, System, slowest_modes
from cohedit.solvers.bounds.pairs import Allowed, Pairs, largest
from cohedit.tasks import Progress, Task

_STEPS = 10  # in a round
_LEAST_ROUNDS = 8
_MOST_ROUNDS = 80
_TOP_PAIRS = 300
_KEPT_PAIRS = 10_000
_FRESH_PAIRS = 5000
# Of the smoothing, as shares of the fall for one edge.
_FIRST_WIDTH = 0.03
_LAST_WIDTH = 5e-4


class Bound(NamedTuple):
    before: float  # the coherence is at least this
    fall: float  # and no design lowers it by more than this


def rising_bound(
    system: System, allowed: Allowed, edges: int, gain: float, seconds: float
) -> Task[Bound]:
    """Each partial is a bound too, and is better than the last.

    A known design has this many `edges` and this `gain`.
    The descent ends when it has settled, or after
    work that takes about `seconds`; counting work instead of time makes the result repeatable.
    """
    k = allowed.most
    modes = yield from slowest_modes(system, _mode_count(system.size, edges, seconds), k, seconds)
    pairs = Pairs(system, modes, allowed)
    joint = Joint(system, modes, pairs, k)
    fall, working = math.inf, np.empty(0, np.int64)

    def bound() -> Bound:
        return Bound(modes.trace * system.unit, fall * system.unit)

    cap = start = float(modes.values[0])
    while cap:
        found, keys = yield from joint.certify(joint.capped(cap), k + _TOP_PAIRS)
        if not found < 0.995 * fall:
            break
        fall, working, start = found, keys, cap
        yield Progress(BOUNDING, partial=bound())
        cap *= min(math.sqrt(modes.trace / found), 1 / 6)

    edges = max(edges, 1)
    descent, width = Descent(joint.capped(start, fall / edges)), _FIRST_WIDTH
    affordable = seconds / _round_seconds(system, allowed, len(modes.values))
    rounds = int(np.clip(affordable, _LEAST_ROUNDS, _MOST_ROUNDS))
    for number in range(rounds):
        if bound().fall < gain * (1 + _LAST_WIDTH):
            break
        fraction = max(number / rounds, math.log(width / _FIRST_WIDTH, _LAST_WIDTH / _FIRST_WIDTH))
        descent.aim(joint.smoothed(working, width * fall / edges))
        for _ in range(_STEPS):
            yield Progress(BOUNDING, min(fraction, 1.0))
            if not descent.step():
                break
        found, keys = yield from joint.certify(descent.point, k + _TOP_PAIRS)
        gained = 1 - found / fall
        if gained > 0:
            fall = found
            yield Progress(BOUNDING, min(fraction, 1.0), bound())
        scores, fresh = joint.scores(descent.point), np.setdiff1d(keys, working)
        known, others = pairs.score(scores, working), pairs.score(scores, fresh)
        both = np.append(known, others)
        missed = both[largest(both, edges)].sum() - known[largest(known, edges)].sum()
        working = np.append(
            working[largest(known, k + _KEPT_PAIRS)], fresh[largest(others, k + _FRESH_PAIRS)]
        )
        # Sharpen only once the working set has the pairs that matter, and the descent slows.
        if missed < width * fall / 2 and gained < width / 2:
            if width < _LAST_WIDTH:
                break
            width *= 0.6
    return bound()


def _mode_count(size: int, edges: int, seconds: float) -> int:
    """More than twice the edges gains little, and the least rounds must fit the time."""
    entries = 1e5 * min(seconds, 10)
    return int(max(24, min(2 * edges + 16, entries / size, (100 * entries / size) ** 0.5)))


def _round_seconds(system: System, allowed: Allowed, count: int) -> float:
    size = system.size
    pairs = size**2 // 2 if allowed.keys is None else len(allowed.keys)
    step = count * (7e-8 * size + 6e-9 * min(pairs, _KEPT_PAIRS) + 5e-10 * system.factor.work)
    step += 5e-4 + 5e-10 * size * count**2
    return _STEPS * step + (1e-8 + 1e-10 * count) * pairs
