"""Bytes to text: the one place that knows about encodings and line ends."""

import codecs
import re
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]+)["']""")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
_CURE = "give the right encoding (--encoding)"


class Decoded(NamedTuple):
    text: str  # every line ends with "\n"
    encoding: str
    notes: tuple[str, ...] = ()


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = encoding or marked or _wide_encoding(data)
    decoded = Decoded(_decode_as(data, known), known) if known else _guess(data)
    text = decoded.text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise CoheditError("it is not a text file of a known kind; export it as GraphML or CSV.")
    if "\r" in text:
        # Python's csv module leaves two returns on Windows unless told otherwise.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return decoded._replace(text=text.replace("\n\ufeff", "\n"))


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise CoheditError(f"line {line} is not {encoding} text; {_CURE}.") from None
    except (LookupError, ValueError):
        raise CoheditError(
            f"{quoted(encoding)} is not a known encoding; {_CURE}, such as utf-8 or cp1252."
        ) from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no byte-order mark, told by where its zero bytes fall."""
    head = data[:4000]
    if b"\0" not in head or len(head) < 4:
        return None
    zeros = [head[start::4].count(0) * 4 / len(head) for start in range(4)]
    if min(zeros[2:]) > 0.9 > zeros[0]:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 > zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.4 and min(even, odd) < 0.1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(data: bytes) -> Decoded:
    # Other encodings are almost never valid UTF-8, and editors leave stale declarations behind.
    try:
        return Decoded(data.decode(), "utf-8")
    except UnicodeDecodeError:
        pass
    if (declared := _DECLARED.match(data)) and not declared[1].lower().startswith(b"utf"):
        name = declared[1].decode()
        return Decoded(_decode_as(data, name), name)
    encoding = _code_page(data)
    # Line by line, as rows pasted together from two files may be in two encodings.
    lines = data.splitlines(keepends=True)
    text = "".join(_decode_line(line, encoding) for line in lines)
    word = re.search(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", text)
    note = (
        f"The file is not UTF-8 and was read as {encoding}; "
        f"if {quoted(word[0] if word else '')} looks wrong, {_CURE}."
    )
    return Decoded(text, encoding, (note,))


def _decode_line(line: bytes, encoding: str) -> str:
    for name in ("utf-8", encoding) if encoding == "cp1252" else (encoding,):
        try:
            return line.decode(name)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def _code_page(data: bytes) -> str:
    """Detectors are unreliable on a few accents, so one is asked only about other scripts."""
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(length for length in runs if length > 2) * 3 <= sum(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
