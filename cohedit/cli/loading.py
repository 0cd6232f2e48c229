"""Shortening a command's wait for its libraries. It changes the process, so the API does not."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

import numpy as np

# SciPy imports these only as it copies every name in NumPy.
_IDLE_PARTS_OF_NUMPY = ("f2py", "testing", "polynomial")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Python's own 700 makes loading slower
_LOADING_SECONDS = 3  # then garbage is collected as usual, as it may hold large arrays


@contextmanager
def quick_loading() -> Iterator[None]:
    """Around a command, in a process that ends with it."""
    for part in _IDLE_PARTS_OF_NUMPY:
        _load_on_first_use(part)
    thresholds = gc.get_threshold()
    timer = threading.Timer(_LOADING_SECONDS, gc.set_threshold, thresholds)
    timer.start()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        gc.freeze()  # or Python's exit would search every loaded module for garbage
        gc.set_threshold(*thresholds)


def _load_on_first_use(part: str) -> None:
    name = f"numpy.{part}"
    if name not in sys.modules and (spec := find_spec(name)) and spec.loader:
        spec.loader = LazyLoader(spec.loader)
        sys.modules[name] = module = module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(np, part, module)
