"""Exact greedy edge addition."""

import numpy as np

from cohedit.engine.dense import pseudoinverse
from cohedit.network.design import Design, Step
from cohedit.network.model import Network
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.request import Request
from cohedit.tasks import Progress, Task


def greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    inverse = yield from pseudoinverse(network)
    before = float(np.trace(inverse)) / 2
    steps: list[Step] = []
    while request.k is None or len(steps) < request.k:
        pairs = np.concatenate([np.empty((0, 2), np.int64), *candidates.blocks()])
        if not len(pairs):
            break
        i, j = pairs.T
        square = inverse @ inverse
        weights, costs = candidates.weights(i, j), candidates.costs(i, j)
        beta = 1 / weights + inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]
        score = (square[i, i] + square[j, j] - 2 * square[i, j]) / beta
        if costs is not None:
            score /= np.maximum(costs, 1e-100)
        at = int(np.argmax(score >= score.max() * (1 - 1e-9)))
        column = inverse[i[at]] - inverse[j[at]]
        inverse -= np.outer(column, column) / beta[at]
        cost = None if costs is None else float(costs[at])
        after = float(np.trace(inverse)) / 2
        steps.append(Step(int(i[at]), int(j[at]), float(weights[at]), after, cost))
        candidates.take(int(i[at]), int(j[at]))
        yield Progress("Adding edges", None, Design(network, "greedy", before, tuple(steps)))
    return Design(network, "greedy", before, tuple(steps))
