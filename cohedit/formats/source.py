"""A file's content, unpacked and ready for a parser."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.limits import MAX_BYTES, MAX_EDGES, listed, require_at_most, require_short_line
from cohedit.formats.options import ReadOptions, TableOptions
from cohedit.formats.text.decoding import Decoded, decode
from cohedit.tasks import Progress, Task

READING = "Reading the file"
PYPSA_LINES, _PYPSA_BUSES = "lines.csv", "buses.csv"
Siblings = dict[str, Callable[[], Task[bytes]]]  # reads a file of the same folder, by its name
_BLOCK = 1 << 21
_TEXT_BLOCK = 1 << 17
_HEAD = 200_000
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_KEPT_UNCHECKED = 1 << 26  # a longer stream is measured before it is held in memory
_COMPRESSORS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_SIDE_FILE = re.compile(r"(?i)(^|/)(readme|licen[cs]e|meta\.|ent\.|\.[^/]|__MACOSX)|\.(html?|pdf)$")
_UNPACKING_ERRORS = (
    *(OSError, EOFError, RuntimeError, UnicodeError, OverflowError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


@dataclass
class Source:
    name: str  # without a compressor's suffix
    data: bytes
    options: ReadOptions
    siblings: Siblings = field(default_factory=dict)  # only PyPSA's lines have any
    is_whole_folder: bool = False  # the user chose the folder or its archive, and not this file

    @property
    def table_options(self) -> TableOptions:
        return self.options.table or TableOptions()

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith((b"PK\3\4", _OLD_OFFICE))

    @cached_property
    def decoded(self) -> Decoded:
        return decode(self.data, self.table_options.encoding or self.options.encoding)

    @property
    def text(self) -> str:
        return self.decoded.text

    @property
    def head(self) -> str:
        """As much of the text as it takes to tell its format."""
        return self.text[:_HEAD]

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def decoding_notes(self) -> tuple[str, ...]:
        """There are none for a binary file, whose text no parser asked for."""
        return tuple(self.decoded.notes) if "decoded" in vars(self) else ()

    def blocks(self, cell: re.Pattern[str] | None = None) -> Iterator[tuple[Progress, str]]:
        """The text in pieces that end with a line, each with the progress before it.

        A line with too many values is refused. In a table, `cell` matches one of them.
        """
        text, start = self.text, 0
        while start < len(text):
            end = text.find("\n", start + _TEXT_BLOCK) + 1 or len(text)
            require_short_line(text, text.rfind("\n", start, end - 1) + 1 or start, end, cell)
            yield Progress(READING, start / len(text)), text[start:end]
            start = end

    def require_few_edges(self, edge: str) -> Task[None]:
        """Count the edges of a large file before any is kept.

        `edge` is a pattern for lines. A match counts unless it leaves the pattern's group empty.
        """
        if len(self.text) > 2 * MAX_EDGES:
            pattern, edges = re.compile(edge, re.MULTILINE), 0
            for progress, block in self.blocks():
                yield progress
                edges += sum(map(bool, pattern.findall(block)))
                require_at_most(edges, MAX_EDGES, "edges")

    def each_line(self, take: Callable[[int, str], object]) -> Task[None]:
        """Call `take` with the number and the trimmed text of every line."""
        number = 0
        for progress, block in self.blocks():
            yield progress
            for line in block.removesuffix("\n").split("\n"):
                number += 1
                take(number, line.strip())


def load(path: Path, options: ReadOptions) -> Task[Source]:
    yield Progress(READING)
    is_folder = False
    with suppress(OSError):  # told when the file is opened
        is_folder = all((path / name).is_file() for name in (PYPSA_LINES, _PYPSA_BUSES))
    path = path / PYPSA_LINES if is_folder else path
    source = Source(path.name, (yield from _file_content(path)), options, {}, is_folder)
    if path.name == PYPSA_LINES:
        source.siblings = {f.name: partial(_file_content, f) for f in path.parent.glob("*.csv")}
    with _refusing_damage():
        return (yield from _unpack(source))


def _file_content(path: Path) -> Task[bytes]:
    try:
        require_at_most(path.stat().st_size, MAX_BYTES, "bytes")
        if path.is_dir():
            raise CoheditError("it is a folder; choose a file.")
        with path.open("rb") as file:
            return (yield from _drain(file, MAX_BYTES)) or b""
    except FileNotFoundError:
        raise CoheditError("there is no such file; check its name and folder.") from None
    except OSError as error:
        cause = (error.strerror or "the system refused").lower()
        raise CoheditError(f"{cause}; check that you can open the file.") from None


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except CoheditError:
        raise
    except (ValueError, *_UNPACKING_ERRORS):
        raise CoheditError(
            "the compressed data is damaged, cut short or locked; get the file again."
        ) from None


def _drain(stream: Any, keep: int) -> Task[bytes | None]:
    """All of a stream, or None if that is more than `keep` bytes."""
    blocks, size = [], 0
    while block := stream.read(_BLOCK):
        size += len(block)
        require_at_most(size, MAX_BYTES, "bytes unpacked")
        blocks.append(block)
        if size > keep:
            blocks.clear()
        yield Progress(READING)
    return b"".join(blocks) if size <= keep else None


def _inflate(opener: Callable[[], Any]) -> Task[bytes]:
    for keep in (_KEPT_UNCHECKED, MAX_BYTES):
        with opener() as stream:
            if (data := (yield from _drain(stream, keep))) is not None:
                break
    return data or b""


def _unpack(source: Source) -> Task[Source]:
    name, data = source.name, source.data
    for magic, opener in [*_COMPRESSORS.items()] * 2:  # some servers compress a file again
        if re.match(magic, data):
            data = yield from _inflate(partial(_open_bytes, opener, data))
    name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
    if data.startswith(b"PK\3\4"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_at_most(size, MAX_BYTES, "bytes unpacked")
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
            arrays = all(name.endswith(".npy") for name in names) and len(names) > 0
            if {"[Content_Types].xml", "mimetype"}.isdisjoint(names) and not arrays:
                name = _network_member(names)
                source = _in_archive(source, name, names, partial(_zip_member, data))
                data = yield from _inflate(partial(archive.open, name))
    elif data[257:262] == b"ustar" and b"\0" in data[:257]:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as bundle:
            name = _network_member(names := [member.name for member in bundle if member.isfile()])
            source = _in_archive(source, name, names, partial(_tar_member, data))
            data = yield from _inflate(partial(bundle.extractfile, name))
    return replace(source, name=PurePosixPath(name).name, data=data)


def _in_archive(
    source: Source, name: str, names: list[str], content: Callable[[str], Task[bytes]]
) -> Source:
    if not _is_pypsa_lines(name, names):
        return source
    folder = name.removesuffix(PYPSA_LINES)
    siblings: Siblings = {
        other.removeprefix(folder): partial(content, other)
        for other in names
        if other.startswith(folder)
    }
    return replace(source, siblings=siblings, is_whole_folder=True)


def _is_pypsa_lines(name: str, names: list[str]) -> bool:
    buses = name.removesuffix(PYPSA_LINES) + _PYPSA_BUSES
    return PurePosixPath(name).name == PYPSA_LINES and buses in names


def _zip_member(data: bytes, name: str) -> Task[bytes]:
    with _refusing_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return (yield from _inflate(partial(archive.open, name)))


def _tar_member(data: bytes, name: str) -> Task[bytes]:
    with _refusing_damage(), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as bundle:
        return (yield from _inflate(partial(bundle.extractfile, name)))


def _open_bytes(opener: Callable[[io.BytesIO], Any], data: bytes) -> Any:
    return opener(io.BytesIO(data))


def _network_member(names: list[str]) -> str:
    """The one network in an archive, as the public collections pack them."""
    found = [name for name in names if not _SIDE_FILE.search(name)]
    # SuiteSparse has NAME/NAME.mtx beside its side tables, and Newman NAME.gml beside NAME.txt.
    main = [
        name
        for name in found
        if re.search(r"(^|/)([^/]+)/\2\.mtx$|\.gml$|(^|/)out\.|\.(shp|kml)$", name)
        or _is_pypsa_lines(name, found)
    ]
    for choice in (found, main):
        if len(choice) == 1:
            return choice[0]
    raise CoheditError(
        f"the archive holds {listed(found) or 'no network'}; unpack it and open one file."
    )
