"""The slowest modes before and after a design, for the view, the report and the command."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.colourings import scattered, short
from cohedit.analysis.comparison import INKS, Comparison
from cohedit.analysis.figures import UNKNOWN
from cohedit.engine.factor import factorise
from cohedit.engine.modes import Modes, Oscillations, modes_of
from cohedit.engine.modes.grid import Phasors, node_speeds
from cohedit.engine.modes.matching import Match, matches
from cohedit.engine.threads import aside
from cohedit.errors import CoheditError
from cohedit.model.machines import CAVEAT
from cohedit.model.network import Floats, Ints, Network
from cohedit.tasks import Task
from cohedit.wording import readable

USUAL_COUNT = 10
_MOST_NAMED = 3  # on each side of a mode
_LEAST_PART = 0.25  # of the largest amplitude, for a node to be named
_RING_DOWN_PERIODS = 8


class ModeRow(NamedTuple):
    """One mode, followed through a design."""

    modes: tuple[int | None, ...]  # its index on each side, or None where it has no counterpart
    likeness: float | None = None  # of its two shapes


@dataclass(frozen=True, eq=False)
class ModeTable:
    comparison: Comparison
    sides: tuple[Modes | CoheditError, ...]  # at least one has modes
    rows: list[ModeRow]
    node_shapes: Mapping[tuple[int, int], Phasors]  # by side and mode, for those in the rows

    @property
    def found(self) -> list[Modes]:
        return [side for side in self.sides if not isinstance(side, CoheditError)]

    @property
    def swings(self) -> bool:
        return isinstance(self.found[0], Oscillations)

    @property
    def columns(self) -> dict[str, str]:
        """Each title, with what it means."""
        figures = _SWING_FIGURES if self.swings else _LAPLACIAN_FIGURES
        compares = len(self.sides) > 1
        columns = {"Mode": "Its rank, from the slowest. A design can change the order."}
        for title, meaning in figures.items():
            columns |= {
                title + each: meaning for each in ([" before", " after"] if compares else [""])
            }
        if compares:
            columns["Likeness"] = "How alike its shapes before and after are, which pairs them."
        who = "Who swings against whom" if self.swings else "Who differs most"
        return columns | {who: "Those that take the largest part, on either side."}

    def cells(self, row: ModeRow, names: Network) -> list[str]:
        """`names` is the document's network as it is now."""
        sides = list(zip(self.sides, row.modes, strict=True))
        ranks = dict.fromkeys(_rank(*each) for each in sides)
        first, second = zip(*(_figures(*each) for each in sides), strict=True)
        likeness = UNKNOWN if row.likeness is None else f"{row.likeness:.0%}"
        who = self._opponents(row, names)
        return [" → ".join(ranks), *first, *second, *([likeness] if len(sides) > 1 else []), who]

    def damping_card(self, row: ModeRow) -> tuple[str, str]:
        """For example 'Damping at 0.532 Hz' and '6.0% → 9.0%'."""
        ratios = (_figures(*each)[1] for each in zip(self.sides, row.modes, strict=True))
        return f"Damping at {_figures(*self._pick(row, 0))[0]}", " → ".join(ratios)

    def remarks(self) -> list[str]:
        lines = ["These are the modes of the largest part."] if self.comparison.largest_part else []
        for at, (name, side) in enumerate(zip(self.comparison.side_names, self.sides, strict=True)):
            prefix = f"{name}: " if len(self.sides) > 1 else ""
            if isinstance(side, CoheditError):
                lines.append(f"{prefix}{side}")
            elif isinstance(side, Oscillations) and not len(side):
                lines.append(f"{prefix}Nothing oscillates, as every mode is overdamped.")
            elif isinstance(side, Oscillations):
                weakest = int(side.damping_ratios[: len(side)].argmin())
                if all(row.modes[at] != weakest for row in self.rows):
                    hertz, ratio = _figures(side, weakest)
                    lines.append(f"{prefix}The least damped mode is faster: {ratio} at {hertz}.")
        if len(self.found) > 1 and any(None in row.modes for row in self.rows):
            lines.append(
                "A dash: the design mixes that mode with others, and none is half like it."
            )
        lines += dict.fromkeys(note for side in self.found for note in side.notes)
        return lines + ([CAVEAT] if self.swings else [])

    def shown_side(self, row: ModeRow, wanted: int) -> int:
        """The wanted side, or the other where only that has the mode."""
        wanted %= len(self.sides)
        return wanted if row.modes[wanted] is not None else 1 - wanted

    def hertz(self, row: ModeRow, side: int) -> float:
        """0 for a mode that only dies away."""
        modes, mode = self._pick(row, side)
        return float(modes.frequencies[mode]) if isinstance(modes, Oscillations) else 0.0

    def colouring(self, row: ModeRow, side: int, phase: float = 0.0) -> Colouring:
        """The mode's shape, `phase` radians on from its fullest, where the largest value is 1."""
        side = self.shown_side(row, side)
        modes, mode = self._pick(row, side)
        comparison, turn = self.comparison, self._upright(row, side)
        shape = self.node_shapes[side, mode] * turn
        shape /= np.abs(shape.real).max()
        fullest, values = (
            scattered(each.real, comparison.nodes, comparison.network)
            for each in (shape, shape * np.exp(1j * phase))
        )
        first, second = _figures(modes, mode)
        title = f"Mode {mode + 1}" if mode < len(modes) else "Overdamped mode"
        title += f" ({comparison.side_names[side].lower()})" if len(self.sides) > 1 else ""
        about, arrows = f"λ = {first}, {second} of the coherence", None
        if isinstance(modes, Oscillations):
            about = f"{first}, damping {second}" if mode < len(modes) else "It only dies away"
            arrows = comparison.nodes[modes.machines.rows]
        return Colouring(
            title,
            "node",
            values,
            -1.0,
            1.0,
            diverging=True,
            columns={"Mode shape": fullest},
            subtitle=about,
            arrows=arrows,
        )

    def ring_down(self, row: ModeRow) -> Chart:
        """A grid's mode dying away, as Re exp(λt), on each side that has it."""
        sides = [side for side, mode in enumerate(row.modes) if mode is not None]
        rates = [modes.eigenvalues[mode] for modes, mode in (self._pick(row, at) for at in sides)]
        end = _RING_DOWN_PERIODS * 2 * math.pi / max(map(abs, filter(np.imag, rates)))
        times = np.linspace(0, end, 40 * _RING_DOWN_PERIODS)
        names = self.comparison.side_names if len(self.sides) > 1 else ("",)
        series = tuple(
            Series(names[side], times, np.exp(rate * times).real, INKS[side])
            for side, rate in zip(sides, rates, strict=True)
        )
        return Chart("How the mode dies away", Axis(0, end, "Seconds"), Axis(-1.1, 1.1), series)

    def _pick(self, row: ModeRow, side: int) -> tuple[Modes, int]:
        side = self.shown_side(row, side)
        modes, mode = self.sides[side], row.modes[side]
        assert not isinstance(modes, CoheditError)
        assert mode is not None
        return modes, mode

    def _upright(self, row: ModeRow, side: int) -> complex:
        """The factor that makes a shape as real as it can be, with one sign on both sides."""
        modes, mode = self._pick(row, side)
        shape, first = modes.unit_shapes[:, mode], self._fullest(row)
        turn = _most_real(shape)
        return turn if (shape * turn).real @ first.real >= 0 else -turn

    def _fullest(self, row: ModeRow) -> Phasors:
        """The unit shape on the first side that has the mode, with its largest part positive."""
        modes, mode = self._pick(row, 0)
        shape = modes.unit_shapes[:, mode] * _most_real(modes.unit_shapes[:, mode])
        return np.asarray(shape * np.sign(shape.real[np.abs(shape.real).round(9).argmax()]))

    def _opponents(self, row: ModeRow, names: Network) -> str:
        modes, parts, nodes = self._pick(row, 0)[0], self._fullest(row).real, self.comparison.nodes
        nodes = nodes[modes.machines.rows] if isinstance(modes, Oscillations) else nodes
        camps = []
        for signed in (parts, -parts):
            if signed.max() > 1e-6 * parts.max():
                members = np.flatnonzero(signed >= _LEAST_PART * signed.max())
                first = members[np.argsort(-signed[members].round(9), stable=True)[:_MOST_NAMED]]
                named = ", ".join(
                    short(names.distinct_name(node)) for node in np.sort(nodes[first])
                )
                rest = len(members) - len(first)
                camps.append(named + (f" and {rest:,} more" if rest else ""))
        return " against ".join(camps) if camps[1:] else f"{camps[0]}, together"


