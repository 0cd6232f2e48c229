"""What a style comes to for a network, and how it is saved."""

import json
from dataclasses import replace

import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.native.document import dumps, loads
from cohedit.model.document import Document
from cohedit.model.looks.channels import CHANNELS, look_of, with_looks
from cohedit.model.network import Network, column
from cohedit.model.style import Background, Encoding, Note, Scale, Style

PLAIN = Style()


def path(**attributes):
    size = len(next(iter(attributes.values())))
    columns = {name: column(values) for name, values in attributes.items()}
    return Network.build(size, [(n, n + 1) for n in range(size - 1)], node_attributes=columns)


def shown(network, channel, style=PLAIN):
    look = look_of(network, style, channel)
    return [look.values[index] for index in look.classes]


def by(channel, attribute, scale=Scale.AUTOMATIC):
    return PLAIN.encoded(channel, Encoding(attribute, scale))


def test_a_grid_tells_voltages_and_generators_apart_unasked():
    grid = path(baseKV=[345, 345.0, 69, 138, 138], generator=[1, 0, 0, 0, 1])
    high, same, low, middle, _ = shown(grid, "node_colour")
    assert high == same
    assert len({high, low, middle}) == 3
    assert shown(grid, "edge_colour") == [high, None, None, middle]
    assert shown(grid, "node_shape") == ["square", None, None, None, "square"]
    assert list(look_of(grid, PLAIN, "node_colour").names.values())[:3] == ["69", "138", "345"]
    assert set(shown(grid, "node_colour", by("node_colour", None))) == {None}
    assert set(shown(grid, "edge_colour", by("node_colour", "generator"))) == {None}


def test_a_files_own_looks_are_shown():
    network = path(
        color=["#F00", "#00ff0080", "no colour", None],
        size=[10, 20, 40, "?"],
        shape=["roundrectangle", "ELLIPSE", "diamond", None],
    )
    assert shown(network, "node_colour") == ["#ff0000", "#00ff00", None, None]
    assert shown(network, "node_size") == [0.5, None, 2, None]
    assert shown(network, "node_shape") == ["square", None, "diamond", None]


@pytest.mark.parametrize("values", [[3, 1, 2, 900], ["3", "1", "2", "900"], [0, -5, -1, 7.5]])
def test_sizes_keep_the_order_of_amounts(values):
    sizes = np.array(shown(path(load=values), "node_size", by("node_size", "load")))
    assert (np.diff(sizes[[1, 2, 0, 3]]) >= 0).all()
    assert sizes[3] > 2 * sizes[1]


def test_numbers_are_amounts_unless_they_repeat_or_the_user_says_so():
    network = path(load=[1, 2, 3, 4, 5, 6], zone=[1, 2, 1, 2, 1, 2])
    for name, scale, amount in [
        ("load", Scale.AUTOMATIC, True),
        ("zone", Scale.AUTOMATIC, False),
        ("load", Scale.CATEGORY, False),
        ("zone", Scale.AMOUNT, True),
    ]:
        assert bool(look_of(network, by("node_colour", name, scale), "node_colour").span) == amount


def test_rare_categories_share_one_look():
    network = path(kind=["z"] * 3 + list("abcdefghijklm"))
    look = look_of(network, by("node_colour", "kind"), "node_colour")
    assert look.names[look.classes[0]] == "z"
    assert [look.names[each] for each in look.classes].count("Other") == 4


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("scale", Scale)
def test_any_column_has_a_look(channel, scale):
    odd = [None, [1, 2], {"a": 1}, float("inf"), float("nan"), 10**400, True, "", "x", -1]
    for values in (odd, [None] * 3, [7] * 3, [[1], [2]], [1e308, -1e308, 0]):
        network = path(x=values, color=values, size=values, shape=values)
        rows = network.node_count - (CHANNELS[channel].kind == "edge")
        for style in (by(channel, "x", scale), by(channel, "lost", scale), PLAIN):
            assert len(shown(network, channel, style)) == rows


def test_looks_set_by_hand_win_and_go_into_attributes():
    network = path(color=["#111111", "#222222", None])
    style = Style(
        by_hand={
            "node_colour": {("1",): "#abcdef", ("gone",): "#000000"},
            "edge_width": {("1", "2"): 2.0, ("0", "2"): 3.0},
        }
    )
    baked = with_looks(network, style)
    assert baked.node_attributes["color"].tolist() == ["#111111", "#abcdef", None]
    assert baked.edge_attributes["width"].tolist() == [1, 2]
    assert with_looks(network, PLAIN) is network
    assert set(shown(network, "edge_width", style.without_nodes({"2"}))) == {None}


STYLE = Style(
    {"node_colour": Encoding("zone", Scale.CATEGORY), "edge_width": Encoding()},
    {"node_shape": {("0",): "diamond"}, "edge_width": {("0", "1"): 2.0}},
    node_label="zone",
    label_size=15,
    label_offsets={"$1": (3.5, -20.0)},
    node_offsets={"0": (8.0, 0.0)},
    notes=(Note("Größe <b>", 1.5, -2.0),),
    map=False,
    background=Background(b"\x89PNG\x00\xff", 0.0, -3.0, 40.0),
    unit="m",
    title="Plan",
)


def test_a_style_is_saved_whole():
    assert loads(dumps(Document(path(zone=[1, 2]), style=STYLE))).style == STYLE
    assert replace(STYLE, map=True) != STYLE


@pytest.mark.parametrize(
    "damage",
    [
        {"label_size": 0},
        {"notes": [{"text": "a", "x": {"$float": "nan"}, "y": 0}]},
        {"background": {"image": "", "left": 0, "top": 0, "width": 0}},
        {"by_hand": {"node_colour": {"$dict": [[["0"], "red"]]}}},
        {"by_hand": {"node_size": {"$dict": [[["0"], "large"]]}}},
        {"by_hand": {"edge_width": {"$dict": [[["0"], 2]]}}},
    ],
)
def test_a_style_that_cannot_be_drawn_is_refused(damage):
    table = json.loads(dumps(Document(path(zone=[1, 2]))))
    with pytest.raises(CoheditError, match="style"):
        loads(json.dumps({**table, "style": damage}).encode())
