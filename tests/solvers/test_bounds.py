import networkx as nx
import numpy as np
import pytest

from cohedit.model.constraints import Constraints
from cohedit.solvers.bounds import interlacing
from tests.solvers.cases import partials, placed, run
from tests.support import dense_laplacian, from_graph


@pytest.mark.parametrize(
    ("graph", "k", "relaxed", "best_known"),
    [
        (nx.cycle_graph(50), 5, 23.09, 35.9948),
        (nx.cycle_graph(50), 10, 16.66, 24.1553),
        (nx.path_graph(30), 4, 11.73, 17.2641),
    ],
)
def test_the_bound_is_as_tight_as_the_reference_and_comes_last(graph, k, relaxed, best_known):
    shown, design = partials(from_graph(graph), k=k, bound=True)
    assert relaxed * 0.999 <= design.lower_bound < best_known
    assert design.certified_share >= 0.74
    assert (shown[-1].steps, shown[-1].lower_bound) == (design.steps, None)


def test_no_bound_unless_asked():
    assert run(from_graph(nx.path_graph(5)), k=1).lower_bound is None


def test_a_budget_tightens_the_bound():
    network = placed(nx.cycle_graph(30))
    free, tight = (
        run(network, k=5, bound=True, constraints=Constraints(budget=b)) for b in (9, 0.7)
    )
    assert free.lower_bound < tight.lower_bound < tight.coherence_after


def test_water_filling_raises_the_lowest_eigenvalues_to_one_level():
    spectrum = np.array([0.0, 1, 2, 3, 10])
    assert interlacing(spectrum, 2, 2.0) == pytest.approx(2 / 2.5 + 1 / 3 + 1 / 10)
    assert interlacing(spectrum, 1, 3.0) == pytest.approx(1 / 2 + 1 / 3 + 1 / 4 + 1 / 10)


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(12, 12), nx.barabasi_albert_graph(150, 1, 0)])
def test_large_networks_are_bounded_by_their_slowest_modes(graph, monkeypatch):
    monkeypatch.setattr("cohedit.solvers.bounds._MOST_DENSE_NODES", 10)
    network = from_graph(graph)
    spectrum = np.linalg.eigvalsh(dense_laplacian(network))
    expected = np.sum(1 / spectrum[1 + 4 :]) / 2
    assert expected * (1 - 1e-4) <= run(network, k=4, bound=True).lower_bound <= expected


def test_a_bound_that_costs_too_much_is_absent_with_a_note(monkeypatch):
    monkeypatch.setattr("cohedit.solvers.bounds._MOST_DENSE_NODES", 10)
    monkeypatch.setattr("cohedit.solvers.bounds._MOST_SPARSE_NODES", 10)
    design = run(from_graph(nx.path_graph(20)), k=2, bound=True)
    assert design.lower_bound is None
    assert "no lower bound" in design.notes[0]


def test_a_missed_eigenvalue_cannot_make_the_bound_false(monkeypatch):
    network = from_graph(nx.cycle_graph(40))  # its eigenvalues come in pairs
    largest = 1 / np.linalg.eigvalsh(dense_laplacian(network))[1:]
    monkeypatch.setattr("cohedit.solvers.bounds._MOST_DENSE_NODES", 10)
    found = largest[[0, 1, 2, 3, 4, 6]]
    monkeypatch.setattr("cohedit.solvers.bounds.eigsh", lambda *_, **__: [found])
    assert 0 < run(network, k=6, bound=True).lower_bound <= largest[6:].sum() / 2
