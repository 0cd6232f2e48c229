"""Numbering the nodes that a long list of edges names."""

import numpy as np

from cohedit.formats.limits import require_size
from cohedit.formats.values import spans
from cohedit.network.model import Column, Ints, column
from cohedit.tasks import Progress, Task

_LINKING = Progress("Linking the nodes")
# NumPy lets go of the interpreter for an instant in each step. With shorter steps, another
# thread never waits long enough to claim its turn.
_STEP = 60_000


def number_nodes(sources: Column, targets: Column) -> Task[tuple[list[str], Ints]]:
    """The ids in the order in which they appear, and each edge as two rows among them.

    Sorting hashes is quicker than filling a dict that has outgrown the processor's cache.
    """
    ends = (sources, targets)
    hashes = np.empty((len(sources), 2), dtype=np.int64)
    for span in spans(len(sources), _STEP):
        yield _LINKING
        for side, cells in enumerate(ends):
            hashes[span, side] = np.fromiter(map(hash, cells[span].tolist()), np.int64)
    firsts, rows = yield from _group(hashes.ravel())
    require_size(nodes=len(firsts))
    # Copies lie together in memory, and let the table's own text be freed.
    ids = column([f"{ends[at % 2][at // 2]} "[:-1] for at in firsts.tolist()])
    edges = rows.reshape(-1, 2)
    collided: dict[str, int] = {}
    for span in spans(len(sources), _STEP):
        yield _LINKING
        for side, cells in enumerate(ends):
            if ids[edges[span, side]].tolist() == cells[span].tolist():
                continue
            for row in np.flatnonzero(ids[edges[span, side]] != cells[span]) + span.start:
                edges[row, side] = collided.setdefault(cells[row], len(ids) + len(collided))
    return [*ids.tolist(), *collided], edges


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
