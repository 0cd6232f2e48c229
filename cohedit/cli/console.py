"""All that the command line prints: results to standard output, the rest to standard error."""

import errno
import json
import math
import os
import re
import shutil
import sys
import time
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TextIO, TypeVar

from cohedit.errors import CoheditError
from cohedit.tasks import Progress, Task, finish

T = TypeVar("T")

# Control codes, line separators and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_PLAIN_SIGNS = {"∞": "infinite", "±": "+/-", "×": "x", "−": "-", "–": "-", "…": "...", "⁺": "+"}
_PLAIN_SIGNS |= {"≤": "<=", "≥": ">=", "→": "->", "‘": "'", "’": "'", "“": '"', "”": '"'}
_SECONDS_BETWEEN_UPDATES = 0.2


def printable(text: str, stream: TextIO | None) -> str:
    """One line that cannot steer a terminal, and that the stream can encode."""
    text = _UNSAFE.sub(lambda code: code[0].encode("unicode_escape").decode(), text)
    if text.isascii():
        return text
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for sign, plain in _PLAIN_SIGNS.items():
        if sign in text and not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def show(lines: Iterable[str]) -> None:
    """Print results. A reader that has left, as `head` does, is no error."""
    try:
        _write(sys.stdout, "".join(printable(line, sys.stdout) + "\n" for line in lines))
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise CoheditError(
                f"The results could not be printed ({error.strerror}); send them somewhere else."
            ) from error


def show_json(record: Mapping[str, Any]) -> None:
    show([json.dumps(_finite(record), allow_nan=False)])


def tell(line: str) -> None:
    _write_aside(printable(line, sys.stderr) + "\n")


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
    shown, updated = 0, time.monotonic()

    def draw(progress: Progress) -> None:
        nonlocal shown, updated
        if time.monotonic() - updated < _SECONDS_BETWEEN_UPDATES:
            return
        share = "" if progress.fraction is None else f"{progress.fraction:4.0%} "
        room = shutil.get_terminal_size().columns - 1
        line = printable(share + progress.message, sys.stderr)[:room].ljust(shown)
        shown, updated = len(line), time.monotonic()
        _write_aside("\r" + line)

    try:
        return finish(task, draw)
    finally:
        if shown:
            _write_aside("\r" + " " * (shown + len("^C")) + "\r")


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


def _write_aside(text: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, text)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # a windowed program on Windows has no streams
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Otherwise Python flushes what is left when it exits, and complains.
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
