"""Errors and notes in the API's own terms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from cohedit.errors import CoheditError

_FLAG = re.compile(r" \(--(weight-from|repeats|format|invert|sheet|encoding)(?: ([a-z]+))?\)")


def with_keywords(message: str) -> str:
    """Names the argument where the message names a flag: (--repeats sum) is (repeats="sum")."""

    def keyword(flag: re.Match[str]) -> str:
        value = f'"{flag[2]}"' if flag[2] else "True" if flag[1] == "invert" else "..."
        return f" ({flag[1].replace('-', '_')}={value})"

    return _FLAG.sub(keyword, message)


def about_graph(note: str) -> str:
    """As `with_keywords`, for a graph: only `read` has a say in how repeats count."""
    return with_keywords(re.sub(r";[^;]* \(--repeats [a-z]+\)", "", note))


@contextmanager
def keyword_errors() -> Iterator[None]:
    try:
        yield
    except CoheditError as error:
        error.args = (with_keywords(str(error)),)
        raise
