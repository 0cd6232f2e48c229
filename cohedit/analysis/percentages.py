"""When a change in a figure may be given as a percentage, and how that is written."""

import math

from cohedit.model.objective import Objective
from cohedit.wording import figure

_FACTOR_FROM = 10  # '×12' reads more easily than '+1100.0%'


def comparable(before: Objective, after: Objective) -> bool:
    """Whether their values measure noise from the same reference.

    Without leaders that is the nodes' average, and with any leaders it is the value they hold.
    """
    return bool(before.leaders) == bool(after.leaders)


def relative_change(before: float, after: float) -> float | None:
    """after / before − 1. None where `before` is zero or either is not finite."""
    if 0 < before < math.inf and math.isfinite(after):
        return after / before - 1
    return None


def change_text(before: float, after: float) -> str:
    """For a table: '−23.2%', '0%' or '×12'. Empty where there is no `relative_change`."""
    change = relative_change(before, after)
    if change is None:
        return ""
    if after >= _FACTOR_FROM * before:
        return f"×{figure(after / before, 3)}"
    percent = round(100 * change, 1)
    return f"{percent:+.1f}%".replace("-", "−") if percent else "0%"


def lower_or_higher(change: float, decimals: int = 1) -> str:
    """A relative change for a sentence: '23.2% lower'."""
    return f"{abs(change):.{decimals}%} {'higher' if change > 0 else 'lower'}"
