"""The format of the file that a grid came from, whose text it keeps as `Network.case`."""

import codecs
import re

from cohedit.formats.source import Source
from cohedit.formats.text.decoding import encode
from cohedit.model.network import Network

# How the text begins. MATPOWER's is code, which Octave may open with "1;".
_STARTS = {
    "pandapower": re.compile(r"\s*+\{"),
    "psse": re.compile(r"(?:\s*+@![^\n]*+)*+\s*+(?:,|[-+]?\d++(?!\s*+;))"),
}
# Stands before a kept RAW text as a comment, so that it goes wherever the text goes.
_STORAGE = re.compile(r"@! cohedit: stored as ([\w-]+) with (LF|CRLF)\n")


def case_format(network: Network) -> str | None:
    """Its name in the table of formats, or None for a network that keeps no file."""
    if not network.case:
        return None
    return next((name for name, start in _STARTS.items() if start.match(network.case)), "matpower")


def case_text(network: Network, format: str) -> str | None:
    """The file that the network came from, if it is of this format."""
    return network.case if case_format(network) == format else None


def kept_raw(source: Source) -> str:
    """The text, headed by its encoding and line ends unless they are UTF-8 and LF."""
    encoding = codecs.lookup(source.decoded.encoding).name
    if encoding == "utf-8" and source.data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8-sig"
    ends = "CRLF" if b"\r\n" in source.data.replace(b"\0", b"") else "LF"
    if (encoding, ends) == ("utf-8", "LF"):
        return source.text
    return f"@! cohedit: stored as {encoding} with {ends}\n{source.text}"


def stored_raw(text: str, notes: list[str]) -> bytes:
    """The inverse of `kept_raw`. Adds a note where the encoding cannot hold the text."""
    if heading := _STORAGE.match(text):
        encoding, ends = heading.groups()
        text = text[heading.end() :].replace("\n", "\r\n" if ends == "CRLF" else "\n")
        try:
            return encode(text, encoding)
        except (UnicodeError, LookupError):
            notes.append(f"Wrote UTF-8, as {encoding} lacks some of the characters.")
    return text.encode(errors="replace")
