"""The cheapest design that leaves no split, against trying every set of offers."""

import itertools
import math
import os
import time
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.cli import run_line
from cohedit.errors import CoheditError
from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers import solve as solving
from cohedit.solvers.survival.cheapest import offers, search
from cohedit.tasks import finish
from tests.benchmarks.cheapest import POINTS, QUOTES, backbone, cheapest
from tests.solvers.cases import partials, points
from tests.support import shared_file

SEEDS = int(os.environ.get("COHEDIT_SEEDS", "16"))


def true_splits(size, circuits, sites, leaders=()):
    """Fail each thing in turn. A circuit is its two ends and its duct; infinite if in pieces."""

    def is_split(kept, lost=None):
        piece = list(range(size))
        alive = [leader for leader in leaders if leader != lost]
        for first, second, *_ in [*kept, *itertools.pairwise(alive)]:
            if lost not in (first, second):
                piece = [piece[first] if each == piece[second] else each for each in piece]
        return len({piece[node] for node in range(size) if node != lost}) > 1

    if is_split(circuits):
        return math.inf
    count = sum(is_split(circuits[:at] + circuits[at + 1 :]) for at in range(len(circuits)))
    count += sum(is_split(circuits, site) for site in range(size if sites else 0))
    ducts = {duct for *_, duct in circuits} - {None}
    return count + sum(is_split([each for each in circuits if each[2] != duct]) for duct in ducts)


def quoted(*quotes, **rules):
    listed = (Link(str(i), str(j), cost=cost, columns=(("duct", d),)) for i, j, d, cost in quotes)
    return Constraints(candidates=tuple(listed), only_candidates=True, **rules)


def ducted(size, circuits):
    network = Network.build(size, [each[:2] for each in circuits])
    return replace(network, edge_attributes={"duct": column([each[2] for each in circuits])})


def bought(design):
    return [(*step[:2], dict(step.columns).get("duct")) for step in design.steps]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_it_is_the_best_of_all_sets_of_offers(seed):
    random = np.random.default_rng(seed)
    size, sites, by_duct = int(random.integers(4, 7)), seed % 2 == 1, seed % 4 > 1
    every = random.permutation(list(itertools.combinations(range(size), 2))).tolist()

    def duct():
        return [None, None, "a", "b", "c"][random.integers(5)] if by_duct else None

    built = [(*pair, duct()) for pair in sorted(every[: random.integers(size + 1)])]
    among = "both" if random.random() < 0.3 else "new"
    free = every if among == "both" else every[len(built) :]
    pairs = [free[row % len(free)] for row in random.permutation(max(len(free) + 2, 9))[:9]]
    quotes = [(*pair, duct(), float(random.integers(10))) for pair in pairs]
    degree = int(random.integers(2, 5)) if random.random() < 0.4 else None
    budget = float(random.integers(5, 25)) if random.random() < 0.4 else None
    leaders = (0, 2) if random.random() < 0.2 else ()

    def keeps_limits(chosen):
        new = Counter(end for each in chosen for end in each[:2])
        old = Counter(end for each in built for end in each[:2])
        return (
            len({each[:2] for each in chosen}) == len(chosen)
            and all(new[node] + old[node] <= (degree or math.inf) for node in new)
            and sum(each[3] for each in chosen) <= (budget or math.inf)
        )

    best = min(
        (
            true_splits(size, built + [each[:3] for each in chosen], sites, leaders),
            sum(each[3] for each in chosen),
        )
        for count in range(len(quotes) + 1)
        for chosen in itertools.combinations(quotes, count)
        if keeps_limits(chosen)
    )

    def design():
        return cheapest(
            ducted(size, built),
            quoted(*quotes, max_degree=degree, budget=budget, among=among),
            objective=Objective(leaders=tuple(map(str, leaders))),
            sites=sites,
            shared="duct" if by_duct else None,
            join=True,
            shortest=True,
        )

    if best[0] == math.inf:
        with pytest.raises(CoheditError, match="join"):
            design()
        return
    found = design()
    chosen = [(*each, step.cost) for each, step in zip(bought(found), found.steps, strict=True)]
    assert set(chosen) <= set(quotes) and keeps_limits(chosen)
    assert (true_splits(size, built + bought(found), sites, leaders), found.costs.sum()) == best
    figures = found.failures_after
    assert (figures.splits if sites or by_duct else figures.bridges) == best[0]
    assert not any("may not be" in note for note in found.notes)


@pytest.mark.parametrize(("sites", "shared", "cost"), QUOTES)
def test_the_proven_quotes_of_the_backbone(sites, shared, cost):
    design = cheapest(*backbone(), sites=sites, shared=shared)
    assert design.costs.sum() == cost
    assert design.failures_after.worst < math.inf


@pytest.mark.parametrize(("name", "length"), POINTS)
def test_the_proven_lengths_from_nothing(name, length):
    network = finish(read(shared_file(name))).network.keep_edges(np.arange(0))
    design = cheapest(network, sites=True, join=True)
    assert design.costs.sum() == pytest.approx(length, rel=1e-7)
    assert design.exact and "These are the cheapest edges that leave no split." in design.notes


def test_a_dearer_offer_wins_by_its_duct():
    path = ducted(3, [(0, 1, "a"), (1, 2, "b")])
    design = cheapest(path, quoted((0, 2, "a", 1), (0, 2, "c", 3), (0, 2, None, 4)), shared="duct")
    assert bought(design) == [(0, 2, "c")]


