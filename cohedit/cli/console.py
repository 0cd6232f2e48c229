"""All that the command line prints: results to standard output, the rest to standard error."""

import errno
import json
import math
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from cohedit.errors import CoheditError
from cohedit.tasks import Task, finish
from cohedit.terminal import printable, with_progress_line, write, write_aside

T = TypeVar("T")


def show(lines: Iterable[str]) -> None:
    """Print results. A reader that has left, as `head` does, is no error."""
    try:
        write(sys.stdout, "".join(printable(line, sys.stdout) + "\n" for line in lines))
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise CoheditError(
                f"The results could not be printed ({error.strerror}); send them somewhere else."
            ) from error


def show_json(record: Mapping[str, Any]) -> None:
    show([json.dumps(_finite(record), allow_nan=False)])


def tell(line: str) -> None:
    write_aside(printable(line, sys.stderr) + "\n")


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of cells as lines with even columns."""
    cells = [[printable(cell, sys.stdout) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    ]


def watch(task: Task[T]) -> T:
    """Run a task. On a terminal, one line shows its progress and is wiped afterwards."""
    if sys.stderr is None or not sys.stderr.isatty():
        return finish(task)
    return with_progress_line(task)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(bool(unicodedata.combining(letter)) for letter in text)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
