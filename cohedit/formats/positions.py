"""Which of a file's numbers are the nodes' positions."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.formats.options import Guess
from cohedit.formats.parsed import ParsedNetwork
from cohedit.formats.values import distinct, parse_numbers, to_float
from cohedit.model.geometry import project
from cohedit.model.network import Bools, Column, Floats, Frame, Ints, Z, has_value
from cohedit.wording import count

Y_AXIS = "y_axis"  # network attribute, "up" or "down", where that is not the format's own way
Y_DIRECTIONS = {"up": Frame.PLANE, "down": Frame.SCREEN}
X_NAMES, Y_NAMES, Z_NAMES = (
    tuple(
        form.format(axis)
        for form in (
            *("{}", "{}coord", "{}coordinate", "coord{}", "pos{}", "{}pos", "{}position"),
            *("position{}", "{}loc", "{}location", "location{}", "{}koordinate", "{}m", "{}km"),
            "point{}",
        )
    )
    + more
    for axis, more in (("x", ("easting",)), ("y", ("northing",)), ("z", ()))
)
_HEIGHT_NAMES = ("altitude", "alt", "elevation", "elev", "depth")
# The buses of PyPSA and GridKit have their longitude and latitude as x and y.
_GRID_NAMES = ("vnom", "vmagpuset", "underconstruction", "wktsrid4326")
MAYBE_DEGREES = (
    "Read x and y as plain numbers; if they are longitude and latitude, read them as degrees "
    "(--degrees), and lengths will be in km."
)
LATITUDE_NAMES, LONGITUDE_NAMES = (
    tuple(
        f"{before}{word}{after}"
        for before in ("", "stop", "dec", "decimal", "geo", "gps", "site", "station", "node", "bus")
        for after in ("", "deg", "dd", "degrees", "dec", "decimal", "wgs84", "va", side)
        for word in words
    )
    + foreign
    for words, side, foreign in (
        (("latitude", "lat"), "n", ("breitengrad", "latitud")),
        (("longitude", "lon", "lng", "long"), "e", ("längengrad", "longitud")),
    )
)
POINT_NAMES = ("pos", "position", "coords", "coordinates", "geometry", "wkt", "wktsrid4326")
_ACCOUNTING = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)[-\u2212]")  # (7.1) and 7.1- for -7.1
_DRAWING_UNITS_PER_DEGREE = 100
_POINT_START = re.compile(r"(?i)^(array|'?(SRID=\d+;)?POINT ?Z?)")
_DECORATION = re.compile(
    r"(?<=.)(?:[(\[\uff08][^(\[]*[)\]\uff09]\s*|:(?:int|long|float|double))$|[\W_]"
)


def name_key(name: str) -> str:
    """A column's name without case, punctuation, a unit in brackets or a database's type."""
    return _DECORATION.sub("", name.casefold())


def find_name(names: Iterable[str], wanted: Iterable[str]) -> str | None:
    """The first of `wanted` that is among `names`, as it is spelled there."""
    exact = list(names)
    spelling = {name_key(name): name for name in reversed(exact)}
    return next((key if key in exact else spelling[key] for key in wanted if key in spelling), None)


def drawn_map(places: Floats, frame: Frame) -> Floats:
    """Longitudes and latitudes as a drawing, for programs that know nothing of maps."""
    flip = 1 if frame is Frame.SCREEN else -1
    return project(places, Frame.GEOGRAPHIC) * [1, flip] * _DRAWING_UNITS_PER_DEGREE


def is_given(points: Floats) -> Bools:
    return np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])


def in_range(points: Floats) -> Bools:
    """Which may be a longitude and a latitude. A point that is not given is not out of range."""
    return ~(is_given(points) & (np.abs(points) > [360, 90]).any(axis=1))


def swap_advice(points: Floats, swapped: bool) -> str:
    """For points out of range: what to do, if they are all in range the other way round."""
    if (np.abs(points) > [90, 180]).any():
        return ""
    if swapped:
        return "they fit as the file has them, so do not swap them (--swap-coordinates)"
    return "if longitude and latitude are swapped, swap them back (--swap-coordinates)"


def says_degrees(attributes: Mapping[str, Any]) -> bool:
    """Whether x and y are declared to be longitude and latitude, as OSMnx does."""
    return str(attributes.get("crs")).lower().endswith("epsg:4326")


def take_positions(
    parsed: ParsedNetwork, degrees: bool | None = None, swap: bool = False
) -> tuple[Floats, Frame]:
    """The x and y, NaN where there are none. They leave the attributes that held them.

    A third coordinate becomes the attribute z. `swap` takes each of the two for the other.
    """
    frame = parsed.frame
    if isinstance(way := parsed.attributes.get(Y_AXIS), str) and way in Y_DIRECTIONS:
        frame = Y_DIRECTIONS[parsed.attributes.pop(Y_AXIS)]
    from_columns = parsed.positions is None
    if parsed.positions is not None:
        parsed.positions = _flattened(parsed, parsed.positions, drawn=True)
    order = slice(None, None, -1 if swap else 1)
    axes: list[tuple[str, ...]] = [LONGITUDE_NAMES, LATITUDE_NAMES]
    places = _take_pair(parsed, *axes[order], degrees=True)
    if places is not None:
        _keep_drawing(parsed, places[:, order])
        points: Floats | None = places
        frame = Frame.GEOGRAPHIC
    elif (points := parsed.positions) is None:
        points = _take_pair(parsed, X_NAMES, Y_NAMES)
        points = _take_points(parsed) if points is None else points
    if points is None:
        _note_lone_axis(parsed)
        if degrees:
            parsed.notes.append("The file has no x and y to read as degrees.")
        if swap:
            parsed.notes.append("The file has no positions whose coordinates could be swapped.")
        return np.full((len(parsed.ids), 2), np.nan), Frame.PLANE
    given = is_given(points)
    if places is None:
        points = points[:, order]
        frame = _frame(parsed, points, frame, degrees, from_columns, swap)
    if given.any() and not given.all():
        parsed.notes.append(f"The file has no position for {count(int((~given).sum()), 'node')}.")
    parsed.notes += take_heights(parsed.node_attributes, given, frame, parsed.decimal)
    return np.where(given[:, None], points, np.nan), frame


def _frame(
    parsed: ParsedNetwork,
    points: Floats,
    frame: Frame,
    degrees: bool | None,
    from_columns: bool,
    swapped: bool,
) -> Frame:
    """Whether x and y are longitude and latitude: as the user says, else as the file does."""
    wild = ~in_range(points)
    advice = swap_advice(points, swapped) if wild.any() else ""
    if degrees and wild.any():
        x, y = points[wild.argmax()]
        raise CoheditError(
            f"{quoted(parsed.ids[wild.argmax()])} lies at x = {x:g} and y = {y:g}, which are no "
            f"longitude and latitude; {advice or 'do not read them as degrees (--degrees)'}."
        )
    if degrees is not None:
        plane = Frame.PLANE if frame is Frame.GEOGRAPHIC else frame
        return Frame.GEOGRAPHIC if degrees else plane
    if wild.any() and ((frame is Frame.GEOGRAPHIC and swapped) or says_degrees(parsed.attributes)):
        if advice:
            parsed.notes.append(
                Guess(f"Read x and y as plain numbers, as they are out of range; {advice}.")
            )
        return Frame.PLANE if frame is Frame.GEOGRAPHIC else frame
    if wild.any() or not from_columns:
        return frame
    if says_degrees(parsed.attributes):
        return Frame.GEOGRAPHIC
    if parsed.may_be_degrees and frame is Frame.PLANE and np.nan_to_num(points).any():
        if name := find_name(parsed.node_attributes, _GRID_NAMES):
            parsed.notes.append(
                "Read x and y as longitude and latitude, as PyPSA and GridKit have them beside "
                f"{quoted(name)}, so lengths are in km; they can be plain numbers (--no-degrees)."
            )
            return Frame.GEOGRAPHIC
        if _look_like_degrees(parsed, points[is_given(points)]):
            parsed.notes.append(MAYBE_DEGREES)
    return frame


def _look_like_degrees(parsed: ParsedNetwork, points: Floats) -> bool:
    """Places on Earth are fractions, and lie far from the origin for how close they are."""
    if len(points) < 3 or not (points % 1).any() or find_name(parsed.node_attributes, Z_NAMES):
        return False
    if find_name(parsed.node_attributes, ("carrier", "voltage", "vnkv", "kv", "country")):
        return True
    nearest = np.abs(points).min(axis=0)
    return bool(((nearest > 10) & (nearest > np.ptp(points, axis=0) / 2)).any())


def _flattened(parsed: ParsedNetwork, points: Floats, drawn: bool = False) -> Floats:
    """Drawing programs give every node one z, which says nothing."""
    heights = points[is_given(points), 2:]
    known = heights[np.isfinite(heights)]
    if len(known) and not (drawn and (known == known[0]).all()):
        name = distinct([*parsed.node_attributes, Z])[-1]
        parsed.node_attributes[name] = _with_gaps(points[:, 2])
    return points[:, :2]


def _with_gaps(numbers: Floats) -> Column:
    return np.where(np.isfinite(numbers), numbers.astype(object), np.array(None))


def take_heights(
    attributes: dict[str, Any], placed: Ints | Bools, frame: Frame, decimal: str | None = None
) -> list[str]:
    """Make a third coordinate the numbers named z. Gives a note on whether distances use it."""
    name = find_name(attributes, Z_NAMES)
    if (found := name or find_name(attributes, _HEIGHT_NAMES)) is None:
        return []
    values = attributes[found].astype(object)
    heights = parse_numbers(values, decimal).values
    known = np.isfinite(heights)
    if not heights[known].any():
        return []
    if frame is Frame.GEOGRAPHIC:
        return [f"Distances leave out {quoted(found)}, as on a map they follow the ground."]
    if name is None:
        return [f"Distances leave out {quoted(found)}; a third coordinate is named z."]
    del attributes[name]
    written = np.array([isinstance(value, str) for value in values]) & known
    attributes[Z] = np.where(written, heights.astype(object), values)
    gaps = int((~known[placed]).sum())
    rest = f", and take it to be 0 for {count(gaps, 'node')} with no such number" if gaps else ""
    return [f"Distances use {quoted(name)} as the third coordinate{rest}."]


def _pair(parsed: ParsedNetwork, *wanted: tuple[str, ...]) -> tuple[list[str], Floats] | None:
    names = [name for keys in wanted if (name := find_name(parsed.node_attributes, keys))]
    if len(names) < 2:
        return None
    # No coordinate in degrees has thousands, so there a comma can only be the decimal mark.
    decimal = parsed.decimal or ("," if LATITUDE_NAMES in wanted else None)
    axes = []
    for name in names:
        values = parsed.node_attributes[name]
        commas = any(isinstance(value, str) and "," in value for value in values)
        axes.append(parse_numbers(_minus_first(values), decimal if commas else None).values)
    return names, np.column_stack(axes)


def _minus_first(values: Column) -> Column:
    """With the negative numbers of a spreadsheet's accounting formats written plainly."""
    if values.dtype != object:
        return values
    signed = values.copy()
    for row, value in enumerate(values):
        if isinstance(value, str) and (found := _ACCOUNTING.fullmatch(value)):
            signed[row] = f"-{found[1] or found[2]}"
    return signed


