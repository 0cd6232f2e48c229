"""Names keys as the user's keyboard does."""

import sys

_MAC_KEYS = {"Ctrl+": "⌘", "Alt+": "⌥", "Shift+": "⇧"}


def with_native_keys(text: str) -> str:
    """On macOS, 'Ctrl+R' becomes '⌘R' and 'Ctrl+drag' becomes '⌘-drag'."""
    if sys.platform != "darwin":
        return text
    for name, symbol in _MAC_KEYS.items():
        first, *rest = text.split(name)
        text = first + "".join(symbol + "-" * part[:1].islower() + part for part in rest)
    return text
