"""What a design buys, or how a network stands without one, in plain words."""

import math
from collections.abc import Iterator

from cohedit.analysis.comparison import AFTER, BEFORE
from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.figures import Figures
from cohedit.wording import count, readable


def benefits(figures: Figures) -> list[str]:
    """A sentence or two on each matter, the weightiest first."""
    return [*_joining(figures), *_survival(figures), *_value(figures), *_hops(figures)]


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
    before, after = figures.summaries[BEFORE], figures.summaries[AFTER]
    if before is None or after is None or before.bridges is None or after.bridges is None:
        return
    if not after.edges:
        return
    if now := after.bridges:
        yield f"{count(now, 'link')} would each cut nodes off by failing."
    else:
        yield "No single link cuts any node off by failing."


def _value(figures: Figures) -> Iterator[str]:
    comparison = figures.comparison
    objective, design = comparison.objectives[AFTER], comparison.design
    before, after = (
        getattr(figures.summaries[side], "coherence", None) for side in (BEFORE, AFTER)
    )
    if after is None or math.isinf(after):
        return
    kind, summary = objective.kind, design and DesignSummary(design)
    meaning = f"It measures {kind.plainly}." if kind.plainly else objective.meaning
    change = summary and summary.relative_change
    if summary and change is not None and before is not None:
        moves = f"{'rises' if change > 0 else 'falls'} by {abs(change):.1%}"
        moves = moves if abs(change) >= 0.0005 else "hardly changes"
        result = f"{kind.name} {moves}, from {readable(before)} to {readable(after)}."
    else:
        result = f"{kind.name} {'comes to' if design else 'is'} {readable(after)}."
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