def _take_pair(
    parsed: ParsedNetwork, *wanted: tuple[str, ...], degrees: bool = False
) -> Floats | None:
    if (found := _pair(parsed, *wanted)) is None:
        return None
    names, points = found
    _note_unreadable(parsed, names, points)
    _note_accounting(parsed, names)
    given = is_given(points)
    if degrees and (wild := ~in_range(points)).any():
        note = (
            f"Ignored the latitude and longitude of {count(int(wild.sum()), 'node')}, such as "
            f"{quoted(parsed.ids[wild.argmax()])}, as they are out of range"
        )
        advice = swap_advice(points, swapped=wanted[0] is LATITUDE_NAMES)
        parsed.notes.append(
            Guess(f"{note}; {advice}.")
            if advice
            else f"{note}; check that they are in degrees and not swapped."
        )
        if 2 * wild.sum() >= given.sum():
            return None
        given &= ~wild
    if not given.any():
        return None
    for name in names:
        _clear(parsed, name, given)
    return np.where(given[:, None], points, np.nan)


def _note_accounting(parsed: ParsedNetwork, names: list[str]) -> None:
    for name in names:
        for node, value in zip(parsed.ids, parsed.node_attributes[name], strict=True):
            if isinstance(value, str) and _ACCOUNTING.fullmatch(value):
                parsed.notes.append(
                    f"The {name} of {quoted(node)} is {quoted(value)}, which was read as negative."
                )
                return


