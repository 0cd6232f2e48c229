"""Which of a feeder's branches may change, and the switching steps that lead to a radial state.

As in any tree, a pinned pair is in it, so closed, and a pair that is ruled out is open.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Step, StepKind
from cohedit.model.feeder import Feeder
from cohedit.model.network import Bools
from cohedit.solvers.pair_rules import names, resolve
from cohedit.solvers.trees.radial import Branches, Exchange, Radial
from cohedit.wording import count


class Switches:
    """A feeder under pins and strikes. Refuses one that has no radial state with every load fed."""

    def __init__(self, feeder: Feeder, rules: Constraints) -> None:
        self.feeder, self.notes = feeder, list[str]()
        network, root = feeder.network, int(feeder.sources[0])
        buses = np.arange(network.node_count)
        buses[feeder.sources] = root
        loads = np.where(buses == root, 0, feeder.loads)
        self._loaded = np.flatnonzero(loads)
        resistances = feeder.kilowatts * feeder.r
        self._branches = Branches(
            buses[feeder.ends].tolist(), resistances.tolist(), loads.tolist(), root
        )
        pinned = self._marked(rules.pinned, "pinned pair")
        struck = self._marked(rules.excluded_pairs, "excluded pair")
        fixed, closed = ~feeder.switchable, feeder.closed
        for wrong, fault in (
            (pinned & struck, "is both pinned and ruled out: unpin it, or allow it"),
            (pinned & fixed & ~closed, "is pinned, but has no switch to close: unpin it"),
            (struck & fixed & closed, "is ruled out, but has no switch to open: allow it"),
        ):
            for row in np.flatnonzero(wrong)[:1]:
                raise CoheditError(f"The branch {self._name(row)} {fault}.")
        held, usable = pinned | (fixed & closed), ~struck & (closed | ~fixed)
        # Kruskal's algorithm: the branches that must be closed, then those that are, then the rest.
        order = np.lexsort((feeder.r, ~closed, ~(fixed & closed), ~held))
        tree, is_fed = self._forest(order[usable[order]].tolist())
        if len(lost := self._loaded[~is_fed[self._loaded]]):
            cure = "allow more branches" if struck.any() else "add a branch or a switch"
            raise CoheditError(
                f"No switching feeds the load at {names(network, lost)} from a source: {cure}."
            )
        if not is_fed.all():
            dead = names(network, np.flatnonzero(~is_fed))
            self.notes.append(f"No source reaches these buses, which have no load: {dead}.")
        # Branches that no source reaches stay as they are, unless the user says otherwise.
        self._live = is_fed[buses[feeder.ends]].all(axis=1)
        self._idle = np.flatnonzero(~self._live & np.where(closed, struck, pinned)).tolist()
        spare = self._live & usable
        spare[tree] = False
        for row in np.flatnonzero(spare & held)[:1]:
            cure = "unpin a branch" if pinned[row] else "make a branch switchable"
            raise CoheditError(
                f"The branch {self._name(row)} closes a loop, or joins two sources, by branches "
                f"that must all stay closed: {cure} on that way."
            )
        self.is_meshed = bool((closed & self._live).sum() > is_fed.sum() - len(feeder.sources))
        self.start = Radial(self._branches, tree, np.flatnonzero(spare).tolist(), (~held).tolist())

    def _name(self, row: int) -> str:
        return self.feeder.network.pair_name(*self.feeder.ends[row])

    def _marked(self, links: Sequence[Link], what: str) -> Bools:
        """Whether each branch is among these pairs. The other pairs get a note."""
        marked = np.zeros(len(self.feeder.ends), dtype=bool)
        rows = self.feeder.rows(resolve(self.feeder.network, links)[0])
        marked[rows[rows >= 0]] = True
        if strays := int((rows < 0).sum()):
            self.notes.append(f"Skipped {count(strays, what)} with no branch.")
        return marked

    def _forest(self, order: Iterable[int]) -> tuple[list[int], Bools]:
        """The branches that close no loop when taken in this order, and the buses they feed."""
        ends, _, loads, root = self._branches
        parts = DisjointSet(range(len(loads)))
        tree = [row for row in order if parts.merge(*ends[row])]
        is_fed = np.zeros(len(loads), dtype=bool)
        is_fed[[*parts.subset(root), *self.feeder.sources]] = True
        return tree, is_fed

    def steps_to(self, goal: Radial) -> tuple[float, list[Step]]:
        """The loss as given, and steps to this state that switch no branch twice.

        First they feed what is unfed, and then they open what is meshed. The rest are exchanges,
        the best first: a branch closes and another opens, which leaves the feeder radial.
        """
        closed, wanted = self.feeder.closed, np.zeros_like(self._live)
        wanted[[row for row in goal.feeds if row >= 0]] = True
        order = np.lexsort((~wanted, ~closed))
        tree, _ = self._forest(order[((closed | wanted) & self._live)[order]].tolist())
        in_tree = np.zeros_like(wanted)
        in_tree[tree] = True
        meshing = np.flatnonzero(closed & self._live & ~in_tree).tolist()
        closing = np.flatnonzero(wanted & ~in_tree).tolist()
        state = Radial(self._branches, tree, meshing + closing, (~wanted).tolist())
        losses = state.losses_with(range(len(meshing)))
        feeding = np.flatnonzero(in_tree & ~closed).tolist()
        unfed = self._closings_to_feed(feeding)
        before, *values = [math.inf] * unfed + [losses[-1]] * (len(feeding) + 1 - unfed)
        switched = [*zip(feeding, values, strict=True)]
        switched += reversed([*zip(meshing, losses, strict=False)])
        waiting = set(range(len(meshing), len(state.ties)))
        best: dict[int, Exchange] = {}
        while waiting:
            for tie in waiting.intersection(state.take_unsettled()):
                best[tie] = Exchange(*min(state.exchanges(tie)))
            tie = min(best.values()).tie
            waiting.remove(tie)
            switched.append((state.ties[tie], state.losses_with([tie])[1]))
            state.make(best.pop(tie))
            switched.append((state.ties[tie], state.loss))
        switched += [(row, state.loss) for row in self._idle]
        return before, [self._step(row, loss) for row, loss in switched]

    def _closings_to_feed(self, feeding: list[int]) -> int:
        """How many of these branches have closed, in this order, once every load is fed."""

        def feeds_all(number: int) -> bool:
            closed = np.flatnonzero(self.feeder.closed).tolist()
            return bool(self._forest(closed + feeding[:number])[1][self._loaded].all())

        return bisect_left(range(len(feeding)), True, key=feeds_all)

    def _step(self, row: int, loss: float) -> Step:
        feeder, network = self.feeder, self.feeder.network
        if feeder.closed[row]:
            weight, change = float(network.weights[row]), StepKind.OPEN
        else:
            places = feeder.members[row - network.edge_count]
            weight, change = sum(network.open_branches[at].weight for at in places), StepKind.CLOSE
        source, target = feeder.ends[row].tolist()
        return Step(source, target, weight, loss, change=change)
