"""Rewire's `best` against brute force. `REWIRE_SEEDS=300` runs that many random cases."""

import os

import pytest

from tests.solvers.cases import run
from tests.solvers.small_rewirings import optimum, small_case

SEEDS = range(int(os.environ["REWIRE_SEEDS"])) if "REWIRE_SEEDS" in os.environ else [1, 43, 104]


def is_optimal(network, k):
    design = run(network, job="rewire", k=k, method="best")
    return design.coherence_after == pytest.approx(optimum(network, k), rel=1e-8)


def test_best_reaches_the_optimum_in_99_of_100_small_cases():
    missed = [seed for seed in SEEDS if not is_optimal(*small_case(seed))]
    assert len(missed) <= 0.01 * len(SEEDS), missed


def test_the_search_finds_the_optimum_without_scoring_every_rewiring(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.search.rewiring_tiny._MOST_REWIRINGS", 0)
    assert is_optimal(*small_case(43))
