"""Writing safely to a terminal, and the line that shows a task's progress there."""

import os
import re
import shutil
import sys
import time
from contextlib import suppress
from typing import TextIO, TypeVar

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


def progress_text(progress: Progress) -> str:
    share = "" if progress.fraction is None else f"{progress.fraction:4.0%} "
    return share + progress.message


def with_progress_line(task: Task[T], delay: float = 0.0) -> T:
    """Run a task. After `delay` seconds a line shows its progress, and is wiped afterwards."""
    shown, updated = 0, time.monotonic() + delay

    def draw(progress: Progress) -> None:
        nonlocal shown, updated
        if time.monotonic() - updated < _SECONDS_BETWEEN_UPDATES:
            return
        room = shutil.get_terminal_size().columns - 1
        line = printable(progress_text(progress), sys.stderr)[:room].ljust(shown)
        shown, updated = len(line), time.monotonic()
        write_aside("\r" + line)

    try:
        return finish(task, draw)
    finally:
        if shown:
            write_aside("\r" + " " * (shown + len("^C")) + "\r")


def write_aside(text: str) -> None:
    with suppress(OSError):
        write(sys.stderr, text)


def write(stream: TextIO | None, text: str) -> None:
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
