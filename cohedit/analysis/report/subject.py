"""What a report is about, and the pictures that it asks of whoever writes it."""

from dataclasses import dataclass
from typing import Protocol

from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.colouring import Colouring
from cohedit.analysis.comparison import Comparison
from cohedit.model.constraints import Constraints
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.tasks import Task

Size = tuple[int, int]
WIDE, HALF = (900, 620), (470, 400)


@dataclass(frozen=True)
class Subject:
    """Immutable, so a worker may read it."""

    name: str
    comparison: Comparison
    constraints: Constraints  # the document's
    run: Run | None = None  # that of the comparison's design
    applied: bool = False
    runs: tuple[Run, ...] = ()  # all that the document keeps

    @property
    def currency(self) -> str:
        return self.constraints.currency

    @property
    def spanning(self) -> bool:
        return self.run is not None and JOBS[self.run.request.job].spanning


class Pictures(Protocol):
    """Each gives SVG. Drawing needs Qt, so it is left to the window."""

    def network(self, size: Size) -> Task[str]:
        """The network with its proposal."""

    def coloured(self, side: int, colouring: Colouring, size: Size) -> Task[str]:
        """One side of the comparison."""

    def chart(self, chart: Chart, size: Size) -> Task[str]:
        """A small chart."""

    def runs(self, size: Size) -> Task[str]:
        """The runs' curves."""
