"""What the API's solvers return."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from cohedit.errors import CoheditError
from cohedit.wording import count

if TYPE_CHECKING:
    import networkx as nx

    from cohedit.model.runs import Run


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A design, as each of the solvers returns it.

    A notebook shows it as a picture, its curve and its steps.

    Attributes
    ----------
    edges : list of (node, node, weight)
        The designed edges in order, each with the weight that was added, removed or set.
    changes : list of str
        What happens to each of those: "add", "reinforce", "remove" or "set", and with
        ``losses=True`` "close" or "open".
    leaders : list of nodes
        Those that `choose_leaders` chose, in order.
    controls : list of (nodes, gain)
        Those that `add_controls` chose, in order: a link's two nodes or a damper's one, and MW/Hz.
    modes_before, modes_after : list of dict
        From `add_controls`: the ten slowest modes, with ``frequency`` and ``damping_ratio``.
    mode_pairs : list of (int, int)
        The indices in those two lists of each mode that is in both, matched by its shape.
    curve : list of float
        The objective's value after 0, 1, 2, ... of those steps, or after each round of `tune`.
        While a tree or `connect` has not reached every node, it is that of the part built so far.
    graph : networkx.Graph
        The designed graph: undirected, with the input's nodes and attributes. Each edge has the
        ``weight`` that was used, and each designed edge its step number as ``added``, or as
        ``reinforced``. The numbers go on from those of an earlier design.
    coherence_before, coherence_after : float
        The two ends of the curve. A disconnected graph has infinite coherence.
    coherence_error : float
        The standard error where the coherence of a very large graph is estimated, and otherwise 0.
    lower_bound : float or None
        With ``bound=True``, where one can be had: no design under the same constraints has a
        lower coherence.
    certified_share : float or None
        With a bound: the design has at least this share of the best possible gain.
    bridges_before, bridges_after : int or None
        With ``survive=True``: how many edges disconnect the graph when one circuit fails.
    worst_before, worst_after : float or None
        With ``survive=True``: the highest value after one failure; infinite with a bridge.
    splits_before, splits_after : int or None
        With `sites` or `shared`: how many failures of any kind disconnect the graph. The worst
        failure is then of every kind too.
    ac_loss_before, ac_loss_after, lowest_voltage_before, lowest_voltage_after : float or None
        With ``losses=True``: in kW and per unit, from the AC sweep where that converges.
    method, engine : str
        What ran.
    exact : bool
        Whether every edge was chosen from all allowed pairs by true gains, with no shortlist.
        Never for the methods "random", "degree" and "resistance".
    seconds : float
        The solver's time.
    notes : tuple of str
        What was changed in reading the graph, and why there are fewer edges than asked for.
    """

    edges: list[tuple[Hashable, Hashable, float]]
    curve: list[float]
    graph: nx.Graph
    coherence_before: float
    coherence_after: float
    coherence_error: float
    lower_bound: float | None
    certified_share: float | None
    method: str
    engine: str
    exact: bool
    seconds: float
    notes: tuple[str, ...]
    changes: list[str] = field(default_factory=list)
    leaders: list[Hashable] = field(default_factory=list)
    controls: list[tuple[tuple[Hashable, ...], float]] = field(default_factory=list)
    modes_before: list[dict[str, float]] = field(default_factory=list)
    modes_after: list[dict[str, float]] = field(default_factory=list)
    mode_pairs: list[tuple[int, int]] = field(default_factory=list)
    bridges_before: int | None = None
    bridges_after: int | None = None
    worst_before: float | None = None
    worst_after: float | None = None
    splits_before: int | None = None
    splits_after: int | None = None
    ac_loss_before: float | None = None
    ac_loss_after: float | None = None
    lowest_voltage_before: float | None = None
    lowest_voltage_after: float | None = None
    # The run, and the graph's node for each of its rows. No field, as it is not public.
    _solved: ClassVar[tuple[Run, list[Hashable]] | None] = None

    def _keep_run(self, run: Run, labels: list[Hashable]) -> None:
        object.__setattr__(self, "_solved", (run, labels))

    def table(self) -> list[dict[str, Any]]:
        """The steps in order, ready for ``pandas.DataFrame``.

        Returns
        -------
        list of dict
            Each has ``step``, from 1; ``change``; the nodes ``source`` and ``target``; ``weight``;
            ``gain``, the fall in the objective; and ``coherence``, its value after the step.
            A leader or a damper has no target, and a controller's weight is in MW/Hz. Where any
            step has one, all have ``weight_before``, ``length``, ``cost`` and the candidates' own
            columns. What a step does not have is None, as is the gain of one tuned edge.

        Examples
        --------
        >>> import cohedit, networkx as nx
        >>> (row,) = cohedit.add_edges(nx.path_graph(5), 1).table()
        >>> row["source"], row["target"], round(row["gain"], 6)
        (0, 4, 1.0)
        """
        from cohedit.api.steps import step_records

        if self._solved is None:
            raise CoheditError("Only a Result that a solver returned has a table of steps.")
        return step_records(*self._solved)

    def _repr_html_(self) -> str | None:
        from cohedit.api.steps import result_html

        return result_html(self, self._solved[0]) if self._solved else None

    def __repr__(self) -> str:
        steps = count(len(self.leaders or self.edges), "leader" if self.leaders else "edge")
        steps = count(len(self.controls), "controller") if self.controls else steps
        return (
            f"<Result of {self.method}: {steps}, coherence "
            f"{self.coherence_before:.7g} -> {self.coherence_after:.7g}>"
        )
