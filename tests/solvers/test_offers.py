"""Several offers for one pair compete, and a design takes one of them at most."""

import itertools

import numpy as np
import pytest

from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.search import optimal
from cohedit.solvers.search.rivals import Choices
from cohedit.solvers.solve import solve
from cohedit.tasks import finish


def path(size):
    return Network.build(size, [(node, node + 1) for node in range(size - 1)])


def offer(source, target, weight, cost, supplier):
    return Link(str(source), str(target), weight, cost, columns=(("supplier", supplier),))


def run(network, offers, job="add-edges", budget=None, max_degree=None, pinned=(), **options):
    rules = Constraints(tuple(offers), True, budget=budget, max_degree=max_degree, pinned=pinned)
    return finish(solve(network, Request(job, constraints=rules, **options)))


def suppliers(design):
    return [dict(step.columns)["supplier"] for step in design.steps]


def coherence(size, bought):
    laplacian = np.zeros((size, size))
    for source, target, weight, *_ in [(node, node + 1, 1) for node in range(size - 1)] + bought:
        ends = [int(source), int(target)]
        laplacian[np.ix_(ends, ends)] += weight * np.array([[1, -1], [-1, 1]])
    return (1 / np.linalg.eigvalsh(laplacian)[1:]).sum() / 2


def brute_force(size, by_pair, k, budget, max_degree):
    best = np.inf
    for choice in itertools.product(*([None, *offers] for offers in by_pair)):
        bought = [link for link in choice if link]
        degrees = path(size).degrees + np.bincount(
            [int(end) for link in bought for end in link[:2]], minlength=size
        )
        fits = sum(link.cost for link in bought) <= budget and degrees.max() <= (max_degree or size)
        if fits and len(bought) <= (k or len(bought)):
            best = min(best, coherence(size, bought))
    return best


@pytest.mark.parametrize("seed", range(8))
def test_offers_against_brute_force(seed, monkeypatch):
    if seed >= 6:  # branch on the bound
        monkeypatch.setattr(optimal, "_QUICK_SECONDS", 0)
    random, size = np.random.default_rng(seed), 7
    free = [pair for pair in itertools.combinations(range(size), 2) if pair[1] > pair[0] + 1]
    by_pair = [
        [offer(*pair, w, w**0.5 * random.uniform(1, 2), f"{pair} {w}") for w in (0.2, 1.0, 5.0)]
        for pair in random.permutation(free)[:4].tolist()
    ]
    offers = [rivals[place] for rivals in by_pair for place in random.permutation(3)]
    limits = {"k": [None, 3][seed % 2], "budget": 4.0 + seed, "max_degree": [3, None][seed % 3 > 0]}
    least = brute_force(size, by_pair, **limits)
    for method in "greedy", "best", "optimal":
        design = run(path(size), offers, method=method, bound=method == "greedy", **limits)
        bought = [next(o for o in offers if o.columns == step.columns) for step in design.steps]
        assert [step[2:5:2] for step in design.steps] == [link[2:4] for link in bought]
        assert len({link.ends for link in bought}) == len(bought)
        assert design.costs.sum() <= limits["budget"]
        assert design.coherence_after == pytest.approx(coherence(size, bought))
        if method == "greedy":
            assert design.lower_bound <= least * (1 + 1e-9)
        else:
            assert design.coherence_after == pytest.approx(least)


RIVALS = [
    offer(0, 5, 0.01, 1.0, "weak"),
    offer(5, 0, 5.0, 9.0, "overpriced"),
    offer(0, 5, 5.0, 2.0, "fair"),
    offer(0, 5, 8.0, 30.0, "strong"),
]


@pytest.mark.parametrize(
    ("limits", "taken"),
    [
        ({"k": 2}, "strong"),
        ({"budget": 1.5}, "weak"),
        ({"budget": 10.0}, "fair"),
        ({"budget": 10.0, "k": 1}, "fair"),
        ({"budget": 30.0, "k": 1}, "strong"),
        ({"budget": 30.0}, "strong"),
        ({"budget": 10.0, "survive": True}, "fair"),
        ({"budget": 10.0, "survive": True, "sites": True}, "fair"),
        ({"budget": 30.0, "pinned": (Link("0", "5", cost=9.0),)}, "overpriced"),
        ({"k": 1, "pinned": (Link("0", "5", 5.0),)}, "fair"),
    ],
)
def test_the_offer_that_is_taken(limits, taken):
    design = run(path(6), RIVALS, **limits)
    (link,) = (link for link in RIVALS if link.columns[0][1] == taken)
    assert suppliers(design) == [taken]
    assert (design.steps[0].weight, design.steps[0].cost) == (link.weight, link.cost)


def test_a_set_of_offers_has_one_for_a_pair():
    rules = Constraints((*RIVALS, offer(1, 4, 1.0, 1.0, "other")), True, budget=99.0)
    candidates = Candidates(path(6), rules)
    choices = Choices.among(candidates, candidates.listed)
    assert choices.costs.tolist() == [1, 2, 30, 1]  # without the overpriced one
    limits, rows = choices.limits(), np.arange(4)
    assert limits.allowed([1]).tolist() == [False, False, False, True]
    assert limits.allowed_together([], rows, rows[:1]).ravel().tolist() == [0, 0, 0, 1]
    assert limits.are_kept_by([1, 3]) and not limits.are_kept_by([1, 2])


def test_the_bound_allows_for_an_offer_that_was_passed_over():
    design = run(path(6), RIVALS, budget=30.0, bound=True, method="lazy")
    assert suppliers(design) == ["weak"]
    assert design.lower_bound <= coherence(6, RIVALS[-1:]) * (1 + 1e-9)


@pytest.mark.parametrize("method", ["greedy", "best"])
def test_money_that_is_left_strengthens_the_edge_that_joins(method):
    parts = path(6).keep_edges(np.array([0, 1, 3, 4]))
    assert suppliers(run(parts, RIVALS, budget=10.0, join=True, method=method)) == ["fair"]


def test_a_method_that_does_not_compare_offers_says_so():
    assert "does not weigh the offers" in run(path(6), RIVALS, budget=9.0, method="lazy").notes[0]


@pytest.mark.parametrize("job", ["tree", "connect"])
def test_other_jobs_hand_on_the_columns(job):
    offers = [offer(0, 1, 1.0, 3.0, "a"), offer(0, 1, 2.0, 4.0, "b"), offer(1, 2, 1.0, 5.0, "c")]
    built = run(Network.build(3), offers, job).designed().edge_attributes
    assert sorted(zip(built["supplier"], built["cost"], strict=True)) == [("b", 4.0), ("c", 5.0)]
