"""Links between the same two nodes: mirror images, or the circuits of one edge."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from cohedit.formats.options import Guess
from cohedit.formats.values import spans
from cohedit.model.circuits import Circuit
from cohedit.model.network import Bools, Column, Floats, Ints, Network, blank_column
from cohedit.tasks import Progress, Task
from cohedit.wording import count

ROUNDING = 1e-3  # how far mirror images may differ, as they may be printed with four digits
_MOSTLY = 0.8
_MERGING = Progress("Merging parallel links")


def merge_repeats(
    links: Network, parallel: bool, repeats: str | None, notes: list[str]
) -> Task[Network]:
    """One edge for each pair of `links`, with the place and the attributes of its first link.

    `parallel` says that even links which mirror each other are separate.
    """
    keys, weights = links.pair_keys(links.edges), links.weights
    if np.diff(np.sort(keys)).all():
        return links
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    yield _MERGING
    order = np.argsort(first)
    first, pair = first[order], np.argsort(order)[pair]
    merged = links.keep_edges(first)
    if repeats == "once":
        differing = len(np.unique(pair[weights != merged.weights[pair]]))
        detail = f"; {count(differing, 'pair')} had differing weights, and the first was kept"
        extra = count(len(keys) - len(first), "repeated edge")
        notes.append(f"Dropped {extra}{detail if differing else ''}.")
        return merged
    rows, doubtful = np.arange(len(keys)), False
    if repeats is None and not parallel:
        upward = links.edges[:, 0] < links.edges[:, 1]
        if _mirrored(pair, upward, weights):
            rows = np.flatnonzero(upward == upward[first][pair])
            notes.append(
                f"The file lists both directions, so {count(len(rows), 'mirror image')} "
                "did not count again; to add them, sum the repeats (--repeats sum)."
            )
        else:
            doubtful = _mostly_mirrored(pair, upward, weights, len(first))
    if len(rows) == len(first):
        return merged
    note = f"Merged {count(len(rows) - len(first), 'repeated edge')} as parallel links, whose "
    note += "weights add" + (
        "." if repeats or parallel else "; they can count once (--repeats once)."
    )
    notes.append(
        Guess(f"Most edges, but not all, have a mirror image. {note}") if doubtful else note
    )
    totals = np.bincount(pair[rows], weights[rows], len(first)).astype(np.float64)
    return replace(merged, weights=totals, circuits=(yield from _circuits(links, rows, pair[rows])))


def _mirrored(pair: Ints, upward: Bools, weights: Floats) -> bool:
    if 2 * upward.sum() != len(upward):
        return False
    up, down = (
        side[np.lexsort((weights[side], pair[side]))]
        for side in (np.flatnonzero(upward), np.flatnonzero(~upward))
    )
    return np.array_equal(pair[up], pair[down]) and np.allclose(
        weights[up], weights[down], rtol=ROUNDING, atol=0
    )


def _mostly_mirrored(pair: Ints, upward: Bools, weights: Floats, size: int) -> bool:
    """As a list of both directions is when it has lost a row, or has a slip in one."""
    up, down = (np.bincount(pair[side], weights[side], size) for side in (upward, ~upward))
    return size > 3 and bool(np.isclose(up, down, rtol=ROUNDING, atol=0).mean() >= _MOSTLY)


def _circuits(links: Network, rows: Ints, edges: Ints) -> Task[Column]:
    """For each edge the circuits that its rows of `links` make, where they are several."""
    sizes = np.bincount(edges)
    shared = sizes[edges] > 1
    rows = rows[shared][np.argsort(edges[shared], kind="stable")]
    names = list(links.edge_attributes)
    made: list[Circuit] = []
    bare = cache(lambda weight: Circuit(weight, {}))  # a log of contacts may repeat one very often
    for span in spans(len(rows), 5000):
        yield _MERGING
        columns = [values[rows[span]].tolist() for values in links.edge_attributes.values()]
        weights = links.weights[rows[span]].tolist()
        if not names:
            made += map(bare, weights)
        for weight, cells in zip(weights, zip(*columns, strict=True), strict=False):
            values = zip(names, cells, strict=True)
            made.append(Circuit(weight, {name: cell for name, cell in values if cell is not None}))
    circuits, multiple = blank_column(len(sizes)), np.flatnonzero(sizes > 1)
    limits = pairwise([0, *np.cumsum(sizes[multiple]).tolist()])
    for edge, (start, stop) in zip(multiple.tolist(), limits, strict=True):
        circuits[edge] = tuple(made[start:stop])
    return circuits
