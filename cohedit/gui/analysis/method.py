"""How a run was made, in words for the report."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design
from cohedit.model.network import Frame, Network
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.wording import count, figure

T = TypeVar("T")

_MOST_NAMED = 12


def method_facts(run: Run, design: Design, applied: bool) -> list[tuple[str, str]]:
    """`design` holds the run's kept edges."""
    request, found = run.request, len(run.design.steps)
    job = JOBS[request.job]
    method = job.methods[request.method]
    edges = count(len(design.steps), "edge")
    edges += f" kept of {found:,}" if found > len(design.steps) else ""
    edges += ", applied" if applied else ", proposed and not yet applied"
    edges += "; the run was stopped early" if run.stopped else ""
    costs = [step.cost for step in design.steps if step.cost is not None]
    facts = {
        "Goal": job.title + (" to the largest part" if request.largest_part else ""),
        "Method": f"{method.title}. {method.summary}",
        "Result": edges,
        "Total cost": figure(sum(costs), 6) if costs else "",
        "Engine": f"{design.engine}, {'exact' if design.exact else 'not exact'}"
        if "engine" in job.options
        else "",
        "Standard error of C": figure(design.coherence_error, 2) if design.coherence_error else "",
        "Lower bound": "" if design.lower_bound is None else figure(design.lower_bound, 6),
        "Time limit": "" if request.time_limit is None else f"{request.time_limit:g} s",
        "Time taken": f"{design.seconds:.2f} s" if design.seconds else "",
        "Seed": str(request.seed),
        "Notes": " ".join(design.notes),
    }
    return [(name, value) for name, value in facts.items() if value]


def constraint_facts(rules: Constraints, network: Network) -> list[tuple[str, str]]:
    unit = " km" if network.frame is Frame.GEOGRAPHIC else ""

    def node(identifier: str) -> str:
        row = network.row_of.get(identifier)
        return identifier if row is None else network.name(row)

    def pair(link: Link) -> str:
        return f"{node(link.source)} – {node(link.target)}"

    weight = "" if rules.weight is None else figure(rules.weight)
    facts = {
        "Candidates": f"Only the {count(len(rules.candidates), 'listed pair')}"
        if rules.only_candidates
        else "",
        "Both ends among": "" if rules.within is None else _some(rules.within, node) or "No node",
        "One end among": "" if rules.touching is None else _some(rules.touching, node) or "No node",
        "Longest edge": "" if rules.max_length is None else figure(rules.max_length) + unit,
        "Most edges at a node": "" if rules.max_degree is None else str(rules.max_degree),
        "Excluded nodes": _some(rules.excluded_nodes, node),
        "Excluded pairs": _some(rules.excluded_pairs, pair),
        "Pinned edges": _some(rules.pinned, pair),
        "Budget": "" if rules.budget is None else figure(rules.budget),
        "Weight of a new edge": "1/distance" if rules.by_distance else weight,
    }
    return [(name, value) for name, value in facts.items() if value] or [("Constraints", "None")]


def _some(items: Sequence[T], name: Callable[[T], str]) -> str:
    rest = len(items) - _MOST_NAMED
    return ", ".join(map(name, items[:_MOST_NAMED])) + (f" and {rest:,} more" if rest > 0 else "")
