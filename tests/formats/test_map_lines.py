"""How lines on a map become edges, and coordinates that are swapped."""

import json
import random
from itertools import pairwise, permutations, product

import networkx as nx
import pytest

import cohedit
from cohedit.errors import CoheditError
from cohedit.model.network import Frame
from tests.formats.helpers import FILES, opened, saved

CASES = FILES.with_name("cases")


def feature(kind, coordinates, **values):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": values, "geometry": geometry}


def line(*points, **values):
    return feature("LineString", points, **values)


def layer(folder, *features):
    document = {"type": "FeatureCollection", "features": features}
    return saved(folder, json.dumps(document), "a.geojson")


def drawn(reading):
    """Each edge as the places of its ends."""
    network = reading.network
    return sorted(sorted(map(tuple, ends)) for ends in network.positions[network.edges].tolist())


def test_parts_are_one_edge_in_any_order_and_direction(tmp_path):
    parts = [*pairwise([(170, 0), (175, 1), (180, 2)]), ((-180, 2), (-170, 3))]
    for order, steps in product(permutations(parts), product((1, -1), repeat=3)):
        turned = [part[::step] for part, step in zip(order, steps, strict=True)]
        reading = opened(layer(tmp_path, feature("MultiLineString", turned)))
        assert drawn(reading) == [[(-170, 3), (170, 0)]]


def test_two_cables_cut_at_one_place_stay_whole(tmp_path):
    cable = feature("MultiLineString", [[(170, 0), (179.9999, 2)], [(-179.9999, 2), (-170, 3)]])
    reading = opened(layer(tmp_path, cable, cable))
    assert (reading.network.weights.tolist(), reading.guesses) == ([2], ())


def test_line_across_the_antimeridian_reaches_no_distant_point(tmp_path):
    cable = feature("MultiLineString", [[(179, 0), (180, 0)], [(-180, 0), (-179, 0)]])
    reading = opened(layer(tmp_path, cable, feature("Point", (176, 0))))
    assert drawn(reading) == [[(-179, 0), (179, 0)]]


def test_parts_are_cut_at_a_fork_and_where_a_line_ends(tmp_path):
    a, b, c, d = (0, 0), (1, 0), (2, 0), (1, 1)
    for features in (
        [feature("MultiLineString", [[a, b], [b, c], [b, d]])],
        [feature("MultiLineString", [[a, b], [c, b]]), line(b, d)],
    ):
        reading = opened(layer(tmp_path, *features))
        assert (drawn(reading), reading.guesses) == ([[a, b], [b, d], [b, c]], ())


@pytest.mark.parametrize(
    "empty", [(None, None), ("LineString", []), ("MultiLineString", [[]]), ("LineString", None)]
)
@pytest.mark.parametrize("points", [[], [feature("Point", (0, 0), name="Ash", kv=20)]])
def test_empty_line_is_no_node(tmp_path, empty, points):
    lines = line((0, 0), (1, 1), name="A1"), feature(*empty, name="A2")
    reading = opened(layer(tmp_path, *points, *lines))
    assert reading.network.node_count == 2
    assert "Left out 1 line with an empty geometry." in reading.notes


def test_point_with_no_place_is_a_node(tmp_path):
    points = feature("Point", (0, 0), name="Ash", kv=20), feature(None, None, name="Elm", kv=20)
    path = layer(tmp_path, *points, line((0, 0), (1, 1), name="A1"))
    assert "Elm" in opened(path).network.ids


@pytest.mark.parametrize(("name", "value"), [("cross", 19 / 15), ("tee", 19 / 24)])
def test_touching_lines_join_when_asked(name, value, caplog):
    path = CASES / f"gis_{name}_a.geojson"
    assert cohedit.coherence(cohedit.read(path, join_lines=True)) == pytest.approx(value)
    assert len(cohedit.read(path, join_lines=False).edges) == 3
    assert not caplog.text
    cohedit.read(path)
    assert "(join_lines=True)" in caplog.text


def test_lines_that_run_together_touch_only_where_they_part(tmp_path):
    route = [(0, 0), (1, 0), (2, 1), (3, 0)]
    assert not opened(layer(tmp_path, line(*route), line(*route[::-1]))).guesses
    path = layer(tmp_path, line(*route), line(*route[:3], (3, 3)))
    assert drawn(opened(path, join_lines=True)) == [
        [(0, 0), (2, 1)],
        [(2, 1), (3, 0)],
        [(2, 1), (3, 3)],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_joined_streets_are_the_grid_that_they_draw(tmp_path, seed):
    chance, grid = random.Random(seed), nx.grid_2d_graph(4, 4)
    streets = [[(x, y) for x in range(4)] for y in range(4)]
    streets += [[(y, x) for x, y in street] for street in streets]
    chance.shuffle(streets)
    path = layer(tmp_path, *(line(*street[:: chance.choice((1, -1))]) for street in streets))
    assert drawn(opened(path, join_lines=True)) == sorted(map(sorted, grid.edges))


def test_options_that_find_nothing_to_do_say_so():
    notes = " ".join(opened(FILES / "snap.txt", join_lines=True, swap_coordinates=True).notes)
    assert "joining lines does not apply" in notes
    assert "no positions whose coordinates could be swapped" in notes


PLACES = [[151.2, -33.9], [144.9, -37.8]]
SWAPPED = {
    "a.csv": "id,longitude,latitude\na,-33.9,151.2\nb,-37.8,144.9\n",
    "a.geojson": json.dumps(line((-33.9, 151.2), (-37.8, 144.9))),
    "a.gml": 'graph [ crs "epsg:4326" node [ id 1 x -33.9 y 151.2 ] node [ id 2 x -37.8 y 144.9 ]]',
}


@pytest.mark.parametrize("name", SWAPPED)
def test_swapped_coordinates_are_a_guess_and_can_be_swapped_back(tmp_path, name):
    path = saved(tmp_path, SWAPPED[name], name)
    assert "--swap-coordinates" in " ".join(opened(path).guesses)
    reading = opened(path, swap_coordinates=True)
    assert (reading.network.positions.tolist(), reading.guesses) == (PLACES, ())
    assert reading.network.frame is Frame.GEOGRAPHIC


def test_drawing_in_whole_numbers_is_no_swapped_map(tmp_path):
    assert not opened(layer(tmp_path, line((0, 0), (50, 100)))).guesses


def test_swap_goes_to_the_table_of_nodes(tmp_path):
    nodes = saved(tmp_path, "id,x,y\na,-33.9,151.2\nb,-37.8,144.9\n", "nodes.csv")
    path = saved(tmp_path, "source,target\na,b\n")
    with pytest.raises(CoheditError, match="swap_coordinates=True"):
        cohedit.read(path, nodes=nodes, degrees=True)
    graph = cohedit.read(path, nodes=nodes, degrees=True, swap_coordinates=True)
    assert (graph.nodes["a"]["longitude"], graph.nodes["a"]["latitude"]) == (151.2, -33.9)