_SWING_FIGURES = {
    "Frequency": "Swings a second. Whole areas swing against each other below about 1 Hz.",
    "Damping": "The damping ratio, −Re λ / |λ|. Higher is better.",
}
_LAPLACIAN_FIGURES = {
    "Eigenvalue": "How fast this pattern of disagreement dies away. Higher is better.",
    "Share": "Its part of the coherence. Those of all modes add up to 100%.",
}


def _most_real(shape: Phasors | Floats) -> complex:
    """The z of length 1 that maximises ‖Re z·shape‖, as it makes Σ (z·shape)² positive."""
    return complex(np.exp(-0.5j * np.angle(shape @ shape)))


def _rank(modes: Modes | CoheditError, mode: int | None) -> str:
    if isinstance(modes, CoheditError) or mode is None or mode >= len(modes):
        return UNKNOWN
    return str(mode + 1)


def _figures(modes: Modes | CoheditError, mode: int | None) -> tuple[str, str]:
    if isinstance(modes, CoheditError) or mode is None:
        return UNKNOWN, UNKNOWN
    if not isinstance(modes, Oscillations):
        return readable(modes.eigenvalues[mode], 5), f"{modes.share(mode):.2%}"
    if mode >= len(modes):
        return "none", "overdamped"
    return f"{modes.frequencies[mode]:.3f} Hz", f"{modes.damping_ratios[mode]:.1%}"


