"""pandapower's files, read and written back. At 10 kV and 100 MVA, an ohm is one per unit."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cohedit.errors import CoheditError
from cohedit.formats.tables.sheets import Worksheet, write_sheets
from cohedit.formats.writing import write
from cohedit.model.building import with_edges, with_nodes, with_values, with_weights
from cohedit.model.circuits import Circuit, circuits_of, with_circuits
from cohedit.model.switching import closed
from cohedit.model.switching import opened as switched_off
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled

LINE = "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km max_i_ka df parallel in_service"
TABLES = {
    "bus": ("name vn_kv in_service", [*([name, 10, True] for name in "ABCD"), ["H", 110, True]]),
    "ext_grid": ("bus vm_pu", [[4, 1.02]]),
    "sgen": ("bus p_mw", [[3, 1.5]]),
    "load": ("bus p_mw q_mvar", [[2, 1, 0.5]]),
    "line": (
        LINE,
        [
            [0, 1, 2, 0.125, 0.25, 1, 0.5, 2, True],
            [1, 2, 1, 0.25, 0.5, 1, 1, 1, True],
            [2, 3, 1, 0.125, 0.25, 1, 1, 1, True],
            [0, 3, 1, 0.5, 1, 1, 1, 1, True],
        ],
    ),
    "trafo": (
        "hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent shift_degree df",
        [[4, 0, 50, 110, 10, 10, 0, 150, 0.8]],
    ),
    "switch": (
        "bus element et closed",
        [[1, 1, "l", True], [2, 1, "l", True], [0, 3, "l", False]],
    ),
}
READ = "0-1=4 1-2=2 2-3=4 4-0=5"


def net_text(tables=TABLES, **settings):
    frames = {
        name: {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
        for name, (columns, rows) in tables.items()
    }
    wrapped = {name: {"_object": json.dumps(frame)} for name, frame in frames.items()}
    net = wrapped | (settings or {"sn_mva": 100})
    return json.dumps({"_class": "pandapowerNet", "_object": net})


def tables_of(text):
    net = json.loads(text)["_object"]
    frames = {n: json.loads(v["_object"]) for n, v in net.items() if isinstance(v, dict)}
    return {
        name: [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]
        for name, frame in frames.items()
    }


@pytest.fixture
def grid(tmp_path):
    return opened(saved(tmp_path, net_text(), "net.json")).network


@pytest.fixture
def back(tmp_path):
    """Writes by way of a saved document. Gives the rows that changed or are new, and the notes."""

    def written(network):
        finish(write(network, tmp_path / "saved.cohedit"))
        path = tmp_path / "back.json"
        notes = finish(write(opened(tmp_path / "saved.cohedit").network, path, "pandapower"))
        old, changes = tables_of(network.case), {}
        for name, rows in tables_of(path.read_text()).items():
            for at, row in enumerate(rows):
                before = old[name][at] if at < len(old.get(name, ())) else {}
                if cells := {key: v for key, v in row.items() if before.get(key) != v}:
                    changes[f"{name} {at}"] = cells
        return changes, " ".join(notes), opened(path).network

    return written


def edge(network, *ends):
    return network.edge_rows(np.array([[network.row_of[end] for end in ends]]))


def workbook(tmp_path, tables=TABLES):
    sheets = [
        Worksheet(name, [["", *columns.split()], *([n, *r] for n, r in enumerate(rows))], len(rows))
        for name, (columns, rows) in (tables | {"parameters": ("sn_mva", [[100]])}).items()
    ]
    with (tmp_path / "net.xlsx").open("wb") as file:
        finish(write_sheets(file, sheets))
    return tmp_path / "net.xlsx"


def test_a_workbook_is_read_whole_and_goes_back_as_json(tmp_path, back):
    reading = opened(workbook(tmp_path))
    assert links(reading.network) == approx(spelled(READ))
    assert (reading.format, reading.guesses) == ("pandapower", ())
    changes, _, again = back(closed(reading.network, [0]))
    assert changes == {"switch 2": {"closed": True}}
    assert links(again) == approx(spelled(f"{READ} 0-3=1"))


def test_a_workbook_may_have_titles_and_capitals(tmp_path):
    sheets = [
        Worksheet(
            name.title(),
            [
                ["Winter peak", *[None] * len(columns.split())],
                ["", *(each.upper().replace("_", " ") for each in columns.split())],
                *([at, *row] for at, row in enumerate(rows)),
            ],
            len(rows) + 1,
        )
        for name, (columns, rows) in TABLES.items()
    ]
    with (tmp_path / "net.xlsx").open("wb") as file:
        finish(write_sheets(file, sheets))
    on_one_mva = {pair: 100 * weight for pair, weight in spelled(READ).items()}
    assert links(opened(tmp_path / "net.xlsx").network) == approx(on_one_mva)


def test_a_workbook_still_gives_one_sheet_or_column(tmp_path):
    path = workbook(tmp_path)
    assert opened(path, sheet="line").network.edge_count == 4
    by_length = opened(path, weight_from="x_ohm_per_km", missing_weight=7).network
    assert links(by_length) == spelled("0-1=0.5 1-2=0.5 2-3=0.25 4-0=7")


def test_a_switch_typed_as_text_is_understood_or_refused(tmp_path):
    def with_state(state):
        return workbook(tmp_path, TABLES | {"switch": (TABLES["switch"][0], [[0, 3, "l", state]])})

    assert links(opened(with_state("FALSE")).network) == approx(spelled(READ))
    with pytest.raises(CoheditError, match="row 2 of the sheet switch has “ajar” for closed"):
        opened(with_state("ajar"))


def test_a_transmission_grid_keeps_every_load_and_its_source(tmp_path):
    tables = TABLES | {
        "bus": ("vn_kv", [[220]] * 5),
        "switch": ("bus", []),
        "ward": ("bus ps_mw pz_mw qs_mvar", [[1, 2, 3, 1]]),
        "motor": ("bus pn_mech_mw efficiency_percent cos_phi", [[2, 3, 75, 0.8]]),
        "storage": ("bus p_mw scaling", [[3, -4, 0.5]]),
        "gen": ("bus p_mw vm_pu", [[1, 1, 1.01]]),
    }
    network = opened(saved(tmp_path, net_text(tables), "net.json")).network
    assert network.node_attributes["Pd"].tolist() == approx([0, 5, 5, -2, 0])
    assert network.node_attributes["Qd"].tolist() == approx([0, 1, 3.5, 0, 0])
    finish(write(network, tmp_path / "sketch.m"))
    sketch = opened(tmp_path / "sketch.m").network.node_attributes
    assert dict(zip(sketch["label"], sketch["type"], strict=True)) == dict(
        zip("01234", [1, 2, 1, 1, 3], strict=True)
    )


def test_ratings_are_derated(grid):
    ratings = grid.edge_attributes["rateA"]
    assert ratings[edge(grid, "0", "1")[0]] == approx(math.sqrt(3) * 10 * 0.5)
    assert ratings[edge(grid, "4", "0")[0]] == approx(40)


def test_version_one_is_in_kilowatts_both_ways(tmp_path, back):
    tables = TABLES | {
        "sgen": ("bus p_kw min_p_kw max_p_kw", [[3, -1500, -2000, 0]]),
        "load": ("bus p_kw q_kvar", [[2, 1000, 500]]),
        "trafo": ("hv_bus lv_bus sn_kva vsc_percent vscr_percent", [[4, 0, 50000, 10, 0]]),
    }
    network = opened(saved(tmp_path, net_text(tables, sn_kva=1e5), "old.json")).network
    assert links(network) == approx(spelled(READ))
    nodes = network.node_attributes
    assert (nodes["Pd"][2], nodes["Qd"][2], nodes["Pg"][3], nodes["Pmax"][3]) == (1, 0.5, 1.5, 2)
    changed = with_weights(network, edge(network, "4", "0"), 10)
    changes, *_ = back(with_values(changed, "node", "Pd", np.array([2]), [3.0]))
    assert changes == {
        "trafo 0": {"vsc_percent": approx(5)},
        "load 1": {"bus": 2, "p_kw": 2000, "q_kvar": 0},
    }


def test_an_unchanged_network_is_its_own_file_and_plain_json_stays_node_link(grid, tmp_path):
    assert finish(write(grid, tmp_path / "same.json", "pandapower")) == ()
    assert (tmp_path / "same.json").read_text() == net_text()
    assert "needs the format “pandapower”" in " ".join(finish(write(grid, tmp_path / "plain.json")))
    assert opened(tmp_path / "plain.json").format == "json"


def test_switching_changes_only_switches_where_there_are_any(grid, back):
    changes, *_ = back(switched_off(closed(grid, [0]), edge(grid, "1", "2")))
    assert changes == {f"switch {at}": {"closed": at == 2} for at in range(3)}
    changes, *_ = back(switched_off(grid, edge(grid, "2", "3")))
    assert changes == {"line 2": {"in_service": False}}


def test_a_new_edge_is_a_line_or_a_transformer_with_the_shift_between_its_buses(grid, back):
    changes, _, again = back(with_edges(grid, [[1, 3], [2, 4]], [0.5, 8]))
    assert links(again) == approx(spelled(f"{READ} 1-3=0.5 4-2=8"))
    line, trafo = changes.pop("line 4"), changes.pop("trafo 1")
    assert line["x_ohm_per_km"] * line["length_km"] == approx(2)
    assert line["r_ohm_per_km"] == approx(line["x_ohm_per_km"] / 2)
    assert (trafo["hv_bus"], trafo["lv_bus"], trafo["shift_degree"]) == (4, 2, 150)
    assert not changes


def test_circuits_are_added_dropped_and_edited_one_by_one(grid, back):
    (double,), (trafo,) = edge(grid, "0", "1"), edge(grid, "4", "0")
    first, second = circuits_of(grid, double)
    assert back(with_circuits(grid, {double: [first]}))[0] == {"line 0": {"parallel": 1}}
    twin = [*circuits_of(grid, trafo), Circuit(10, {"added": 1})]
    changed = with_circuits(grid, {double: [first, second._replace(weight=1)], trafo: twin})
    changes, _, again = back(changed)
    assert links(again) == approx(spelled("0-1=3 1-2=2 2-3=4 4-0=15"))
    assert changes.keys() == {"line 0", "line 4", "trafo 1"}
    assert changes["trafo 1"]["shift_degree"] == 150


def test_a_deleted_bus_goes_out_of_service_with_its_links_and_a_new_one_is_appended(tmp_path, back):
    tables = TABLES | {"dcline": ("from_bus to_bus in_service", [[0, 3, True], [0, 1, True]])}
    network = opened(saved(tmp_path, net_text(tables), "net.json")).network
    network = with_nodes(network.subnetwork(np.array([0, 1, 2, 4])), np.array([[1.0, 2.0]]))
    changes, _, again = back(with_edges(network, [[2, 4]], 3))
    off = {name for name, cells in changes.items() if cells == {"in_service": False}}
    assert off == {"bus 3", "line 2", "line 3", "dcline 0"}
    assert links(again) == approx(spelled("0-1=4 1-2=2 4-0=5 2-5=3"))


def test_an_edge_to_a_star_point_makes_it_a_bus(back):
    network = opened(FILES / "switched.json").network
    pair = [network.row_of["0"], network.row_of["star 0"]]
    changes, notes, again = back(with_edges(network, [pair], 16))
    assert links(again) == approx(spelled("0-2=4 3-0=2 0-4=1 3-6=8 2-6=4 4-6=2 0-6=16"))
    assert changes["trafo3w 0"] == {"in_service": False}
    assert "Replaced 1 three-winding transformer" in notes


def test_an_open_winding_gets_a_switch(back):
    network = opened(FILES / "switched.json").network
    changes, *_ = back(switched_off(network, edge(network, "4", "star 0")))
    assert changes == {"switch 4": {"bus": 4, "element": 0, "et": "t3", "closed": False}}


def test_what_is_not_written_is_said_and_other_ids_are_refused(grid, back):
    changes, notes, _ = back(with_values(grid, "node", "Pmax", np.array([3]), [9.0]))
    assert not changes and "Did not write some changes to “Pmax”" in notes
    with pytest.raises(CoheditError, match="no longer fit"):
        back(replace(grid, ids=np.array(list("vwxyz"), object), open_branches=()))


@pytest.mark.parametrize("bare", [False, True])
def test_version_one_is_known_by_its_tables_alone(bare, tmp_path):
    net = json.loads(net_text(sn_kva=1e5))["_object"]
    if bare:
        net = {
            name: {key: {at: row[key] for at, row in enumerate(rows)} for key in rows[0]}
            for name, rows in tables_of(net_text()).items()
        } | {"parameters": {"parameter": {"sn_kva": 1e5}}}
    assert links(opened(saved(tmp_path, json.dumps(net), "a.json")).network) == approx(
        spelled(READ)
    )


@pytest.mark.parametrize(
    ("side", "at_star", "end", "step"),
    [
        ("hv", False, "hv", 5),
        ("mv", False, "lv", 5),
        ("hv", True, "lv", -4),
        ("mv", True, "hv", -4),
    ],
)
def test_a_split_winding_keeps_its_tap(side, at_star, end, step, tmp_path, back):
    """Five steps of 5% give 1.25. At the other end that takes 1/1.25, or five steps of −4%."""
    row = {"hv_bus": 4, "mv_bus": 1, "lv_bus": 2, "tap_side": side, "tap_at_star_point": at_star}
    row |= {"tap_pos": 5, "tap_neutral": 0, "tap_step_percent": 5}
    for each in ("hv", "mv", "lv"):
        row |= {f"sn_{each}_mva": 50, f"vk_{each}_percent": 10}
    tables = {name: TABLES[name] for name in ("bus", "ext_grid", "line")}
    text = net_text(tables | {"trafo3w": (" ".join(row), [list(row.values())])})
    network = opened(saved(tmp_path, text, "net.json")).network
    changes, *_ = back(with_edges(network, [[network.row_of["3"], network.row_of["star 0"]]], 16))
    [tapped] = [cells for cells in changes.values() if cells.get("tap_pos")]
    assert (tapped["name"], tapped["tap_side"]) == (f"trafo3w 0 {side}", end)
    assert tapped["tap_step_percent"] == approx(step)
