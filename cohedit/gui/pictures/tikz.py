"""A drawing as TikZ, in one ASCII file that compiles alone and can be input into a paper."""

import unicodedata

from PySide6.QtGui import QColor, QPainterPath, QPen, QTransform

from cohedit.errors import CoheditError
from cohedit.gui.pictures.shapes import (
    POINTS_PER_PIXEL,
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

# What pdflatex's fixed memory holds beside a paper, counted in lines. A circle is four curves.
_MOST_LINES = 40_000
_LINES_FOR_A_CIRCLE = 10
_ON_A_ROW = 4

# LaTeX makes \@nodocument mean \relax once a document has begun.
_OPENING = r"""% A picture from cohedit. Compile this file alone, or \input it into a document that
% has \usepackage{tikz}; \resizebox{\linewidth}{!}{\input{...}} fits it to the column.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\coheditbegin{}\def\coheditend{}%
\else
  \def\coheditbegin{\documentclass{article}\usepackage{tikz}%
    \usepackage[papersize={PAGE},margin=0pt]{geometry}%
    \pagestyle{empty}\topskip=0pt\begin{document}\noindent}%
  \def\coheditend{\end{document}}%
\fi
\coheditbegin
\scalebox{SCALE}{\begin{tikzpicture}[x=0.75bp, y=-0.75bp, line join=round,
  every node/.style={inner sep=0pt, outer sep=0pt, font=\fontsize{10}{12}\sffamily}]"""
_CLOSING = "\\end{tikzpicture}}%\n\\coheditend\n"

_ANCHORS = {0.0: "base west", 0.5: "base", 1.0: "base east"}
_SYMBOLS = {
    **{character: f"\\{character}" for character in "#%&_{}"},
    # Braces keep these from joining into dashes and quotation marks.
    **{character: f"{character}{{}}" for character in "-'!?,"},
    '"': r"\texttt{\char34}",
    "$": r"{\fontencoding{OT1}\selectfont\char36}",  # \$ can be a bitmap
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    "…": r"\dots{}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'{}",
    **{"ß": r"\ss{}", "æ": r"\ae{}", "ø": r"\o{}", "ł": r"\l{}", "œ": r"\oe{}"},
    **{"Æ": r"\AE{}", "Ø": r"\O{}", "Ł": r"\L{}", "Œ": r"\OE{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def tikz_text(drawing: Drawing) -> Task[str]:
    if sum(map(_load, drawing.shapes)) > _MOST_LINES:
        raise CoheditError(
            "The picture has more nodes and edges than TeX has memory for; export it as PDF "
            "and use \\includegraphics."
        )
    page, size = drawing.page, drawing.page.size() * drawing.scale
    # A hair taller than the picture, which TeX would otherwise push to a second page.
    opening = _OPENING.replace("PAGE", f"{_length(size.width())},{_length(size.height() + 0.1)}")
    parts = [
        opening.replace("SCALE", f"{drawing.scale:.5f}"),
        f"\\clip {_rectangle(Plate(page, None))};",
    ]
    if drawing.paper != "#ffffff":
        parts.append(_command(Plate(page, QColor(drawing.paper))))
    for shape, progress in drawing.steps():
        parts.append(_command(shape))
        yield progress
    return "\n".join([*parts, _CLOSING])


def _load(shape: Shape) -> int:
    if isinstance(shape, Discs):
        return _LINES_FOR_A_CIRCLE * len(shape.centres)
    if isinstance(shape, Text) and _as_tex(shape.text) is None:
        return _glyphs(shape).elementCount() // 2
    if isinstance(shape, Outline):
        return 1 + len(shape.corners) // 3
    if isinstance(shape, Curves):
        return 3 * len(shape.points)
    return len(shape.ends) if isinstance(shape, Lines) else _LINES_FOR_A_CIRCLE


def _length(pixels: float) -> str:
    return f"{number(pixels * POINTS_PER_PIXEL)}bp"


def _at(x: float, y: float) -> str:
    return f"({number(x)},{number(y)})"


def _colour(colour: QColor) -> str:
    return f"{{rgb,255:red,{colour.red()};green,{colour.green()};blue,{colour.blue()}}}"


def _paint(part: str, colour: QColor) -> list[str]:
    opacity = [f"{part} opacity={number(colour.alphaF())}"] if colour.alpha() < 255 else []
    return [f"{part}={_colour(colour)}", *opacity]


def _style(fill: QColor | None, pen: QPen | None, *options: str) -> str:
    style = [*options, *([] if fill is None else _paint("fill", fill))]
    if pen is not None:
        style += [*_paint("draw", pen.color()), f"line width={_length(pen.widthF())}"]
        style += ["line cap=round"] if is_round(pen) else []
        if dashes := dash_lengths(pen):
            turns = (f"{('on', 'off')[at % 2]} {_length(each)}" for at, each in enumerate(dashes))
            style.append(f"dash pattern={' '.join(turns)}")
    return ", ".join(style)


def _path(pieces: list[str], fill: QColor | None, pen: QPen | None, *options: str) -> str:
    rows = (" ".join(pieces[at : at + _ON_A_ROW]) for at in range(0, len(pieces), _ON_A_ROW))
    return "\n  ".join([f"\\path[{_style(fill, pen, *options)}]", *rows]) + ";"


def _rectangle(plate: Plate) -> str:
    box = plate.box
    return f"{_at(box.left(), box.top())} rectangle {_at(box.right(), box.bottom())}"


def _command(shape: Shape) -> str:
    match shape:
        case Lines(ends, pen):
            lines = [f"{_at(*line[:2])}--{_at(*line[2:])}" for line in ends.tolist()]
            return _path(lines, None, pen)
        case Curves(points, pen):
            # A parabola is the cubic whose controls lie two thirds of the way to its own.
            cubics = (points[:, [0, 0, 2, 2]] + 2 * points[:, [0, 1, 1, 2]]) / 3
            form = "{}..controls {} and {}..{}"
            return _path([form.format(*(_at(*p) for p in c)) for c in cubics.tolist()], None, pen)
        case Raster():
            return "% The background image is left out."
        case Discs(centres, radius, fill, pen):
            # One path for each, or the rims of hidden discs would show.
            style = _style(fill, pen, f"radius={_length(radius)}")
            circles = [f"  \\path[disc] {_at(x, y)} circle;" for x, y in centres.tolist()]
            return "\n".join([f"\\tikzset{{disc/.style={{{style}}}}}", *circles])
        case Outline(corners, fill, pen):
            first, *rest = (_at(x, y) for x, y in corners.tolist())
            rest += ["cycle"] if fill is not None else []
            return _path([first, *(f"--{corner}" for corner in rest)], fill, pen)
        case Plate(_, fill, pen, rounding):
            return _path([_rectangle(shape)], fill, pen, f"rounded corners={_length(rounding)}")
        case Text():
            return _node(shape)


def _node(text: Text) -> str:
    tex = _as_tex(text.text)
    if tex is None:
        return _path(_traced(_glyphs(text)), text.colour, None)
    # Scaled, because TeX's own fonts come in a few sizes only.
    options = [f"anchor={_ANCHORS[text.anchor]}", f"text={_colour(text.colour)}"]
    options += [
        f"scale={number(text.size * POINTS_PER_PIXEL / 10)}",
        *(["rotate=90"] if text.upward else []),
    ]
    body = f"\\textbf{{{tex}}}" if text.bold else tex
    return f"\\node[{', '.join(options)}] at {_at(text.x, text.y)} {{{body}}};"


def _as_tex(text: str) -> str | None:
    """None where the text has a character that plain pdflatex cannot set."""
    parts = []
    for character in unicodedata.normalize("NFC", text):
        apart = unicodedata.normalize("NFD", character)
        letter, accent = apart[0], apart[1:]
        if character in _SYMBOLS:
            parts.append(_SYMBOLS[character])
        elif " " <= character <= "~":
            parts.append(character)
        elif letter.isascii() and accent in _ACCENTS:
            base = f"\\{letter}" if letter in "ij" else letter  # without its dot
            parts.append(f"\\{_ACCENTS[accent]}{{{base}}}")
        else:
            return None
    return "".join(parts)


def _glyphs(text: Text) -> QPainterPath:
    path = QPainterPath()
    path.addText(-text.anchor * text.length, 0, text.font, text.text)
    return QTransform().translate(text.x, text.y).rotate(-90 * text.upward).map(path)


def _traced(path: QPainterPath) -> list[str]:
    kind, pieces = QPainterPath.ElementType, []
    elements = (path.elementAt(index) for index in range(path.elementCount()))
    for element in elements:
        point = _at(element.x, element.y)
        if element.type == kind.CurveToElement:
            control, end = next(elements), next(elements)
            point = f"..controls {point} and {_at(control.x, control.y)}..{_at(end.x, end.y)}"
        pieces.append(f"--{point}" if element.type == kind.LineToElement else point)
    return pieces
