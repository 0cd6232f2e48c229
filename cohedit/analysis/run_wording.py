"""Runs in words: their settings, their names and what they achieve."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count as count_from

import numpy as np

from cohedit.analysis.step_figures import counted_steps, has_prices
from cohedit.model.design import Design, Failures, StepKind
from cohedit.model.geometry import length_text, length_unit
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import Context
from cohedit.model.options.phrases import option_phrases
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS, run_name
from cohedit.wording import column_format, count, money, readable

_MOST_IN_A_NAME = 2  # settings
_NOUNS = {
    StepKind.ADD: "new edge",
    StepKind.REINFORCE: "new circuit",
    StepKind.REMOVE: "removed edge",
    StepKind.SET: "tuned weight",
    StepKind.LEAD: "leader",
}


def settings(request: Request, network: Network, currency: str) -> list[str]:
    """A phrase for each setting that the job uses and that is unusual, the weightiest first."""
    rules = JOBS[request.job].applicable(request.constraints)[0]
    return option_phrases(Context(network, replace(request, constraints=rules), currency))


def default_name(request: Request, design: Design, taken: Collection[str]) -> str:
    """Says what the run is, whatever other runs there are: 'Add Edges (5), best, up to 800 km'."""
    currency = request.constraints.currency
    phrases = [run_name(request, design), *settings(request, design.network, currency)]
    short, whole = ", ".join(phrases[: 1 + _MOST_IN_A_NAME]), ", ".join(phrases)
    if short not in taken or whole not in taken:
        return whole if short in taken else short
    return next(name for number in count_from(2) if (name := f"{short} #{number}") not in taken)


def differences(runs: Sequence[Run], currency: str = "") -> list[str]:
    """For each run, the settings that not all of them share."""

    def phrases(run: Run) -> list[str]:
        job, request = JOBS[run.request.job], run.request
        k = [f"k = {request.k:,}"] if request.k else []
        method = job.methods[request.method].title.lower()
        return [job.title, *k, method, *settings(request, run.design.network, currency)]

    each_run = list(map(phrases, runs))
    uses = Counter(phrase for own in each_run for phrase in own)
    return [", ".join(phrase for phrase in own if uses[phrase] < len(runs)) for own in each_run]


def changes(design: Design) -> str:
    """For example '3 new edges, 2 new circuits'."""
    if design.replaces_edges:
        return f"Tree of {count(len(design.steps), 'edge')}"
    kinds = Counter(design.changes.tolist())
    text = ", ".join(count(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds[kind])
    gone = len(design.dropped_edges()) if kinds[StepKind.SET] else 0
    return f"{text}, {gone:,} to nothing" if gone else text or "No change"


def total_length(design: Design) -> str:
    """For example '3,412 km + 2 unknown', where ends have no real position."""
    lengths = design.lengths[counted_steps(design)]
    unknown = int(np.isnan(lengths).sum())
    if unknown == len(lengths):
        return ""
    return length_text(np.nansum(lengths), design.network) + f" + {unknown:,} unknown" * (
        unknown > 0
    )


def total_cost(design: Design) -> float:
    """NaN where it would only repeat the length."""
    return math.fsum(step.cost or 0 for step in design.steps) if has_prices(design) else math.nan


def totals(design: Design, currency: str = "") -> str:
    """For example '5 new edges · 3,412 km · cost €6,824'."""
    length, cost = total_length(design), total_cost(design)
    parts = [changes(design)]
    if length:
        removed = design.steps_that(StepKind.REMOVE)
        length += " to build" * bool(removed.any() and not removed.all())
        parts.append(length if length_unit(design.network) else f"length {length}")
    if not math.isnan(cost):
        parts.append(f"cost {money(cost, currency)}")
    return " · ".join(parts)


def caption(objective: Objective) -> str:
    """What stands before a value: 'Coherence', or 'Coherence with 2 leaders:'."""
    title = objective.title if len(objective.title) < 60 else objective.title[:58] + "…"
    return title + ":" * bool(objective.importance or objective.leaders)


def worst_failure(failures: Failures) -> str:
    return count(failures.bridges, "bridge") if failures.bridges else readable(failures.worst)


def verdict(design: Design) -> str:
    """What a design achieves, in a line."""
    before, after, title = (
        design.coherence_before,
        design.coherence_after,
        caption(design.objective),
    )
    about = "≈" if design.coherence_error else ""
    if not 0 < before < math.inf:
        return f"{title} {about}{readable(after)}"
    formats = [column_format([before, after], digits) for digits in (4, 5, 6)]
    write = next((each for each in formats if each(before) != each(after)), formats[0])
    text = f"{title} {about}{write(before)} → {about}{write(after)}"
    if design.replaces_edges:  # fewer edges are noisier, which is no failure
        return (
            f"{count(len(design.steps), 'edge')} in place of {design.network.edge_count:,}. {text}"
        )
    if len(design.leaders):
        leaders = (*design.objective.leaders, *design.network.ids[design.leaders])
        led = f"{caption(replace(design.objective, leaders=leaders))} {about}{readable(after)}"
        # Without leaders the figure was about the average, and cannot be compared.
        return led + f", from {about}{readable(before)}" * bool(design.objective.leaders)
    percent = 100 * abs(1 - after / before)
    text += (
        f" ({percent:.{1 if percent >= 0.1 else 3}f}% {'lower' if after <= before else 'higher'})"
    )
    if (old := design.failures_before) and (new := design.failures_after):
        bridges = f"Bridges {old.bridges:,} → {new.bridges:,}" * bool(old.bridges)
        worst = f"{readable(old.worst)} → " * (not old.bridges) + readable(new.worst)
        return ". ".join(
            filter(None, [bridges, f"Worst failure {worst}" * (not new.bridges), text])
        )
    if design.bound_failed:
        return f"{text}. The lower bound failed: it came out above the design"
    share = design.certified_share
    if share is None:
        return text
    if share > 1 - 1e-9:
        return f"{text}: the best possible"
    proven = f"{math.floor(1000 * share) / 10:g}" if share > 0.99 else int(100 * share)
    return f"{text}: at least {proven}% of the best possible gain"
