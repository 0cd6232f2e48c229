"""Phrases and numbers as users read them."""

import math
import re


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
