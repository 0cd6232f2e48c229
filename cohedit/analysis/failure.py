"""What the failure of the picked edge would do, before and after a design."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import Colourings, scattered, short, subtitle
from cohedit.analysis.comparison import Comparison
from cohedit.analysis.percentages import change_text
from cohedit.errors import CoheditError
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Ints
from cohedit.tasks import Task
from cohedit.wording import count, readable

if TYPE_CHECKING:
    from cohedit.engine.metrics import EdgeFailure

RISE = "Rise in noise share"
_SIDES = ("Without the design", "With the design")
Pair = tuple[int, int]


class Failure(NamedTuple):
    pair: tuple[int, int]  # node rows of an existing or a proposed edge
    cut_off: Ints = NO_ROWS


@dataclass(frozen=True, eq=False)
class FailureColouring(Colouring):
    failure: Failure | None = None


def failures_by_side(comparison: Comparison, pair: Pair) -> Task[dict[int, EdgeFailure]]:
    """For those sides that have the edge."""
    from cohedit.engine.metrics import edge_failure

    found, nodes = {}, comparison.nodes
    for index, side in enumerate(comparison.sides() if np.isin(pair, nodes).all() else ()):
        row = side.network.find_edge(*np.searchsorted(nodes, pair).tolist())
        if row is not None:
            found[index] = yield from edge_failure(side.network, row, side.objective)
    if not found:
        raise CoheditError("That edge is not in the network that is analysed.")
    return found


def outcomes(comparison: Comparison, found: dict[int, EdgeFailure]) -> list[str]:
    """A line for each side."""
    lines = []
    for index, each in found.items():
        text = f"{count(len(each.cut_off), 'node')} cut off"
        if not len(each.cut_off):
            before, after = each.before.value, each.before.value + float(each.rises.sum())
            about = "≈" if each.before.error else ""
            percent = change_text(before, after)
            text = f"{about}{readable(before)} → {about}{readable(after)}"
            text += f" ({percent})" if percent else ""
        elif not np.isfinite(each.before.value):
            text += ", in a network that is in parts already"
        text += f", losing 1 of {each.circuits} circuits" if each.circuits > 1 else ""
        lines.append(f"{_SIDES[index]}: {text}" if comparison.design else text)
    return lines


def failure_colourings(comparison: Comparison, pair: Pair) -> Task[Colourings]:
    """Of the network after the design, unless that lacks the edge."""
    found = yield from failures_by_side(comparison, pair)
    network, nodes, index = comparison.network, comparison.nodes, max(found)
    values = scattered(found[index].rises, nodes, network)
    reach = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    ends = " – ".join(short(network.distinct_name(end)) for end in pair)
    lines = [subtitle(comparison.objectives[index]), *outcomes(comparison, found)]
    colouring = FailureColouring(
        f"If {ends} fails",
        "node",
        values,
        -reach,
        reach,
        diverging=True,
        infinite_title="Drifts without limit",
        columns={RISE: values},
        subtitle="\n".join([*lines, f"{RISE}:"] if reach else lines),
        failure=Failure(pair, nodes[found[index].cut_off]),
    )
    return (colouring,)
