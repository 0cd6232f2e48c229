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
SECONDS_TO_COMPILE = 20 / min(WORKERS, 2)
_LOWEST_PRIORITY = 19
_NOT_COMPILED = "numba could not compile or store them"

_kernels: ModuleType | None = None
_failure: str | None = None
_background: subprocess.Popen[bytes] | None = None  # the compiler that no run waits for


class _NotCachedError(Exception):
    pass


def loaded() -> ModuleType | None:
    """The `kernels` package if `load` has succeeded, and otherwise None."""
    return _kernels


def load(
    seconds_in_numpy: float,
    *,
    may_compile: bool = True,
    may_wait: bool = True,
    meanwhile: tuple[str, ...] = (),
) -> Task[tuple[str, ...]]:
    """Load the loops if the job is long enough. Returns a note if they are not to be had.

    If numba's cache lacks them, a job that `may_wait` does so if the compiler is the shorter of the
    two. Any other uses NumPy while they are compiled for later runs, and gets the notes in
    `meanwhile`. Without `may_compile`, no compiler starts.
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
                    return meanwhile
                if seconds_in_numpy < SECONDS_TO_COMPILE or not may_wait:
                    _compile_in_background()
                    return meanwhile
                yield from _compile_in_other_processes()
                kernels = yield from importing()
                if kernels is None:
                    raise OSError(_NOT_COMPILED)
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
    global _background
    if _is_embedded():
        import_module(_KERNELS)
        return
    if _background:  # it gives way to all other work, so it could take any time
        _background.kill()
        _background.wait()
        _background = None
    with ExitStack() as stack:
        for start in ("forwards", "backwards")[:WORKERS]:
            compiler = _start_compiler(start)
            stack.callback(stack.enter_context(compiler).kill)
        while compiler.returncode is None:  # either one ends only when all is in the cache
            yield Progress("Compiling for this processor, once only")
            with suppress(subprocess.TimeoutExpired):
                compiler.wait(0.1)


def _compile_in_background() -> None:
    """Fill numba's cache by one process of the lowest priority, which may outlive this one."""
    global _background
    if _background and _background.poll() == 1:  # Python's status after an exception
        raise OSError(_NOT_COMPILED)
    if _background or _is_embedded() or _is_compiling_elsewhere():
        return
    _background = _start_compiler("forwards", getattr(subprocess, "IDLE_PRIORITY_CLASS", 0))
    if sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, _background.pid, _LOWEST_PRIORITY)


def _is_compiling_elsewhere() -> bool:
    """Whether a compiler is at work already. A loop of commands must not start one each."""
    import psutil

    arguments = _compiler_command()[1:]  # a launcher may have changed the program's name
    lines = (each.info["cmdline"] or [] for each in psutil.process_iter(["cmdline"]))
    return any(line[1:] == arguments for line in lines)


def _is_embedded() -> bool:
    """Whether Python runs within some other program, which must not be started again."""
    frozen = getattr(sys, "frozen", False)
    return not frozen and not Path(sys.executable).name.lower().startswith("python")


def _compiler_command() -> list[str]:
    """A frozen program goes by `COMPILE_ONLY`, so there the arguments only mark the process."""
    return [sys.executable, "-P", "-c", f"import {_KERNELS}"]


def _start_compiler(start: str, windows_flags: int = 0) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        _compiler_command(),
        env=os.environ | {COMPILE_ONLY: start, "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0) | windows_flags,
    )
