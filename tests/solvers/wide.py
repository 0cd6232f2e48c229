"""Small problems with weights from 1e-9 to 1e9, and their designs held to rational arithmetic.

`python -m tests.solvers.wide FIRST LAST` tries more seeds than the suite has time for.
"""

import itertools
import math
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from cohedit.model.constraints import Constraints
from cohedit.model.design import StepKind
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.needs import why_no_bound
from cohedit.solvers.registry import JOBS
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.objectives.oracle import exact_weights, rational_value, with_masses
from tests.solvers.cases import links

ACCURACY = 1e-6
# A job's name, a method, and whether the design must survive a failure.
KINDS = [(job.name, method, False) for job in JOBS.values() for method in job.methods]
KINDS = [kind for kind in KINDS if kind[0] != "control"]  # these networks have no machines
KINDS += [("add-edges", method, True) for method in ("greedy", "best")]


def problem(seed, name, method, survive):
    """The same for all methods of a job, but for options that only some of them take."""
    job, random = JOBS[name], np.random.default_rng([seed, survive, *name.encode()])

    def weights(count):
        """Every other seed prefers the ends of the range, where most is lost in rounding."""
        spread = 0.4 if seed % 2 else 1
        return (10 ** (18 * random.beta(spread, spread, count) - 9)).tolist()

    def chance(share):
        return random.random() < share

    size = int(random.integers(4, 8))
    every = list(itertools.combinations(range(size), 2))
    edges = {(int(random.integers(node)), node) for node in range(1, size)}
    spare = [every[row] for row in random.permutation(len(every)) if every[row] not in edges]
    more = int(random.integers(name == "remove-edges", size - 1))
    edges = sorted(edges.union(spare[:more]))
    if name == "connect":
        edges = [edges[row] for row in random.permutation(len(edges))[: size - 2]]
    network = with_masses(Network.build(size, edges, weights(len(edges))), seed)

    leaders = tuple(map(str, random.permutation(size)[: random.integers(1, 3)]))
    wishes = {"importance": "mass", "leaders": leaders, "order": 2}
    wishes = {key: value for key, value in wishes.items() if chance(0.3)}
    wishes = {key: value for key, value in wishes.items() if job.serves(Objective(**{key: value}))}
    if method in ("lazy", "naive") or (name == "tune" and "importance" in wishes):
        wishes.pop("order", None)

    offers = [(*pair, weight) for pair, weight in zip(every, weights(len(every)), strict=True)]
    offers = [offers[row] for row in random.permutation(len(offers))]
    k = int(random.integers(1, 4))
    rules = {"weight": weights(1)[0], "among": "both" if chance(0.5) else "new"}
    if name == "add-edges":
        rules["only_candidates"] = True
        rules["candidates"] = links(*offers[: random.integers(2, 11)])
        if chance(0.25):
            pins = int(random.integers(1, 7))
            rules["pinned"], k = links(*offers[:pins]), pins + int(random.integers(2))
        elif chance(0.3):
            rules["only_candidates"], k = False, min(k, 2, len(spare) - more)
        elif chance(0.4) and "order" not in wishes:
            listed = [link._replace(cost=random.uniform(0.1, 1)) for link in rules["candidates"]]
            rules.update(candidates=tuple(listed), budget=random.uniform(1, 2))
    elif job.spanning and chance(0.5):
        rules.update(only_candidates=True, candidates=links(*offers))
    elif name == "remove-edges" and chance(0.25):
        rules["pinned"] = links(spare[0])
    constraints, _ = job.applicable(Constraints(**rules))
    request = Request(name, None, method, "auto", constraints, Objective(**wishes), survive=survive)
    if "k" in job.options:
        request = replace(request, k=k)
    if "extra" in job.options and chance(0.5):
        request = replace(request, extra=weights(1)[0])
    if "engine" in job.options and chance(0.3) and not survive and "order" not in wishes:
        request = replace(request, engine="sparse")
    return network, replace(request, bound=chance(0.3) and not why_no_bound(request))


