"""Improves the joint bound in rounds, as column generation does for a linear program.

A round descends on the smoothed bound over a working set of pairs. It then checks all pairs, which
gives a true bound and names the pairs that the set lacks. The smoothing narrows as the rounds go
on.
"""

import math
from typing import NamedTuple

import numpy as np

from cohedit.solvers.bounds.descent import Descent
from cohedit.solvers.bounds.joint import Joint
from cohedit.solvers.bounds.modes import BOUNDING, Modes, System, slowest_modes
from cohedit.solvers.bounds.pairs import Allowed, Pairs, largest
from cohedit.tasks import Progress, Task

# These are by trial. They decide how tight the bound gets and how soon, never whether it holds.
_STEPS = 10  # of the descent, in a round
_LEAST_ROUNDS = 8
_MOST_ROUNDS = 80
# Each of these three is in addition to k pairs.
_TOP_PAIRS = 300  # the highest scores that a check of all pairs reports
_KEPT_PAIRS = 10_000  # that stay in the working set
_FRESH_PAIRS = 5000  # that may join it in a round
# Of the smoothing, as shares of the fall for one edge.
_FIRST_WIDTH = 0.03
_LAST_WIDTH = 5e-4
_FLAT = 0.25  # a spectrum is flat if the first eigenvalue left out is this much of the k-th


class Bound(NamedTuple):
    """The lower bound on every design's coherence is `before` less `fall`."""

    before: float  # the coherence is at least this
    fall: float  # and no design lowers it by more than this


def rising_bound(
    system: System, allowed: Allowed, edges: int, gain: float, seconds: float
) -> Task[Bound]:
    """The best bound found. Each partial is a bound too, and is better than the last.

    A known design has this many `edges` and this `gain`. The descent ends when it has settled or
    has all but met that gain, or after work that takes about `seconds`. Counting work instead of
    time makes the result repeatable.
    """
    k = allowed.most
    modes = yield from _enough_modes(system, edges, k, seconds)
    pairs = Pairs(system, modes, allowed)
    joint = Joint(system, modes, pairs, k)
    fall, working = math.inf, np.empty(0, np.int64)

    def bound() -> Bound:
        return Bound(modes.trace * system.unit, fall * system.unit)

    # Find a starting point: lower the cap on F's singular values while the bound improves.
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
        narrowed = math.log(width / _FIRST_WIDTH, _LAST_WIDTH / _FIRST_WIDTH)
        fraction = max(number / rounds, narrowed)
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
        working_scores, fresh_scores = pairs.score(scores, working), pairs.score(scores, fresh)
        all_scores = np.append(working_scores, fresh_scores)
        # How much the best scores add up to beyond the best of the working set.
        missed = (
            all_scores[largest(all_scores, edges)].sum()
            - working_scores[largest(working_scores, edges)].sum()
        )
        working = np.append(
            working[largest(working_scores, k + _KEPT_PAIRS)],
            fresh[largest(fresh_scores, k + _FRESH_PAIRS)],
        )
        # Sharpen only once the working set has the pairs that matter, and the descent slows.
        if missed < width * fall / 2 and gained < width / 2:
            if width < _LAST_WIDTH:
                break
            width *= 0.6
    return bound()


def _enough_modes(system: System, edges: int, k: int, seconds: float) -> Task[Modes]:
    """The slowest modes, and more of them where the spectrum is flat.

    F has only one free number for all the modes left out. That costs little if they are much faster
    than the slowest, but on a well-knit network they carry most of each edge's gain.
    """
    count = _mode_count(system.size, edges, seconds, False)
    modes = yield from slowest_modes(system, count, k, seconds)
    more = _mode_count(system.size, edges, seconds, True)
    if more > count and modes.tail.max(initial=0) > _FLAT * modes.values[: max(edges, 1)][-1]:
        return (yield from slowest_modes(system, more, k, seconds))
    return modes


def _mode_count(size: int, edges: int, seconds: float, is_flat: bool) -> int:
    """How many modes to compute.

    More than twice the edges gains little unless the spectrum is flat, and `_LEAST_ROUNDS` must fit
    the time.
    """
    entries = 1e5 * min(seconds, 10)
    wanted = max(2 * edges + 16, entries / 20 / size if is_flat else 0)
    return int(max(24, min(wanted, entries / size, (100 * entries / size) ** 0.5)))


def _round_seconds(system: System, allowed: Allowed, count: int) -> float:
    """A rough time for one round with `count` modes. The factors are by trial."""
    size = system.size
    pairs = size**2 // 2 if allowed.keys is None else len(allowed.keys)
    step = count * (7e-8 * size + 6e-9 * min(pairs, _KEPT_PAIRS) + 5e-10 * system.factor.work)
    step += 5e-4 + 5e-10 * size * count**2
    return _STEPS * step + (1e-8 + 1e-10 * count) * pairs
