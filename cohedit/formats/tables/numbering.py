"""Numbering the nodes that a long list of edges names."""

from collections.abc import Callable

import numpy as np

from cohedit.formats.limits import require_size
from cohedit.formats.values import spans
from cohedit.model.network import Column, Ints, column
from cohedit.tasks import Progress, Task

_LINKING = Progress("Linking the nodes")
# NumPy lets go of the interpreter for an instant in each step. With shorter steps, another
# thread never waits long enough to claim its turn.
_STEP = 60_000


def number_nodes(sources: Column, targets: Column) -> Task[tuple[list[str], Ints]]:
    """The ids in the order in which they appear, and each edge as two rows among them.

    Sorting numbers is quicker than filling a dict that has outgrown the processor's cache.
    """
    ends = (sources, targets)
    keys, exact = np.empty((len(sources), 2), dtype=np.int64), True
    try:
        yield from _fill(keys, ends, _packed)
    except ValueError:
        exact = False
        yield from _fill(keys, ends, _hashed)
    firsts, rows = yield from _group(keys.ravel())
    require_size(nodes=len(firsts))
    # Copies lie together in memory, and let the table's own text be freed.
    ids = column([f"{ends[at % 2][at // 2]} "[:-1] for at in firsts.tolist()])
    edges = rows.reshape(-1, 2)
    if exact:
        return ids.tolist(), edges
    collided: dict[str, int] = {}
    for span in spans(len(sources), _STEP):
        yield _LINKING
        for side, cells in enumerate(ends):
            if ids[edges[span, side]].tolist() == cells[span].tolist():
                continue
            for row in np.flatnonzero(ids[edges[span, side]] != cells[span]) + span.start:
                edges[row, side] = collided.setdefault(cells[row], len(ids) + len(collided))
    return [*ids.tolist(), *collided], edges


def _fill(keys: Ints, ends: tuple[Column, Column], key: Callable[[Column], Ints]) -> Task[None]:
    for span in spans(len(keys), _STEP):
        yield _LINKING
        for side, cells in enumerate(ends):
            keys[span, side] = key(cells[span])


def _packed(cells: Column) -> Ints:
    """Each id's own bytes as a number, if all are ASCII and at most eight long."""
    octets = cells.astype("S9").view(np.uint8).reshape(-1, 9)
    if octets[:, 8].any():
        raise ValueError("an id is too long")
    return octets[:, :8].copy().view(np.int64).ravel()


def _hashed(cells: Column) -> Ints:
    return np.fromiter(map(hash, cells.tolist()), np.int64)


def _group(keys: Ints) -> Task[tuple[Ints, Ints]]:
    """Where each distinct key first appears, in order, and each key's place in that list."""
    order = np.argsort(keys)
    yield _LINKING
    ordered, starts = keys[order], np.ones(len(keys), dtype=np.bool_)
    starts[1:] = ordered[1:] != ordered[:-1]
    firsts = np.minimum.reduceat(order, np.flatnonzero(starts))
    yield _LINKING
    places = np.empty_like(order)
    places[order] = np.argsort(np.argsort(firsts))[np.cumsum(starts) - 1]
    return np.sort(firsts), places
