"""How a plain function becomes a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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


def kernel(types: str) -> Callable[[F], F]:
    """Compiles at import. I and F are contiguous arrays of integers and floats, F2 a matrix."""
    signature = f"({', '.join(_TYPES.get(name, name) for name in types.split())},)"
    options: Any = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}

    def compiled(function: F) -> F:
        # A bundle's file names are relative, which would give each working folder its own cache.
        function.__code__ = function.__code__.replace(co_filename=function.__globals__["__file__"])
        return cast(F, numba.njit(signature, cache=True, **options)(function))

    return compiled
