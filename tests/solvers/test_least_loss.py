"""Build Tree under Losses, against every radial state of small feeders."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import StepKind
from cohedit.model.feeder import Feeder
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.solvers.trees.least_loss import _BranchExchanges
from cohedit.solvers.trees.switches import Switches
from cohedit.tasks import finish
from tests.invented_feeders import feeder_of, town_feeder
from tests.support import shared_file

SEEDS = 18


def request_for(method="best", pinned=(), struck=(), **options):
    pins, strikes = (tuple(Link(str(a), str(b)) for a, b in each) for each in (pinned, struck))
    rules = Constraints(pinned=pins, excluded_pairs=strikes, **options.pop("rules", {}))
    losses = Objective(losses=True)
    return Request(job="tree", method=method, objective=losses, constraints=rules, **options)


def switched(network, *arguments, **options):
    return finish(solve(network, request_for(*arguments, **options)))


def true_loss(loads, sources, resistances, closed):
    """By a dense solve with the sources grounded, in kW on 10 MVA."""
    graph = nx.empty_graph(len(loads))
    graph.add_weighted_edges_from((*pair, 1 / resistances[pair]) for pair in closed)
    fed = set().union(*(nx.node_connected_component(graph, source) for source in sources))
    if any(load for bus, load in enumerate(loads) if bus not in fed):
        return math.inf
    free, adjacency = sorted(fed - set(sources)), nx.to_numpy_array(graph)
    laplacian = (np.diag(adjacency.sum(axis=1)) - adjacency)[np.ix_(free, free)]
    return 100 * np.vdot(loads[free], np.linalg.solve(laplacian, loads[free])).real


def is_radial(size, sources, closed):
    parts = nx.utils.UnionFind()
    parts.union(*sources)
    for one, other in closed:
        if parts[one] == parts[other]:
            return False
        parts.union(one, other)
    return len(closed) == size - len(sources)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_small_feeders_against_every_radial_state(seed):
    """Half are meshed or unfed as given. Some have generation, fixed branches, pins and strikes."""
    random, size, sources = np.random.default_rng(seed), 8, range(1 + seed % 3)
    tree = [(int(random.integers(bus)), bus) for bus in range(len(sources), size)]
    others = [pair for pair in itertools.combinations(range(size), 2) if pair not in tree]
    pairs = tree + [others[at] for at in random.choice(len(others), 4, replace=False)]
    given = {pair for pair in pairs if (pair in tree) != (seed % 2 and random.random() < 0.35)}
    fixed, pinned, struck = ({p for p in pairs if random.random() < 0.08} for _ in range(3))
    resistances = {pair: random.uniform(0.002, 0.05) for pair in pairs}
    loads = random.uniform(-0.2, 1, size) + 1j * random.uniform(-0.1, 0.5, size)
    branches = [(*pair, resistances[pair], pair in given, pair not in fixed) for pair in pairs]
    network = feeder_of(loads, sources, branches)
    states = {
        state: true_loss(loads, sources, resistances, state)
        for state in map(frozenset, itertools.combinations(pairs, size - len(sources)))
        if pinned <= state and not (struck & state or fixed & (state ^ given))
        if is_radial(size, sources, state)
    }
    if not states:
        with pytest.raises(CoheditError, match=r"The branch|No switching feeds"):
            switched(network, "best", pinned, struck)
        return
    for method in "greedy", "best":
        design, closed = switched(network, method, pinned, struck), set(given)
        curve = [true_loss(loads, sources, resistances, closed)]
        for step in design.steps:
            assert (step.change is StepKind.OPEN) == (step[:2] in closed)
            closed ^= {step[:2]}
            curve.append(true_loss(loads, sources, resistances, closed))
        assert design.curve == pytest.approx(curve, rel=1e-9)
        assert len(design.steps) == len(closed ^ given)
        assert set(map(tuple, design.designed().edges.tolist())) == closed
        rivals = [v for state, v in states.items() if method == "best" or len(state - closed) <= 1]
        assert states[frozenset(closed)] == pytest.approx(min(rivals), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "before", "after", "published"),
    [("case33bw.m", 176.3618, 127.3614, 139.551), ("case136ma.m", 297.2847, 265.0187, 280.193)],
)
def test_best_reaches_the_published_losses(name, before, after, published):
    design = switched(finish(read(shared_file(f"../grids/{name}"))).network)
    assert design.curve[[0, -1]] == pytest.approx([before, after], abs=1e-4)
    assert design.flow_after.loss == pytest.approx(published, abs=1e-3)


def ring(loads, resistance=0.01, last_is_closed=False, switchable=True):
    size = len(loads)
    branches = [
        (bus, (bus + 1) % size, resistance, bus < size - 1 or last_is_closed, switchable)
        for bus in range(size)
    ]
    return feeder_of(np.array(loads), [0], branches)


def test_nothing_is_switched_for_no_gain():
    """A search may wander to any branch between the two loads, as all lose the same when open."""
    branches = [(bus, (bus + 1) % 6, 0.01, bus != 2, True) for bus in range(6)]
    feeder = Feeder.of(feeder_of(np.array([0, 1, 0, 0, 0, 1]), [0], branches))
    switches = Switches(feeder, Constraints())
    state = switches.start.copy()
    state.make(state.best_exchange(0))
    assert len(switches.steps_to(state)[1]) == 2
    assert _BranchExchanges(switches, request_for()).design(state).steps == ()


def test_a_note_says_why_the_loss_of_a_meshed_feeder_rises():
    design = switched(ring([0, 1, 2], last_is_closed=True))
    assert design.curve == pytest.approx([14 / 3, 5])
    assert "closed loops" in design.notes[-1]
    assert not any("closed loops" in note for note in switched(ring([0, 1, 2])).notes)


def test_a_loop_without_resistance_opens():
    branches = [(0, 1, 0.01, True, True)] + [(a, a % 3 + 1, 0.0, True, True) for a in (1, 2, 3)]
    design = switched(feeder_of(np.array([0, 1, 1, 1]), [0], branches))
    assert design.curve == pytest.approx([9, 9])  # 100 · 0.01 · 3²


def test_a_dead_bus_without_load_is_left_with_a_note():
    design = switched(feeder_of(np.array([0, 1, 0]), [0], [(0, 1, 0.01, True, True)]))
    assert (design.steps, design.coherence_after) == ((), pytest.approx(1))
    assert "No source reaches these buses, which have no load: 2." in design.notes
    assert any("no other radial state" in note for note in design.notes)


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (ring([0, 1, 1]), {"struck": [(0, 1), (0, 2)]}, "No switching feeds the load at 1.* 2"),
        (ring([0, 1, 1]), {"pinned": [(0, 1), (1, 2), (0, 2)]}, "closes a loop.*unpin"),
        (ring([0, 1, 1], last_is_closed=True, switchable=False), {}, "closes a loop.*switchable"),
        (ring([0, 1, 1], switchable=False), {"pinned": [(0, 2)]}, "no switch to close"),
        (ring([0, 1, 1], switchable=False), {"struck": [(0, 1)]}, "no switch to open"),
    ],
)
def test_refusals_name_their_cause(network, options, message):
    with pytest.raises(CoheditError, match=message):
        switched(network, **options)


def test_what_is_not_used_gets_a_note():
    options = {"pinned": [(0, 2)], "equal_weights": True, "rules": {"max_degree": 2}}
    notes = " ".join(switched(ring([0, 1, 1, 1]), **options).notes)
    for words in "1 pinned pair with no branch", "losses: equal weights", "the highest degree":
        assert words in notes


def test_a_time_limit_gives_a_radial_feeder_with_its_flows():
    design = switched(town_feeder(300, 60), time_limit=0.01)
    assert design.coherence_after < design.coherence_before
    assert design.flow_after.loss < design.flow_before.loss
    assert is_radial(300, range(4), design.designed().edges.tolist())
