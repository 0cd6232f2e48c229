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
    return re.sub(r" \(--[a-z-]+(?: [a-z]+)?\)", "", message)


def figure(value: float, digits: int = 7) -> str:
    return "∞" if math.isinf(value) else f"{value:.{digits}g}"
