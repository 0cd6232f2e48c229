"""Running calls that release the GIL on side threads, while the task keeps yielding."""

import functools
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from cohedit.tasks import Progress, Task

T = TypeVar("T")
Item = TypeVar("Item")

# The work is bound by memory, so more threads than this gain nothing.
WORKERS = min(len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1, 8)
_SECONDS_BETWEEN_YIELDS = 0.05  # short enough for Stop to seem immediate
_SIDE_THREAD = "cohedit-side"


class _OneBlasThread:
    """Keeps BLAS to the calling thread. Its own pool is slow on small products, fights with ours,
    and crawls when another program takes a core. The setting is global, so users are counted.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()  # a garbage collection may close a task at any time
        self._users = 0
        self._before: list[tuple[Any, int]] = []  # each library, and the threads that it had

    def __enter__(self) -> None:
        libraries = _blas_libraries()
        with self._lock:
            if not self._users:
                self._before = [(library, library.num_threads) for library in libraries]
                for library in libraries:
                    _set_threads(library, 1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                for library, threads in self._before:
                    if library.num_threads == 1:  # otherwise the program has set its own since
                        _set_threads(library, threads)


@functools.cache
def _blas_libraries() -> list[Any]:
    """threadpoolctl's controller for each BLAS library.

    NumPy and SciPy each bring one, and only those that are loaded can be found.
    """
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(library: Any, threads: int) -> None:
    """Set a library's threads, and leave any other thread free to set them again.

    From threadpoolctl 3.8, the thread that sets OpenBLAS's limit owns it, and others are ignored.
    """
    library.set_num_threads(threads)
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


one_blas_thread = _OneBlasThread()


def in_parallel(
    message: str, function: Callable[[Item], T], items: Sequence[Item]
) -> Task[list[T]]:
    """`function` of each item, in order, computed on up to `WORKERS` side threads.

    Closing the task abandons the calls under way. Python waits for those when it exits, as a thread
    cut off inside SuperLU spoils the exit.
    """
    results: dict[int, T] = {}
    failures: list[BaseException] = []
    waiting = iter(range(len(items)))
    lock, stopped = threading.Lock(), threading.Event()

    def work() -> None:
        while not stopped.is_set():
            with lock:
                index = next(waiting, None)
            if index is None:
                return
            try:
                results[index] = function(items[index])
            except BaseException as failure:
                failures.append(failure)
                stopped.set()

    threads = [threading.Thread(target=work, name=_SIDE_THREAD) for _ in items[:WORKERS]]
    with one_blas_thread:
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join(_SECONDS_BETWEEN_YIELDS)
                while thread.is_alive():
                    yield Progress(message, len(results) / len(items) if len(items) > 1 else None)
                    thread.join(_SECONDS_BETWEEN_YIELDS)
        finally:
            stopped.set()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]


def _wait_for_side_threads() -> None:
    """Let all side threads finish before a fork.

    A fork would inherit the locks of an abandoned call, and nothing would release them.
    """
    for thread in threading.enumerate():
        if (
            thread.name == _SIDE_THREAD
            and thread.is_alive()
            and thread.ident != threading.get_ident()
        ):
            thread.join()


if sys.platform != "win32":
    os.register_at_fork(before=_wait_for_side_threads)


def aside(message: str, function: Callable[[], T]) -> Task[T]:
    """Run one long call on a side thread, so that the task can yield while it waits."""
    (result,) = yield from in_parallel(message, lambda call: call(), [function])
    return result


class StandbyPool:
    """Threads that stand by within a `with` block, for calls too short to start a thread for.

    Outside such a block the caller does all the work.
    """

    def __init__(self) -> None:
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> None:
        self._pool = ThreadPoolExecutor(max(WORKERS - 1, 1), "cohedit-standby")

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown()
        self._pool = None

    def map(self, function: Callable[[Item], T], items: Sequence[Item]) -> list[T]:
        """`function` of each item, in order. The calling thread takes the first item itself."""
        if self._pool is None:
            return list(map(function, items))
        others = [self._pool.submit(function, item) for item in items[1:]]
        return [function(items[0]), *(other.result() for other in others)]


def spans(length: int, size: int) -> list[slice]:
    """Slices that cut `range(length)` into runs of `size`, or of 1 if that is less."""
    size = max(size, 1)
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
