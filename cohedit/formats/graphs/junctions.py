"""Where lines on a map meet."""

import math
from collections import Counter
from itertools import count as count_from
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cohedit.formats.options import LeftApart, SharedVertices
from cohedit.formats.parsed import Builder
from cohedit.formats.source import READING
from cohedit.formats.values import spans
from cohedit.tasks import Progress, Task
from cohedit.wording import count

Point = tuple[float, ...]  # x, y and perhaps z
_REACH = 0.02  # of a line's span: how far its end may miss a point and still join it


_CUT = 1e-3  # degrees by which a line that is cut at the antimeridian may stop short of it


class Line(NamedTuple):
    points: list[Point]
    values: dict[str, Any]
    joints: tuple[Point, ...] = ()  # where its parts meet, which another line may end at


def _spot(point: Point, longitude: int | None = None, cut: float = 0) -> Point:
    """The same for points that differ by rounding. A millionth of a degree is 11 cm."""
    spot = [round(point[0], 6), round(point[1], 6)]
    if longitude is not None and abs(abs(spot[longitude]) - 180) <= cut:
        spot[longitude] = 180
    return tuple(spot)


def stitched(parts: list[list[Point]], values: dict[str, Any], longitude: int | None) -> list[Line]:
    """A line's parts, in any order and direction, made one wherever just two of them end."""
    if len(parts) == 1:
        return [Line(parts[0], values)]
    meeting: dict[Point, list[int]] = {}
    for at, part in enumerate(parts):
        for end in (part[0], part[-1]):
            meeting.setdefault(_spot(end, longitude, _CUT), []).append(at)
    lines, used = [], set()
    for at, part in enumerate(parts):
        if at in used:
            continue
        used.add(at)
        points, joints = list(part), []
        for _ in ("onwards", "backwards"):
            while len(pair := meeting[end := _spot(points[-1], longitude, _CUT)]) == 2:
                if (other := next((each for each in pair if each not in used), None)) is None:
                    break
                used.add(other)
                joints.append(points[-1])
                forwards = _spot(parts[other][0], longitude, _CUT) == end
                points += parts[other][1:] if forwards else parts[other][-2::-1]
            points.reverse()
        lines.append(Line(points, values, tuple(joints)))
    return lines


def _touching(paths: list[list[Point]]) -> Task[set[Point]]:
    """The inner vertices at which lines cross, part or end. Lines that run together do none."""
    lines: Counter[Point] = Counter()
    for span in spans(len(paths), 500):
        yield Progress(READING)
        lines.update(spot for path in paths[span] for spot in set(path))
    ends = {spot for path in paths for spot in (path[0], path[-1])}
    beside: dict[Point, set[Point]] = {}
    for span in spans(len(paths), 500):
        yield Progress(READING)
        for path in paths[span]:
            for before, spot, after in zip(path, path[1:], path[2:], strict=False):
                if lines[spot] > 1 and spot not in (path[0], path[-1]):
                    beside.setdefault(spot, set()).update({before, after} - {spot})
    return {spot for spot, others in beside.items() if spot in ends or len(others) > 2}


def _gap(first: Point, second: Point) -> float:
    return math.dist(first[:2], second[:2])


def places_of_names(
    lines: list[tuple[list[str], list[Point]]],
) -> tuple[dict[str, Point], list[str]]:
    """Where each named end lies, and the names whose lines end nowhere near each other.

    A line may be drawn in either direction, so both of its ends vote for both names.
    """
    lines = [line for line in lines if line[1]]
    votes: dict[str, Counter[Point]] = {}
    for names, ends in lines:
        for name, own, far in zip(names, ends, ends[::-1], strict=True):
            votes.setdefault(name, Counter()).update({far: 100, own: 101})
    places = {name: tally.most_common(1)[0][0] for name, tally in votes.items()}
    astray = []
    for names, ends in lines:
        for name, other in (names, names[::-1]):
            if len(votes[name]) == 2 < len(votes[other]):  # a leaf: at the end that is left
                places[name] = max(ends, key=lambda end: _gap(end, places[other]))
            elif min(_gap(end, places[name]) for end in ends) > _gap(*ends):
                astray.append(name)
    return places, astray


