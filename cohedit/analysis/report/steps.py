"""A design's steps in the report: as a list to order from, and with all their figures."""

from collections.abc import Sequence

import numpy as np

from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.report import markup
from cohedit.analysis.report.markup import Html, aside
from cohedit.analysis.report.subject import Subject
from cohedit.analysis.step_table import WORD_COLUMNS, StepTable
from cohedit.model.design import Design
from cohedit.model.geometry import length_text, length_unit
from cohedit.wording import money

_MOST_ON_FIRST_PAGE, _MOST_ROWS = 25, 2000
_TECHNICAL = ("Gain", "Loss", "Coherence", "Weight")
_RUNNING = "Running total"


def order_list(subject: Subject, design: Design) -> list[Html]:
    """What to build, where and at what cost. A weight is listed only where it is what is bought."""
    table = StepTable(design)
    kept = ("Weight",) if table.tunes or table.adds_controllers else ()
    titles = [t for t in table.titles(subject.spanning) if t in kept or t not in _TECHNICAL]
    parts = [_table(table, titles, subject.currency, _MOST_ON_FIRST_PAGE, True)]
    if (rest := len(design.steps) - _MOST_ON_FIRST_PAGE) > 0:
        parts.append(aside(f"{rest:,} more follow under The design."))
    return parts


def all_steps(subject: Subject, design: Design) -> list[Html]:
    """What the first page has for a buyer is repeated only if some steps did not fit there."""
    table, cut = StepTable(design), len(design.steps) > _MOST_ON_FIRST_PAGE
    parts = [_table(table, table.titles(subject.spanning), subject.currency, _MOST_ROWS, cut)]
    if (rest := len(design.steps) - _MOST_ROWS) > 0:
        parts.append(aside(f"{rest:,} more follow; cohedit exports them all as a table."))
    return parts


def figures_table(design: Design, spanning: bool, most: int) -> Html:
    """The first steps, with the columns that the window shows."""
    table = StepTable(design)
    return _table(table, table.titles(spanning), "", most, False)


def _table(
    table: StepTable, titles: Sequence[str], currency: str, most: int, for_buyer: bool
) -> Html:
    """Tuned edges come by how much weight they gain or lose."""
    network, order = table.design.network, np.arange(len(table.design.steps))
    if table.tunes:
        order = np.argsort(-np.abs(table.figures["Weight"] - table.figures["Was"]), stable=True)
    shown, unit = order[:most].tolist(), length_unit(network)

    def cell(row: int, title: str) -> str:
        if title == "Cost":  # in full, so that the reader can check the sum
            return money(table.design.costs[row], currency, in_full=True)
        return table.text(row, title, network)

    rows = [[cell(row, title) for title in titles] for row in shown]
    heads = [
        f"Length ({unit})" if title == "Length" and unit else table.heading(title)
        for title in titles
    ]
    words = {at for at, title in enumerate(titles) if title in ("#", *WORD_COLUMNS)}
    if not for_buyer:
        return markup.table(heads, rows, words)
    # The offers' own columns, such as the supplier, come between the places and the figures.
    start, offered = len(words), table.offered
    for name, values in reversed(offered.items()):
        heads.insert(start, name)
        for cells, row in zip(rows, shown, strict=True):
            cells.insert(start, values[row])
    words |= set(range(start, start + len(offered)))
    if running := _running_totals(DesignSummary(table.design, currency), shown):
        heads.append(_RUNNING)
        rows = [[*cells, total] for cells, total in zip(rows, running, strict=True)]
    return markup.table(heads, rows, words)


def _running_totals(summary: DesignSummary, rows: list[int]) -> list[str]:
    """Of the cost, or else of the length. An unknown one makes each later total a least value."""
    design = summary.design
    if summary.has_prices:
        amounts = design.costs[rows]
    elif summary.length_text and not design.rounds:
        amounts = np.where(summary.counted_steps, design.lengths, 0)[rows]
    else:
        return []
    unknown = np.logical_or.accumulate(np.isnan(amounts) & summary.counted_steps[rows])
    return [
        ("≥ " if least else "")
        + (
            money(total, summary.currency, in_full=True)
            if summary.has_prices
            else length_text(total, design.network)
        )
        for total, least in zip(np.nancumsum(amounts).tolist(), unknown, strict=True)
    ]
