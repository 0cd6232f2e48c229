"""Build Tree and Connect: which pairs they choose among, and what to say when they cannot."""

import math
from dataclasses import replace

import numpy as np

from cohedit.engine.coherence import measure
from cohedit.engine.form import Form
from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.corridors import edge_factors
from cohedit.model.design import Design, Step
from cohedit.model.network import Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.limits import DegreeLimit
from cohedit.solvers.pair_rules import names, no_positions, resolve
from cohedit.solvers.pins import conflict, take_pins, with_steps
from cohedit.solvers.progress import relay
from cohedit.solvers.trees.growth import grow
from cohedit.solvers.trees.local import SEARCHING, improve_tree
from cohedit.solvers.trees.traffic import Traffic
from cohedit.solvers.trees.weighting import tree_weighting
from cohedit.tasks import Progress, Task
from cohedit.wording import count

_NO_EDGES = np.empty(0, dtype=np.int64)


def build_tree(network: Network, request: Request) -> Task[Design]:
    """A spanning tree that replaces all edges: pins, then growth, then local search for `best`."""
    form = Form.of(network, request.objective)
    candidates, rules, notes = _tree_candidates(network, request)
    bare = network.keep_edges(_NO_EDGES)
    pins = yield from _measured(bare, take_pins(bare, rules, candidates), form, forest=True)
    before = yield from measure(network, form)
    notes += candidates.notes
    if before.error:
        notes.append("The coherence before is an estimate; the tree's is exact.")
    start = Design(
        network,
        request.method,
        before.value,
        pins,
        replaces_edges=True,
        engine="sparse",
        notes=tuple(notes),
        objective=request.objective,
    )
    tree = yield from grow(start, with_steps(bare, pins), candidates)
    if len(tree.steps) < network.node_count - 1:
        tree = yield from _without_degree_limit(tree, bare, candidates, "The nodes")
        tree = yield from _within_degree_limit(tree, len(pins), candidates)
    if request.method == "greedy":
        return tree
    yield Progress(SEARCHING, 0.0, tree)
    return (yield from improve_tree(tree, len(pins), candidates, request.seed)) or tree


def connect(network: Network, request: Request) -> Task[Design]:
    """The pins, then the edges that join all components, chosen by the same growth as a tree's."""
    form = Form.of(network, request.objective)
    if network.component_count == 1:
        before = yield from measure(network, form)
        return Design(
            network,
            request.method,
            before.value,
            coherence_error=before.error,
            notes=("The network is already connected, so no edge was added.",),
        )
    rules = request.constraints
    candidates = Candidates(network, rules, across_components=True)
    pins = yield from _measured(network, take_pins(network, rules, candidates), form, forest=False)
    start = Design(
        network,
        request.method,
        math.inf,
        pins,
        engine="sparse",
        notes=tuple(candidates.notes),
        objective=request.objective,
    )
    base = with_steps(network, pins)
    design = yield from grow(start, base, candidates)
    if _joined(network, design).component_count == 1:
        return design
    yield from _without_degree_limit(design, network, candidates, "The parts")
    limit = _binding_limit(candidates)
    design = yield from _dead_ends_last(start, base, candidates, limit)
    if (joined := _joined(network, design)).component_count == 1:
        return design
    raise CoheditError(
        f"No way was found to reach {names(network, _unreached(joined))} with a {limit.name}: "
        "raise it, or allow more pairs."
    )


def _tree_candidates(
    network: Network, request: Request
) -> tuple[Candidates, Constraints, list[str]]:
    """The pairs that a tree may use, the rules that give their weights, and notes on both."""
    notes: list[str] = []
    rules = request.constraints
    weighting = tree_weighting(network, rules, request.equal_weights)
    rules = replace(rules, weight=rules.weight or network.default_weight)
    if rules.only_candidates:
        rules = _with_enough_listed(network, rules, notes)
    if request.equal_weights:
        listed = tuple(Link(link.source, link.target) for link in rules.candidates)
        rules = replace(rules, by_distance=False, candidates=listed)
    elif not (rules.only_candidates or rules.by_distance or network.edge_count):
        if weighting == "distance":
            rules = replace(rules, by_distance=True)
            notes.append("There are no edges, so the tree is among all pairs with w = 1/distance.")
        elif not network.placed.any():
            notes.append("There are no edges or positions, so all pairs have the same weight.")
    if not rules.only_candidates and not network.placed.all():
        if rules.by_distance:
            raise no_positions(network, "A tree by distance", "choose among edges or equal weights")
        if rules.max_length is not None:
            raise no_positions(network, "A tree with a longest length", "drop that limit")
    if weighting != "own":
        return Candidates(network.keep_edges(_NO_EDGES), rules), rules, notes
    if network.component_count > 1:
        raise CoheditError(
            f"The network has {count(network.component_count, 'separate part')}, so no tree lies "
            "among its edges: connect them first, or build the tree by distance or with equal "
            "weights."
        )
    if (edge_factors(network) < 1).any():
        # They cannot be left alone: two such lines side by side are a cycle.
        notes.append(
            "Where the tree cuts a line with a series capacitor, its other branches still weigh "
            "what they did in the whole line, so the tree's coherence is approximate."
        )
    return Candidates(network, rules, among_edges=True), rules, notes


