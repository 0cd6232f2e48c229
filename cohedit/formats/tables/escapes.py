"""The escapes in xlsx text: _x0020_ is the UTF-16 unit 0020, a space, and _x005F_ an underscore."""

import re

_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
MARK = "\ufdd0"  # a code point that Unicode keeps for a program's own use
_ESCAPE = re.compile(rb"_x([0-9A-Fa-f]{4})_|" + MARK.encode())
_HIDDEN = re.compile(rf"(?:{MARK}[0-9A-Fa-f]{{4}})+")


def escaped(text: str) -> str:
    """So that text which looks like an escape is read as it stands."""
    return _LOOKS_ESCAPED.sub("_x005F_", text)


def hidden(xml: bytes) -> bytes:
    """With its escapes in a form that calamine leaves alone, for `revealed` to decode.

    Calamine decodes some of them, depending on its version, and a second pass would take the
    text that one has produced for an escape.
    """
    if b"_x" not in xml and MARK.encode() not in xml:
        return xml
    return _ESCAPE.sub(lambda found: MARK.encode() + (found[1] or b"FDD0"), xml)


def revealed(text: str) -> str:
    return _HIDDEN.sub(
        lambda units: bytes.fromhex(units[0].replace(MARK, "")).decode("utf-16-be", "replace"), text
    )
