"""GeoJSON. Points are nodes and lines are edges."""

import math
import re
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.export import Export, Values, emit, unicode_only
from cohedit.formats.graphs.junctions import Junctions, Line, Point, places_of_names, stitched
from cohedit.formats.graphs.nodelink import id_text, json_text
from cohedit.formats.limits import MAX_DEPTH, damaged, listed, quoted, too_deep
from cohedit.formats.options import Guess, ReadOptions
from cohedit.formats.parsed import Builder, ParsedNetwork
from cohedit.formats.positions import in_range, is_given, name_key, swap_advice
from cohedit.formats.source import READING, Source
from cohedit.formats.tables.headers import end_columns
from cohedit.formats.text.jsontext import parse_json
from cohedit.formats.values import distinct, plain
from cohedit.model.network import LATITUDE, LONGITUDE, Frame
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_SIGNATURE = re.compile(
    r'"type"\s*:\s*"(?:Feature|FeatureCollection|GeometryCollection)"'
    r'|\A\s*\{\s*"type"\s*:\s*"(?:Multi)?(?:LineString|Point)"'
)
_NODE_LINK = re.compile(r'"(?:nodes|links|edges|elements|objects)"\s*:\s*[\[{]')
_DEGREES = re.compile(r"CRS:?84|\b(?:4326|4258|4269|4283|4979)\b")
_OWN_ID = "\0id"  # a feature's, which stands beside its properties


def is_geojson(source: Source) -> bool:
    """Node-link JSON and TopoJSON may have features inside them."""
    found = _SIGNATURE.search(source.head)
    return found is not None and not _NODE_LINK.search(source.head, 0, found.start())


class _Feature(NamedTuple):
    values: Values
    points: list[Point]  # of a point, or along a line; none where it has no geometry


class _Features:
    def __init__(self) -> None:
        self.all: list[list[_Feature]] = []  # each in its parts
        self.areas = 0

    @property
    def lines(self) -> list[_Feature]:
        return [pieces[0] for pieces in self.all if len(pieces[0].points) > 1]

    def add(self, item: Any, values: Values, place: str, depth: int = 0) -> None:
        if depth > MAX_DEPTH:
            raise too_deep(place)
        match item:
            case {"geometry": _} | {"type": "Feature"}:
                own = item.get("properties")
                values = plain({**(own if isinstance(own, dict) else {}), _OWN_ID: item.get("id")})
                self.add(item.get("geometry"), values, place, depth + 1)
            case {"geometries": list(parts)}:
                for part in parts:
                    self.add(part, values, place, depth + 1)
            case {"type": "Polygon" | "MultiPolygon"}:
                self.areas += 1
            case None | {"coordinates": [] | None}:
                self.all.append([_Feature(values, [])])
            case {"type": "Point", "coordinates": point}:
                self.all.append([_Feature(values, _points([point], place))])
            case {"type": "MultiPoint", "coordinates": points}:
                self.all += [[_Feature(values, [point])] for point in _points(points, place)]
            case {"type": "LineString", "coordinates": points}:
                self._add_line([points], values, place)
            case {"type": "MultiLineString", "coordinates": list(parts)}:
                self._add_line(parts, values, place)
            case _:
                raise damaged(place, "is not a GeoJSON feature or geometry")

    def _add_line(self, parts: list[Any], values: Values, place: str) -> None:
        lines = [points for part in parts if (points := _points(part, place))]
        if any(len(points) < 2 for points in lines):
            raise damaged(place, "has a line with fewer than two points")
        self.all.append([_Feature(values, points) for points in lines or [[]]])


def _points(items: Any, place: str) -> list[Point]:
    try:
        points = [(float(item[0]), float(item[1]), *map(float, item[2:3])) for item in items]
        if all(abs(number) < 1e150 for point in points for number in point):
            return points
    except (TypeError, ValueError, LookupError, OverflowError):
        pass
    raise damaged(place, "has coordinates that are not pairs of numbers")


def parse(source: Source) -> Task[ParsedNetwork]:
    document, features = parse_json(source.text), _Features()
    head = document if isinstance(document, dict) else {"features": document}
    items = head.get("features", [document])
    if not isinstance(items, list):
        raise damaged("the entry “features”", "is not a list")
    for index, item in enumerate(items):
        if not index % 2000:
            yield Progress(READING, index / len(items))
        features.add(item, {}, f"feature {index + 1}")
    if not features.all:
        raise CoheditError("it has no points and no lines; export the layer that has the network.")
    builder = Builder(declares_nodes=False)
    _set_frame(builder, head, features, source.options)
    keys = _end_keys(features, source.table_options.ends)
    yield from _build(builder, features, keys, source.options)
    if features.areas:
        builder.notes.append(f"Left out {count(features.areas, 'polygon')}.")
    if isinstance(head.get("name"), str):
        builder.attributes["name"] = head["name"]
    return builder.finish()