def _note_lone_axis(parsed: ParsedNetwork) -> None:
    latitude = find_name(parsed.node_attributes, LATITUDE_NAMES)
    longitude = find_name(parsed.node_attributes, LONGITUDE_NAMES)
    if (name := latitude or longitude) and not (latitude and longitude):
        missing = "longitude" if latitude else "latitude"
        parsed.notes.append(f"{quoted(name)} gives no positions, as no column is named {missing}.")


def _note_unreadable(parsed: ParsedNetwork, names: list[str], points: Floats) -> None:
    for row, axis in np.argwhere(np.isnan(points)):
        value = parsed.node_attributes[names[axis]][row]
        if isinstance(value, str) and value:
            parsed.notes.append(
                f"The {names[axis]} of {quoted(parsed.ids[row])} is {quoted(value)}, "
                "not a plain number, so it gives no position."
            )
            return


def _clear(parsed: ParsedNetwork, name: str, rows: Bools) -> None:
    """Remove an attribute's values from these rows, and the attribute if none is left."""
    rest = parsed.node_attributes[name].astype(object)
    rest[rows] = None
    if any(value is not None and value == value for value in rest):  # NaN is no value either
        parsed.node_attributes[name] = rest
    else:
        del parsed.node_attributes[name]


def as_point(value: Any) -> tuple[float, float, float]:
    """The x, y and z of [1, 2, 3], {"x": 1, "y": 2}, "1,2!" or "array([1., 2.])"; else NaN."""
    if isinstance(value, dict):
        value = [value.get(axis) for axis in "xyz"]
    elif isinstance(value, str):
        value = _POINT_START.sub("", value).strip("([])!' ").replace(",", " ").split()
    if not isinstance(value, list) or len(value) not in (2, 3):
        return np.nan, np.nan, np.nan
    x, y, z = map(to_float, [*value, None][:3])
    return x, y, z


