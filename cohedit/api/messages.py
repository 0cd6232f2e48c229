"""Errors and notes in the API's own terms."""

import logging
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cohedit.errors import CoheditError

if TYPE_CHECKING:
    from cohedit.model.options.kinds import Kind

LOG = logging.getLogger("cohedit")
_SWITCHES = ("invert", "degrees", "swing", "swap-coordinates", "join-lines")
_FLAG = re.compile(
    r" \(--(no-)?(weight-from|repeats|format|invert|sheets?|encoding|table|ends|columns|header"
    r"|delimiter|decimal|degrees|variable|missing-weight|swing|swap-coordinates|join-lines)"
    r"(?: ([a-z]+)| (\d+))?\)"
)


def with_keywords(message: str) -> str:
    """Names the argument where the message names a flag: (--repeats sum) is (repeats="sum")."""

    def keyword(flag: re.Match[str]) -> str:
        negated, name, word, number = flag.groups()
        bare = str(not negated) if name in _SWITCHES else "..."
        value = f'"{word}"' if word else number or bare
        return f" ({name.replace('-', '_')}={value})"

    return _FLAG.sub(keyword, message)


def about_graph(note: str) -> str:
    """As `with_keywords`, for a graph: only `read` has a say in repeats and missing weights."""
    return with_keywords(re.sub(r";[^;]* \(--(repeats|missing-weight) [a-z]+\)", "", note))


def log(notes: Iterable[str], guesses: Collection[str] = ()) -> None:
    """A guess is a warning, which Python shows unless it is told not to."""
    for note in notes:
        LOG.log(logging.WARNING if note in guesses else logging.INFO, "%s", with_keywords(note))


def warn_of_estimate(error: float) -> None:
    """Gives a coherence's standard error, if it has one, to whoever called the caller."""
    if error:
        message = f"This coherence is an estimate, with a standard error of {error:.2g}."
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def check(argument: str, value: object, kind: "Kind") -> None:
    """Refuses a value that is not of this kind."""
    if (wanted := kind.unmet(value)) is not None:
        raise CoheditError(f"{argument} must be {wanted}, not {value!r}.")


@contextmanager
def keyword_errors() -> Iterator[None]:
    try:
        yield
    except CoheditError as error:
        error.args = (with_keywords(str(error)),)
        raise
