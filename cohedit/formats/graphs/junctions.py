"""Where lines on a map meet."""

import math
from collections import Counter
from itertools import count as count_from
from itertools import pairwise
from typing import Any

import numpy as np

from cohedit.formats.parsed import Builder
from cohedit.formats.source import READING
from cohedit.tasks import Progress, Task
from cohedit.wording import count

Point = tuple[float, ...]  # x, y and perhaps z
Line = tuple[list[Point], dict[str, Any]]
_REACH = 0.02  # of a line's span: how far its end may miss a point and still join it


def _spot(point: Point) -> Point:
    """The same for points that differ by rounding. A millionth of a degree is 11 cm."""
    return round(point[0], 6), round(point[1], 6)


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
    """Joins lines at the nodes that they end at or run through, else where their ends coincide."""

    def __init__(self, places: dict[str, Point], taken: set[str]) -> None:
        self.places = places  # gains the nodes that are made
        self._known = {_spot(point): node for node, point in reversed(places.items())}
        self._free = (node for node in map(str, count_from(1)) if node not in taken)

    def join(self, lines: list[Line], builder: Builder) -> Task[None]:
        ends = self._known | self._near_misses(lines, builder.notes)
        given = len(self.places)
        passed: set[Point] = set()
        for index, (points, values) in enumerate(lines):
            if not index % 500:
                yield Progress(READING, index / len(lines))
            for point in (points[0], points[-1]):
                if (spot := _spot(point)) not in ends:
                    ends[spot] = next(self._free)
                    self.places[ends[spot]] = point
            first, *inner, last = map(_spot, points)
            passed.update(spot for spot in inner if spot not in (first, last))
            stops = [self._known[spot] for spot in inner if spot in self._known]
            for source, target in pairwise([ends[first], *stops, ends[last]]):
                if source != target or not stops:
                    builder.edge(source, target, values)
        if given and (made := len(self.places) - given):
            builder.notes.append(f"Added {count(made, 'node')} where a line ends at no point.")
        if touching := len(passed.intersection(ends).difference(self._known)):
            builder.notes.append(
                f"In {count(touching, 'place')} a line ends in the middle of another, and they "
                "were not joined; split the line there, or add a point."
            )

    def _near_misses(self, lines: list[Line], notes: list[str]) -> dict[Point, str]:
        reach: dict[Point, float] = {}
        for points, _ in lines:
            for spot in map(_spot, (points[0], points[-1])):
                if spot not in self._known:
                    span = _gap(points[0], points[-1])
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