def _take_points(parsed: ParsedNetwork) -> Floats | None:
    if (name := find_name(parsed.node_attributes, POINT_NAMES)) is None:
        return None
    values = parsed.node_attributes[name].astype(object)
    points = np.array([as_point(value) for value in values]).reshape(-1, 3)
    given = is_given(points)
    if given.sum() * 2 <= has_value(values).sum():
        return None
    if any("SRID=4326" in str(value) for value in values[given][:1]):
        parsed.attributes.setdefault("crs", "EPSG:4326")
    _clear(parsed, name, given)
    return _flattened(parsed, points)


def _keep_drawing(parsed: ParsedNetwork, places: Floats) -> None:
    """Beside a map, x and y become attributes, unless they only draw that same map."""
    given = np.isfinite(places[:, 0])

    def draws_map(points: Floats) -> bool:
        drawn = drawn_map(places[given], Frame.PLANE)
        same = says_degrees(parsed.attributes) and np.array_equal(points[given], places[given])
        return same or np.allclose(np.abs(points[given]), np.abs(drawn), rtol=1e-9)

    if (found := _pair(parsed, ("x",), ("y",))) is not None and draws_map(found[1]):
        for name in found[0]:
            del parsed.node_attributes[name]
    if parsed.positions is not None and not draws_map(parsed.positions):
        names = distinct([*parsed.node_attributes, "x", "y"])[-2:]
        for name, values in zip(names, parsed.positions.T, strict=True):
            parsed.node_attributes[name] = _with_gaps(values)
