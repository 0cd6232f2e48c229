"""Eight floats as one value, for kernels. LLVM splits it into whatever registers a processor has.

Left to itself, the compiler keeps no running sums in registers and vectorises no maximum of floats.
The operators + − × ÷ work lane by lane. A place `at` counts through a contiguous array as if flat.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)
_numba: Any = extending
_helpers: Any = cgutils


class _Lanes(types.Type):
    pass


@_numba.register_model(_Lanes)
class _Model(_numba.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes("lanes")


def _intrinsic(typing: Callable[..., Any]) -> Callable[..., Any]:
    """`typing` takes the arguments' types, and gives the signature and what writes the code."""
    made: Callable[..., Any] = _numba.intrinsic(typing)
    return made


def _address(count: int, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    if context.enable_boundscheck and count:
        for offset in (0, count - 1):
            place = builder.add(values[1], values[1].type(offset))
            _helpers.do_boundscheck(context, builder, place, array.nitems)
    return builder.gep(array.data, [values[1]])


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))


@_intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    def code(context: Any, builder: Any, *call: Any) -> Any:
        address = _address(LANES, context, builder, *call)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _lanes(array, types.intp), code


@_intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(LANES, context, builder, signature, values)
        builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.none(array, types.intp, _lanes), code


@_intrinsic
def spread(_: Any, array: Any, at: Any) -> Any:
    """One entry, in every lane."""

    def code(context: Any, builder: Any, *call: Any) -> Any:
        return _repeated(builder, builder.load(_address(1, context, builder, *call)))

    return _lanes(array, types.intp), code


@_intrinsic
def repeated(_: Any, value: Any) -> Any:
    return _lanes(types.float64), lambda _, builder, __, values: _repeated(builder, *values)


def _extreme(builder: Any, sense: str, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(sense, left, right), left, right)


def _across(builder: Any, sense: str, lanes: Any) -> Any:
    for distance in (4, 2, 1):
        swapped = ir.VectorType(_INT, LANES)([_INT(at ^ distance) for at in range(LANES)])
        lanes = _extreme(builder, sense, lanes, builder.shuffle_vector(lanes, lanes, swapped))
    return builder.extract_element(lanes, _INT(0))


@_intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    """The right one where the left is not a number."""
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: _extreme(builder, ">", *values)


@_intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: _extreme(builder, "<", *values)


@_intrinsic
def largest(_: Any, lanes: Any) -> Any:
    return types.float64(_lanes), lambda _, builder, __, values: _across(builder, ">", *values)


@_intrinsic
def smallest(_: Any, lanes: Any) -> Any:
    return types.float64(_lanes), lambda _, builder, __, values: _across(builder, "<", *values)


@_intrinsic
def if_above(_: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    def code(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _lanes(*[_lanes] * 4), code


@_intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Starts fetching an entry into the cache."""

    def code(context: Any, builder: Any, *call: Any) -> None:
        address = builder.bitcast(_address(0, context, builder, *call), _helpers.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = _helpers.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(2), _INT(1)])  # to read, soon, as data

    return types.none(array, types.intp), code


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @_numba.type_callable(operation)  # type: ignore[untyped-decorator]
    def typing(_: Any) -> Any:
        return lambda left, right: _lanes if left == right == _lanes else None

    @_numba.lower_builtin(operation, _Lanes, _Lanes)  # type: ignore[untyped-decorator]
    def code(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
