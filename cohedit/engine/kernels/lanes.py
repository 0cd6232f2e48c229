"""Explicit SIMD for kernels: eight floats, the lanes, as one value.

Left to itself, the compiler keeps no running sums in registers and vectorises no maximum of floats.
The operators + − × ÷ work lane by lane, and LLVM splits a value into whatever registers a processor
has. An index `at` counts through a contiguous array as if it were flat.

Each function here is a numba intrinsic, and can be called only from a kernel, without its first
parameter (numba's typing context). Its body runs at compile time: it returns a signature, and a
function of (context, builder, signature, values) that emits the LLVM instructions.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 8  # one cache line of 64 bytes, and one AVX-512 register
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)
_numba: Any = extending
_helpers: Any = cgutils


class _Lanes(types.Type):
    """The numba type of eight floats. `_Model` maps it to an LLVM vector."""

    pass


@_numba.register_model(_Lanes)
class _Model(_numba.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes("lanes")


def _intrinsic(typing: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic` decorator, with types for mypy."""
    made: Callable[..., Any] = _numba.intrinsic(typing)
    return made


def _address(count: int, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit a pointer to `array[at]`, the call's first two arguments.

    Where numba checks bounds, `count` entries from there must lie within the array.
    """
    array = context.make_array(signature.args[0])(context, builder, values[0])
    if context.enable_boundscheck and count:
        for offset in (0, count - 1):
            place = builder.add(values[1], values[1].type(offset))
            _helpers.do_boundscheck(context, builder, place, array.nitems)
    return builder.gep(array.data, [values[1]])


def _repeated(builder: Any, value: Any) -> Any:
    """Emit a vector with one scalar in every lane."""
    first = builder.insert_element(_VECTOR(None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))


@_intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """The eight entries from `at` on."""

    def code(context: Any, builder: Any, *call: Any) -> Any:
        address = _address(LANES, context, builder, *call)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _lanes(array, types.intp), code


@_intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    """Write the lanes to the eight entries from `at` on."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(LANES, context, builder, signature, values)
        builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.none(array, types.intp, _lanes), code


@_intrinsic
def broadcast(_: Any, array: Any, at: Any) -> Any:
    """The entry at `at`, in every lane."""

    def code(context: Any, builder: Any, *call: Any) -> Any:
        return _repeated(builder, builder.load(_address(1, context, builder, *call)))

    return _lanes(array, types.intp), code


@_intrinsic
def repeated(_: Any, value: Any) -> Any:
    """A number, in every lane."""
    return _lanes(types.float64), lambda _, builder, __, values: _repeated(builder, *values)


def _lanewise_extreme(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    """Emit the maximum (">") or minimum ("<") of two vectors, lane by lane."""
    return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def _horizontal_extreme(builder: Any, comparison: str, lanes: Any) -> Any:
    """Emit the maximum (">") or minimum ("<") of a vector's lanes, by a butterfly reduction."""
    for distance in (4, 2, 1):
        swapped = ir.VectorType(_INT, LANES)([_INT(at ^ distance) for at in range(LANES)])
        lanes = _lanewise_extreme(
            builder, comparison, lanes, builder.shuffle_vector(lanes, lanes, swapped)
        )
    return builder.extract_element(lanes, _INT(0))


@_intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    """The maximum, lane by lane. It is the right one where either is NaN."""
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: _lanewise_extreme(
        builder, ">", *values
    )


@_intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    """The minimum, lane by lane. It is the right one where either is NaN."""
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: _lanewise_extreme(
        builder, "<", *values
    )


@_intrinsic
def largest(_: Any, lanes: Any) -> Any:
    """The greatest of the eight lanes."""
    return types.float64(_lanes), lambda _, builder, __, values: _horizontal_extreme(
        builder, ">", *values
    )


@_intrinsic
def smallest(_: Any, lanes: Any) -> Any:
    """The least of the eight lanes."""
    return types.float64(_lanes), lambda _, builder, __, values: _horizontal_extreme(
        builder, "<", *values
    )


@_intrinsic
def if_above(_: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen if left > right else otherwise`, lane by lane."""

    def code(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _lanes(*[_lanes] * 4), code


@_intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start fetching an entry into the cache. An index beyond the array is harmless."""

    def code(context: Any, builder: Any, *call: Any) -> None:
        address = builder.bitcast(_address(0, context, builder, *call), _helpers.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = _helpers.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(2), _INT(1)])  # to read, soon, as data

    return types.none(array, types.intp), code


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    """Make a Python operator on two `_Lanes` emit this LLVM instruction."""

    @_numba.type_callable(operation)  # type: ignore[untyped-decorator]
    def typing(_: Any) -> Any:
        return lambda left, right: _lanes if left == right == _lanes else None

    @_numba.lower_builtin(operation, _Lanes, _Lanes)  # type: ignore[untyped-decorator]
    def code(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=("contract",))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
