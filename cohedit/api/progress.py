"""Showing a long call's progress."""

import logging
import sys
import time
from typing import TypeVar

from cohedit.api.messages import LOG
from cohedit.tasks import Progress, Task, finish

T = TypeVar("T")

_QUIET_SECONDS = 2.0  # before the first sign of progress, and between those in the log


def watch(task: Task[T]) -> T:
    """Run a task, which Ctrl+C closes. Its progress goes to the log, if that takes INFO.

    Otherwise it is one line at a prompt or in a notebook, unless the logger has been given a level.
    """
    from cohedit import terminal

    if not LOG.isEnabledFor(logging.INFO):
        shown = LOG.level == logging.NOTSET and _is_interactive()
        return terminal.with_progress_line(task, _QUIET_SECONDS) if shown else finish(task)
    logged = time.monotonic()

    def report(progress: Progress) -> None:
        nonlocal logged
        if time.monotonic() - logged >= _QUIET_SECONDS:
            logged = time.monotonic()
            LOG.info("%s", terminal.progress_text(progress).strip())

    return finish(task, report)


def _is_interactive() -> bool:
    """Python and IPython set `ps1` for a prompt. A notebook's stream is no terminal."""
    if not hasattr(sys, "ps1") or sys.stderr is None:
        return False
    return "ipykernel" in sys.modules or sys.stderr.isatty()
