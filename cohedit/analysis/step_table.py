"""A design's steps as a table: the one source of their figures, wherever they are shown."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohedit.analysis.design_summary import DesignSummary
from cohedit.model.constraints import as_table
from cohedit.model.controllers import GAIN_UNIT
from cohedit.model.design import Design, StepKind
from cohedit.model.geometry import distances
from cohedit.model.network import Floats, Network
from cohedit.wording import column_format, money

NAME_COLUMNS = ("From", "To", "Node")
WORD_COLUMNS = ("Change", *NAME_COLUMNS)

# To a control engineer, a gain is the controller's own.
_FOR_CONTROLLERS = {"Gain": "Fall", "Weight": f"Gain ({GAIN_UNIT})"}
_DIGITS = {"Coherence": 5, "Weight": 4, "Was": 4}  # the other figures have three
_SAMPLE = 21  # steps that settle a column's decimals, so that a long table opens at once


@dataclass(frozen=True, eq=False)
class StepTable:
    """A row for each step. Columns go by their titles.

    `figures` has the numbers, which the commands and exported files head and write in their own,
    released ways. `titles` and `text` are the table as the window and the report show it.
    """

    design: Design

    @cached_property
    def summary(self) -> DesignSummary:
        return DesignSummary(self.design)

    @cached_property
    def kinds(self) -> frozenset[StepKind]:
        return frozenset(kind for kind in StepKind if self.design.steps_that(kind).any())

    @property
    def chooses_leaders(self) -> bool:
        return StepKind.LEAD in self.kinds

    @property
    def adds_controllers(self) -> bool:
        return StepKind.CONTROL in self.kinds

    @property
    def at_nodes(self) -> bool:
        """Whether each step is at one node, as a leader or a damper is."""
        sources, targets = self.design.pairs.T
        return bool(len(sources) and (sources == targets).all())

    @property
    def only_adds(self) -> bool:
        return self.kinds <= {StepKind.ADD}

    @property
    def tunes(self) -> bool:
        """Whether it sets weights. Those steps are made at once, so they have no order."""
        return StepKind.SET in self.kinds

    @cached_property
    def figures(self) -> dict[str, Floats]:
        """Each column of numbers, with NaN for the steps that have no such figure."""
        design = self.design
        leads, removes = design.steps_that(StepKind.LEAD), design.steps_that(StepKind.REMOVE)
        values = was = np.full(len(design.steps), np.nan)
        if self.tunes:
            was = design.network.weights[design.edge_rows]
        elif not design.rounds:
            values = design.curve[1:]
        gains = self._gains(values)
        return {
            "Length": np.where(self.at_nodes or design.switches, np.nan, design.lengths),
            "Cost": design.costs,
            "Gain": gains,
            "Loss": np.where(removes, 0.0 - gains, np.nan),  # not -gains, which can be -0
            "Coherence": values,
            "Was": was,
            "Weight": np.where(leads, np.nan, design.weights),
            "Factor": design.weights / was,
        }

    @cached_property
    def offered(self) -> dict[str, list[str]]:
        """The price list's own columns for the steps, as text."""
        if not self.design.takes_offers:
            return {}
        columns = as_table([step.columns for step in self.design.steps])
        return {
            name: ["" if value is None else str(value) for value in values]
            for name, values in columns.items()
        }

    def _gains(self, values: Floats) -> Floats:
        """The fall in the objective at each step, where both figures measure the same thing."""
        design = self.design
        joins_parts = math.isinf(design.coherence_before) and not self.chooses_leaders
        if joins_parts and (np.isinf(values).any() or self._joins_at_once):
            joins_parts = False  # each figure is of the whole network
        # Each figure is of the part built so far, or of a whole exchange of two branches.
        if design.replaces_edges or joins_parts or design.switches:
            return np.full(len(values), np.nan)
        with np.errstate(invalid="ignore"):  # ∞ − ∞, while some part has no leader
            gains: Floats = np.append(design.coherence_before, values)[:-1] - values
        if not self.chooses_leaders:
            gains[np.isinf(gains)] = np.nan  # the step that joins the last part
        if not self.summary.comparable:
            gains[0] = np.nan
        return gains

    @property
    def _joins_at_once(self) -> bool:
        return self.design.first(1).designed().component_count == 1

    def titles(self, spanning: bool) -> tuple[str, ...]:
        """The columns that say something about this design. `spanning` is that of its job."""
        if self.chooses_leaders:
            return "#", "Node", "Gain", "Coherence"
        if self.at_nodes:
            return "#", "Node", "Gain", "Coherence", "Weight"
        if self.design.switches:
            return "#", "Change", "From", "To", "Coherence"
        only_removes = self.kinds == {StepKind.REMOVE}
        wanted = {
            "#": not self.tunes,
            "Change": len(self.kinds) > 1,
            "From": True,
            "To": True,
            "Length": self.design.network.placed.any(),
            "Cost": self.summary.has_prices,
            "Gain": not (self.tunes or spanning or only_removes),
            "Loss": only_removes,
            "Coherence": not self.tunes,
            "Was": self.tunes,
            "Weight": True,
            "Factor": self.tunes,
        }
        return tuple(title for title, shown in wanted.items() if shown)

    def heading(self, title: str) -> str:
        """What stands over a column: its title, but the objective's own word over its values."""
        if self.adds_controllers and title in _FOR_CONTROLLERS:
            return _FOR_CONTROLLERS[title]
        return self.design.objective.heading if title == "Coherence" else title

    def value(self, row: int, title: str, network: Network) -> str | float:
        """A cell, unrounded. `network` has the nodes' names and places, which may have changed."""
        step = self.design.steps[row]
        if title == "#":
            return row + 1
        if title == "Change":
            return step.change.title()
        if title in NAME_COLUMNS:
            return network.distinct_name(step.target if title == "To" else step.source)
        if title == "Length" and network is self.design.network:
            return float(self.design.lengths[row])
        if title == "Length":
            return float(distances(network, np.array([step.source]), np.array([step.target]))[0])
        return float(self.figures[title][row])

    def text(self, row: int, title: str, network: Network, currency: str = "") -> str:
        """A cell as it is read, with the decimals of its column. Empty where it has no figure."""
        value = self.value(row, title, network)
        if isinstance(value, str) or title == "#":
            return str(value)
        if title == "Cost":
            return money(value, currency, in_full=self._costs_in_full)
        text = self._formats[title](value)
        return f"×{text}" if text and title == "Factor" else text

    @cached_property
    def _costs_in_full(self) -> bool:
        """Beside 596,000, a cost of 1.051M would look the smaller."""
        return bool((self.design.costs < 1e6).any())

    @cached_property
    def _formats(self) -> dict[str, Callable[[float], str]]:
        stride = len(self.design.steps) // _SAMPLE + 1
        return {
            title: column_format(values[::stride].tolist(), _DIGITS.get(title, 3))
            for title, values in self.figures.items()
        }
