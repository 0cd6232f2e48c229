"""Compiles small loops over arrays to machine code for this processor, with llvmlite.

numba would do the same from plainer source, but loading it takes longer than most runs do. This
loads and compiles in about a tenth of a second, and needs no cache on disk.

A kernel is a function whose body runs once, to write the code: its arguments are `Array`s and
`Value`s, and arithmetic on them emits instructions. Nothing checks an index, so callers must.
Kernels release the GIL.
"""

from __future__ import annotations

import ctypes
import inspect
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import binding, ir

LANES = 16  # LLVM splits a row of so many numbers into whatever vectors the processor has

_INT, _FLOAT, _LANE = ir.IntType(64), ir.DoubleType(), ir.IntType(32)
_ROW = ir.VectorType(_FLOAT, LANES)
_NO_BYTES = ctypes.c_char * 0
_compiling = threading.Lock()


class Value:
    """A whole number, a float, or a row of floats. A float beside a row counts in every lane."""

    def __init__(self, code: Code, raw: Any) -> None:
        self.code, self.raw = code, raw

    def _emit(self, name: str, other: Operand, *flags: str) -> Value:
        mine, theirs = self.code.alike(self, other)
        if mine.type == _INT:
            return Value(self.code, getattr(self.code.builder, name)(mine, theirs))
        return Value(self.code, getattr(self.code.builder, f"f{name}")(mine, theirs, flags=flags))

    def __add__(self, other: Operand) -> Value:
        return self._emit("add", other)

    def __sub__(self, other: Operand) -> Value:
        return self._emit("sub", other)

    def __mul__(self, other: Operand) -> Value:
        return self._emit("mul", other)

    def __truediv__(self, other: Operand) -> Value:
        return self._emit("div", other)

    def __rshift__(self, bits: int) -> Value:
        return self._emit("ashr", bits)

    def as_float(self) -> Value:
        return Value(self.code, self.code.builder.sitofp(self.raw, _FLOAT))

    def plus_product(self, first: Value, second: Operand) -> Value:
        """In one instruction where there is one. All other arithmetic rounds as NumPy's does."""
        return self._emit("add", first._emit("mul", second, "contract"), "contract")

    def if_above(self, limit: Operand, then: Operand, otherwise: Operand) -> Value:
        """NaN is above nothing."""
        mine, *others = self.code.alike(self, limit, then, otherwise)
        builder = self.code.builder
        compare = builder.icmp_signed if mine.type == _INT else builder.fcmp_ordered
        above = compare(">", mine, others[0])
        return Value(self.code, builder.select(above, *others[1:]))

    def at_least(self, other: Operand) -> Value:
        return self.if_above(other, self, other)

    def at_most(self, other: Value) -> Value:
        return other.if_above(self, self, other)

    def across(self, combine: Callable[[Value, Value], Value]) -> Value:
        """A row's lanes, combined into one float."""
        builder, row, shift = self.code.builder, self, LANES
        while shift := shift // 2:
            turn = ir.Constant(ir.VectorType(_LANE, LANES), [i ^ shift for i in range(LANES)])
            row = combine(row, Value(self.code, builder.shuffle_vector(row.raw, row.raw, turn)))
        return Value(self.code, builder.extract_element(row.raw, _LANE(0)))


Operand: TypeAlias = Value | float


class Array:
    """A contiguous array of floats, indexed as if flat. Storing a row fills LANES places."""

    element: Any = _FLOAT
    dtype: type = np.float64

    def __init__(self, code: Code, raw: Any) -> None:
        self._code, self._raw = code, raw

    def _address(self, index: Value | int, kind: Any) -> Any:
        builder = self._code.builder
        place = builder.gep(self._raw, [_INT(index) if isinstance(index, int) else index.raw])
        return builder.bitcast(place, kind.as_pointer())

    def __getitem__(self, index: Value | int) -> Value:
        return Value(self._code, self._code.builder.load(self._address(index, self.element)))

    def row(self, index: Value) -> Value:
        return Value(self._code, self._code.builder.load(self._address(index, _ROW), align=8))

    def column(self, index: Value) -> Value:
        """Every LANES-th number from here on, as a row."""
        raw = _ROW(None)
        for lane in range(LANES):
            raw = self._code.builder.insert_element(
                raw, self[index + lane * LANES].raw, _LANE(lane)
            )
        return Value(self._code, raw)

    def __setitem__(self, index: Value | int, value: Value) -> None:
        self._code.builder.store(value.raw, self._address(index, value.raw.type), align=8)


