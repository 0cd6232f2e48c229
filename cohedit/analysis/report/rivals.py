"""The document's other runs, beside the one that the report is about."""

from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.report import markup
from cohedit.analysis.report.markup import Html, aside, text
from cohedit.analysis.report.subject import Subject
from cohedit.analysis.run_wording import changes
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.tasks import Progress, Task
from cohedit.wording import readable

_MOST_RUNS = 12
_WORDS = ("Run", "Note")


def other_runs(subject: Subject) -> Task[list[Html]]:
    """The latest, below the report's own. Columns that are empty for all are left out."""
    own = subject.run
    others = [run for run in subject.runs if own is None or run.number != own.number]
    if not others:
        return []
    rows = []
    for run in [*([own] if own else []), *others[-_MOST_RUNS:]]:
        rows.append((yield from _row(subject, run)))
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    heading = subject.comparison.objective.heading
    table = markup.table(
        [heading if title == "Value" else title for title in titles],
        ([row[title] for title in titles] for row in rows),
        {at for at, title in enumerate(titles) if title in _WORDS},
        strong=0 if own else None,
    )
    parts = [text("h2", "Beside the other runs" if own else "The runs so far"), table]
    nouns = subject.comparison.counted.nouns
    if "Splits" in titles:
        parts.append(aside(f"Splits are the failures of one {nouns} that would cut nodes off."))
    if (rest := len(others) - _MOST_RUNS) > 0:
        parts.append(aside(f"The document has {rest:,} more from before these."))
    return parts


def _row(subject: Subject, run: Run) -> Task[dict[str, str]]:
    """A value that is of another objective would mislead in the same column, so it is a note."""
    yield Progress("Comparing the runs")
    design, comparison = run.result, subject.comparison
    summary, notes = DesignSummary(design, subject.currency), []
    value = ("≈" if design.coherence_error else "") + readable(design.coherence_after)
    if not run.reaches_every_node(JOBS[run.request.job].spanning):
        value = ""
    elif run is not subject.run and not _measured_alike(subject, run):
        part = " of the largest part" if run.request.largest_part else ""
        value, notes = "", [f"{summary.objective_after.title}{part}: {value}"]
    if not design.network.same_links(comparison.before):
        notes.append("From another state of the network")
    if run.stopped:
        notes.append("Stopped early")
    return {
        "Run": run.name,
        "Changes": changes(design),
        "Length": summary.length_text,
        "Cost": summary.cost_text,
        "Splits": "" if comparison.objective.losses else (yield from _splits(subject, run)),
        "Value": value,
        "Note": ". ".join(notes),
    }


def _splits(subject: Subject, run: Run) -> Task[str]:
    """By the report's failures, whichever the run itself counted."""
    from cohedit.engine.form import Form
    from cohedit.engine.metrics.contingencies import splits

    network = run.outcome
    if run.request.largest_part:
        network = network.subnetwork(run.design.network.largest_part())
    leaders = DesignSummary(run.result).objective_after.leader_rows(network)
    if Form(leaders=leaders).component_count(network) > 1:
        return "in parts"
    return f"{len((yield from splits(network, *subject.comparison.counted, leaders))):,}"


def _measured_alike(subject: Subject, run: Run) -> bool:
    comparison = subject.comparison
    own = comparison.design and DesignSummary(comparison.design).comparable
    return (
        run.request.objective == comparison.objective
        and run.request.largest_part == comparison.largest_part
        and DesignSummary(run.result).comparable == (own is not False)
    )
