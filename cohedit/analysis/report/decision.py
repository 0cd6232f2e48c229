"""The report's first page, for whoever decides: what to build, its cost, and what it buys."""

from collections import Counter

from cohedit.analysis.comparison import AFTER
from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.figures import BRIDGES, SPLITS, Figures
from cohedit.analysis.modes import ModeTable
from cohedit.analysis.report import markup
from cohedit.analysis.report.benefits import benefits
from cohedit.analysis.report.markup import Html, aside, text
from cohedit.analysis.report.rivals import other_runs
from cohedit.analysis.report.steps import order_list
from cohedit.analysis.report.subject import Pictures, Subject
from cohedit.analysis.run_wording import changes
from cohedit.errors import CoheditError
from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import length_unit
from cohedit.model.request import Request
from cohedit.tasks import Task
from cohedit.wording import count, in_words, without_flags

_MAP = (900, 520)
_BUILDING = {StepKind.ADD, StepKind.REINFORCE, StepKind.CONTROL}


def first_page(
    subject: Subject, pictures: Pictures, figures: Figures, modes: ModeTable | CoheditError
) -> Task[Html]:
    design = subject.comparison.design
    parts = [text("h1", subject.name), aside(_sizes(subject))]
    if design is not None:
        parts += [text("p", _headline(subject, design), "lead"), aside(_standing(subject, design))]
    parts += [
        markup.cards(_cards(subject, figures, modes)),
        text("h2", _outcome_title(design)),
        markup.bullets(benefits(figures)),
    ]
    if design is not None and subject.run and subject.run.request.survive:
        parts.append(aside(_survival_terms(design, subject.run.request)))
    if subject.comparison.largest_part:
        parts.append(aside("These are the figures of the largest part."))
    if design is not None:
        builds = set(design.changes.tolist()) <= _BUILDING
        parts.append(text("h2", "What to build" if builds else "What to change"))
        parts += order_list(subject, design)
    parts.append(markup.picture((yield from pictures.network(_MAP))))
    parts += yield from other_runs(subject)
    return markup.wrap("section", parts, "decision")


def _outcome_title(design: Design | None) -> str:
    if design is None:
        return "How it stands"
    takes_away = (
        design.replaces_edges or design.switches or design.steps_that(StepKind.REMOVE).any()
    )
    return "What it does" if takes_away else "What it buys"


def _sizes(subject: Subject) -> str:
    network = subject.comparison.before
    sizes = [count(network.node_count, "node"), count(network.edge_count, "edge")]
    if network.open_branches:
        sizes.append(count(len(network.open_branches), "open branch", "open branches"))
    if network.component_count > 1:
        sizes.append(count(network.component_count, "separate part"))
    return ", ".join(sizes) + (" before the design" if subject.comparison.design else "")


def _headline(subject: Subject, design: Design) -> str:
    """For example 'Build 5 links, 3,412 km in all, for €6,824.'"""
    summary, kinds = DesignSummary(design, subject.currency), Counter(design.changes.tolist())
    if design.replaces_edges or not set(kinds) <= _BUILDING:
        return f"{summary.totals}."
    second = kinds[StepKind.REINFORCE]
    links = [count(kinds[StepKind.ADD], "new link")] if kinds[StepKind.ADD] else []
    links += [f"{count(second, 'circuit')} beside existing links"] if second else []
    words = [f"Build {in_words(links) or changes(design)}"]
    if length := summary.length_text:
        words.append(f"{length} in all" if length_unit(design.network) else f"of length {length}")
    if summary.cost_text:
        words.append(f"for {summary.cost_text}")
    return ", ".join(words) + "."


def _standing(subject: Subject, design: Design) -> str:
    run = subject.run
    assert run is not None
    words = [f"From the run “{run.name}”, {'applied' if subject.applied else 'not yet applied'}."]
    if len(design.steps) < len(run.design.steps):
        words.append(
            f"These are the first {len(design.steps):,} of {len(run.design.steps):,} steps."
        )
    if run.stopped:
        words.append("The search was stopped early, so a better design may exist.")
    return " ".join(words)


def _survival_terms(design: Design, request: Request) -> str:
    """The notes say what is proven of the cost, or why some split remains."""
    words = [*map(without_flags, design.notes)]
    words.append("To survive is to stay connected: no traffic was checked against a capacity.")
    if not request.sites:
        words.append("The loss of a whole site was not counted.")
    return " ".join(words)


def _cards(
    subject: Subject, figures: Figures, modes: ModeTable | CoheditError
) -> list[tuple[str, str]]:
    comparison = subject.comparison
    network, design = comparison.before, comparison.design
    rows = figures.rows(network)
    if comparison.objective.losses:
        return [(row.title, " → ".join(row.cells)) for row in rows]
    title = BRIDGES if comparison.counted.only_circuits else SPLITS
    value, splits = rows[0], next(row for row in rows if row.title == title)
    # Bridges say little of a network in parts.
    cells = [
        "in parts" if risks and risks.splits is None else cell
        for risks, cell in zip(figures.risks, splits.cells, strict=True)
    ]
    exposed = "Failures that split it", " → ".join(cells)
    if design is None:
        cards = [("Nodes", f"{network.node_count:,}"), ("Edges", f"{network.edge_count:,}")]
        cards += [exposed, (value.title, value.cells[AFTER])]
    else:
        summary = DesignSummary(design, subject.currency)
        cards = [("Cost", summary.cost_text), ("Length", summary.length_text)]
        cards.append(exposed)
        fair = summary.relative_change is not None and value.change
        cards.append((value.title, fair or value.cells[AFTER]))
    if isinstance(modes, ModeTable) and modes.swings and modes.rows:
        cards.append(modes.damping_card(modes.rows[0]))
    return [(name, figure) for name, figure in cards if figure]
