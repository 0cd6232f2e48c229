import networkx as nx
import numpy as np
import pytest

import cohedit
from tests.support import shared_file


def test_a_path_has_the_closed_form(shell):
    values = 2 - 2 * np.cos(np.pi * np.arange(1, 5) / 5)
    expected = [pytest.approx({"eigenvalue": each, "share": 1 / (4 * each)}) for each in values]
    assert shell.json("modes path.csv")["modes"] == expected
    assert shell.json("modes path.csv --count 2")["modes"] == expected[:2]
    assert "65.45%" in shell("modes path.csv").out
    slowest = cohedit.modes(nx.path_graph("abcde"), 1)[0]
    shape = np.cos(np.pi * (np.arange(5) + 0.5) / 5)
    found = np.array([slowest["shape"][node] for node in "abcde"])
    assert found / found[0] == pytest.approx(shape / shape[0])


def test_refusals(shell):
    assert "cohedit connect" in shell.refusal("modes parts.csv")
    assert "two machines" in shell.refusal("modes path.csv --swing")
    assert "from 1 up" in shell.refusal("modes path.csv --count 0")
    with pytest.raises(cohedit.CoheditError, match="count"):
        cohedit.modes(nx.path_graph(3), 0)


@pytest.mark.parametrize(
    ("case", "dyr", "count", "frequencies", "ratios"),
    [
        ("kundur", "gencls", 3, [0.532339, 0.888088], [0.059688, 0.035819]),
        ("kundur", "full", 3, [0.739665], []),
        ("wecc", "gencls", 10, [0.290113, 0.420248, 0.473946], [0.168072, 0.121678]),
        ("npcc", "full", 10, [0.225834, 0.311163], [0.172236, 0.125533]),
    ],
)
def test_real_grids(shell, case, dyr, count, frequencies, ratios):
    raw, dyr = shared_file(f"../grids/{case}.raw"), shared_file(f"../grids/{case}_{dyr}.dyr")
    printed = shell.json("modes --swing", raw, "--dyr", dyr)["modes"]
    for modes in (printed, cohedit.modes(cohedit.read(raw, dyr=dyr), swing=True)):
        assert len(modes) == count
        for key, expected in (("frequency", frequencies), ("damping_ratio", ratios)):
            found = [mode[key] for mode in modes[: len(expected)]]
            assert found == pytest.approx(expected, abs=1e-6)
    assert "--swing" in shell("modes", raw, "--dyr", dyr).err


def test_kundur_without_damping_has_the_frequencies_of_andes(shell):
    raw, dyr = shared_file("../grids/kundur.raw"), shared_file("../grids/kundur_gencls.dyr")
    graph = cohedit.read(raw, dyr=dyr)
    nx.set_node_attributes(graph, 1e-9, "damping")
    found = [mode["frequency"] for mode in cohedit.modes(graph, swing=True)]
    assert found == pytest.approx([0.533290, 0.888658, 0.915754], abs=1e-6)


def test_control_follows_each_mode_where_a_link_changes_their_order(shell):
    raw, dyr = shared_file("../grids/kundur.raw"), shared_file("../grids/kundur_gencls.dyr")
    line = "control --swing -k 1 --gain 1000", raw, "--dyr", dyr
    result = cohedit.add_controls(cohedit.read(raw, dyr=dyr), 1, gain=1000)
    assert result.mode_pairs == [(0, 0), (1, 2), (2, 1)]
    assert shell.json(*line)["mode_pairs"] == [[0, 0], [1, 2], [2, 1]]
    (row,) = (each for each in shell(*line).out.splitlines() if each.startswith("2 → 3"))
    assert f"{result.modes_after[2]['frequency']:.3f} Hz" in row
    counted = cohedit.modes(result.graph, swing=True)
    assert counted[0]["damping_ratio"] == pytest.approx(result.modes_after[0]["damping_ratio"])
