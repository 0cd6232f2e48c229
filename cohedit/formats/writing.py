"""Writing networks: the entry for the window, the command line and the API."""

import gzip
import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, cast

from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.formats.export import WRITING, Export
from cohedit.formats.grids.origin import case_format
from cohedit.formats.limits import listed, quoted
from cohedit.formats.native import document as native
from cohedit.formats.registry import (
    FORMATS,
    PICTURE_SUFFIXES,
    Format,
    format_named,
    format_of_suffix,
)
from cohedit.model.built import built_lengths, with_reinforcements
from cohedit.model.circuits import multiple_edges
from cohedit.model.constraints import Constraints
from cohedit.model.document import Document
from cohedit.model.looks.channels import with_looks
from cohedit.model.network import Network
from cohedit.tasks import Task
from cohedit.wording import count

_BLOCK = 1 << 20
LAPLACIANS = ("mat", "npz", "npy")


def output_format(path: str | os.PathLike[str], format: str | None = None) -> Format:
    """The format that `write` would use, so that a bad name can be refused before a long run."""
    name = Path(path).name
    suffix = Path(name.lower().removesuffix(".gz")).suffix
    if (suffix if format is None else f".{format.lower()}") in PICTURE_SUFFIXES:
        raise CoheditError(
            f"{name} would be a picture, not a network file; export a picture instead "
            "(cohedit convert)."
        )
    chosen = format_of_suffix(suffix) if format is None else format_named(format)
    if chosen is None or not chosen.writable:
        general = (entry for entry in FORMATS.values() if entry.writable and not entry.revises)
        usual = ", ".join({entry.suffixes[0]: 0 for entry in general})
        cause = (
            f"{chosen.title} files are only read"
            if chosen
            else f"the ending {quoted(suffix)} names no format"
            if suffix
            else "the name has no ending to tell the format"
        )
        raise CoheditError(f"Cannot write {name}: {cause}; end the name with one of {usual}.")
    if name.lower().endswith(".gz") and chosen.name in ("xlsx", "mat", "npz"):
        raise CoheditError(f"Cannot write {name}: that format is not gzipped; leave out .gz.")
    return chosen


def require_origin(network: Network, chosen: Format, name: str) -> None:
    """Refuses a format that only revises its own files, for a network that keeps none."""
    if chosen.revises and case_format(network) != chosen.name:
        raise CoheditError(
            f"Cannot write {name}: {chosen.title} is written only as changes to the file that was "
            "read, and this network keeps no such file. Import one, or end the name with .m for a "
            "MATPOWER case."
        )


def write(
    subject: Network | Document,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    for_desktop: bool = False,
    with_lengths: bool = False,
) -> Task[tuple[str, ...]]:
    """Replace the file whole, or not at all. Gives notes on what the format could not hold.

    `for_desktop` writes accents as other programs need them, where scripts need them otherwise.
    `with_lengths` gives the edges that solvers built their lengths, which a mere copy must not.
    """
    document = subject if isinstance(subject, Document) else Document(subject)
    chosen = output_format(path, format)
    require_origin(document.network, chosen, Path(path).name)
    yield WRITING
    with ExitStack() as stack:
        file = stack.enter_context(replacing(path))
        if Path(path).suffix.lower() in (".gz", ".graphmlz"):
            packer = gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0)
            file = cast(BinaryIO, stack.enter_context(packer))
        if chosen.write is None:
            yield from _write_document(document, file, Path(path).name)
            return ()
        network = document.network
        hidden: list[str] = []
        if merges := not chosen.is_grid and chosen.name not in LAPLACIANS:
            columns, hidden = with_reinforcements(network)
            network = replace(network, edge_attributes=columns)
            if with_lengths:
                network = replace(network, edge_attributes=columns | built_lengths(network))
        drawn = with_looks(network, document.style) if chosen.name == "gexf" else network
        export = Export(drawn, Path(path).name, for_desktop)
        yield from chosen.write(export, file)
    if chosen.name == "mat" and case_format(network) == "matpower":
        export.notes.append("Wrote the Laplacian; for a MATPOWER case, end the name with .m.")
    if format is None and chosen.name == "json" and case_format(network) == "pandapower":
        export.notes.append("Wrote node-link JSON; pandapower needs the format “pandapower”.")
    if merges and (merged := len(multiple_edges(network))):
        export.notes.append(
            f"Merged the parallel circuits of {count(merged, 'edge')}, adding their weights; "
            "a .cohedit document and a MATPOWER case keep them apart."
        )
    if network.open_branches and not chosen.is_grid:
        export.notes.append(
            f"Left out {count(len(network.open_branches), 'open branch', 'open branches')}; a "
            ".cohedit document and a MATPOWER case keep them."
        )
    if hidden:
        export.notes.append(
            f"A reinforced edge keeps its own {listed(hidden)}; the table of the design's steps "
            "has the new circuit's."
        )
    if document.constraints != Constraints():
        export.notes.append("Left out the constraints, which only a .cohedit document holds.")
    if demands := len(document.demands):
        export.notes.append(
            f"Left out {count(demands, 'demand')}, which only a .cohedit document holds."
        )
    if controllers := len(document.objective.controllers):
        export.notes.append(
            f"Left out {count(controllers, 'controller')}, as those are no lines: a .cohedit "
            "document holds them, and they can be exported as a table."
        )
    return tuple(export.notes)


def _write_document(document: Document, file: BinaryIO, name: str) -> Task[None]:
    try:
        text = yield from native.readable_text(document)
    except CoheditError as error:
        cause = str(error).rpartition("; ")[0] or error  # the reader's cure is for a file
        cure = "Discard some runs, or export" if document.runs else "Export"
        raise CoheditError(
            f"Cannot write {name}, because cohedit could not open it again: {cause}. Nothing was "
            f"replaced. {cure} the network or a part of it in another format."
        ) from None
    for start in range(0, len(text), _BLOCK):
        file.write(text[start : start + _BLOCK].encode())
        yield WRITING
