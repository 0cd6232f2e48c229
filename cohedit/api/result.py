"""What the API's solvers return."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cohedit.wording import count

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A design from `add_edges`, `build_tree` or `connect`.

    Attributes
    ----------
    edges : list of (node, node, weight)
        The designed edges in order, ready for ``Graph.add_weighted_edges_from``.
    curve : list of float
        The coherence with 0, 1, 2, ... of those edges. While a tree or `connect` has not reached
        every node, it is that of the part built so far.
    graph : networkx.Graph
        The designed graph: undirected, with the input's nodes and attributes. Each edge has the
        ``weight`` that was used, and each designed edge its step number as ``added``.
    coherence_before, coherence_after : float
        The two ends of the curve. A disconnected graph has infinite coherence.
    coherence_error : float
        The standard error where the coherence of a very large graph is estimated, and otherwise 0.
    lower_bound : float or None
        With ``bound=True``, where one can be had: no design under the same constraints has a
        lower coherence.
    certified_share : float or None
        With a bound: the design has at least this share of the best possible gain.
    method, engine : str
        What ran.
    exact : bool
        Whether every edge was chosen from all allowed pairs by true gains, with no shortlist.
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

    def __repr__(self) -> str:
        return (
            f"<Result of {self.method}: {count(len(self.edges), 'edge')}, coherence "
            f"{self.coherence_before:.7g} -> {self.coherence_after:.7g}>"
        )