def test_a_prohibitive_price_does_not_blur_the_others():
    path = ducted(4, [(0, 1, None), (1, 2, None), (2, 3, None)])
    rules = quoted((0, 2, None, 1), (1, 3, None, 1), (0, 3, None, 3), (0, 3, "a", 1e12))
    assert cheapest(path, rules, sites=True, shared="duct").costs.sum() == 2


def test_offers_between_the_same_pieces_differ_by_duct_and_by_room():
    triangle = [(0, 1, None), (0, 2, None), (1, 2, None)]
    spur = ducted(4, [*triangle, (2, 3, "a")])
    design = cheapest(spur, quoted((0, 3, "a", 1), (1, 3, None, 3)), shared="duct")
    assert bought(design) == [(1, 3, None)]
    spurs = ducted(5, [*triangle, (2, 3, None), (2, 4, None)])
    quotes = (0, 3, None, 1), (1, 3, None, 2), (0, 4, None, 1), (1, 4, None, 5)
    assert cheapest(spurs, quoted(*quotes), sites=True).costs.sum() == 2
    assert cheapest(spurs, quoted(*quotes, max_degree=3), sites=True).costs.sum() == 3


def test_it_names_the_failures_that_no_offer_mends():
    path = ducted(4, [(0, 1, "a"), (1, 2, None), (2, 3, None)])
    design = cheapest(path, quoted((0, 2, "a", 1)), sites=True, shared="duct")
    assert bought(design) == [(0, 2, "a")]
    assert "the allowed edges leave 3 splits: link 2–3, site 2 and duct a." in design.notes[-1]


def test_it_says_what_budget_would_do():
    square = [(0, 1, None, 1), (1, 2, None, 2), (2, 3, None, 3), (0, 3, None, 4)]
    options = {"sites": True, "join": True, "shortest": True}
    design = cheapest(Network.build(4), quoted(*square, budget=9), **options)
    assert design.costs.sum() == 6
    assert design.notes[-1] == "A budget of 10 would leave no split."
    with pytest.raises(CoheditError, match=r"budget of 6 would join it.*budget of 10 would leave"):
        cheapest(Network.build(4), quoted(*square, budget=5), **options)
    with pytest.raises(CoheditError, match="No allowed edge joins 4 to the rest"):
        cheapest(Network.build(5), quoted(*square), **options)


def test_pins_come_first_and_bring_their_duct():
    path = ducted(4, [(0, 1, "a"), (1, 2, None), (2, 3, None)])
    rules = quoted((0, 3, "a", 1), (0, 2, None, 5), pinned=(Link("0", "3"),))
    assert bought(cheapest(path, rules, shared="duct")) == [(0, 3, "a"), (0, 2, None)]


def test_without_prices_the_fewest_edges_make_a_ring():
    design = cheapest(Network.build(9), join=True)
    assert nx.is_isomorphic(nx.Graph(design.pairs.tolist()), nx.cycle_graph(9))
    # The closed forms for a path and a ring of n nodes: (n² − 1)/12 and (n² − 1)/24.
    assert design.curve.tolist() == pytest.approx([math.inf] * 8 + [80 / 12, 80 / 24])


@pytest.mark.parametrize("effort", [0, 20])
def test_a_shortlist_reaches_across_clusters_and_claims_no_proof(monkeypatch, effort):
    monkeypatch.setattr(offers, "_MOST_OFFERS", 10)
    monkeypatch.setattr(offers, "_FEW", 3)
    monkeypatch.setattr(search, "_EFFORT", effort)
    towns = points(18)
    towns = replace(towns, positions=towns.positions + 10 * (np.arange(18) % 3)[:, None])
    shown, design = partials(towns, survive=True, sites=True, join=True)
    assert shown
    for each in (*shown, design):
        assert true_splits(18, bought(each), sites=True) == 0
    assert "These may not be quite the cheapest edges that leave no split." in design.notes


def test_stop_leaves_a_whole_design_that_claims_no_proof():
    task = solving.solve(points(12), Request(survive=True, sites=True, join=True))
    shown = next(progress.partial for progress in task if progress.partial is not None)
    task.close()
    assert true_splits(12, bought(shown), sites=True) == 0 and not shown.exact


def test_a_time_limit_leaves_a_whole_design_that_claims_no_proof(monkeypatch):
    monkeypatch.setattr(solving, "_LEAST_SECONDS", math.inf)  # however slow the first design is
    design = cheapest(points(12), sites=True, join=True, time_limit=1e-9)
    assert true_splits(12, bought(design), sites=True) == 0 and not design.exact
    assert design.notes[-1].endswith("this is the best design found by then.")


def test_the_result_does_not_depend_on_the_clock(monkeypatch):
    expected = cheapest(points(12), sites=True, join=True)
    monkeypatch.setattr(time, "monotonic", itertools.count(step=100).__next__)
    found = cheapest(points(12), sites=True, join=True)
    assert found.exact and found.steps == expected.steps


@pytest.mark.parametrize(
    ("table", "more", "bridges", "least"),
    [
        ("id,x,y\na,0,0\nb,1,0\nc,1,1\nd,0,1\n", ["--join"], "0", "cheapest"),
        ("source,target\na,b\nb,c\nc,d\n", [], "3 → 0", "fewest edges"),
    ],
)
def test_the_command_line_says_what_is_proven(tmp_path, capsys, table, more, bridges, least):
    (path := tmp_path / "network.csv").write_text(table)
    assert run_line(["add-edges", str(path), "--survive", *more]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert f"Bridges {bridges}" in lines
    assert lines[-1].startswith(f"Method integer program (proven the {least}),")
