"""Runs a study, from its smallest networks to its largest."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import inf
from typing import TypeVar

from cohedit.analysis.studies.networks import FAMILIES
from cohedit.analysis.studies.study import METHODS, Findings, Row, Study, edges_at
from cohedit.errors import CoheditError, DisconnectedError
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import Progress, Task, relay
from cohedit.wording import count, figure

T = TypeVar("T")

_WARM_UP_SECONDS = 1.0  # beside a longer run, the cost of first calls does not show


class _TooSlowError(Exception):
    pass


def run_study(study: Study) -> Task[Findings]:
    """Run every combination. A partial follows each run, with all that is found by then."""
    study.check()
    from cohedit.engine import compiled  # late, so that the window opens sooner

    sweep = _Sweep(study)
    # Before any clock starts, and for small networks too, so that all sizes time the same code.
    sweep.note(*(yield from compiled.load(inf)))
    for generator, nodes in sweep.sizes:
        for seed in range(study.seeds):
            yield from sweep.run_all(generator, nodes, seed)
            sweep.networks_done += 1
    return sweep.findings


class _Sweep:
    def __init__(self, study: Study) -> None:
        self._study, self.findings = study, Findings(study)
        self.sizes = self._distinct_sizes()  # each generator with a number of nodes to ask it for
        self.networks_done = 0
        self._warm: set[str] = set()
        self._too_slow: dict[tuple[str, str], int] = {}  # the least k, by generator and method

    def note(self, *notes: str) -> None:
        notes = tuple(dict.fromkeys((*self.findings.notes, *notes)))
        self.findings = replace(self.findings, notes=notes)

    def _distinct_sizes(self) -> list[tuple[str, int]]:
        study = self._study
        if study.network is not None:
            return [("", study.network.node_count)]
        sizes: dict[tuple[str, int], int] = {}
        for nodes, name in product(sorted(study.nodes), study.generators):
            made = FAMILIES[name].node_count(nodes)
            sizes.setdefault((name, made), nodes)
            if made != nodes:
                title = FAMILIES[name].title
                self.note(f"{title} has whole sides, so {made:,} nodes stand for {nodes:,}.")
        return [(name, nodes) for (name, _), nodes in sizes.items()]

    def run_all(self, generator: str, asked: int, seed: int) -> Task[None]:
        """Every k and method on one network."""
        study = self._study
        nodes = FAMILIES[generator].node_count(asked) if generator else asked
        place = count(nodes, "node")
        if len(study.generators) > 1:
            place = f"{FAMILIES[generator].title}, {place}"
        network = yield from self._shown(self._network(generator, asked, seed), place, 0)
        if network is None:
            return
        counts = sorted({edges_at(k, nodes) for k in study.k})
        runs = list(product(counts, dict.fromkeys(study.methods)))
        for done, (k, method) in enumerate(runs):
            what = f"{METHODS[method].title} at {place}, k = {k:,}"
            request = Request(
                k=k,
                method=method,
                seed=seed,
                objective=study.objective,
                constraints=study.constraints,
            )
            attempt = self._attempt(generator, network, request, what)
            design = yield from self._shown(attempt, what, done / len(runs))
            if design is not None:
                before, after = float(design.coherence_before), float(design.coherence_after)
                row = Row(nodes, k, method, seed, before, after, design.seconds, generator)
                self.findings = replace(self.findings, rows=(*self.findings.rows, row))
                self.note(*_caveats(design, k, method, what))
            yield Progress(what, self._fraction((done + 1) / len(runs)), self.findings)

    def _fraction(self, share_of_network: float) -> float:
        return (self.networks_done + share_of_network) / (len(self.sizes) * self._study.seeds)

    def _shown(self, task: Task[T], message: str, share_of_network: float) -> Task[T]:
        progress = Progress(message, self._fraction(share_of_network))
        return relay(task, lambda _: progress)

    def _network(self, generator: str, nodes: int, seed: int) -> Task[Network | None]:
        """None, with a note, where the generator has none of this size."""
        if not generator:
            return self._study.network
        family = FAMILIES[generator]
        place = f"{family.title} at {count(nodes, 'node')}"
        try:
            network = yield from family.make(nodes, seed)
        except CoheditError as error:
            self.note(f"Left out {place}: {error}")
            return None
        if network.component_count == 1:
            return network
        self.note(f"{place} is seldom connected, so some figures are those of its largest part.")
        return network.subnetwork(network.largest_part())

    def _attempt(
        self, generator: str, network: Network, request: Request, what: str
    ) -> Task[Design | None]:
        """None, with a note, where the run is refused or takes too long."""
        k, limit, kind = request.k or 0, self._study.time_limit, (generator, request.method)
        if not k:
            return (yield from _unchanged(network, request))
        try:
            if k < self._too_slow.get(kind, inf):  # sizes only rise
                return (yield from self._fairly_timed(network, request))
        except _TooSlowError:
            self._too_slow[kind] = k
            seeds = f" from seed {request.seed} on" if request.seed else ""
            self.note(
                f"Left out {what}{seeds}, and its larger runs: each would take more than the time "
                f"limit of {figure(limit)} s."
            )
        except DisconnectedError:
            raise
        except CoheditError as error:
            self.note(f"Left out {what}: {error}")
        return None

    def _fairly_timed(self, network: Network, request: Request) -> Task[Design]:
        """A run is made again if it paid for an import, or for its method's first calls."""
        modules, limit = len(sys.modules), self._study.time_limit
        design = yield from _from_cold(network, request, limit)
        is_first = request.method not in self._warm and design.seconds < _WARM_UP_SECONDS
        self._warm.add(request.method)
        if is_first or len(sys.modules) > modules:
            design = yield from _from_cold(network, request, limit)
        return design


