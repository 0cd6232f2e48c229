"""How a plain function becomes a kernel, and how its machine code is kept between runs."""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

F = TypeVar("F", bound=Callable[..., Any])

_TYPES = {
    "I": "i8[::1]",
    "I2": "i8[:, ::1]",
    "T": "i4[::1]",
    "T2": "i4[:, ::1]",
    "F": "f8[::1]",
    "F2": "f8[:, ::1]",
    "F3": "f8[:, :, ::1]",
}
# Empty in a bundle, where numba goes by the program's own file instead.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


class _SealedCacheFile(caching.IndexDataCacheFile):
    """A kernel's cache, in which stale or damaged code counts as missing and is compiled again.

    numba looks only at a kernel's own file, though its code includes what it calls from others. So
    each entry carries a hash of itself and of all the kernels' sources.
    """

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)  # type: ignore[no-untyped-call]
        super().save(key, (_seal(code), code))  # type: ignore[no-untyped-call]

    def load(self, key: Any) -> Any:
        try:
            seal, code = super().load(key)  # type: ignore[no-untyped-call]
        except Exception:  # there is no entry, or unpickling failed in one of its many ways
            return None
        return pickle.loads(code) if seal == _seal(code) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()  # type: ignore[no-untyped-call]
        except Exception:  # damaged; saving writes a new one
            return {}


def _seal(code: bytes) -> bytes:
    return hashlib.sha256(_SOURCES + code).digest()


def kernel(types: str) -> Callable[[F], F]:
    """Compiles at import. I and F are contiguous arrays of integers and floats, F2 a matrix."""
    signature = f"({', '.join(_TYPES.get(name, name) for name in types.split())},)"
    options: Any = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}

    def compiled(function: F) -> F:
        # A bundle's file names are relative, which would give each working folder its own cache.
        function.__code__ = function.__code__.replace(co_filename=function.__globals__["__file__"])
        dispatcher: Any = numba.njit(cache=True, **options)(function)
        dispatcher._cache._cache_file.__class__ = _SealedCacheFile  # numba has no hook for this
        dispatcher.compile(signature)
        dispatcher.disable_compile()
        return cast(F, dispatcher)

    return compiled