def _set_frame(builder: Builder, head: Values, features: _Features, options: ReadOptions) -> None:
    system = None
    match head.get("crs"):
        case {"properties": {"name": str(name)}} if not _DEGREES.search(name):
            system = builder.attributes["crs"] = name
    if system or head.get("crs", "") is None:
        return
    listed_points = [p[:2] for parts in features.all for part in parts for p in part.points]
    points = np.array(listed_points).reshape(-1, 2)[:, :: -1 if options.swap_coordinates else 1]
    if in_range(points).all():
        builder.frame = Frame.GEOGRAPHIC
        return
    note = "Took the coordinates for x and y, as they are out of range for longitude and latitude"
    may_be_places = options.degrees is None and (points % 1).any()  # drawings have whole numbers
    advice = swap_advice(points, options.swap_coordinates) if may_be_places else ""
    builder.notes.append(Guess(f"{note}; {advice}.") if advice else f"{note}.")


def _end_names(values: Values, keys: list[str]) -> list[str]:
    names = [id_text(values.get(key)) for key in keys]
    return names if all(names) else []


def _end_keys(features: _Features, chosen: tuple[str, str] | None) -> list[str]:
    """The two properties that name the ends of lines, if there are any."""
    shapes = features.lines or [pieces[0] for pieces in features.all if not pieces[0].points]
    names = list({name: None for shape in shapes for name in shape.values})
    names = [name for name in names if name != _OWN_ID]
    if chosen and (unknown := [name for name in chosen if name not in names]):
        offer = f"choose from {listed(names)}" if names else "they have none"
        raise CoheditError(f"the lines have no property {quoted(unknown[0])}; {offer} (--ends).")
    return list(chosen or (names[at] for at in end_columns(names) or ()))


def _node_ids(
    nodes: list[_Feature], ends: set[str], places: dict[str, Point]
) -> tuple[str | None, list[str]]:
    """The property that tells the points apart and fits the named ends best, and the ids."""

    def merit(key: str) -> tuple[int, ...]:
        ids = [id_text(node.values.get(key)) for node in nodes]
        if len({*ids} - {""}) < len(nodes):
            return ()
        there = sum(places.get(name) in node.points for name, node in zip(ids, nodes, strict=True))
        usual = {"id": 3 - (key == _OWN_ID), "name": 1}.get(name_key(key), 0)
        return there, len(ends.intersection(ids)), usual

    best = max(nodes[0].values if nodes else (), key=merit, default=None)
    if best is None or not any(merit(best)):
        return None, distinct([*ends, *map(str, range(1, len(nodes) + 1))])[len(ends) :]
    return best, [id_text(node.values[best]) for node in nodes]


def _attributes(values: Values, but: list[Any]) -> Values:
    return {name: value for name, value in values.items() if name not in (*but, _OWN_ID)}


def _without_empty_lines(
    shapes: list[_Feature], lines: list[_Feature], named: bool, notes: list[str]
) -> list[_Feature]:
    """A feature with no geometry is a node unless its properties are more like the lines'."""

    def given(features: list[_Feature]) -> set[str]:
        return {key for each in features for key, value in each.values.items() if value is not None}

    points = [shape for shape in shapes if shape.points]
    of_lines = given(lines)
    only_of_lines = of_lines - given(points)

    def is_node(shape: _Feature) -> bool:
        own = given([shape])
        lead = len(own - of_lines) - len(own & only_of_lines)
        # Only a line that names its ends can reach a node that has no place.
        return bool(own) and lead >= 0 if named else bool(points) and lead > 0

    nodes = [shape for shape in shapes if shape.points or not lines or is_node(shape)]
    if empty := len(shapes) - len(nodes):
        notes.append(f"Left out {count(empty, 'line')} with an empty geometry.")
    return nodes


