"""Errors and notes in the API's own terms."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from cohedit.errors import CoheditError

_LOG = logging.getLogger("cohedit")
_FLAG = re.compile(
    r" \(--(no-)?(weight-from|repeats|format|invert|sheets?|encoding|table|ends|columns|header"
    r"|delimiter|decimal|degrees|variable|missing-weight)(?: ([a-z]+)| (\d+))?\)"
)


def with_keywords(message: str) -> str:
    """Names the argument where the message names a flag: (--repeats sum) is (repeats="sum")."""

    def keyword(flag: re.Match[str]) -> str:
        negated, name, word, number = flag.groups()
        bare = str(not negated) if name in ("invert", "degrees") else "..."
        value = f'"{word}"' if word else number or bare
        return f" ({name.replace('-', '_')}={value})"

    return _FLAG.sub(keyword, message)


def about_graph(note: str) -> str:
    """As `with_keywords`, for a graph: only `read` has a say in repeats and missing weights."""
    return with_keywords(re.sub(r";[^;]* \(--(repeats|missing-weight) [a-z]+\)", "", note))


def log(notes: Iterable[str], guesses: Collection[str] = ()) -> None:
    """A guess is a warning, which Python shows unless it is told not to."""
    for note in notes:
        _LOG.log(logging.WARNING if note in guesses else logging.INFO, "%s", with_keywords(note))


@contextmanager
def keyword_errors() -> Iterator[None]:
    try:
        yield
    except CoheditError as error:
        error.args = (with_keywords(str(error)),)
        raise
