"""Demands (a sparse M) and loads (an M of low rank), against dense NumPy."""

import numpy as np
import pytest

from cohedit.engine import coherence, operators, second_order
from cohedit.engine.coherence import LiveCoherence, along, coherence_of, measure
from cohedit.engine.factor import FACTORS, factorise
from cohedit.engine.form import Form
from cohedit.engine.gradient import edge_gradient
from cohedit.engine.operators import Factored
from cohedit.engine.sketch import sketch
from cohedit.errors import CoheditError
from cohedit.tasks import finish
from tests.engine.samples import grid, spread_weights
from tests.support import dense_laplacian

KINDS = ["few demands", "many demands", "demands with leaders", "loads"]


class Case:
    """A form, and its M written out from the definition."""

    def __init__(self, kind, size, seed=0):
        random = np.random.default_rng(seed)
        leaders = np.array([1, 9] if kind in KINDS[2:] else [], dtype=np.int64)
        if kind == "loads":
            p, q = random.uniform(-1, 4, (2, size))
            operator, self.m = Factored.of_vectors(p, q), np.outer(p, p) + np.outer(q, q)
        else:
            pairs = random.integers(0, size, (size // 2 if kind == "few demands" else 4 * size, 2))
            demands, self.m = random.uniform(0, 50, len(pairs)), np.zeros((size, size))
            for (i, j), demand in zip(pairs, demands, strict=True):
                b = np.eye(1, size, i) - np.eye(1, size, j)
                self.m += demand * b.T @ b
            operator = Factored.of_demands(size, pairs, demands)
        self.form = Form(operator, leaders)

    def inverse(self, laplacian):
        """P, grounded at the leaders or at node 0, which demands cannot tell from L⁺."""
        free = np.delete(
            np.arange(len(laplacian)), self.form.leaders if self.form.has_leaders else 0
        )
        inverse = np.zeros_like(laplacian)
        inverse[np.ix_(free, free)] = np.linalg.inv(laplacian[np.ix_(free, free)])
        return inverse

    def value(self, network, extra=()):
        return np.vdot(self.m, self.inverse(dense_laplacian(network, extra))) / 2

    def terms(self, network, extra=()):
        """The resistances and the spreads of all pairs."""
        p = self.inverse(dense_laplacian(network, extra))
        return np.array([g.diagonal()[:, None] + g.diagonal() - 2 * g for g in (p, p @ self.m @ p)])


@pytest.mark.parametrize("kind", ["many demands", "loads"])
def test_products_are_those_of_the_matrix_also_in_blocks(kind, monkeypatch):
    monkeypatch.setattr(operators, "_ENTRIES_AT_ONCE", 1)
    case, x = Case(kind, 12), np.random.default_rng(1).standard_normal((12, 3))
    for operator in case.form.matrix, case.form.matrix.narrowed():
        assert np.allclose(operator.times(x), case.m @ x)
        assert np.allclose(operator.gram(x), x.T @ case.m @ x)
        assert operator.quadratic(x[:, 0]) == pytest.approx(x[:, 0] @ case.m @ x[:, 0])
        assert operator.norm >= np.linalg.eigvalsh(case.m)[-1]
        assert operator.absolute_sum * (1 + 1e-12) >= np.abs(case.m).sum()


@pytest.mark.usefixtures("either_loops")
@pytest.mark.parametrize("kind", KINDS)
def test_every_core_serves_every_operator(kind, core):
    network, case = spread_weights(grid(4, 5, 5), 1), Case(kind, 100)
    factor = finish(factorise(network, case.form, remember=False))
    assert finish(coherence_of(factor)) == (pytest.approx(case.value(network), rel=1e-8), 0, 1)
    found = finish(edge_gradient(factor, network.edges, 1, ""))
    resistances, spreads = case.terms(network)[:, *network.edges.T]
    assert found.value == pytest.approx(case.value(network), rel=1e-8)
    assert found.resistances == pytest.approx(resistances, rel=1e-7)
    assert found.descent == pytest.approx(spreads / 2, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_estimates(kind, monkeypatch):
    network, case = grid(16, 17), Case(kind, 272)
    factor = finish(factorise(network, case.form))
    pairs = np.column_stack([np.arange(100), np.arange(100) + 150])
    estimates = finish(finish(sketch(network, factor)).terms(pairs))
    assert estimates == pytest.approx(case.terms(network)[:, *pairs.T], rel=0.4)
    monkeypatch.setattr(coherence, "EXACT_WORK", 0)
    found, error, _ = finish(coherence_of(factor))
    assert abs(found - case.value(network)) < 4 * error + 1e-9 * found < 0.08 * found


@pytest.mark.parametrize("kind", KINDS)
def test_the_live_value_follows_edits_with_no_new_factor(kind, monkeypatch):
    network, case, live = spread_weights(grid(5, 8), 1), Case(kind, 40), LiveCoherence()
    pairs, weights = np.array([(0, 39), (1, 20), (7, 30)]), np.array([2.0, 0.5, 1])
    extra = [(*pair, weight) for pair, weight in zip(pairs.tolist(), weights, strict=True)]
    curve = [each.value for each in finish(along(network, case.form, pairs, weights))]
    assert curve == pytest.approx([case.value(network, extra[:k]) for k in range(4)])
    finish(live.measure(network, case.form))
    monkeypatch.setattr(coherence, "factorise", None)
    edited = network.with_links(
        np.vstack([network.edges[1:], pairs]), np.append(network.weights[1:], weights)
    )
    equal_form = Case(kind, 40).form
    assert finish(live.measure(edited, equal_form)).value == pytest.approx(case.value(edited))


def test_the_gradient_bounds_its_rounding_between_far_clusters():
    """Demands on the end edges of a path whose middle edge is faint, as tuning leaves it."""
    path, demands = grid(1, 4), np.array([2.3, 5.9])
    path = path.with_links(np.array([(0, 1), (1, 2), (2, 3)]), np.array([1.3, 1.1e-9, 0.7]))
    form = Form(Factored.of_demands(4, path.edges[[0, 2]], demands))
    found = finish(edge_gradient(finish(factorise(path, form)), path.edges, 1, ""))
    assert abs(found.value - (demands / [1.3, 0.7]).sum() / 2) <= found.value_error < 1e-3
    slopes = np.array([2.3 / 1.3**2, 0, 5.9 / 0.7**2]) / 2
    assert (np.abs(found.descent - slopes) <= found.error_bounds).all()


def test_no_answer_is_taken_from_another_operator():
    network, live = grid(3, 4), LiveCoherence()
    for case in [Case(kind, 12, seed) for kind in KINDS for seed in (0, 1)]:
        assert finish(measure(network, case.form)).value == pytest.approx(case.value(network))
        assert finish(live.measure(network, case.form)).value == pytest.approx(case.value(network))
    assert finish(live.measure(network)).value == pytest.approx(
        np.linalg.pinv(dense_laplacian(network)).trace() / 2
    )
    FACTORS.clear()


def test_what_needs_masses_refuses():
    network, form = grid(3, 4), Case("loads", 12).form
    for read in (
        lambda: form.masses,
        lambda: finish(factorise(network, form)).masses,
        lambda: finish(second_order.measure(network, form)),
    ):
        with pytest.raises(CoheditError, match="counts each node by itself"):
            read()
    with pytest.raises(CoheditError, match="a leader must supply"):
        Form(form.matrix)
