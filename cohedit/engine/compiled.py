"""Loading the compiled loops of `kernels`, for jobs that repay half a second's wait.

Every caller also has a way in NumPy, and asks `loaded()` which to take.
"""

import functools
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from cohedit.engine.threads import WORKERS, aside
from cohedit.tasks import Progress, Task

COMPILE_ONLY = "COHEDIT_COMPILE_ONLY"  # set for a frozen program, it compiles and exits
_KERNELS = "cohedit.engine.kernels"
_WORTH_LOADING = 0.3  # seconds in NumPy; a shorter job cannot win back the time to load

_kernels: ModuleType | None = None
_failure: str | None = None


class _NotCachedError(Exception):
    pass


def loaded() -> ModuleType | None:
    """The `kernels` package if `load` has succeeded, and otherwise None."""
    return _kernels


def load(seconds_in_numpy: float, *, may_compile: bool = True) -> Task[tuple[str, ...]]:
    """Load the loops if the job is long enough. Returns a note if they are not to be had.

    Without `may_compile`, they are loaded only if numba's cache has them already.
    """
    global _kernels, _failure
    if seconds_in_numpy < _WORTH_LOADING or _kernels:
        return ()
    if not _failure:
        try:
            importing = functools.partial(aside, "Loading the compiled loops", _import_cached)
            kernels = yield from importing()
            if kernels is None:
                if not may_compile:
                    return ()
                yield from _compile_in_other_processes()
                kernels = yield from importing()
                if kernels is None:
                    raise OSError("numba could not compile or store them")
            _kernels = kernels
            return ()
        except Exception as error:  # numba has many ways to refuse a system
            first_sentence = str(error).split("\n")[0].split(". ")[0].rstrip(".")
            _failure = first_sentence or repr(error)
    return (f"Used NumPy, which is slower, as compiled loops are not to be had: {_failure}.",)


def _import_cached() -> ModuleType | None:
    """Import the kernels from numba's cache. None if any would have to be compiled."""
    import numba
    from numba.core import event

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise OSError("NUMBA_DISABLE_JIT is set")
    importer = threading.current_thread()

    class Refusal(event.Listener):
        def on_start(self, _: object) -> None:
            if threading.current_thread() is importer:
                raise _NotCachedError

        def on_end(self, _: object) -> None:
            pass

    with suppress(_NotCachedError), event.install_listener("numba:compile", Refusal()):
        return import_module(_KERNELS)
    return None


def _compile_in_other_processes() -> Task[None]:
    """Fill numba's cache by up to two processes, which start from opposite ends of the kernels.

    A thread in this process would hold the GIL for seconds.
    """
    frozen = getattr(sys, "frozen", False)
    if not frozen and not Path(sys.executable).name.lower().startswith("python"):
        import_module(_KERNELS)  # embedded in some other program, which must not be started
        return
    with ExitStack() as stack:
        for start in ("forwards", "backwards")[:WORKERS]:
            compiler = subprocess.Popen(
                [sys.executable] if frozen else [sys.executable, "-P", "-c", f"import {_KERNELS}"],
                env=os.environ | {COMPILE_ONLY: start, "PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            stack.callback(stack.enter_context(compiler).kill)
        while compiler.returncode is None:  # either one ends only when all is in the cache
            yield Progress("Compiling for this processor, once only")
            with suppress(subprocess.TimeoutExpired):
                compiler.wait(0.1)
