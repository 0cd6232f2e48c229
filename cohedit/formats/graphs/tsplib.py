"""TSPLIB: the nodes' coordinates, and the edges where a file lists them."""

import math
import re

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, quoted, require_size
from cohedit.formats.parsed import Builder, ParsedNetwork, numbered_ids
from cohedit.formats.source import Source
from cohedit.formats.values import to_float, whole_number
from cohedit.model.network import Frame
from cohedit.tasks import Task

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]+)\s*:?\s*(.*)")
_COORDINATES, _DISPLAY = "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"


class _Reader:
    def __init__(self) -> None:
        self.header: dict[str, str] = {}
        self.section = ""
        self.size: int | None = None
        self.points: dict[str, dict[str, list[float]]] = {_COORDINATES: {}, _DISPLAY: {}}
        self.edge_lines: list[tuple[int, list[str]]] = []

    def take(self, number: int, line: str) -> None:
        if not line or line.startswith("#") or self.section == "EOF":
            return
        if keyword := _KEYWORD.fullmatch(line):
            key = keyword[1].upper()
            if key.endswith("_SECTION") or key == "EOF":
                self.section = key
            elif key == "DIMENSION":
                self.size = whole_number(keyword[2], number)
                require_size(nodes=self.size)
            else:
                self.header.setdefault(key, keyword[2])
        elif self.section in self.points:
            node, *cells = line.split()
            point = [to_float(cell.replace(",", ".")) for cell in cells]
            if len(point) not in (2, 3) or not all(map(math.isfinite, point)):
                raise damaged(number, f"is {quoted(line)}, not a node's number and coordinates")
            node = str(whole_number(node, number))
            if self.points[self.section].setdefault(node, point) is not point:
                raise damaged(number, f"repeats node {node}")
        elif self.section == "EDGE_DATA_SECTION":
            self.edge_lines.append((number, line.split()))


def parse(source: Source) -> Task[ParsedNetwork]:
    reader, builder = _Reader(), Builder()
    yield from source.each_line(reader.take)
    points = reader.points[_COORDINATES] or reader.points[_DISPLAY]
    if not points and not reader.edge_lines:
        raise CoheditError(
            "it has no coordinates (NODE_COORD_SECTION); "
            "to use a table of distances, save it as a CSV matrix and invert it (--invert)."
        )
    if points and reader.size not in (None, len(points)):
        raise damaged("DIMENSION", f"promises {reader.size:,} nodes but there are {len(points):,}")
    for node in points or numbered_ids(reader.size or 0):
        point = points.get(node, [])
        builder.node(node, {"z": point[2]} if len(point) == 3 else None)
        if point:
            builder.position(node, *point[:2])
    listed = reader.header.get("EDGE_DATA_FORMAT", "").upper() == "ADJ_LIST"
    cells: list[str] = []  # a list of neighbours ends at -1, on whichever line
    for number, words in reader.edge_lines:
        if not listed and len([word for word in words if word != "-1"]) not in (0, 2):
            raise damaged(number, "is not the two ends of an edge")
        for word in words:
            if word != "-1" and cells:
                builder.edge(cells[0], word, line=number)
            cells = [] if word == "-1" or (cells and not listed) else cells or [word]
    if cells:
        raise damaged("the file", f"ends inside the list of node {quoted(cells[0])}")
    builder.attributes = {key.lower(): reader.header.get(key) for key in ("NAME", "COMMENT")}
    parsed = builder.finish()
    metric = reader.header.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    if parsed.positions is None:
        return parsed
    if metric in ("GEO", "GEOM") and reader.points[_COORDINATES]:
        places = parsed.positions[:, ::-1]
        if metric == "GEO":  # 38.24 is 38 degrees and 24 minutes
            places = np.trunc(places) + (places - np.trunc(places)) * 5 / 3
        if (np.abs(places) > [360, 90]).any():
            raise damaged("a node", "has a latitude or a longitude that is out of range")
        parsed.positions, parsed.frame = places, Frame.GEOGRAPHIC
    elif metric not in ("EUC_2D", "CEIL_2D"):
        parsed.notes.append(
            f"Distances are straight lines in x and y, not the file's {quoted(metric)}."
        )
    return parsed
