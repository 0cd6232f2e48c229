"""JSON parsing that shares the interpreter with other threads and names the line of a fault."""

import json
from typing import Any

from cohedit.formats.limits import damaged, too_deep


# The C parser holds the interpreter to the end unless it has Python functions to call.
def _integer(text: str) -> int | str:
    return int(text) if len(text) < 4000 else text


def _real(text: str) -> float:
    return float(text)


def _table(table: dict[str, Any]) -> dict[str, Any]:
    return table


DECODER = json.JSONDecoder(parse_int=_integer, parse_float=_real, object_hook=_table, strict=False)


def parse_json(text: str) -> Any:
    try:
        return DECODER.decode(text)
    except json.JSONDecodeError as error:
        problem = error.msg.lower().removesuffix(" at").removesuffix(" starting")
        raise damaged(error.lineno, f"is not valid JSON ({problem})") from None
    except RecursionError:
        raise too_deep("the JSON") from None