def _caveats(design: Design, k: int, method: str, what: str) -> Iterator[str]:
    """What a run's row does not tell."""
    for note in design.notes:  # such as "Proven optimal", which is not true of the other rows
        yield f"{METHODS[method].title}: {note}"
    if len(design.steps) < k:
        yield f"{what}: the limits allowed only {count(len(design.steps), 'edge')}."
    if design.coherence_error:
        share = figure(100 * design.coherence_error / design.coherence_before, 1)
        nodes = count(design.network.node_count, "node")
        yield f"At {nodes} the coherence is an estimate, with a standard error of {share}%."


def _unchanged(network: Network, request: Request) -> Task[Design]:
    from cohedit.objectives import measure

    found = yield from measure(network, request.objective)
    return Design(network, request.method, found.value, coherence_error=found.error)


def _from_cold(network: Network, request: Request, limit: float) -> Task[Design]:
    """Solve with nothing kept from earlier runs, and give up once `limit` seconds cannot do."""
    from cohedit.engine import coherence, factor, second_order

    for cache in (factor.FACTORS, coherence.COHERENCES, second_order.COHERENCES):
        cache.clear()
    pace = _Pace(request.k or 0, limit)
    # A copy has none of the network's cached properties.
    return (yield from relay(solve(replace(network), request), pace.checked))


class _Pace:
    """Watches a run, to end it as soon as it is clear that it will pass its limit."""

    def __init__(self, k: int, limit: float) -> None:
        self._k, self._limit, self._started = k, limit, time.perf_counter()
        self._first: Design | None = None  # the pace is taken from here on, without the set-up

    def checked(self, progress: Progress) -> Progress:
        is_late = time.perf_counter() - self._started > self._limit
        if is_late or self._is_hopeless(progress.partial):
            raise _TooSlowError
        return progress

    def _is_hopeless(self, design: Design | None) -> bool:
        """Whether, after a tenth of the limit, the steps so far foretell twice the limit."""
        if design is None or not design.steps:
            return False
        first = self._first = self._first or design
        steps = len(design.steps) - len(first.steps)
        if steps <= 0 or design.seconds < self._limit / 10:
            return False
        each = (design.seconds - first.seconds) / steps
        return design.seconds + each * (self._k - len(design.steps)) > 2 * self._limit
