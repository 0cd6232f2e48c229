"""A lower bound above the design is a fault, which every front reports and none hides."""

import json
from dataclasses import replace

import networkx as nx
import pytest

import cohedit
from cohedit.cli import run_line
from cohedit.model.design import BOUND_FAILED, Design, Step
from cohedit.solvers.bounds.rounds import Bound
from cohedit.tasks import Progress
from tests.solvers.cases import run
from tests.support import from_graph


def break_the_bound(monkeypatch):
    """On the path of 5 nodes it is first 0.5, and then 1.5, where greedy reaches 9/11."""

    def rising(*_):
        yield Progress("Proving", partial=Bound(before=2.0, fall=1.5))
        return Bound(before=2.0, fall=0.5)

    monkeypatch.setattr("cohedit.solvers.bounds.rising_bound", rising)


def design_from(before, after):
    return Design(from_graph(nx.path_graph(3)), "greedy", before, (Step(0, 2, 1.0, after),))


def test_only_rounding_may_put_a_bound_above_the_design():
    design = design_from(2.0, 1.0)
    reached = design.with_bound(1 + 1e-12)
    assert (reached.lower_bound, reached.certified_share, reached.notes) == (1.0, 1.0, ())
    for failed in design.with_bound(1.00001), replace(design, lower_bound=1.00001):
        assert failed.bound_failed
        assert failed.certified_share is None


def test_a_huge_gain_does_not_make_a_design_the_best_possible():
    assert 0.9999 < design_from(1e18, 1.0).with_bound(0.5).certified_share < 1 - 1e-9


def test_the_api_warns_and_keeps_the_design(monkeypatch):
    break_the_bound(monkeypatch)
    with pytest.warns(RuntimeWarning, match="above the design") as caught:
        result = cohedit.add_edges(nx.path_graph(5), 2, method="greedy", bound=True)
    assert caught[0].filename == __file__
    assert result.coherence_after == pytest.approx(9 / 11)
    assert (result.lower_bound, result.certified_share) == (None, None)
    assert BOUND_FAILED in result.notes


def test_the_command_line_says_so_and_keeps_the_design(monkeypatch, tmp_path, capsys):
    break_the_bound(monkeypatch)
    (path := tmp_path / "path.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\n")
    words = ["add-edges", str(path), "-k", "2", "--method", "greedy", "--bound"]
    run_line(words)
    printed = capsys.readouterr()
    assert "FAILED" in printed.out
    assert "best possible" not in printed.out
    assert BOUND_FAILED in printed.err
    run_line([*words, "--json"])
    record = json.loads(capsys.readouterr().out)
    assert (record["lower_bound"], record["certified_share"]) == (None, None)
    assert record["coherence_after"] == pytest.approx(9 / 11)


def test_tuning_claims_no_proof_from_a_bound_that_failed(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.moves.tune._Sharing.bound", lambda *_: 3.0)
    design = run(from_graph(nx.path_graph(5)), job="tune")
    assert design.coherence_after < 2
    assert (design.lower_bound, design.notes) == (None, (BOUND_FAILED,))
