"""The `cohedit` command."""

import os
import sys
import threading
from collections.abc import Sequence
from contextlib import nullcontext

from cohedit import qt
from cohedit.cli import console
from cohedit.cli.arguments import COMMANDS, parse
from cohedit.cli.loading import quick_loading
from cohedit.errors import CoheditError

_FAULT, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """The program's entry, which may end the process."""
    # A caller that passes arguments goes on afterwards, and keeps its NumPy and its collector.
    loading = quick_loading if arguments is None else nullcontext
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or arguments[0] not in COMMANDS:
        return run_line(arguments)
    with loading():
        status = run_line(arguments)
    if threading.active_count() > 1:
        # A stopped run leaves a thread inside a long call, for which Python's own exit would
        # wait. Every file is closed and every stream flushed by now.
        os._exit(status)
    return status


def run_line(arguments: Sequence[str]) -> int:
    """Do what the arguments ask, and give the exit status."""
    try:
        return _run(arguments)
    except SystemExit as finished:  # --help and --version
        return int(finished.code or 0)
    except KeyboardInterrupt:
        console.tell("cohedit: Stopped.")
        return _INTERRUPTED
    except CoheditError as error:
        console.tell(f"cohedit: {error}")
        return _BAD_INPUT
    except MemoryError:
        console.tell("cohedit: Memory ran out: close other programs, or use a smaller network.")
        return _BAD_INPUT
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        console.tell(
            f"cohedit: This is a fault in cohedit ({type(error).__name__}: {error}); run again "
            "with PYTHONDEVMODE=1 set, and report what it prints."
        )
        return _FAULT


def _run(arguments: Sequence[str]) -> int:
    options = parse(arguments)
    if options.command is None:
        return qt.open_window(options.file)
    from cohedit.cli.commands import run  # late, so that the window does not wait for it

    run(options)
    return 0
