"""A design in figures and words. The window, the commands, tables and the report all read this."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.analysis import percentages, power_flows
from cohedit.analysis.run_wording import caption, changes
from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import length_text, length_unit
from cohedit.model.network import Bools
from cohedit.model.objective import Objective
from cohedit.wording import column_format, count, money, readable

_ROUNDING = 1e-9  # a share of 0.29 is 28.999… percent in floating point, and must stay 29


@dataclass(frozen=True, eq=False)
class DesignSummary:
    """What a design does as a whole. `step_table.StepTable` has what each step does."""

    design: Design
    currency: str = ""

    @cached_property
    def objective_after(self) -> Objective:
        """What the last figure is a value of: with the new leaders and controllers."""
        return self.design.equipped(self.design.objective)

    @property
    def comparable(self) -> bool:
        """Whether the figures before and after have the same reference."""
        return percentages.comparable(self.design.objective, self.objective_after)

    @property
    def relative_change(self) -> float | None:
        """after / before − 1, or None where a percentage would mislead.

        A tree is noisier than the network that it replaces for having fewer edges, so its rise
        says nothing about the design.
        """
        before, after = self.design.coherence_before, self.design.coherence_after
        if not self.comparable or (self.design.replaces_edges and after >= before):
            return None
        return percentages.relative_change(before, after)

    def proven_percent(self, decimals: int = 0) -> float | None:
        """The certified share of the best possible gain. Rounded down, as it is a promise."""
        share = self.design.certified_share
        if share is None:
            return None
        scale: int = 10**decimals
        return math.floor(100 * scale * share + _ROUNDING) / scale

    @property
    def total_cost(self) -> float | None:
        """None where no step has a cost."""
        costs = self.design.costs
        known = costs[~np.isnan(costs)]
        return math.fsum(known) if len(known) else None

    @property
    def has_prices(self) -> bool:
        """Whether its costs say more than its lengths, which are the costs by default."""
        costs = self.design.costs
        known = ~np.isnan(costs)
        if not known.any():
            return False
        return not np.allclose(costs[known], self.design.lengths[known], rtol=1e-9, atol=0)

    @property
    def counted_steps(self) -> Bools:
        """The steps that count towards a length: those that build, or else those that remove."""
        design = self.design
        built = design.steps_that(StepKind.ADD) | design.steps_that(StepKind.REINFORCE)
        built |= design.steps_that(StepKind.CONTROL) & (design.pairs[:, 0] != design.pairs[:, 1])
        return built if built.any() else design.steps_that(StepKind.REMOVE)

    @property
    def length_text(self) -> str:
        """For example '3,412 km + 2 unknown', where ends have no real position."""
        lengths = self.design.lengths[self.counted_steps]
        unknown = int(np.isnan(lengths).sum())
        if unknown == len(lengths):
            return ""
        known = length_text(np.nansum(lengths), self.design.network)
        return f"{known} + {unknown:,} unknown" if unknown else known

    @property
    def cost_text(self) -> str:
        """Empty where it would only repeat the length."""
        return money(self.total_cost or 0, self.currency) if self.has_prices else ""

    @property
    def totals(self) -> str:
        """For example '5 new edges · 3,412 km · cost €6,824'."""
        design = self.design
        parts = [changes(design)]
        if length := self.length_text:
            removed = design.steps_that(StepKind.REMOVE)
            if removed.any() and not removed.all():
                length += " to build"
            parts.append(length if length_unit(design.network) else f"length {length}")
        if cost := self.cost_text:
            parts.append(f"cost {cost}")
        return " · ".join(parts)

    @property
    def verdict(self) -> str:
        """What the design achieves, in a line: 'Coherence 2 → 1 (50.0% lower)'."""
        design = self.design
        before, after = design.coherence_before, design.coherence_after
        if design.objective.losses:
            return ". ".join(filter(None, [self._before_and_after(), self._flows()]))
        if not 0 < before < math.inf:
            text = f"{caption(design.objective)} {self._marked(readable(after))}"
            return ". ".join([*self._failures_left(), text])
        if len(design.leaders):
            led = f"{caption(self.objective_after)} {self._marked(readable(after))}"
            return f"{led}, from {self._marked(readable(before))}" if self.comparable else led
        text = self._before_and_after()
        if design.replaces_edges:
            edges = count(len(design.steps), "edge")
            return f"{edges} in place of {design.network.edge_count:,}. {text}"
        if design.failures_before and design.failures_after:
            return ". ".join([*self._failure_sentences(), text])
        return text + self._guarantee()

    def _flows(self) -> str:
        design = self.design
        before, after = design.flow_before, design.flow_after
        if before and not after:  # as when the design is cut
            after = power_flows.sweep(design.designed(), "as designed").flow
        return power_flows.in_a_line([before, after])

    def _marked(self, value: str) -> str:
        return f"≈{value}" if self.design.coherence_error else value

    def _before_and_after(self) -> str:
        """The two figures, with as many digits as it takes to tell them apart."""
        before, after = self.design.coherence_before, self.design.coherence_after
        formats = [column_format([before, after], digits) for digits in (4, 5, 6)]
        write = next((each for each in formats if each(before) != each(after)), formats[0])
        title = caption(self.design.objective)
        text = f"{title} {self._marked(write(before))} → {self._marked(write(after))}"
        change = self.relative_change
        if change is None:
            return text
        return f"{text} ({percentages.lower_or_higher(change, 1 if abs(change) >= 0.001 else 3)})"

    @property
    def cover_method(self) -> str:
        """How the cheapest edges that survive were found. The request's method plays no part."""
        least = "fewest edges" if self.total_cost is None else "cheapest"
        return f"integer program ({'proven' if self.design.exact else 'not proven'} the {least})"

    def _failure_sentences(self) -> list[str]:
        """The bridges or splits where there were any, and the worst failure once it is finite."""
        old, new = self.design.failures_before, self.design.failures_after
        assert old is not None and new is not None
        title, before, after = "Bridges", old.bridges, new.bridges
        if old.splits is not None and new.splits is not None:
            title, before, after = f"Splits by a {new.counted}", old.splits, new.splits
        sentences = [f"{title} {before:,} → {after:,}"] if before or after else []
        if not after:
            was = f"{readable(old.worst)} → " if old.worst < float("inf") else ""
            was = f"of a {new.counted} {was}" if new.splits is not None and not before else was
            sentences.append(f"Worst failure {was}{readable(new.worst)}")
        return sentences

    def _failures_left(self) -> list[str]:
        """The same for a design that joins the network, where there is nothing to compare with."""
        if (found := self.design.failures_after) is None:
            return []
        if found.splits is None and found.bridges:
            return [f"Bridges {found.bridges:,}"]
        if found.splits:
            return [f"Splits by a {found.counted}: {found.splits:,}"]
        counted = "" if found.splits is None else f"of a {found.counted} "
        return [f"Worst failure {counted}{readable(found.worst)}"]

    def _guarantee(self) -> str:
        if self.design.bound_failed:
            return ". The lower bound failed: it came out above the design"
        share = self.design.certified_share
        if share is None:
            return ""
        percent = self.proven_percent(1 if share > 0.99 else 0)
        if percent == 100:
            return ": the best possible"
        return f": at least {percent:g}% of the best possible gain"
