"""Pose graphs in g2o's format, and in TORO's, from which it came."""

import math
import re

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, quoted
from cohedit.formats.parsed import Builder, ParsedNetwork
from cohedit.formats.signatures import starts
from cohedit.formats.source import Source
from cohedit.formats.values import to_float, whole_number
from cohedit.tasks import Task
from cohedit.wording import count

is_g2o = starts(
    r"(?:\s++|(?:#|FIX\b|(?:TUTORIAL_)?PARAMS_)[^\n]*+)*+"
    r"(?:TUTORIAL_)?(?:VERTEX|EDGE)(?:[23]|_[A-Z][\w:]*)"
    r"[ \t]+\d+(?:[ \t]+[-+.\d][-+.,\deE]*){2}"
)
_IN_SPACE = re.compile("3|XYZ|CAM")
# For each kind of edge: how many numbers it has after its ends, and which of them are the
# information matrix's diagonal for the translation, and for the rotation. The matrix comes last.
_LAYOUTS = {
    "EDGE_SE2": (9, (3, 6), (8,)),
    "EDGE2": (9, (3, 5), (6,)),
    "EDGE_SE2_XY": (5, (2, 4), ()),
    "EDGE_SE2_POINT_XY": (6, (3, 5), ()),  # the tutorial's, which names its sensor first
    "EDGE_SE3:QUAT": (28, (7, 13, 18), (22, 25, 27)),
}


def parse(source: Source) -> Task[ParsedNetwork]:
    builder = Builder()
    priors = 0
    informed: set[str] = set()  # the kinds of edge that have had an information matrix
    cut_short: CoheditError | None = None

    def take(number: int, line: str) -> None:
        nonlocal priors, cut_short
        kind, *words = line.partition("#")[0].split() or ["FIX"]
        kind = kind.removeprefix("TUTORIAL_")
        if kind == "FIX" or kind.startswith("PARAMS_"):
            return
        if "||" in words:
            raise damaged(number, "has a measurement among more than two vertices")
        values = [to_float(word.replace(",", ".")) for word in words]
        valid = kind.startswith(("VERTEX", "EDGE")) and all(map(math.isfinite, values))
        if not valid or len(values) < 3:
            raise damaged(number, f"is {quoted(line)}, not a vertex or an edge with its numbers")
        first = str(whole_number(words[0], number))
        if kind.startswith("VERTEX"):
            height = values[3] if _IN_SPACE.search(kind) and len(values) > 3 else None
            builder.node(first, {"z": height})
            builder.position(first, values[1], values[2])
        elif "PRIOR" in kind:
            priors += 1
        else:
            second = str(whole_number(words[1], number))
            cut_short = None
            if information := _information(kind, values[2:], number):
                informed.add(kind)
            elif kind in informed:
                cut_short = damaged(number, f"ends before the information matrix of its {kind}")
            builder.edge(first, second, information, number)

    yield from source.require_few_edges(r"^[ \t]*+(?:TUTORIAL_)?EDGE")
    yield from source.each_line(take)
    if cut_short and not source.text.endswith("\n"):
        raise cut_short
    builder.declares_nodes = bool(builder.row_of)
    parsed = builder.finish()
    parsed.parallel = True
    if priors:
        parsed.notes.append(f"Left out {count(priors, 'prior')}, which link no two vertices.")
    return parsed


def _information(kind: str, values: list[float], line: int) -> dict[str, float]:
    size, *diagonals = _LAYOUTS.get(kind, (0, (), ()))
    if size and len(values) == diagonals[0][0]:  # only the measurement
        return {}
    if len(values) < size:
        raise damaged(line, f"has {len(values)} numbers after the ends of its {kind}, not {size}")
    names = ("translation_information", "rotation_information")
    return {
        name: sum(values[at] for at in places) / len(places)
        for name, places in zip(names, diagonals, strict=True)
        if places
    }
