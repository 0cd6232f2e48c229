"""Choose Leaders: which nodes should be given the true value.

A leader's row and column are taken out of L, which grounds it. Greedy gives each component without
a leader its best one, and then adds the node with the highest gain (`objectives.leader_scan`).
`best` goes on by swaps and `optimal` tries every set, both with the searches that serve edges: a
leader is a change on the pair (node, node), scored by `objectives.leader_sets`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cohedit.engine.coherence import Coherence, measure
from cohedit.engine.factor import factorise
from cohedit.engine.form import Form
from cohedit.errors import CoheditError
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.objectives.from_scratch import scores_by
from cohedit.objectives.leader_scan import LeaderScan, first_leader
from cohedit.objectives.leader_sets import leader_scores
from cohedit.solvers.progress import Effort, relay
from cohedit.solvers.search.change_sets import ChangeList, can_measure_each
from cohedit.solvers.search.exhaustive import (
    BRANCH_SECONDS,
    MEASURE_SECONDS,
    ExhaustiveSearch,
    duration,
)
from cohedit.solvers.search.iterated import SEARCHING
from cohedit.solvers.search.local import EFFORT, MOST_CHANGES, improve_changes
from cohedit.solvers.search.optimal import (
    LOST_IN_ROUNDING,
    MOST_MEASURING_SECONDS,
    MOST_SECONDS,
    proven,
    unproven,
)
from cohedit.solvers.search.shortlist import MOST_NODES, affordable_nodes, shortlisted_nodes
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_CHOOSING = "Choosing leaders"
_MOST_CONTENDERS = 200  # measured from scratch for one pick, at a factorisation each
_SCORE_SECONDS = 1e-8  # a rough time to score one node against one leader


def choose_leaders(network: Network, request: Request) -> Task[Design]:
    """Choose k further leaders by the request's method."""
    form = Form.of(network, request.objective)
    nodes = _allowed_nodes(network, request, form)
    k, notes = min(int(request.k or 0), len(nodes)), []
    if k < int(request.k or 0):
        notes.append(f"Only {count(k, 'node')} could become a leader.")
    if not form.has_leaders:
        notes.append(
            "The coherence before is about the nodes' own average, and after it is about the true "
            "value, so the first leader raises it."
        )
    unled = np.setdiff1d(network.component_of, network.component_of[form.leaders])
    if len(unled) > k:
        raise CoheditError(
            f"The network has {count(len(unled), 'separate part')} without a leader, and each "
            f"needs one: allow {len(unled):,} leaders or more, or connect the parts first."
        )
    if request.method == "optimal" and k > 1:
        _proof_seconds(len(nodes), k)  # refuses before any work is done
    before = yield from measure(network, form)
    design = Design(network, request.method, before.value, engine="sparse", notes=tuple(notes))
    design = replace(design, coherence_error=before.error)
    greedy = _greedy(design, form, nodes, unled, k)
    if request.method == "greedy":
        return (yield from greedy)
    if request.method == "optimal":
        greedy = relay(greedy, unproven)
    design = yield from greedy
    # Greedy is optimal if it takes every node, or one exact pick for each component or in all.
    is_settled = k == len(nodes) or (k == max(len(unled), 1) and design.exact)
    anchors = design.leaders[: len(unled)]
    if request.method == "best":
        return design if is_settled else (yield from _best(design, request, nodes, anchors))
    if not is_settled:
        seconds = _proof_seconds(len(nodes), k)
        listed = yield from _change_list(network, form, nodes, anchors)
        design = yield from relay(ExhaustiveSearch(listed, design, k, seconds).run(), unproven)
        if listed.rounding_may_hide_better(design):
            seconds = MEASURE_SECONDS * math.comb(len(nodes), k)
            if not can_measure_each(network, nodes) or seconds > MOST_MEASURING_SECONDS:
                return replace(design, exact=False, notes=(*design.notes, LOST_IN_ROUNDING))
            listed = yield from _change_list(network, form, nodes, anchors, from_scratch=True)
            design = yield from relay(ExhaustiveSearch(listed, design, k, seconds).run(), unproven)
    return proven(design, request)


def _allowed_nodes(network: Network, request: Request, form: Form) -> Ints:
    """The sorted rows of the nodes that may become leaders, and are not yet."""
    rules, ids = request.constraints, network.ids.tolist()
    wanted = set(ids if rules.within is None else rules.within) - set(rules.excluded_nodes)
    nodes = np.setdiff1d(np.flatnonzero([node in wanted for node in ids]), form.leaders)
    if not len(nodes):
        raise CoheditError("No node is left to become a leader: allow more nodes.")
    return nodes


def _step(source: int, target: int, value: float) -> Step:
    return Step(source, target, 0.0, value, None, StepKind.LEAD)


def _led_by(form: Form, nodes: Sequence[int] | Ints) -> Form:
    """The form with these nodes as further leaders."""
    return Form(form.masses, np.union1d(form.leaders, nodes).astype(np.int64))


