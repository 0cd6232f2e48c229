"""What a run lowered and how it was made, in words for the report."""

from dataclasses import replace

from cohedit.analysis.design_summary import DesignSummary
from cohedit.model.constraints import Constraints
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.options.kinds import Context, Controllers, first_few
from cohedit.model.options.phrases import option_facts
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.wording import figure, readable


def objective_facts(objective: Objective, network: Network) -> list[tuple[str, str]]:
    leaders = first_few(objective.leader_rows(network).tolist(), network.distinct_name)
    controllers = Controllers().full(objective.controllers, Context(network, Request()))
    return _given({"Objective": objective.title, "Leaders": leaders, "Controllers": controllers})


def method_facts(run: Run, design: Design, applied: bool, currency: str) -> list[tuple[str, str]]:
    """`design` holds the run's kept steps."""
    request, found = run.request, len(run.design.steps)
    job = JOBS[request.job]
    method = job.methods[request.method]
    result = DesignSummary(design, currency).totals
    how = f"{method.title}. {'' if request.survive else method.summary}"
    engine = f"{design.engine}, {'exact' if design.exact else 'not exact'}"
    if request.seeks_cover:
        whole = replace(design, exact=design.exact and found == len(design.steps))
        how, engine = f"{DesignSummary(whole).cover_method.capitalize()}.", design.engine
    if found > len(design.steps):
        result += f", from the first {len(design.steps):,} of {found:,} steps"
    result += "; applied" if applied else "; proposed and not yet applied"
    result += "; the run was stopped early" if run.stopped else ""
    then = "spend the least" if request.seeks_cover else "make the worst failure mild"
    aim = (
        f"leave the fewest {'splits' if request.counts_more else 'bridges'}, then {then}"
        if request.survive
        else job.summary.replace("coherence", design.objective.kind.noun)
    )
    where = ", in the largest part" if request.largest_part else ""
    facts = {
        "Run": run.name,
        "Job": f"{job.title}{where}: {aim}.",
        "Method": how,
        "Result": result,
        **dict(option_facts(Request, Context(design.network, request, currency))),
        "Engine": engine if "engine" in job.options else "",
        "Standard error": figure(design.coherence_error, 2) if design.coherence_error else "",
        "Lower bound": "" if design.lower_bound is None else readable(design.lower_bound, 6),
        "Time taken": f"{design.seconds:.2f} s" if design.seconds else "",
        "Seed": str(request.seed),
        "Notes": " ".join(design.notes),
    }
    return _given(facts)


def constraint_facts(rules: Constraints, network: Network, currency: str) -> list[tuple[str, str]]:
    context = Context(network, Request(constraints=rules), currency)
    return list(option_facts(Constraints, context)) or [("Constraints", "None")]


def _given(facts: dict[str, str]) -> list[tuple[str, str]]:
    return [(name, value) for name, value in facts.items() if value]
