"""What the loss of one link, site or shared value would do, before and after a design."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import Colourings, scattered, short, subtitle
from cohedit.analysis.comparison import Comparison, Side
from cohedit.analysis.contingencies import Loss
from cohedit.analysis.percentages import change_text
from cohedit.errors import CoheditError
from cohedit.model.circuits import shared_values
from cohedit.model.edits import NO_ROWS
from cohedit.model.network import Floats, Ints
from cohedit.model.offers import Offer
from cohedit.tasks import Task
from cohedit.wording import count, readable

if TYPE_CHECKING:
    from cohedit.engine.coherence import Coherence
    from cohedit.engine.metrics.contingencies import Contingency

RISE = "Rise in noise share"
_SIDES = ("Without the design", "With the design")
Pair = tuple[int, int]


class Failure(NamedTuple):
    """A failure as it is drawn, in node rows."""

    pairs: Ints  # m × 2: the edges that lose a circuit, existing or proposed
    cut_off: Ints = NO_ROWS
    sites: Ints = NO_ROWS


@dataclass(frozen=True, eq=False)
class FailureColouring(Colouring):
    failure: Failure | None = None


class Effect(NamedTuple):
    """What a loss does to one side, in that side's rows."""

    failure: Failure
    before: Coherence
    after: float
    rises: Floats  # of each node's noise share; infinite where it is cut off, and NaN if unknown
    circuits: int = 1  # of a link, of which the strongest fails


def shared_losses(comparison: Comparison, pair: Pair) -> list[Loss]:
    """The values, such as ducts, with which this edge's circuits fail; a new one's first."""
    name, nodes = comparison.counted.shared, comparison.nodes
    if name is None or not np.isin(pair, nodes).all():
        return []
    values: list[str | None] = []
    for network, _ in comparison.sides():
        if (row := network.find_edge(*np.searchsorted(nodes, pair).tolist())) is not None:
            own = shared_values(network, name)[row]
            values = [*(each for each in own if each not in values), *values]
    return [Loss((), name, value) for value in dict.fromkeys(values) if value is not None]


def effects_by_side(comparison: Comparison, loss: Loss) -> Task[dict[int, Effect]]:
    """For those sides that have what is lost."""
    found, nodes = {}, comparison.nodes
    own = np.searchsorted(nodes, loss.nodes).tolist()
    for index, side in enumerate(comparison.sides() if np.isin(loss.nodes, nodes).all() else ()):
        if effect := (yield from _effect(side, loss._replace(nodes=tuple(own)))):
            found[index] = effect
    if not found:
        what = (loss.name(comparison.network), "That node", "That edge")[len(loss.nodes)]
        raise CoheditError(f"{what} is not in the network that is analysed.")
    return found


def _effect(side: Side, loss: Loss) -> Task[Effect | None]:
    from cohedit.engine.metrics import edge_failure
    from cohedit.engine.metrics.contingencies import Contingency, sharing

    network = side.network
    if len(loss.nodes) == 2:
        if (row := network.find_edge(*loss.nodes)) is None:
            return None
        found = yield from edge_failure(network, row, side.objective)
        after = found.before.value + float(found.rises.sum())
        failure = Failure(network.edges[[row]], found.cut_off)
        return Effect(failure, found.before, after, found.rises, found.circuits)
    if loss.nodes:
        lost = Contingency("site", loss.nodes[0])
        rows = np.flatnonzero((network.edges == lost.row).any(axis=1))
    else:
        lost = Contingency("shared", -1, loss.attribute, loss.value)
        members = sharing(network, loss.attribute).get(loss.value)
        if members is None:
            return None
        rows = np.unique([edge for edge, _ in members])
    return (yield from _wider_effect(side, lost, network.edges[rows]))


def _wider_effect(side: Side, lost: Contingency, pairs: Ints) -> Task[Effect]:
    """Of a site or a shared value, by measuring what is left."""
    from cohedit.engine.measure import measure
    from cohedit.engine.metrics import noise_shares
    from cohedit.engine.metrics.contingencies import pieces_after, remainder

    network, objective = side
    objective.require(Offer.FAILURES, "The effect of a failure")
    objective.require(Offer.SHARES, "The effect of a failure on each node")
    before, leaders = (yield from measure(network, objective)), objective.leader_rows(network)
    pieces, rises = pieces_after(network, lost, leaders), np.full(network.node_count, np.nan)
    left, sites = np.flatnonzero(pieces >= 0), np.flatnonzero(pieces < 0)
    no_leader_left = len(leaders) and np.isin(leaders, sites).all()
    cut_off = left if no_leader_left else np.flatnonzero(pieces > 0)
    if len(cut_off):
        rises[cut_off] = np.inf
        return Effect(Failure(pairs, cut_off, sites), before, math.inf, rises)
    if not len(left):
        raise CoheditError("Nothing would be left of the network.")
    rest = remainder(network, lost), objective.without_nodes(set(network.ids[sites]))
    after = yield from measure(*rest)
    if math.isfinite(before.value):
        old, new = (yield from noise_shares(*side)), (yield from noise_shares(*rest))
        if not (old.error or new.error):  # two estimates differ mostly by their errors
            rises[left] = new.values - old.values[left]
    return Effect(Failure(pairs, NO_ROWS, sites), before, after.value, rises)


def outcomes(comparison: Comparison, found: dict[int, Effect]) -> list[str]:
    """A line for each side."""
    lines = []
    for index, each in found.items():
        text = f"{count(len(each.failure.cut_off), 'node')} cut off"
        if not len(each.failure.cut_off):
            about = "≈" if each.before.error else ""
            percent = change_text(each.before.value, each.after)
            text = f"{about}{readable(each.before.value)} → {about}{readable(each.after)}"
            text += f" ({percent})" if percent else ""
            text += " for the other nodes" if len(each.failure.sites) else ""
        elif not np.isfinite(each.before.value):
            text += ", in a network that is in parts already"
        text += f", losing 1 of {each.circuits} circuits" if each.circuits > 1 else ""
        lines.append(f"{_SIDES[index]}: {text}" if comparison.design else text)
    return lines


def failure_colourings(comparison: Comparison, loss: Loss) -> Task[Colourings]:
    """Of the network after the design, unless that lacks what is lost."""
    found = yield from effects_by_side(comparison, loss)
    network, nodes, index = comparison.network, comparison.nodes, max(found)
    values = scattered(found[index].rises, nodes, network)
    reach = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    name = " – ".join(short(network.distinct_name(end)) for end in loss.nodes)
    lines = [subtitle(comparison.objectives[index]), *outcomes(comparison, found)]
    colouring = FailureColouring(
        f"If {name or short(loss.name(network))} fails",
        "node",
        values,
        -reach,
        reach,
        diverging=True,
        infinite_title="Drifts without limit",
        columns={RISE: values},
        subtitle="\n".join([*lines, f"{RISE}:"] if reach else lines),
        failure=Failure(*(nodes[rows] for rows in found[index].failure)),
    )
    return (colouring,)
