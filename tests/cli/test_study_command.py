import csv
from pathlib import Path

import pytest

from cohedit.analysis.studies import running

RING = "study --generator cycle --nodes 6 8 -k"


def test_rows_as_json_and_as_a_table(shell):
    rows = shell.json(f"{RING} 1 n --methods greedy lazy --seeds 2 -o rows.csv")["rows"]
    assert len(rows) == 16
    assert " ".join(rows[0]) == "nodes k method seed coherence_before coherence_after seconds"
    assert {(row["nodes"], row["k"]) for row in rows} == {(6, 1), (6, 6), (8, 1), (8, 8)}
    written = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert [float(row["coherence_after"]) for row in written] == [
        row["coherence_after"] for row in rows
    ]


def test_a_file_and_its_plot(shell):
    (row,) = shell.json("study path.csv -k 1 --methods optimal -o plot.svg")["rows"]
    assert (row["coherence_before"], row["coherence_after"]) == pytest.approx((2, 1))
    assert all(word in Path("plot.svg").read_text() for word in ("Optimal", "Edges added"))


def test_the_objective_holds_for_generated_networks(shell):
    (row,) = shell.json("study --generator path --nodes 5 -k 0 --leaders 0")["rows"]
    assert row["coherence_after"] == pytest.approx((1 + 2 + 3 + 4) / 2)


def test_ctrl_c_keeps_the_runs_that_ended(shell, monkeypatch):
    solve = running.solve

    def interrupted(network, request):
        if network.node_count == 8:
            raise KeyboardInterrupt
        return solve(network, request)

    monkeypatch.setattr(running, "solve", interrupted)
    outcome = shell(f"{RING} 1 -o rows.csv")
    assert outcome.status == 130 and "Greedy" in outcome.out
    assert len(Path("rows.csv").read_text().splitlines()) == 2


@pytest.mark.parametrize(
    "line, cause",
    [
        ("study -k 1", "either a FILE"),
        ("study path.csv --generator cycle --nodes 6 -k 1", "either a FILE"),
        ("study path.csv --nodes 6 -k 1", "its own size"),
        ("study --generator cycle -k 1", "its sizes"),
        ("study parts.csv -k 1", "disconnected"),
        ("study path.csv -k 1 -o path.csv", "something else"),
        (f"{RING} many", "or n"),
        (f"{RING} 99", "free pairs"),
        (f"{RING} 1 --invert", "--invert"),
        (f"{RING} 1 --no-degrees", "--degrees"),
        (f"{RING} 1 --leaders 7", "'7'"),
        (f"{RING} 1 --plot seconds", "no picture"),
        (f"{RING} 1 -o ring.graphml", "a table or a plot"),
        (f"{RING} 1 --time-limit 1e-12", "time limit"),
    ],
)
def test_refusals(shell, line, cause):
    assert cause in shell.refusal(line)
