"""The shortcuts of one step of Rewire, against a plain table of gains."""

import networkx as nx
import numpy as np
import pytest

from cohedit.model.objective import Objective
from cohedit.objectives.expansion import expand
from cohedit.solvers.search import move_search
from cohedit.tasks import call, finish
from tests.support import from_graph

PAIRS, EDGES = 60, 2


class TableScan:
    """A scan whose moves gain what a table of pairs by edges says."""

    value = 100.0

    def __init__(self, gains):
        self.gains = gains

    def exchanges(self, pairs, edges):
        return call("", lambda: self.gains[np.ix_(pairs, edges)])

    def may_gain(self, pairs, edges, least):
        return call("", lambda: self.gains[np.ix_(pairs, edges)].max(axis=1) >= least)

    def value_with(self, move):
        return call("", lambda: self.value - self.gains[move])


@pytest.mark.parametrize(("last_bound", "proven"), [(2.5, True), (3.5, False)])
def test_the_best_move_is_found_anywhere_in_a_sampled_list(monkeypatch, last_bound, proven):
    monkeypatch.setattr(move_search, "_MOVES_IN_A_SAMPLE", 5 * EDGES)
    bounds = np.append(np.linspace(9, 4, PAIRS - 1), last_bound)
    for best in range(PAIRS - 1):
        gains = np.random.default_rng(best).uniform(1, 2, (PAIRS, EDGES))
        gains[best, 1] = 3
        search = move_search.MoveSearch(
            TableScan(gains), np.arange(EDGES), lambda _: True, tuple, least=0.0
        )
        assert finish(search.try_pairs(np.arange(PAIRS), bounds)) is proven
        assert [best, 1] in np.vstack(search.rows).tolist()


def test_a_list_of_16_bit_pairs_gives_the_resistances_of_a_long_path():
    nodes = 3000
    pairs = np.sort(np.random.default_rng(0).integers(nodes, size=(4 * nodes, 2)))
    expansion = finish(expand(from_graph(nx.path_graph(nodes)), Objective()))
    terms = finish(expansion.terms(pairs.astype(np.uint16)))
    assert terms[0] * expansion.unit == pytest.approx(np.ptp(pairs, axis=1), abs=1e-6)
