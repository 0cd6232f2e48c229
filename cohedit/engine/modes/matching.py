"""Which mode after a design is the same as which before it: by shape, as ranks change."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from cohedit.engine.modes import Modes

LEAST_LIKENESS = 0.5  # of orthogonal shapes, no two can be more like a third than this
_REPEATED = 1e-7  # eigenvalues this close, relatively, are one


class Match(NamedTuple):
    before: int
    after: int
    likeness: float  # 1 for the same shape, 0 for orthogonal ones


def matches(before: Modes, after: Modes) -> tuple[Modes, Modes, list[Match]]:
    """The one-to-one pairs with the highest total likeness, and the modes that they index.

    Likeness is the modal assurance criterion |aᴴb|², of unit shapes. A design can mix modes so
    that one has no counterpart.
    """
    before = _turned_towards(before, after)
    after = _turned_towards(after, before)
    likeness = np.abs(before.unit_shapes.conj().T @ after.unit_shapes) ** 2
    likeness[likeness < LEAST_LIKENESS] = 0
    rows, columns = linear_sum_assignment(likeness, maximize=True)
    pairs = zip(rows.tolist(), columns.tolist(), likeness[rows, columns].tolist(), strict=True)
    return before, after, [Match(*pair) for pair in pairs if pair[2]]


def _turned_towards(modes: Modes, other: Modes) -> Modes:
    """Any mixture of a repeated eigenvalue's shapes is a mode, so take those most like `other`'s.

    That is the orthogonal Procrustes problem, solved by the SVD of the overlaps.
    """
    values, units, targets = modes.eigenvalues, modes.unit_shapes, other.unit_shapes
    shapes: Any = modes.shapes.copy()  # real or complex, by the kind of mode
    starts = np.flatnonzero(np.abs(np.diff(values)) > _REPEATED * np.abs(values[1:])) + 1
    for group in np.split(np.arange(len(values)), starts):
        if len(group) > 1:
            basis, triangle = np.linalg.qr(units[:, group])
            if np.abs(np.diag(triangle)).min() < 1e-6:  # critically damped: one shape, twice
                continue
            overlaps = basis.conj().T @ targets
            nearest = np.sort(np.argsort(-np.linalg.norm(overlaps, axis=0))[: len(group)])
            if len(nearest) == len(group):
                left, _, right = np.linalg.svd(overlaps[:, nearest])
                shapes[:, group] = shapes[:, group] @ np.linalg.solve(triangle, left @ right)
    return replace(modes, shapes=shapes)