def mode_table(comparison: Comparison, count: int = USUAL_COUNT) -> Task[ModeTable]:
    """A row for each mode that is among the `count` slowest, before the design or after it."""
    sides: list[Modes | CoheditError] = []
    for side in (networks := comparison.sides()):
        try:
            sides.append((yield from modes_of(*side, count)))
        except CoheditError as error:
            sides.append(error)
    before, after = sides[0], sides[-1]
    if isinstance(before, CoheditError) and isinstance(after, CoheditError):
        raise after
    pairs: list[Match] = []
    if sides[1:] and not isinstance(before, CoheditError) and not isinstance(after, CoheditError):
        sides[0], sides[1], pairs = yield from aside("Matching", partial(matches, before, after))
    rows = []
    for at, modes in enumerate(sides):
        paired = {pair[at]: ModeRow(pair[:2], pair.likeness) for pair in pairs}
        for mode in range(0 if isinstance(modes, CoheditError) else min(count, len(modes))):
            alone = ModeRow(tuple(mode if other == at else None for other in range(len(sides))))
            rows.append(paired.get(mode, alone))
    rows = list(dict.fromkeys(rows))
    node_shapes: dict[tuple[int, int], Phasors] = {}
    for at, modes in enumerate(sides):
        listed = [index for row in rows if (index := row.modes[at]) is not None]
        if listed and not isinstance(modes, CoheditError):
            shapes = yield from _at_nodes(modes, networks[at].network, np.array(listed))
            node_shapes |= {(at, mode): each for mode, each in zip(listed, shapes.T, strict=True)}
    return ModeTable(comparison, tuple(sides), rows, node_shapes)


def _at_nodes(modes: Modes, network: Network, chosen: Ints) -> Task[Phasors]:
    if isinstance(modes, Oscillations):
        return (yield from node_speeds(modes, (yield from factorise(network)), chosen))
    return modes.shapes[:, chosen].astype(np.complex128)