def _with_enough_listed(network: Network, rules: Constraints, notes: list[str]) -> Constraints:
    """The rules, with the existing edges added to a list that cannot span the nodes by itself."""
    pairs = resolve(network, (*rules.candidates, *rules.pinned))[0]
    if not network.edge_count or Network.build(network.ids, pairs).component_count == 1:
        return rules
    notes.append("The list alone does not reach every node, so existing edges could stay too.")
    rows = np.flatnonzero(~np.isin(network.pair_keys(network.edges), network.pair_keys(pairs)))
    existing = zip(network.ids[network.edges[rows]], network.weights[rows].tolist(), strict=True)
    links = tuple(Link(source, target, weight) for (source, target), weight in existing)
    return replace(rules, candidates=(*rules.candidates, *links))


def _measured(
    base: Network, pins: list[Step], form: Form, *, forest: bool
) -> Task[tuple[Step, ...]]:
    """Each pin with its component's coherence. With `forest`, refuses one that closes a cycle."""
    steps: list[Step] = []
    traffic = Traffic.of(form)
    for pin in pins:
        if forest and base.component_of[pin.source] == base.component_of[pin.target]:
            raise conflict(base, pin, "closes a cycle", "unpin another edge of that cycle")
        base = with_steps(base, [pin])
        inside, value = base.component_of == base.component_of[pin.source], 0.0
        if traffic:
            value = (yield from traffic.values(base, np.where(inside, 0, 1), 1)).item()
        elif (
            masses := None if form.masses is None else form.masses[inside]
        ) is None or masses.any():
            value = (
                yield from measure(base.subnetwork(np.flatnonzero(inside)), Form(masses))
            ).value
        steps.append(pin._replace(coherence=value))
        yield Progress("Adding the pinned edges", len(steps) / len(pins))
    return tuple(steps)


def _without_degree_limit(
    stuck: Design, base: Network, candidates: Candidates, what: str
) -> Task[Design]:
    """Finish growth that is stuck, whatever the degrees become.

    If even that fails no design exists, and the error names the nodes out of reach. `what` begins
    it.
    """
    joined = _joined(base, stuck)
    if candidates.limits.on_degrees is not None:
        relaxed = candidates.copy()
        relaxed.eligible = candidates.open_nodes
        relaxed.limits = candidates.limits.without_degrees()
        stuck = yield from relay(grow(stuck, joined, relaxed))
        joined = _joined(base, stuck)
    if joined.component_count == 1:
        return stuck
    network, lost = stuck.network, _unreached(joined)
    if candidates.needs_lengths and not network.placed[lost].all():
        raise no_positions(network, "Reaching every node by length", "do without lengths")
    cures = "".join(f", or {limit.cure}" for limit in candidates.limits.all)
    raise CoheditError(
        f"{what} cannot all be joined, because no allowed pair leads from the rest to "
        f"{names(network, lost)}: allow more pairs or longer edges{cures}."
    )


def _binding_limit(candidates: Candidates) -> DegreeLimit:
    """The limit that is to blame, once growth has got stuck with it and finished without it."""
    assert candidates.limits.on_degrees is not None
    return candidates.limits.on_degrees


def _within_degree_limit(tree: Design, pins: int, candidates: Candidates) -> Task[Design]:
    """Bring a tree within the limit on degrees by edge exchanges, or refuse."""
    limit = _binding_limit(candidates)
    if limit.highest.max() == 1:
        raise CoheditError(f"No tree of three or more nodes has a {limit.name}: raise it.")
    note = "Algorithm 1 got stuck at the highest degree, so edge exchanges finished the tree."
    tree = replace(tree, notes=(*tree.notes, note))
    repaired = yield from improve_tree(tree, pins, candidates, seed=0, repair_only=True)
    if repaired is None:
        raise CoheditError(
            f"No tree with a {limit.name} was found, and there may "
            "be none: raise that limit, or allow more pairs."
        )
    return repaired


def _dead_ends_last(
    start: Design, base: Network, candidates: Candidates, limit: DegreeLimit
) -> Task[Design]:
    """Grow again, with the components that have room for only one edge joined last.

    Such a component leaves less room than it found, so joining it early can end the growth.
    """
    spare = np.where(candidates.open_nodes, limit.spare(base.degrees), 0)
    room = np.bincount(base.component_of, spare)[base.component_of]
    roomy = candidates.copy()
    roomy.eligible = candidates.eligible & (room > 1)
    # Start at the largest component that is no dead end.
    sizes = np.bincount(base.component_of)[base.component_of]
    root = int(np.lexsort((-sizes, room <= 1))[0])
    design = yield from grow(start, base, roomy, root=root)
    return (yield from grow(design, _joined(start.network, design), candidates, root=root))


def _joined(base: Network, design: Design) -> Network:
    return with_steps(base, design.steps)


def _unreached(network: Network) -> Ints:
    """The nodes outside the largest component."""
    return np.setdiff1d(np.arange(network.node_count), network.largest_part())
