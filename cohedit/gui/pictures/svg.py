"""A drawing as SVG. It has no ids and no style sheet, so several can share an HTML page."""

from base64 import b64encode

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFontInfo, QPen

from cohedit.formats.text.xmltext import escape
from cohedit.gui.canvas.labels import NAME_SIZE, label_font
from cohedit.gui.pictures.shapes import (
    Curves,
    Discs,
    Drawing,
    Lines,
    Outline,
    Plate,
    Raster,
    Shape,
    Text,
    dash_lengths,
    is_round,
    number,
)
from cohedit.tasks import Task

_ANCHORS = {0.0: "start", 0.5: "middle", 1.0: "end"}


def svg_text(drawing: Drawing) -> Task[str]:
    page = drawing.page
    x, y, width, height = map(number, (page.x(), page.y(), page.width(), page.height()))
    across, down = (number(side * drawing.scale) for side in (page.width(), page.height()))
    family = escape(QFontInfo(label_font(NAME_SIZE)).family().replace("'", ""))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}" '
        f'viewBox="{x} {y} {width} {height}" stroke="none" stroke-linejoin="round" '
        f"font-family=\"'{family}', Helvetica, Arial, sans-serif\">",
        _element(Plate(page, QColor(drawing.paper))),
    ]
    for shape, progress in drawing.steps():
        parts.append(_element(shape))
        yield progress
    return "\n".join([*parts, "</svg>\n"])


def _paint(part: str, colour: QColor) -> str:
    opacity = f' {part}-opacity="{number(colour.alphaF())}"' if colour.alpha() < 255 else ""
    return f'{part}="{colour.name()}"{opacity}'


def _style(fill: QColor | None, pen: QPen | None) -> str:
    style = ['fill="none"' if fill is None else _paint("fill", fill)]
    if pen is not None:
        style += [_paint("stroke", pen.color()), f'stroke-width="{number(pen.widthF())}"']
        if dashes := dash_lengths(pen):
            style.append(f'stroke-dasharray="{" ".join(map(number, dashes))}"')
        if is_round(pen):
            style.append('stroke-linecap="round"')
    return " ".join(style)


def _place(box: QRectF) -> str:
    x, y, width, height = map(number, (box.x(), box.y(), box.width(), box.height()))
    return f'x="{x}" y="{y}" width="{width}" height="{height}"'


def _element(shape: Shape) -> str:
    match shape:
        case Lines(ends, pen):
            path = "".join(
                f"M{number(x1)} {number(y1)}l{number(x2 - x1)} {number(y2 - y1)}"
                for x1, y1, x2, y2 in ends.tolist()
            )
            return f'<path {_style(None, pen)} d="{path}"/>'
        case Curves(points, pen):
            rows = (map(number, row) for row in points.reshape(-1, 6).tolist())
            path = "".join("M{} {}Q{} {} {} {}".format(*row) for row in rows)
            return f'<path {_style(None, pen)} d="{path}"/>'
        case Raster(image, box):
            kind = "png" if image.startswith(b"\x89PNG") else "jpeg"
            return (
                f'<image {_place(box)} preserveAspectRatio="none" '
                'xmlns:xlink="http://www.w3.org/1999/xlink" '
                f'xlink:href="data:image/{kind};base64,{b64encode(image).decode()}"/>'
            )
        case Discs(centres, radius, fill, pen):
            circles = "".join(
                f'<circle cx="{number(x)}" cy="{number(y)}" r="{number(radius)}"/>'
                for x, y in centres.tolist()
            )
            return f"<g {_style(fill, pen)}>{circles}</g>"
        case Outline(corners, fill, pen):
            pairs = " ".join(f"{number(x)},{number(y)}" for x, y in corners.tolist())
            tag = "polyline" if fill is None else "polygon"
            return f'<{tag} {_style(fill, pen)} points="{pairs}"/>'
        case Plate(box, fill, pen, rounding):
            return f'<rect {_place(box)} rx="{number(rounding)}" {_style(fill, pen)}/>'
        case Text():
            x, y = number(shape.x), number(shape.y)
            extras = ' font-weight="bold"' if shape.bold else ""
            extras += f' transform="rotate(-90 {x} {y})"' if shape.upward else ""
            return (
                f'<text x="{x}" y="{y}" text-anchor="{_ANCHORS[shape.anchor]}" '
                f'font-size="{shape.size}" {_paint("fill", shape.colour)}{extras}>'
                f"{escape(shape.text)}</text>"
            )
