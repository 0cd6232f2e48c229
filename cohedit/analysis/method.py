"""What a run lowered and how it was made, in words for the report."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from cohedit.analysis.run_wording import length_text, length_unit, totals
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.wording import count, figure, money, readable

T = TypeVar("T")

_MOST_NAMED = 12
_AMONG = {"existing": "Only beside existing edges", "both": "New edges, or beside existing ones"}


def objective_facts(objective: Objective, network: Network) -> list[tuple[str, str]]:
    leaders = _some(objective.leader_rows(network).tolist(), network.distinct_name)
    return _given({"Objective": objective.title, "Leaders": leaders})


def method_facts(run: Run, design: Design, applied: bool, currency: str) -> list[tuple[str, str]]:
    """`design` holds the run's kept steps."""
    request, found = run.request, len(run.design.steps)
    job = JOBS[request.job]
    method = job.methods[request.method]
    result = totals(design, currency)
    result += f", from the first {len(design.steps):,} of {found:,} steps" * (
        found > len(design.steps)
    )
    result += "; applied" if applied else "; proposed and not yet applied"
    result += "; the run was stopped early" if run.stopped else ""
    aim = (
        "leave the fewest bridges, then make the worst failure mild"
        if request.survive
        else job.summary
    )
    engine = f"{design.engine}, {'exact' if design.exact else 'not exact'}"
    facts = {
        "Run": run.name,
        "Job": f"{job.title}{', in the largest part' * request.largest_part}: {aim}.",
        "Method": f"{method.title}. {'' if request.survive else method.summary}",
        "Result": result,
        "Extra weight": "" if request.extra is None else figure(request.extra),
        "Price of weight": "Its edge's length" * request.by_length,
        "Engine": engine * ("engine" in job.options),
        "Standard error": figure(design.coherence_error, 2) if design.coherence_error else "",
        "Lower bound": "" if design.lower_bound is None else readable(design.lower_bound, 6),
        "Time limit": "" if request.time_limit is None else f"{request.time_limit:g} s",
        "Time taken": f"{design.seconds:.2f} s" if design.seconds else "",
        "Seed": str(request.seed),
        "Notes": " ".join(design.notes),
    }
    return _given(facts)


def constraint_facts(rules: Constraints, network: Network, currency: str) -> list[tuple[str, str]]:
    def node(identifier: str) -> str:
        row = network.row_of.get(identifier)
        return identifier if row is None else network.distinct_name(row)

    def pair(link: Link) -> str:
        return f"{node(link.source)} – {node(link.target)}"

    weight = "" if rules.weight is None else figure(rules.weight)
    by_distance = f"{figure(rules.distance_scale or 1)}/distance"
    price, unit = rules.cost_per_length, length_unit(network) or "unit of length"
    facts = {
        "Candidates": f"Only the {count(len(rules.candidates), 'listed pair')}"
        * rules.only_candidates,
        "Where": _AMONG.get(rules.among, ""),
        "Both ends among": "" if rules.within is None else _some(rules.within, node) or "No node",
        "One end among": "" if rules.touching is None else _some(rules.touching, node) or "No node",
        "Both ends alike in": rules.same or "",
        "Longest edge": "" if rules.max_length is None else length_text(rules.max_length, network),
        "Most hops apart": "" if rules.max_hops is None else str(rules.max_hops),
        "Most edges at a node": "" if rules.max_degree is None else str(rules.max_degree),
        "Excluded nodes": _some(rules.excluded_nodes, node),
        "Excluded pairs": _some(rules.excluded_pairs, pair),
        "Pinned edges": _some(rules.pinned, pair),
        "Budget": "" if rules.budget is None else money(rules.budget, currency, exact=True),
        "Price": "" if price is None else f"{money(price, currency, exact=True)} a {unit}",
        "Weight of a new edge": by_distance if rules.by_distance else weight,
    }
    return _given(facts) or [("Constraints", "None")]


def _given(facts: dict[str, str]) -> list[tuple[str, str]]:
    return [(name, value) for name, value in facts.items() if value]


def _some(items: Sequence[T], name: Callable[[T], str]) -> str:
    rest = len(items) - _MOST_NAMED
    return ", ".join(map(name, items[:_MOST_NAMED])) + (f" and {rest:,} more" if rest > 0 else "")
