"""The variables of a MATLAB file of versions 5 to 7.

SciPy's own reader trusts the sizes in a file, and a damaged one crashes the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_BYTES, MAX_DEPTH, require_at_most, too_deep
from cohedit.formats.matrices.arrays import checked_sparse, refusing_damage
from cohedit.formats.source import READING
from cohedit.tasks import Progress, Task

MAGIC = rb"(?s).{124}(?:\x00[\x01\x02]IM|[\x01\x02]\x00MI)"
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_NUMBERS |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}  # the last three hold text
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _TEXT, _SPARSE, _DOUBLE, _LAST_NUMERIC = 1, 2, 4, 5, 6, 15
_COMPLEX = 0x800
Element = tuple[int, memoryview]  # its type and its bytes


def read_variables(data: bytes) -> Task[dict[str, Any]]:
    """Text is a str, a cell array a list, a struct a dict, and an object such as a graph None."""
    if data[124:128] in (b"\0\2IM", b"\2\0MI"):
        raise CoheditError("it is a MATLAB 7.3 file; save it again with the option -v7.")
    reader, variables, room = _Reader("<" if data[126:128] == b"IM" else ">"), {}, MAX_BYTES
    with refusing_damage("MATLAB"):
        for kind, body in reader.elements(memoryview(data)[128:]):
            yield Progress(READING)
            if kind == _COMPRESSED:
                inflated = yield from _inflate(body, room)
                room -= len(inflated)
                kind, body = next(reader.elements(memoryview(inflated)), (0, body))
            if kind != _MATRIX:
                raise ValueError("no variable")
            name, value = reader.variable(body, 0)
            if name:
                variables[name] = value
    return variables


def _inflate(body: memoryview, room: int) -> Task[bytearray]:
    stream, inflated = zlib.decompressobj(), bytearray()
    for start in range(0, len(body), 1 << 16):
        yield Progress(READING)
        inflated += stream.decompress(body[start : start + (1 << 16)])
        if len(inflated) >= 8:  # its own tag says how long it will be, in either byte order
            claimed = min(struct.unpack_from(f"{order}I", inflated, 4)[0] for order in "<>")
            require_at_most(
                MAX_BYTES - room + max(claimed, len(inflated)), MAX_BYTES, "bytes unpacked"
            )
    return inflated


class _Reader:
    def __init__(self, order: str) -> None:
        self._order = order

    def elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share their tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                size = 0
            elif at + 8 + size > len(data):
                raise ValueError("cut short")
            else:
                yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: Element) -> NDArray[Any]:
        kind = _NUMBERS[element[0]]
        return np.frombuffer(element[1], self._order + kind).astype(kind, copy=False)

    def variable(self, body: memoryview, depth: int) -> tuple[str, Any]:
        if depth > MAX_DEPTH:
            raise too_deep("a variable")
        if not len(body):
            return "", np.empty((0, 0))
        parts = list(self.elements(body))
        flags = int(self._numbers(parts[0])[0])
        kind = flags & 0xFF
        if kind > _LAST_NUMERIC + 1:  # an object has no size before its name
            return bytes(parts[1][1]).decode("latin-1"), None
        shape = tuple(self._numbers(parts[1]).tolist())
        if not 2 <= len(shape) <= 32 or min(shape) < 0:
            raise ValueError("no shape")
        name = bytes(parts[2][1]).decode("latin-1")
        return name, self._value(kind, bool(flags & _COMPLEX), shape, parts[3:], depth)

    def _value(
        self, kind: int, is_complex: bool, shape: tuple[int, ...], parts: list[Element], depth: int
    ) -> Any:
        if kind == _CELL:
            return self._cells(parts, depth)
        if kind == _STRUCT:
            return self._struct(parts, depth) if math.prod(shape) == 1 else None
        if kind == _TEXT:
            return self._text(shape, parts[0])
        if kind == _SPARSE:
            rows, starts = (self._numbers(part).astype(np.int64) for part in parts[:2])
            # MATLAB calls the bytes of a logical matrix doubles.
            is_logical = len(parts[2][1]) < 8 * starts[-1] and parts[2][0] == 9
            values = self._numbers((2, parts[2][1]) if is_logical else parts[2])[: starts[-1]]
            values = values.astype(complex) if is_complex else values
            return checked_sparse("csc", (values, rows[: starts[-1]], starts), shape)
        if not _DOUBLE <= kind <= _LAST_NUMERIC:
            return None
        values = self._numbers(parts[0]).reshape(shape, order="F")
        return values.astype(complex) if is_complex else values

    def _cells(self, parts: list[Element], depth: int) -> list[Any]:
        return [self.variable(body, depth + 1)[1] for _, body in parts]

    def _struct(self, parts: list[Element], depth: int) -> dict[str, Any]:
        length, names = int(self._numbers(parts[0])[0]), bytes(parts[1][1])
        fields = [
            names[at : at + length].split(b"\0")[0].decode("latin-1")
            for at in range(0, len(names), length or 1)
        ]
        return dict(zip(fields, self._cells(parts[2:], depth), strict=True))

    def _text(self, shape: tuple[int, ...], part: Element) -> str | list[str]:
        if part[0] == _UTF8:
            text = bytes(part[1]).decode(errors="replace")
        else:
            text = "".join(map(chr, self._numbers(part).tolist()))
        rows = [text[row :: shape[0]] for row in range(min(shape[0], len(text)))]
        whole = (row.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for row in rows)
        return list(whole) if len(rows) > 1 else "".join(whole)
