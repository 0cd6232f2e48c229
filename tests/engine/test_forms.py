"""Importance and leaders, against the definitions of P and M."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from cohedit.engine import coherence, cores
from cohedit.engine.coherence import LiveCoherence, coherence_of, measure
from cohedit.engine.dense.inverse import pseudoinverse
from cohedit.engine.factor import FACTORS, factorise
from cohedit.engine.form import Form
from cohedit.engine.sketch import sketch
from cohedit.engine.sparse.implicit import ImplicitInverse
from cohedit.errors import DisconnectedError
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.paper import naive
from cohedit.tasks import finish
from tests.engine.samples import grid, paper_network, rational_inverse, spread_weights, towns
from tests.support import dense_laplacian

KINDS = ["importance", "leaders", "both"]


def some_form(kind, size):
    random = np.random.default_rng(0)
    masses = random.uniform(0.1, 5, size) * (random.random(size) < 0.6)
    leaders = np.array([1, 2, 9])
    return Form(None if kind == "leaders" else masses, leaders[: 3 * (kind != "importance")])


def definition(network, form, extra=()):
    """P and M."""
    laplacian, size = dense_laplacian(network, extra), network.node_count
    masses = np.ones(size) if form.masses is None else form.masses
    if not len(form.leaders):
        inverse = np.linalg.inv(laplacian + 1 / size) - 1 / size
        return inverse, np.diag(masses) - np.outer(masses, masses) / masses.sum()
    free, inverse = np.ix_(*[np.delete(np.arange(size), form.leaders)] * 2), 0 * laplacian
    inverse[free] = np.linalg.inv(laplacian[free])
    return inverse, np.diag(masses)


def value(network, form, extra=()):
    return np.vdot(*definition(network, form, extra)) / 2


def distances(gram):
    return gram.diagonal()[:, None] + gram.diagonal() - 2 * gram


def all_terms(network, form, extra=()):
    p, m = definition(network, form, extra)
    return np.array([distances(p), distances(p @ m @ p)])


@pytest.mark.usefixtures("either_loops")
@pytest.mark.parametrize("kind", KINDS)
def test_every_core_serves_every_form(kind, core):
    network, form = spread_weights(grid(6, 7, 7), 1), some_form(kind, 294)
    factor = finish(factorise(network, form, remember=False))
    assert finish(coherence_of(factor)) == (pytest.approx(value(network, form), rel=1e-8), 0, 1)
    pairs = np.array([(0, 200), (1, 2), (1, 50), (7, 8)])
    expected = all_terms(network, form)[:, *pairs.T]
    assert finish(factor.terms(pairs)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.usefixtures("numpy_loops")
@pytest.mark.parametrize("kind", KINDS)
def test_the_matrices_and_the_estimates(kind, monkeypatch):
    network, form = grid(16, 17), some_form(kind, 272)
    (p, m), terms = definition(network, form), all_terms(network, form)
    ours = finish(pseudoinverse(network, form))
    assert np.allclose(distances(ours), terms[0])
    assert np.allclose(form.weigh(p), m @ p)
    assert np.allclose(form.root(p).T @ form.root(p), p @ m @ p)
    pairs = np.column_stack([np.arange(100), np.arange(100) + 150])
    estimates = finish(finish(sketch(network, finish(factorise(network, form)))).terms(pairs))
    assert estimates == pytest.approx(terms[:, *pairs.T], rel=0.4)
    assert np.mean(estimates / terms[:, *pairs.T]) == pytest.approx(1, abs=0.03)
    monkeypatch.setattr(cores, "DENSE_CORE", 0)
    monkeypatch.setattr(cores, "CROWDED_CORE", 0)
    monkeypatch.setattr(coherence, "EXACT_WORK", 0)
    FACTORS.clear()
    found, error, _ = finish(coherence_of(finish(factorise(network, form, remember=False))))
    assert abs(found - value(network, form)) < 4 * error < 0.04 * found


@pytest.mark.parametrize("seed", range(4))
def test_wide_weights_lose_nothing_where_few_nodes_count(seed):
    network = spread_weights(towns(10, seed), 12, seed)
    resistances, masses = distances(rational_inverse(network)), np.zeros(10, dtype=int)
    masses[network.edges[np.argsort(network.weights)[-3]]] = 1, 3
    expected = masses @ resistances @ masses / Fraction(16)
    found = finish(measure(network, Form(masses.astype(float)))).value
    assert found == pytest.approx(float(expected), rel=1e-12, abs=0)
    led = finish(measure(network, Form(masses.astype(float), np.array([4])))).value
    assert led == pytest.approx(float(masses @ resistances[4] / 2), rel=1e-12, abs=0)


def test_every_part_needs_a_leader():
    network, live = Network.build(6, [(0, 1), (1, 2), (3, 4)]), LiveCoherence()
    each, some = Form(None, np.array([0, 3, 5])), Form(None, np.array([0, 3]))
    assert finish(measure(network, each)) == (pytest.approx((1 + 2 + 1) / 2), 0, 1)
    assert finish(measure(network, some)) == (np.inf, 0, 3)
    assert finish(measure(network, Form(None, np.arange(6)))).value == 0
    with pytest.raises(DisconnectedError, match="no leader"):
        finish(factorise(network, some))
    assert finish(live.preview(network, 4, 5, 1.0, some)) == pytest.approx((1 + 2 + 1 + 2) / 2)
    assert finish(live.preview(network, 2, 4, 1.0, some)) == np.inf


@pytest.mark.parametrize("kind", KINDS)
def test_live_edits_need_no_new_factor(kind, monkeypatch):
    network, live, grown_form = towns(40), LiveCoherence(), some_form(kind, 42)
    form = replace(grown_form, matrix=None if kind == "leaders" else grown_form.masses[:40])
    finish(live.measure(network))
    assert finish(live.measure(network, form)).value == pytest.approx(value(network, form))
    monkeypatch.setattr(coherence, "factorise", None)
    weights = network.weights * np.where(np.arange(network.edge_count) == 5, 0.2, 1)
    edges = [*network.edges, (7, 40), (40, 41), (41, 9), (3, 30)]
    grown = Network.build(42, edges, [*weights, 2, 0.5, 3, 1])
    assert finish(live.measure(grown, grown_form)).value == pytest.approx(value(grown, grown_form))
    expected = value(grown, grown_form, [(2, 33, 0.7)])
    assert finish(live.preview(grown, 2, 33, 0.7, grown_form)) == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_updates_follow_additions_and_removals(kind):
    network, form, done = grid(5, 6), some_form(kind, 30), []
    inverse = ImplicitInverse(finish(factorise(network, form)))
    pairs = np.triu_indices(30, 1)
    terms = finish(inverse.terms(*pairs))
    for source, target, weight in [(3, 4, -1), (0, 29, 2), (7, 13, -0.5), (7, 8, 1)]:
        update = finish(inverse.add_edge(source, target, 1 / weight))
        update.shift_terms(terms, *pairs)
        before = value(network, form, done)
        done.append((source, target, weight))
        assert update.gain / 2 == pytest.approx(before - value(network, form, done))
    assert np.allclose(terms, all_terms(network, form, done)[:, *pairs])
    assert np.allclose(terms, finish(inverse.terms(*pairs)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("network", "method", "engine"),
    [
        (towns(210), greedy, "dense"),
        (paper_network(210), greedy, "dense"),
        (towns(120), greedy, "sparse"),
        (towns(11), naive, "auto"),
    ],
)
def test_greedy_takes_the_largest_gain(kind, network, method, engine):
    form = some_form(kind, network.node_count)
    if form.masses is not None:
        network = replace(network, node_attributes={"m": column(form.masses)})
    objective = Objective(None if kind == "leaders" else "m", tuple(map(str, form.leaders)))
    request = Request(k=6, engine=engine, objective=objective)
    design = finish(method(network, request, Candidates(network, request.constraints)))
    for index, step in enumerate(design.steps):
        earlier = design.steps[:index]
        resistances, spreads = all_terms(network, form, earlier)
        gains = spreads / (resistances + 1 / step.weight) / 2
        best = gains[dense_laplacian(network, earlier) == 0].max()
        assert gains[step[:2]] >= best * (0.9 if engine == "sparse" else 1 - 1e-8)
        assert step.coherence == pytest.approx(value(network, form, earlier) - gains[step[:2]])
