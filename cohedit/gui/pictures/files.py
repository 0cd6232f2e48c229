"""Writing a drawing in the format that a file's name asks for."""

from collections.abc import Callable
from pathlib import Path

from cohedit.errors import CoheditError
from cohedit.formats.atomic import replacing
from cohedit.gui.pictures.painted import pdf_bytes, png_bytes
from cohedit.gui.pictures.shapes import Drawing, Raster
from cohedit.gui.pictures.svg import svg_text
from cohedit.gui.pictures.tikz import tikz_text
from cohedit.tasks import Task

_WRITERS: dict[str, tuple[tuple[str, ...], Callable[[Drawing], Task[str | bytes]]]] = {
    "PDF": ((".pdf",), pdf_bytes),
    "SVG": ((".svg",), svg_text),
    "PNG": ((".png",), png_bytes),
    "TikZ": ((".tex", ".tikz"), tikz_text),
}
PICTURE_KINDS = {title: suffixes for title, (suffixes, _) in _WRITERS.items()}


def write_picture(draw: Task[Drawing], path: Path) -> Task[tuple[str, ...]]:
    """Gives notes on what the picture leaves out."""
    name = path.name.lower()
    writer = next((each for suffixes, each in _WRITERS.values() if name.endswith(suffixes)), None)
    if writer is None:
        known = ", ".join(suffix for suffixes in PICTURE_KINDS.values() for suffix in suffixes)
        raise CoheditError(f"Cannot tell what kind of picture {path.name} is; end it in {known}.")
    drawing = yield from draw
    content = yield from writer(drawing)
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
    if writer is tikz_text and any(isinstance(shape, Raster) for shape in drawing.shapes):
        return (*drawing.notes, "TikZ cannot hold the background image; PDF, SVG and PNG can.")
    return drawing.notes
