"""Links between the same two nodes: mirror images, or the circuits of one edge."""

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from cohedit.formats.limits import quoted
from cohedit.formats.options import Guess
from cohedit.formats.positions import find_name
from cohedit.formats.values import as_text, parse_numbers, spans
from cohedit.model.circuits import Circuit
from cohedit.model.network import Bools, Column, Floats, Ints, Network, blank_column
from cohedit.tasks import Progress, Task
from cohedit.wording import count

ROUNDING = 1e-3  # how far mirror images may differ, as they may be printed with four digits
_WAY_IDS = ("osmid", "osmwayid", "wayid")  # OpenStreetMap's: one way runs past many nodes
_LINK_IDS = ("id", "linkid", "edgeid", "lineid", "segmentid", "roadid", "streetid")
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
        mirrored = _mirrored(pair, upward, weights)
        if (twins := (yield from _second_directions(links, pair, mirrored, notes))) is not None:
            rows, parallel = np.flatnonzero(~twins), True
        elif mirrored:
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


def _second_directions(
    links: Network, pair: Ints, mirrored: bool, notes: list[str]
) -> Task[Bools | None]:
    """The rows that an id shows to be an earlier link's other direction. None if no id tells."""
    columns = links.edge_attributes
    for key in _WAY_IDS if mirrored else _WAY_IDS + _LINK_IDS:
        if (name := find_name(columns, [key])) is None:
            continue
        is_way = key in _WAY_IDS
        if not is_way:  # a link's id names one pair, unlike the number of a circuit
            ids = set(zip(map(as_text, columns[name]), pair.tolist(), strict=True))
            named = [link for link, _ in ids if link]
            if len(set(named)) < len(named):
                continue
        twins = yield from _twins(links, pair, columns[name], is_way)
        if len(twins):
            uneven = int((~_alike(*links.weights[twins.T])).sum())
            detail = f" Where their weights differ, in {uneven:,}, the first was kept."
            notes.append(
                f"Counted {count(len(twins), 'link')} once whose two directions have the same "
                f"{quoted(name)}; to add them, sum the repeats (--repeats sum)."
                + (detail if uneven else "")
            )
        if len(twins) or (is_way and _one_way(links)[np.bincount(pair)[pair] > 1].all()):
            return np.isin(np.arange(len(pair)), twins[:, 1])
    return None


def _twins(links: Network, pair: Ints, ids: Column, is_way: bool) -> Task[Ints]:
    """Pairs of rows, one by one, that have the same id and run opposite ways.

    The two halves of a ring road have one id too, but are one-way or differ in length.
    """
    measures = links.weights
    if is_way:
        length = find_name(links.edge_attributes, ["length"])
        values = links.edge_attributes[length] if length else np.zeros(len(pair))
        measures = np.nan_to_num(parse_numbers(values).values)
    rows = np.flatnonzero((np.bincount(pair)[pair] > 1) & ~_one_way(links))
    waiting: dict[tuple[int, int, Hashable], list[int]] = {}
    twins = []
    for span in spans(len(rows), 5000):
        yield _MERGING
        for row, (source, target) in zip(
            rows[span].tolist(), links.edges[rows[span]].tolist(), strict=True
        ):
            text = as_text(ids[row])
            # A simplified street lists its ways, in any order.
            if link := frozenset(re.findall(r"\d[\d.]*", text)) if is_way else text:
                others = waiting.get((target, source, link), [])
                twin = next((at for at in others if _alike(measures[at], measures[row])), None)
                if twin is None:
                    waiting.setdefault((source, target, link), []).append(row)
                else:
                    others.remove(twin)
                    twins.append((twin, row))
    return np.array(twins, dtype=np.int64).reshape(-1, 2)


def _one_way(links: Network) -> Bools:
    name = find_name(links.edge_attributes, ["oneway"])
    flags = links.edge_attributes[name] if name else blank_column(links.edge_count)
    return np.array([str(flag).lower() in ("true", "yes", "1") for flag in flags], dtype=np.bool_)


def _alike(first: Any, second: Any) -> Any:
    return abs(first - second) <= ROUNDING * abs(second)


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
