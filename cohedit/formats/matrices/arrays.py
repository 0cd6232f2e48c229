"""NumPy's files and SciPy's sparse matrices, checked before any of their sizes is believed."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from tokenize import TokenError
from typing import Any
from warnings import catch_warnings

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_BYTES, require_at_most, require_size
from cohedit.formats.source import READING
from cohedit.tasks import Progress, Task

_DAMAGE = (
    *(ValueError, TypeError, LookupError, ArithmeticError, SyntaxError, TokenError, RuntimeError),
    *(EOFError, OSError, struct.error, zlib.error, zipfile.BadZipFile),
)
_SPARSE_PARTS = ("data", "shape", "format", "indices", "indptr", "row", "col", "offsets")


@contextmanager
def refusing_damage(program: str) -> Iterator[None]:
    try:
        yield
    except CoheditError:
        raise
    except _DAMAGE:
        raise CoheditError(
            f"it is no whole {program} file, but damaged or cut short; save it again."
        ) from None


def checked_sparse(layout: str, parts: tuple[Any, ...], shape: tuple[int, ...]) -> Any:
    from scipy import sparse

    require_size(nodes=max(shape))
    if layout not in ("csr", "csc", "bsr", "coo", "dia"):
        raise ValueError("no layout")
    if len(parts) == 3 and (np.diff(parts[2]) < 0).any():  # SciPy passes this if there are no data
        raise ValueError("the rows' starts fall")
    matrix = getattr(sparse, f"{layout}_array")(parts, shape=shape)
    if len(parts) == 3:
        matrix.check_format(full_check=True)
    return matrix


def read_npy(data: bytes) -> Any:
    """None for an array of objects, which only unpickling could read."""
    stream, npy = io.BytesIO(data), np.lib.format
    with refusing_damage("NumPy"), catch_warnings(action="ignore"):
        is_first = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, by_column, kind = header(stream)
        if kind.hasobject:
            return None
        if min(shape, default=0) < 0 or not kind.itemsize:
            raise ValueError("no shape")
        values = np.frombuffer(data, kind, math.prod(shape), stream.tell())
        values = values.astype(kind.newbyteorder("="), copy=False)
        return values.reshape(shape, order="F" if by_column else "C")


def read_npz(data: bytes) -> Task[dict[str, Any]]:
    """The arrays by name, with the parts of a sparse matrix put together."""
    arrays = {}
    with refusing_damage("NumPy"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        require_at_most(sum(member.file_size for member in members), MAX_BYTES, "bytes unpacked")
        for member in members:
            yield Progress(READING)
            arrays[member.filename.removesuffix(".npy")] = read_npy(archive.read(member))
        arrays.pop("_is_array", None)
        for prefix in [name.removesuffix("shape") for name in arrays if name.endswith("shape")]:
            if f"{prefix}data" in arrays and {f"{prefix}format", f"{prefix}indptr"} & set(arrays):
                parts = {part: arrays.pop(prefix + part, None) for part in _SPARSE_PARTS}
                if all(parts[part] is None for part in ("indptr", "row", "offsets")):
                    parts["row"], parts["col"] = arrays.pop(f"{prefix}coords")  # not the nodes'
                arrays[prefix.rstrip("_.") or "matrix"] = _sparse(**parts)
    return arrays


def _sparse(data: Any, shape: Any, format: Any, **index: Any) -> Any:
    if data is None or shape is None:
        return None
    layout = "csr" if format is None else str(format.astype(str))
    parts = {
        "coo": ((index["row"], index["col"]),),
        "dia": (index["offsets"],),
    }.get(layout, (index["indices"], index["indptr"]))
    return checked_sparse(layout, (data, *parts), tuple(shape.tolist()))
