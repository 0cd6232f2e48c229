"""Values as strict JSON, and back with their types checked."""

import base64
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohedit.formats.limits import MAX_DEPTH, damaged, quoted, too_deep
from cohedit.formats.source import READING
from cohedit.formats.values import plain, spans
from cohedit.model.constraints import Link
from cohedit.model.design import Step
from cohedit.tasks import Progress, Task

_SIMPLE = {str, int, bool, type(None)}
ITEMS_AT_ONCE = 2000  # between yields; as many steps take about 7 ms to write


class Table(dict[str, Any]):
    """An object that is written with a key to a line. Its arrays are written in pieces."""


def pieces(value: Any, indent: str = "\n") -> Iterator[str]:
    """The text, a few thousand values at a time."""
    if isinstance(value, Table):
        yield "{"
        for index, (name, item) in enumerate(value.items()):
            yield f"{',' if index else ''}{indent} {json.dumps(name)}: "
            yield from pieces(item, indent + " ")
        yield f"{indent}}}" if value else "}"
    elif isinstance(value, list) and value and isinstance(value[0], Table):
        for index, item in enumerate(value):
            yield ", " if index else "["
            yield from pieces(item, indent)
        yield "]"
    elif isinstance(value, np.ndarray):
        yield from _array_pieces(value)
    else:
        yield json.dumps(encode(value))


def _array_pieces(values: NDArray[Any]) -> Iterator[str]:
    yield "["
    for span in spans(len(values), ITEMS_AT_ONCE):
        items = values[span].tolist()
        if values.dtype == object and not set(map(type, items)) <= _SIMPLE:
            items = [encode(item) for item in items]
        yield (",\n" if span.start else "") + json.dumps(items, separators=(",", ":"))[1:-1]
    yield "]"


def table_of(record: Any, *but: str) -> Table:
    """A dataclass's fields. A tuple may be long, so it goes as an array."""
    table = Table()
    for name in (field.name for field in fields(record) if field.name not in but):
        value = getattr(record, name)
        table[name] = np.fromiter(value, object, len(value)) if type(value) is tuple else value
    return table


def encode(value: Any) -> Any:
    """JSON has no NaN or infinity, and only text keys, so those are wrapped."""
    if type(value) in _SIMPLE:
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(float(value))}
    # Fields at the end that few rows use are left out where they are empty.
    if isinstance(value, Link) and not value.columns:
        value = value[: 4 if value.job is None else 5]
    elif isinstance(value, Step) and not value.columns:
        value = value[:-1]
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: encode(item) for key, item in value.items()}
        return {"$dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value)}
    return encode(plain(value))


def decode(value: Any, depth: int = 0) -> Any:
    if not isinstance(value, list | dict):
        return value
    if depth > MAX_DEPTH + 6:
        raise too_deep("an attribute")
    if isinstance(value, list):
        return [decode(item, depth + 1) for item in value]
    try:
        if list(value) == ["$float"]:
            return float(value["$float"])
        if list(value) == ["$dict"]:
            pairs = decode(value["$dict"], depth)
            return {tuple(key) if isinstance(key, list) else key: item for key, item in pairs}
    except (TypeError, ValueError, OverflowError):
        raise damaged("an attribute", f"has the unknown value {quoted(value)}") from None
    return {key: decode(item, depth + 1) for key, item in value.items()}


def typed(value: Any, kind: Any, name: str) -> Any:
    """JSON as an instance of a type, such as a dataclass. Fields that it lacks get defaults."""
    return _converted(decode(value), kind, name)


def typed_in_steps(items: Any, kind: Any, name: str) -> Task[Any]:
    """As `typed`, for a list that may be long."""
    if not isinstance(items, list):
        return typed(items, kind, name)
    decoded: list[Any] = []
    for span in spans(len(items), ITEMS_AT_ONCE):
        decoded += decode(items[span])
        yield Progress(READING)
    return _converted(decoded, kind, name)


def _converted(decoded: Any, kind: Any, name: str) -> Any:
    import msgspec

    try:
        return msgspec.convert(decoded, kind)
    except (msgspec.ValidationError, UnicodeError) as error:
        fault = str(error).replace("$", name).replace("`", "").replace(" - at", " at")
        raise damaged(f"the entry {quoted(name)}", f"has a wrong value ({fault})") from None


def array(items: Any, name: str, length: int, kinds: set[type], dtype: type) -> NDArray[Any]:
    require(isinstance(items, list) and len(items) == length, name, f"a list of {length} values")
    values: NDArray[Any] = np.empty(length, dtype=dtype)
    for span in spans(length):
        require(set(map(type, items[span])) <= kinds, name, "a list of values of its own type")
        try:
            values[span] = items[span]
        except OverflowError:
            require(False, name, "within the range of numbers")
    return values


def require(holds: Any, name: str, what: str) -> None:
    if not holds:
        raise damaged(f"the entry {quoted(name)}", f"must be {what}")


def section(table: dict[str, Any], name: str) -> dict[str, Any]:
    found: dict[str, Any] = table.get(name, {})
    require(isinstance(found, dict), name, "an object")
    return found
