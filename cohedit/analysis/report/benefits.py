"""What a design buys, or how a network stands without one, in plain words."""

import math
from collections.abc import Iterator

from cohedit.analysis import power_flows
from cohedit.analysis.comparison import AFTER, BEFORE
from cohedit.analysis.contingencies import Loss
from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.figures import Figures
from cohedit.analysis.percentages import relative_change
from cohedit.wording import count, in_words, readable

_MOST_NAMED = 6


def benefits(figures: Figures) -> list[str]:
    """A sentence or two on each matter, the weightiest first."""
    if figures.comparison.objective.losses:
        flows = power_flows.in_a_line([each.flow for each in figures.sweeps])
        return [*_value(figures), *([f"{flows}."] if flows else []), *figures.remarks()]
    return [
        *_joining(figures),
        *_survival(figures),
        *_value(figures),
        *_worst(figures),
        *_hops(figures),
    ]


def _joining(figures: Figures) -> Iterator[str]:
    before, after = figures.summaries[BEFORE], figures.summaries[AFTER]
    if before is None or after is None or max(before.components, after.components) < 2:
        return
    parts = count(before.components, "separate part")
    if before.components == after.components:
        yield f"The network is in {parts}."
    elif after.components == 1:
        yield f"The network's {parts} are joined, so every node can reach every other."
    else:
        yield f"The network goes from {parts} to {after.components:,}."


def _survival(figures: Figures) -> Iterator[str]:
    comparison = figures.comparison
    before, after = figures.risks[BEFORE], figures.risks[AFTER]
    if before is None or after is None or after.splits is None or comparison.network.node_count < 2:
        return
    nouns, mended = comparison.counted.nouns, figures.mended()
    if not after.splits:
        safe = f"The network stays connected whichever one {nouns} is lost."
        if mended:
            safe += f" Without the design, {count(len(mended), 'failure')} would split it: "
            safe += f"{_named(figures, mended)}."
        yield safe
        return
    left = list(after.splits)
    were = len(left if before.splits is None else before.splits)
    change = "" if were == len(left) else f", {'down' if were > len(left) else 'up'} from {were:,}"
    still = "still " if comparison.design and before.splits and were >= len(left) else ""
    yield (
        f"The loss of one {nouns} can {still}split the network, in "
        f"{count(len(left), 'case')}{change}: {_named(figures, left)}."
    )
    if most := after.splits[left[0]]:
        yield f"The worst, {left[0].name(comparison.network)}, cuts off {count(most, 'node')}."
    if mended:
        yield f"The design mends {_named(figures, mended)}."


def _named(figures: Figures, losses: list[Loss]) -> str:
    shown = losses if len(losses) <= _MOST_NAMED else losses[: _MOST_NAMED - 1]
    names = [loss.name(figures.comparison.network) for loss in shown]
    rest = len(losses) - len(names)
    return in_words([*names, f"{rest:,} more"] if rest else names)


def _worst(figures: Figures) -> Iterator[str]:
    """Where no failure splits the network."""
    comparison, summary, risks = figures.comparison, figures.summaries[AFTER], figures.risks[AFTER]
    if summary is None or risks is None or risks.splits != {}:
        return
    worst, loss, circuit = risks.worst, risks.worst_loss, summary.failures
    if comparison.counted.only_circuits and circuit and circuit.pair:
        worst, loss = circuit.worst, Loss(tuple(comparison.nodes[list(circuit.pair)].tolist()))
    change = relative_change(summary.coherence or 0, worst)
    if loss and change is not None and change > 0:
        name, noun = loss.name(comparison.network), comparison.objective.kind.noun
        yield f"The worst single loss, of {name}, raises the {noun} by {change:.1%} while it lasts."


def _value(figures: Figures) -> Iterator[str]:
    comparison = figures.comparison
    objective, design = comparison.objectives[AFTER], comparison.design
    before, after = (
        getattr(figures.summaries[side], "coherence", None) for side in (BEFORE, AFTER)
    )
    if after is None or math.isinf(after):
        return
    kind, summary = objective.kind, None if design is None else DesignSummary(design)
    meaning = f"It measures {kind.plainly}." if kind.plainly else objective.meaning
    name, unit = ("The loss", f" {kind.unit}") if objective.losses else (kind.name, "")
    change = summary.relative_change if summary else None
    if summary and change is not None and before is not None:
        moves = f"{'rises' if change > 0 else 'falls'} by {abs(change):.1%}"
        moves = moves if abs(change) >= 0.0005 else "hardly changes"
        result = f"{name} {moves}, from {readable(before)} to {readable(after)}{unit}."
    else:
        result = f"{name} {'comes to' if design else 'is'} {readable(after)}{unit}."
    yield f"{result} {meaning} Lower is better."
    if summary and (percent := summary.proven_percent(decimals=1)):
        yield (
            f"No design within the same limits has a lower {kind.noun}: that is proven."
            if percent == 100
            else f"That is at least {percent:g}% of what any design within the same limits could "
            "gain."
        )


def _hops(figures: Figures) -> Iterator[str]:
    before, after = (getattr(figures.summaries[side], "diameter", None) for side in (BEFORE, AFTER))
    if after:
        were = f", where it was {before:,}" if before and before != after else ""
        yield f"Any node reaches any other over at most {count(after, 'link')}{were}."