def _build(
    builder: Builder, features: _Features, keys: list[str], options: ReadOptions
) -> Task[None]:
    def is_line(shape: _Feature) -> bool:
        return len(shape.points) > 1 if shape.points else bool(_end_names(shape.values, keys))

    nodes = [pieces[0] for pieces in features.all if not is_line(pieces[0])]
    shapes = [pieces for pieces in features.all if is_line(pieces[0])]
    nodes = _without_empty_lines(nodes, [each[0] for each in shapes], bool(keys), builder.notes)
    is_map = builder.frame is Frame.GEOGRAPHIC if options.degrees is None else options.degrees
    longitude = int(options.swap_coordinates) if is_map else None
    yield Progress(READING)
    lines = [
        stitched([part.points for part in parts], _attributes(parts[0].values, []), longitude)
        for parts in shapes
    ]
    names = [_end_names(line[0].values, keys) for line in lines]
    ends = {name for pair in names for name in pair}
    yield Progress(READING)
    found, astray = places_of_names(
        [
            (pair, line[0].points[:1] + line[-1].points[-1:])
            for pair, line in zip(names, lines, strict=True)
            if pair
        ]
    )
    key, ids = _node_ids(nodes, ends, found)
    if found and ends.isdisjoint(ids) and any(node.points for node in nodes):
        builder.notes.append(f"Joined the lines by their places, as {listed(keys)} name no point.")
        names, found, astray = [[] for _ in lines], {}, []
    for node, shape in zip(ids, nodes, strict=True):
        builder.node(node, _attributes(shape.values, [key]))
    places = {node: shape.points[0] for node, shape in zip(ids, nodes, strict=True) if shape.points}
    unnamed: list[Line] = []
    yield Progress(READING)
    for pair, line in zip(names, lines, strict=True):
        if pair:
            builder.edge(pair[0], pair[1], _attributes(line[0].values, keys))
        else:
            unnamed += [piece for piece in line if piece.points]
    if far := [name for name in astray if name not in places]:
        builder.notes.append(
            Guess(
                f"Joined the lines at the ends that {listed(keys)} name, though lines to "
                f"{quoted(far[0])} end far apart; other properties may name the ends (--ends)."
            )
        )
    junctions = Junctions(found | places, {*ids, *ends}, longitude, options.join_lines)
    yield from junctions.join(unnamed, builder)
    if bent := sum(any(len(piece.points) > 2 for piece in line) for line in lines):
        builder.notes.append(f"Left out the bends of {count(bent, 'line')}; edges are straight.")
    for node, point in junctions.places.items():
        builder.node(node, {"z": point[2]} if any(point[2:]) else None)
        builder.position(node, *point[:2])


def write(export: Export, file: BinaryIO) -> Task[None]:
    network = export.network
    placed = network.placed & is_given(network.positions)
    if not placed.any():
        raise CoheditError(
            "GeoJSON needs the nodes' places, and none has one from a file or from you; "
            "merge a table with latitudes and longitudes, or export as GraphML."
        )
    head: Values = {"type": "FeatureCollection"}
    export.leave_out_attributes(but=("name", "crs"))
    if "name" in export.attributes:
        head["name"] = str(export.attributes["name"])
    if system := None if export.is_map else export.attributes.get("crs"):
        head["crs"] = {"type": "name", "properties": {"name": str(system)}}
    elif not export.is_map:
        head["crs"] = None
        export.notes.append("The positions are not degrees, so a GIS must be told what they are.")
    for name in (LONGITUDE, LATITUDE) if export.is_map else "xy":
        del export.nodes[name]
    if not placed.all():
        export.notes.append(
            f"Gave no geometry to {count(int((~placed).sum()), 'node')} with no known place, "
            "nor to the edges there."
        )
    export.fit_ids(lambda node: unicode_only(node) or "unnamed")
    export.reserve(nodes=["id", "source", "target"], edges=["source", "target"])
    points = np.where(placed[:, None], network.positions, np.nan).tolist()
    yield from emit(file, [json_text(export, head)[:-1], ', "features": ['])
    lines = (json_text(export, feature) for feature in _features(export, points))
    yield from emit(file, (",\n"[not row :] + line for row, line in enumerate(lines)))
    yield from emit(file, ["\n]}\n"])


def _features(export: Export, points: list[list[float]]) -> Iterator[Values]:
    def feature(values: Values, kind: str, coordinates: Any, *ends: list[float]) -> Values:
        known = not any(math.isnan(end[0]) for end in ends)
        geometry = {"type": kind, "coordinates": coordinates} if known else None
        return {"type": "Feature", "properties": values, "geometry": geometry}

    for point, (node, values) in zip(points, export.node_rows(), strict=True):
        yield feature({"id": node, **values}, "Point", point, point)
    for source, target, values in export.edge_rows():
        values = {"source": export.ids[source], "target": export.ids[target], **values}
        a, b = points[source], points[target]
        if export.is_map and 180 < abs(a[0] - b[0]) < 360 and max(abs(a[0]), abs(b[0])) <= 180:
            # The short way crosses the date line, where the standard wants the line cut.
            side = math.copysign(180, a[0])
            latitude = a[1] + (b[1] - a[1]) * (side - a[0]) / (b[0] + 2 * side - a[0])
            yield feature(
                values, "MultiLineString", [[a, [side, latitude]], [[-side, latitude], b]]
            )
        else:
            yield feature(values, "LineString", [a, b], a, b)
