"""How a plain function becomes a kernel, and how its machine code is kept between runs."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_origin

import numba
import numpy as np
from numba.core import caching, serialize
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

# The arrays that a kernel may take. In numba's notation, `::1` asks for C-contiguous memory.
Vector = Annotated[NDArray[np.float64], numba.float64[::1]]
Matrix = Annotated[NDArray[np.float64], numba.float64[:, ::1]]
MatrixStack = Annotated[NDArray[np.float64], numba.float64[:, :, ::1]]
IntVector = Annotated[NDArray[np.int64], numba.int64[::1]]
IntMatrix = Annotated[NDArray[np.int64], numba.int64[:, ::1]]
Int32Vector = Annotated[NDArray[np.int32], numba.int32[::1]]
Int32Matrix = Annotated[NDArray[np.int32], numba.int32[:, ::1]]
UInt32Vector = Annotated[NDArray[np.uint32], numba.uint32[::1]]
UInt64Vector = Annotated[NDArray[np.uint64], numba.uint64[::1]]
_SCALARS = {bool: numba.boolean, int: numba.int64, float: numba.float64}

_OPTIONS: Any = {
    "nogil": True,
    "fastmath": {"contract"},  # fused multiply-adds only: kernels rely on infinities and NaN
    "error_model": "numpy",  # a division by zero gives infinity or NaN, and needs no test
}
# `_QuickCache` relies on numba's insides, and a symbol that it left out would end the process.
_NEWEST_TRIED = (0, 68)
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


class _QuickCache(caching.FunctionCache):
    """Loads a kernel with only numba's runtime, where numba would set up its whole compiler."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if numba.version_info.short > _NEWEST_TRIED:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        from numba.core.runtime.nrt import rtsys

        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]


def _seal(code: bytes) -> bytes:
    return hashlib.sha256(_SOURCES + code).digest()


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """numba's type for each parameter, read from its annotation."""
    annotations = (each.annotation for each in inspect.signature(function).parameters.values())
    return tuple(
        each.__metadata__[0] if get_origin(each) else _SCALARS[each] for each in annotations
    )


def kernel(function: F) -> F:
    """Compile a function at import, or load it from the cache, for its annotated types only.

    Each parameter must be `bool`, `int`, `float` or one of the array types above.
    """
    # A bundle's file names are relative, which would give each working folder its own cache.
    function.__code__ = function.__code__.replace(co_filename=function.__globals__["__file__"])
    dispatcher: Any = numba.njit(cache=True, **_OPTIONS)(function)
    dispatcher._cache.__class__ = _QuickCache  # numba has no hook for either
    dispatcher._cache._cache_file.__class__ = _SealedCacheFile
    dispatcher.compile(_signature(function))
    dispatcher.disable_compile()
    return cast(F, dispatcher)