class Junctions:
    """Joins lines at the nodes that they end at or run through, else where their ends coincide.

    `longitude` is the axis that wraps around, on a map. `crossings` says whether lines also join
    at an inner vertex that they share; None leaves them apart as a guess.
    """

    def __init__(
        self,
        places: dict[str, Point],
        taken: set[str],
        longitude: int | None = None,
        crossings: bool | None = None,
    ) -> None:
        self.places = places  # gains the nodes that are made
        self._longitude, self._crossings = longitude, crossings
        self._known = {_spot(point, longitude): node for node, point in reversed(places.items())}
        self._free = (node for node in map(str, count_from(1)) if node not in taken)

    def join(self, lines: list[Line], builder: Builder) -> Task[None]:
        nodes = self._known | self._near_misses(lines, builder.notes)
        given = len(self.places)

        def node_at(point: Point) -> str:
            if (spot := _spot(point, self._longitude)) not in nodes:
                nodes[spot] = next(self._free)
                self.places[nodes[spot]] = point
            return nodes[spot]

        paths = []
        for index, line in enumerate(lines):
            if not index % 500:
                yield Progress(READING, index / len(lines))
            node_at(line.points[0])
            node_at(line.points[-1])
            paths.append([_spot(point, self._longitude) for point in line.points])
        if given and (made := len(self.places) - given):
            builder.notes.append(f"Added {count(made, 'node')} where a line ends at no point.")
        joints = {_spot(point, self._longitude) for line in lines for point in line.joints}
        stops = self._known.keys() | (joints & nodes.keys())
        touching = (yield from _touching(paths)) - stops
        builder.notes += self._note(len(touching)) if lines else []
        stops |= touching if self._crossings else set()
        for index, (line, path) in enumerate(zip(lines, paths, strict=True)):
            if not index % 500:
                yield Progress(READING, index / len(lines))
            inner = zip(line.points[1:-1], path[1:-1], strict=True)
            passed = [node_at(point) for point, spot in inner if spot in stops]
            for source, target in pairwise([nodes[path[0]], *passed, nodes[path[-1]]]):
                if source != target or not passed:
                    builder.edge(source, target, line.values)

    def _note(self, touching: int) -> list[str]:
        where = f"{count(touching, 'place')} where one has a vertex in the middle of another"
        if not touching:
            return [] if self._crossings is None else [SharedVertices("No lines share a bend.")]
        if self._crossings:
            note = f"Joined lines in {where}. Each piece has its whole line's values."
            return [SharedVertices(note)]
        if self._crossings is None:
            note = f"Left lines apart in {where}, as on a bridge; they can join (--join-lines)."
            return [LeftApart(note)]
        return [SharedVertices(f"Left lines apart in {where}.")]

    def _near_misses(self, lines: list[Line], notes: list[str]) -> dict[Point, str]:
        reach: dict[Point, float] = {}
        for line in lines:
            ends = [_spot(line.points[at], self._longitude) for at in (0, -1)]
            sides = [abs(first - last) for first, last in zip(*ends, strict=True)]
            if (axis := self._longitude) is not None:
                sides[axis] = min(sides[axis], abs(360 - sides[axis]))
            span = math.hypot(*sides)
            for spot in ends:
                if spot not in self._known:
                    reach[spot] = min(reach.get(spot, math.inf), _REACH * span)
        if not reach or not self._known:
            return {}
        from scipy.spatial import KDTree  # late, so that the window opens sooner

        gaps, rows = KDTree(np.array(list(self._known))).query(np.array(list(reach)))
        nodes = list(self._known.values())
        nearest = zip(reach, gaps.tolist(), rows.tolist(), strict=True)
        found = {spot: nodes[row] for spot, gap, row in nearest if gap <= reach[spot]}
        if found:
            notes.append(
                f"Joined {count(len(found), 'end')} of lines to a point that was missed by no "
                f"more than {_REACH:.0%} of the line's span."
            )
        return found