class IntArray(Array):
    element, dtype = _INT, np.int64


class Int(Value):
    """Marks a parameter as a whole number."""


class Code:
    """The kernel being written."""

    def __init__(self, function: Any) -> None:
        self.builder = ir.IRBuilder(function.append_basic_block())

    def alike(self, first: Value, *others: Operand) -> list[Any]:
        """The operands as instructions take them: all rows, if one is."""
        number = _INT if first.raw.type == _INT else _FLOAT
        raws = [each.raw if isinstance(each, Value) else number(each) for each in (first, *others)]
        if all(raw.type != _ROW for raw in raws):
            return raws
        return [raw if raw.type == _ROW else self._spread(raw) for raw in raws]

    def _spread(self, raw: Any) -> Any:
        lone = self.builder.insert_element(_ROW(None), raw, _LANE(0))
        return self.builder.shuffle_vector(lone, lone, ir.VectorType(_LANE, LANES)(None))

    def filled(self, number: float) -> Value:
        return Value(self, _ROW([number] * LANES))

    def loop(
        self,
        start: Value | int,
        stop: Value | int,
        body: Callable[..., Sequence[Value] | None],
        *carried: Value,
    ) -> list[Value]:
        """`carried = body(index, *carried)` for each index in the range."""
        builder = self.builder
        first, end = (_INT(each) if isinstance(each, int) else each.raw for each in (start, stop))
        before = builder.block
        head, inside, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(head)
        builder.position_at_end(head)
        states = []
        for raw in (first, *(each.raw for each in carried)):
            states.append(Value(self, builder.phi(raw.type)))
            states[-1].raw.add_incoming(raw, before)
        builder.cbranch(builder.icmp_signed("<", states[0].raw, end), inside, after)
        builder.position_at_end(inside)
        results = body(*states) or ()
        for state, result in zip(states, (states[0] + 1, *results), strict=True):
            state.raw.add_incoming(result.raw, builder.block)
        builder.branch(head)
        builder.position_at_end(after)
        return states[1:]


class Kernel:
    """A decorator. Call the result with arrays and numbers; the first call compiles it."""

    def __init__(self, write: Callable[..., None]) -> None:
        self._write = write
        parameters = list(inspect.signature(write, eval_str=True).parameters.values())[1:]
        self._kinds = [parameter.annotation for parameter in parameters]
        self._function: Any = None

    def __call__(self, *arguments: Any) -> None:
        self.bound(*arguments)()

    def bound(self, *arguments: Any) -> Callable[[], None]:
        """For calling it many times on the same arrays."""
        self.compile()
        passed = [_passed(*each) for each in zip(self._kinds, arguments, strict=True)]
        # The default keeps the arrays alive for as long as their addresses are in use.
        return lambda _alive=arguments: self._function(*passed)  # type: ignore[misc]

    def compile(self) -> None:
        with _compiling:
            if self._function is None:
                self._function = self._compiled()

    def _compiled(self) -> Any:
        numbers = {Int: (_INT, ctypes.c_int64), Value: (_FLOAT, ctypes.c_double)}
        types: list[tuple[Any, Any]] = [
            numbers.get(kind) or (kind.element.as_pointer(), ctypes.c_void_p)
            for kind in self._kinds
        ]
        module = ir.Module()
        signature = ir.FunctionType(ir.VoidType(), [own for own, _ in types])
        function = ir.Function(module, signature, "kernel")
        code = Code(function)
        self._write(
            code, *(kind(code, raw) for kind, raw in zip(self._kinds, function.args, strict=True))
        )
        code.builder.ret_void()
        self._engine = binding.create_mcjit_compiler(  # owns the machine code
            binding.parse_assembly(str(module)), _this_machine()
        )
        address = self._engine.get_function_address("kernel")
        return ctypes.CFUNCTYPE(None, *(passed for _, passed in types))(address)


def _passed(kind: type, argument: Any) -> Any:
    if not issubclass(kind, Array):
        return argument
    if argument.dtype != kind.dtype or not argument.flags.c_contiguous:
        raise TypeError(f"A kernel needs a contiguous array of {kind.dtype.__name__}.")
    return ctypes.addressof(_NO_BYTES.from_buffer(argument))  # far quicker than `.ctypes.data`


def _this_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system tells
        features = ""
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(binding.get_host_cpu_name(), features, opt=1, jit=True)
