"""Phrases and numbers as users read them."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, Context


def count(number: int, noun: str, plural: str | None = None) -> str:
    """For example '1 node' and '4,941 nodes'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def in_words(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def without_flags(message: str) -> str:
    """For the window, where a control does the job of a flag named in brackets."""
    return re.sub(r" \(--[a-z-]+(?: [a-z\d]+)?\)", "", message)


def figure(value: float, digits: int = 7) -> str:
    return "∞" if math.isinf(value) else f"{value:.{digits}g}"


def readable(value: float, digits: int = 4) -> str:
    """As many digits as a person can use: '0.8182', '6,453' and '1,250,000'."""
    return (
        f"{value:,.0f}"
        if 10 ** (digits - 1) <= abs(value) < 1e9
        else (f"{value:,.{digits}g}" if math.isfinite(value) else figure(value))
    )


def money(amount: float, currency: str = "", exact: bool = False, in_full: bool = False) -> str:
    """For example '€598.3M', 'CHF 1.051bn', '$12.50' and '6,824'. NaN is blank.

    `exact` keeps every digit, for an amount that the user gave. `in_full` writes millions out.
    """
    if not math.isfinite(amount):
        return "" if math.isnan(amount) else figure(amount)
    size, word = abs(amount), ""
    rounded = size if exact else float(f"{size:.4g}")
    if not in_full and (size if exact else round(size)) >= 1e6 and rounded < 1e15:
        unit, word = (1e9, "bn") if rounded >= 1e9 else (1e6, "M")
        size /= unit
    digits = f"{size:,.14g}" if exact else readable(size)
    digits = f"{size:,.0f}" if in_full and size >= 1e6 else digits
    decimals = len(digits.partition(".")[2])
    in_cents = decimals == 1 or (decimals == 3 and size >= 1 and not exact)
    if currency and in_cents and not word and "e" not in digits:
        digits = f"{size:,.2f}"
    gap = " " if currency[-1:].isalpha() or currency.endswith(".") else ""
    return f"{'−' if amount < 0 else ''}{currency}{gap}{digits}{word}"


def rounded_up(cost: float) -> float:
    """A cost rounded up to the four digits that `money` shows, so that it does as a budget."""
    return float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(f"{cost:.13g}"))


def column_format(sample: Iterable[float], digits: int = 4) -> Callable[[float], str]:
    """Writes figures like these with the same decimals, so that they line up. NaN is blank.

    A figure that would lose more than one of its digits that way keeps them.
    """
    values = sorted(abs(value) for value in sample if value and math.isfinite(value))
    whole = all(math.isclose(value, round(value)) for value in values)
    decimals = 0 if whole else max(digits - 1 - math.floor(math.log10(values[len(values) // 2])), 0)

    def write(value: float) -> str:
        true = abs(round(value, decimals) - value) <= abs(value) * 10.0 ** (2 - digits) / 2
        fixed = true and decimals < 8 and abs(value) < 1e9
        text = f"{value:,.{decimals}f}" if fixed else readable(value, digits)
        return "" if math.isnan(value) else re.sub("^-", "−", text)

    return write
