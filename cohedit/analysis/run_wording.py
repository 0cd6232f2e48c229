"""Runs in words: their settings, their names and what they change."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count as count_from

from cohedit.model.design import Design, FailureFigures, StepKind
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import Context
from cohedit.model.options.phrases import option_phrases
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS, run_name
from cohedit.wording import count, readable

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
    rules = JOBS[request.job].under(request.objective).applicable(request.constraints)[0]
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
    if design.switches:
        verb, *other = (kind for kind in (StepKind.CLOSE, StepKind.OPEN) if kinds[kind])
        text = f"{verb.title()} {count(kinds[verb], 'branch', 'branches')}"
        return f"{text} and open {kinds[StepKind.OPEN]:,}" if other else text
    text = ", ".join(count(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds[kind])
    if controllers := Counter(each.noun for each in design.controllers):
        return ", ".join(count(number, noun) for noun, number in controllers.items())
    gone = len(design.dropped_edges()) if kinds[StepKind.SET] else 0
    return f"{text}, {gone:,} to nothing" if gone else text or "No change"


def caption(objective: Objective) -> str:
    """What stands before a value: 'Coherence', or 'Coherence with 2 leaders:'."""
    title = objective.title if len(objective.title) < 60 else objective.title[:58] + "…"
    settings = objective.importance, objective.leaders, objective.controllers, objective.demands
    return f"{title}:" if any(settings) else title


def worst_failure(failures: FailureFigures) -> str:
    if failures.splits is not None:
        figure = count(failures.splits, "split") if failures.splits else readable(failures.worst)
        return f"{figure} ({failures.counted})"
    return count(failures.bridges, "bridge") if failures.bridges else readable(failures.worst)