def _greedy(design: Design, form: Form, nodes: Ints, unled: Ints, k: int) -> Task[Design]:
    """Add leaders one at a time until there are k. `unled` numbers the components without any."""
    network, scan = design.network, None
    design = yield from _lead_each_component(design, form, nodes, unled)
    while len(design.steps) < k:
        yield Progress(_CHOOSING, len(design.steps) / k, design)
        led, value = _led_by(form, design.leaders), design.coherence_after
        if scan is None or scan.spoilt:
            scan = yield from LeaderScan.start(
                network, led, np.setdiff1d(nodes, led.leaders), value
            )
        tied = yield from scan.contenders()
        node, exact = int(tied[0]), design.exact and scan.exact
        if scan.exact and len(rivals := scan.blurred_rivals()) > 1:
            # The scan's own pick is among those measured, however many they are.
            contenders = [*rivals[rivals == node].tolist(), *rivals[rivals != node].tolist()]
            values = []
            for other in contenders[:_MOST_CONTENDERS]:
                values.append((yield from measure(network, _led_by(led, [other]))).value)
            node = contenders[int(np.argmax(np.array(values) <= min(values) * (1 + 1e-9)))]
            exact &= len(values) == len(contenders)
        yield from scan.lead(node)
        value, error = scan.value, design.coherence_error
        # A new estimate would make this gain untrue, so it must be needed.
        if scan.spoilt and (not error or value < 20 * error):
            value, error, _ = yield from measure(network, _led_by(led, [node]))
        steps = (*design.steps, _step(node, node, value))
        error = max(error, design.coherence_error)
        design = replace(design, steps=steps, exact=exact, coherence_error=error)
    return design


def _lead_each_component(design: Design, form: Form, nodes: Ints, unled: Ints) -> Task[Design]:
    """Give each of the `unled` components its own best leader, as they do not affect each other.

    The value stays infinite until the last of them has one.
    """
    network, chosen, rise, exact = design.network, [], 0.0, True
    for number in unled.tolist():
        members = np.flatnonzero(network.component_of == number)
        if not len(allowed := np.flatnonzero(np.isin(members, nodes))):
            raise CoheditError(
                f"No node in the part of {network.distinct_name(members[0])} may become a leader, "
                "and each part needs one: allow one, or connect the parts first."
            )
        masses = None if form.masses is None else form.masses[members]
        place = int(allowed[0])  # any will do where no other node counts
        if len(members) > 1 and (masses is None or masses.any()):
            component = network if network.component_count == 1 else network.subnetwork(members)
            place, rise, is_proven = yield from first_leader(component, Form(masses), allowed)
            exact &= is_proven
        chosen.append(int(members[place]))
        yield Progress(_CHOOSING)
    if not chosen:
        return design
    value, error = design.coherence_before + rise, design.coherence_error
    if network.component_count > 1:
        value, error, _ = yield from measure(network, _led_by(form, chosen))
    steps = tuple(_step(node, node, value if node == chosen[-1] else math.inf) for node in chosen)
    return replace(design, steps=steps, exact=exact, coherence_error=error)


def _best(design: Design, request: Request, nodes: Ints, anchors: Ints) -> Task[Design]:
    """Improve greedy's leaders by local search, among a shortlist of nodes if they are many."""
    yield Progress(SEARCHING, 0.0, design)
    network, random = design.network, np.random.default_rng(request.seed)
    form, k = Form.of(network, request.objective), len(design.steps)
    factor = yield from factorise(network, _led_by(form, anchors))
    affordable = affordable_nodes(factor)
    if k > min(MOST_CHANGES, affordable // 2):
        note = "This many leaders on this network are too costly to search, so they are greedy's."
        return replace(design, notes=(*design.notes, note))
    if len(nodes) > affordable:
        # A good leader is near one of greedy's, or else is well linked.
        half = affordable // 2
        strong = nodes[np.argsort(-network.adjacency().sum(axis=1)[nodes], kind="stable")]
        shortlist = shortlisted_nodes(
            network, design.leaders, strong[:half], affordable, random, most_near=half
        )
        nodes = np.intersect1d(shortlist, nodes)
        note = "The swaps were among a shortlist of nodes, because there are too many to try all."
        design = replace(design, notes=(*design.notes, note))
    listed = yield from _change_list(network, form, nodes, anchors)
    design = yield from improve_changes(listed, design, k, random, Effort(EFFORT))
    if listed.rounding_may_hide_better(design) and can_measure_each(network, nodes):
        listed = yield from _change_list(network, form, nodes, anchors, from_scratch=True)
        design = yield from improve_changes(listed, design, k, random, Effort(EFFORT))
    return design


def _change_list(
    network: Network, form: Form, nodes: Ints, anchors: Ints, *, from_scratch: bool = False
) -> Task[ChangeList]:
    """The nodes as a list of changes for the searches. Scores `from_scratch` are slow but exact."""

    def with_rows(rows: list[int]) -> Task[Coherence]:
        if not (led := _led_by(form, nodes[rows])).has_leaders:
            return Coherence(math.inf)  # the value about the average is no rival
        return (yield from measure(network, led))

    if from_scratch:
        scores = yield from scores_by(with_rows, len(nodes))
    else:
        scores = yield from leader_scores(network, form, nodes, anchors)

    def step(row: int, value: float) -> Step:
        return _step(int(nodes[row]), int(nodes[row]), value)

    return ChangeList(np.column_stack([nodes, nodes]), scores, step, partial(_measured, form))


def _measured(form: Form, design: Design) -> Task[Design]:
    """The design with the value after each step measured from scratch."""
    steps = []
    for done, step in enumerate(design.steps, 1):
        value = (yield from measure(design.network, _led_by(form, design.leaders[:done]))).value
        steps.append(step._replace(coherence=value))
    return replace(design, steps=tuple(steps))


def _proof_seconds(nodes: int, k: int) -> float:
    """A rough time to try every set of k of this many nodes. Refuses what is out of reach."""
    sets = float(min(math.comb(nodes, k - 1), 10**200))
    seconds = sets * (BRANCH_SECONDS / 3 + _SCORE_SECONDS * nodes * k)
    if k < nodes and (seconds > MOST_SECONDS or nodes > 4 * MOST_NODES):
        raise CoheditError(
            f"A proof is out of reach, because trying every set of {k:,} of the "
            f"{count(nodes, 'node')} would take {duration(max(seconds, MOST_SECONDS))}: ask for "
            "fewer leaders, allow fewer nodes, or choose the method 'best'."
        )
    return seconds
