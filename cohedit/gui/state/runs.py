"""One run of a solver, and how it is described."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count as count_from

import numpy as np

from cohedit.model.constraints import Constraints
from cohedit.model.design import Design
from cohedit.model.request import Goal, Request
from cohedit.wording import count, figure


@dataclass(eq=False)
class Run:
    title: str
    request: Request
    design: Design
    number: int  # keeps its colour on the plot as other runs come and go
    running: bool = True
    stopped: bool = False

    @property
    def uses_distances(self) -> bool:
        rules = self.request.constraints
        unpriced = not rules.only_candidates or any(link.cost is None for link in rules.candidates)
        return (
            rules.by_distance
            or rules.max_length is not None
            or (rules.budget is not None and unpriced)
        )

    @property
    def over_cost(self) -> bool:
        return self.request.goal is Goal.ADD_EDGES and self.request.constraints.budget is not None

    def made_under(self, constraints: Constraints) -> bool:
        """A pin on one of the run's own edges is no change, and a tree picks its own weighting."""
        own = self.request.constraints
        if self.request.goal is Goal.TREE:
            constraints = replace(constraints, by_distance=own.by_distance)
        pins = {pin.ends for pin in constraints.pinned}
        if pins and not self.running:
            ids = self.design.network.ids[self.design.pairs]
            if not pins <= set(map(frozenset, ids.tolist())) | {pin.ends for pin in own.pinned}:
                return False
        kept = all(pin.ends in pins for pin in own.pinned)
        return kept and replace(constraints, pinned=own.pinned) == own

    def is_whole(self, edges: int) -> bool:
        """Whether so many edges of a tree or of Connect reach every node."""
        network = self.design.network
        return (
            edges >= (network.node_count if self.design.replaces_edges else network.part_count) - 1
        )

    def compares_with(self, other: "Run") -> bool:
        """Whether both curves can share a plot."""
        return all(
            getattr(self.request, name) == getattr(other.request, name)
            for name in ("goal", "largest_part")
        ) and (self.over_cost == other.over_cost)


def _settings(request: Request) -> dict[str, float | None]:
    rules = request.constraints
    return {
        "budget": rules.budget,
        "k": request.k,
        "length": rules.max_length,
        "degree": rules.max_degree,
        "weight": rules.weight,
        "pins": len(rules.pinned),
        "struck": len(rules.excluded_pairs),
        "seed": request.seed,
    }


def distinct_title(title: str, request: Request, others: Sequence[Run]) -> str:
    """The method's title or, where that is taken, with what sets this run apart."""

    def titles() -> Iterator[str]:
        yield title
        first = next(_settings(run.request) for run in others if run.title == title)
        for name, value in _settings(request).items():
            if value != first[name]:
                yield f"{title}, any {name}" if value is None else f"{title}, {name} {value:g}"
        yield from (f"{title} ({number})" for number in count_from(2))

    return next(each for each in titles() if all(run.title != each for run in others))


def verdict(design: Design) -> str:
    """What a design achieves, in a line."""
    before, after = design.coherence_before, design.coherence_after
    about = "≈" if design.coherence_error else ""
    if not np.isfinite(before):
        return f"Coherence {about}{figure(after)}"
    if design.replaces_edges:  # fewer edges are noisier, which is no failure
        sizes = f"{count(len(design.steps), 'edge')} in place of {design.network.edge_count:,}"
        return f"{sizes}: coherence {about}{figure(before)} → {about}{figure(after)}"
    change = f"{100 * abs(1 - after / before):.1f}% {'lower' if after <= before else 'higher'}"
    text = f"Coherence {about}{figure(before)} → {about}{figure(after)} ({change})"
    share = design.certified_share
    if share is None:
        return text
    if share > 1 - 1e-9:
        return f"{text}: the best possible"
    return f"{text}: at least {int(100 * share)}% of the best possible gain"
