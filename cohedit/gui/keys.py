"""Names keys as the user's keyboard does."""

import re
import sys

_MAC_KEYS = {"Ctrl+": "⌘", "Alt+": "⌥", "Shift+": "⇧"}


def for_this_system(keys: str) -> str:
    """On macOS Option and a digit types # or @, so such a shortcut takes ⌘ as well."""
    if sys.platform != "darwin":
        return keys
    return re.sub(r"(?<!\+)Alt\+(?=\d)", "Alt+Ctrl+", keys)


def with_native_keys(text: str) -> str:
    """On macOS, 'Ctrl+R' becomes '⌘R' and 'Ctrl+drag' becomes '⌘-drag'."""
    if sys.platform != "darwin":
        return text
    text = for_this_system(text)
    for name, symbol in _MAC_KEYS.items():
        first, *rest = text.split(name)
        text = first + "".join(symbol + ("-" if part[:1].islower() else "") + part for part in rest)
    return text