class Oracle:
    """Changes are (source, target, weight, kind), as in a design's steps."""

    def __init__(self, network, request):
        self.network, self.request, self._known = network, request, {}

    def weights(self, changes):
        weights = Counter() if self.request.job == "tree" else exact_weights(self.network)
        for source, target, weight, kind in changes:
            pair = min(source, target), max(source, target)
            if kind in (StepKind.REMOVE, StepKind.SET):
                weights[pair] = 0
            if kind != StepKind.REMOVE:
                weights[pair] += Fraction(weight)
        return +weights

    def value(self, changes, weights=None):
        weights, objective = weights or self.weights(changes), self.request.objective
        leaders = {str(change[0]) for change in changes if change[3] == StepKind.LEAD}
        objective = replace(objective, leaders=(*objective.leaders, *sorted(leaders)))
        key = objective, frozenset(weights.items())
        if key not in self._known:
            self._known[key] = rational_value(self.network, objective, weights)
        return self._known[key]

    def value_of_part(self, changes, weights):
        """Of the part that the last change lies in."""
        rows = sorted(nx.node_connected_component(nx.Graph(list(weights)), changes[-1][0]))
        part, objective = self.network.subnetwork(np.array(rows)), self.request.objective
        if objective.importance and not any(part.node_attributes[objective.importance]):
            return 0.0
        inner = {tuple(map(rows.index, pair)): w for pair, w in weights.items() if pair[0] in rows}
        return rational_value(part, objective, inner)

    def worst(self, changes):
        whole = self.weights(changes)
        circuits = [*exact_weights(self.network).items()]
        circuits += [((min(i, j), max(i, j)), Fraction(weight)) for i, j, weight, _ in changes]
        strongest = dict(sorted(circuits))
        return max(self.value([], whole - Counter({pair: w})) for pair, w in strongest.items())

    def moves(self, made):
        """All that may follow these changes, each as a list of changes."""
        job, rules = self.request.job, self.request.constraints
        edges, used = exact_weights(self.network), {tuple(sorted(change[:2])) for change in made}
        nodes = range(self.network.node_count)
        pairs = [pair for pair in itertools.combinations(nodes, 2) if pair not in used]
        going = [(*pair, edges[pair], StepKind.REMOVE) for pair in pairs if pair in edges]
        if job == "leaders":
            led = self.request.objective.leaders
            free = [node for node in nodes if (node, node) not in used and str(node) not in led]
            return [[(node, node, 0, StepKind.LEAD)] for node in free]
        if job == "add-edges":
            offers = dict.fromkeys(pairs, rules.weight)
            if rules.only_candidates:
                offers = {(int(i), int(j)): weight for i, j, weight, *_ in rules.candidates}
            return [
                [(*pair, offers[pair], StepKind.ADD)]
                for pair in pairs
                if pair in offers and (rules.among == "both" or pair not in edges)
                if self._is_affordable([*used, pair])
            ]
        moves = [[change] for change in going]
        if job == "rewire":
            new = [pair for pair in pairs if pair not in edges]
            moves = [[(*pair, old[2], StepKind.ADD), old] for pair in new for old in going]
        return [move for move in moves if self._is_connected([*made, *move])]

    def _is_affordable(self, pairs):
        rules = self.request.constraints
        costs = {(int(link.source), int(link.target)): link.cost for link in rules.candidates}
        return rules.budget is None or sum(map(costs.get, pairs)) <= rules.budget

    def _is_connected(self, changes):
        graph = nx.Graph(list(self.weights(changes)))
        return len(graph) == self.network.node_count and nx.is_connected(graph)

    def optimum(self, pins):
        """The least value of the designs that have k changes, or room for no more."""
        designs = {frozenset(pins)}
        for _ in range(self.request.k - len(pins)):
            designs = {made.union(move) for made in designs for move in self.moves(made) or [()]}
        return min(map(self.value, designs))


def faults(network, request):
    """What the design gets wrong and does not mark, in words."""
    design = finish(solve(network, request))
    oracle, job = Oracle(network, request), JOBS[request.job]
    changes = [(*step[:3], step.change) for step in design.steps]

    def figure(what, got, right):
        if not math.isclose(got, right, rel_tol=ACCURACY, abs_tol=5 * design.coherence_error):
            yield f"{what} is {got!r}, not {right!r}"

    def at_most(what, got, most):
        if not got <= most * (1 + ACCURACY):
            yield f"{what} is {got!r}, above {most!r}"

    before = rational_value(network, request.objective, exact_weights(network))
    yield from figure("The value before", design.coherence_before, before)
    for done in range(1 if job.steps_per_move else len(changes), len(changes) + 1):
        right = oracle.value(changes[:done])
        if job.spanning:
            right = oracle.value_of_part(changes[:done], oracle.weights(changes[:done]))
        yield from figure(f"The value at step {done}", design.steps[done - 1].coherence, right)
    if request.survive:
        yield from figure(
            "The worst failure before", design.failures_before.worst, oracle.worst([])
        )
        yield from figure("The worst failure", design.failures_after.worst, oracle.worst(changes))

    if request.job == "tune":
        old, new = network.weights, design.weights
        base, amount = (old, request.extra) if request.extra else (0, old.sum())
        rounding = np.spacing(new[new != old]).sum()
        yield from at_most("The weight shared out", (new - base).sum() - rounding, amount)

    after, pinned = oracle.value(changes), {link.ends for link in request.constraints.pinned}
    pins = [change for change in changes if frozenset(map(str, change[:2])) in pinned]
    searched = "k" in job.options
    if any(note.startswith("Proven optimal") for note in design.notes):
        yield from at_most("The proven value", after, oracle.optimum(pins))
    elif request.method == "optimal" and len(changes) > len(pins):
        yield f"There is no proof, though the case is small: {design.notes}"
    if design.lower_bound is not None:
        least = oracle.optimum(pins) if searched else after
        yield from at_most("The bound", design.lower_bound, least)
    elif request.bound or request.job == "tune":
        yield f"There is no bound: {design.notes}"
    judge = oracle.worst if request.survive else oracle.value
    if request.method == "best":
        greedy = finish(solve(network, replace(request, method="greedy", bound=False)))
        theirs = judge([(*step[:3], step.change) for step in greedy.steps])
        yield from at_most("Best's value", judge(changes), theirs)
        yield from at_most("Greedy's bound", greedy.lower_bound or 0.0, after)
    by_gain = request.method in ("greedy", "naive") and request.constraints.budget is None
    if by_gain and searched and design.exact:
        size = job.steps_per_move
        for done in range(len(pins), len(changes), size):
            made = changes[:done]
            least = min(judge([*made, *move]) for move in oracle.moves(made))
            yield from at_most(f"The pick at step {done + 1}", judge(changes[: done + size]), least)


def main(first, last, *names):
    for seed, kind in itertools.product(range(int(first), int(last)), KINDS):
        if not names or {"survive" if kind[2] else kind[0], kind[1]} & set(names):
            try:
                found = list(faults(*problem(seed, *kind)))
            except Exception as error:
                found = [repr(error)]
            for fault in found:
                print(seed, *kind, fault, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
