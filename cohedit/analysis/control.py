"""What a design's controllers do to a grid's oscillations."""

from typing import Any

from cohedit.analysis.comparison import Comparison
from cohedit.analysis.modes import USUAL_COUNT, ModeTable, mode_table
from cohedit.model.design import Design
from cohedit.tasks import Task


def modes_around(design: Design) -> Task[ModeTable]:
    return mode_table(Comparison(design.network, design.objective, design))


def mode_records(table: ModeTable) -> dict[str, Any]:
    """The slowest modes before and after, by the names that the command and the API give them."""
    before, after = (
        [modes.record(mode) for mode in range(min(len(modes), USUAL_COUNT))]
        for modes in table.found
    )
    pairs = [
        (one, other)
        for one, other in (row.modes for row in table.rows)
        if one in range(len(before)) and other in range(len(after))
    ]
    return {"modes_before": before, "modes_after": after, "mode_pairs": pairs}
