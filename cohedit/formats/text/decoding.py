"""Bytes to text: the one place that knows about encodings and line ends."""

import codecs
import re
from typing import NamedTuple

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.options import Guess

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]+)["']""")
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_EAST_ASIAN = ["cp932", "gb18030", "big5", "cp949"]
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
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
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise CoheditError(
            f"line {line} has a NUL byte, so it is damaged or no text file; "
            "export it again as GraphML or CSV."
        )
    if "\r" in text:
        # Python's csv module leaves two returns on Windows unless told otherwise.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied from a Markdown page; the lines keep their numbers
        text = re.sub(r"\A```\w*|(?<=\n)```\s*\Z", "", text)
    return decoded._replace(text=text.replace("\n\ufeff", "\n"))


def encode(text: str, encoding: str) -> bytes:
    """Also gives back the five bytes that cp1252 lacks, which DOS used for letters."""
    if encoding == "cp1252":
        text = text.translate({ord(letter): byte for byte, letter in _WESTERN.items()})
    return text.encode(encoding, errors="surrogateescape")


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
    # Western text pasted together from two files may be part UTF-8, so only the rest is recoded.
    first_try = "utf-8" if encoding == "cp1252" else encoding
    text = data.decode(first_try, errors="surrogateescape").translate(_WESTERN)
    word = re.search(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", text)
    note = (
        f"The file is not UTF-8 and was read as {encoding}; "
        f"if {quoted(word[0] if word else '')} looks wrong, {_CURE}."
    )
    return Decoded(text, encoding, (note if encoding == "cp1252" else Guess(note),))


def _code_page(data: bytes) -> str:
    """Detectors are unreliable on a few accents, so one is asked only about other scripts."""
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    # Accents come alone. Shift JIS ends many characters with an ASCII byte.
    runs = re.findall(rb"(?:[\x81-\x9f][\x40-\xfc]){3,}|[\x80-\xff]+", sample)
    foreign = [run for run in runs if len(run) > 2 and run.decode(errors="ignore").encode() != run]
    if sum(map(len, foreign)) * 3 <= sum(map(len, runs)):
        return "cp1252"
    from charset_normalizer import from_bytes

    only_letters = min(b"".join(runs)) >= 0xC0  # where the alphabets have theirs
    best = from_bytes(
        sample, cp_isolation=_ALPHABETS + ([] if only_letters else _EAST_ASIAN)
    ).best()
    return best.encoding if best else "cp1252"
