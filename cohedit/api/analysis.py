"""What the window's Analyse menu says of a graph."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cohedit.api.messages import check, log, warn_of_estimate
from cohedit.api.modes import mode_records
from cohedit.api.progress import watch
from cohedit.wording import count

if TYPE_CHECKING:
    import networkx as nx

    from cohedit.api.problem import Problem
    from cohedit.engine.coherence import Coherence
    from cohedit.model.network import Floats
    from cohedit.model.objective import Objective

Edge = tuple[Hashable, Hashable]


def analyse(
    G: nx.Graph,
    *,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    losses: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Analysis:
    """Return an analysis of where a graph is noisy or fragile, and where an edge would help.

    Parameters
    ----------
    G : networkx graph or matrix
        It is read now, so later changes to it do not count.
    importance, demands, leaders, order, swing, losses, frequency, weight_from, invert
        What to measure, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Analysis
        It computes each figure when first asked.

    Raises
    ------
    CoheditError
        If a weight is negative, infinite or not a number, or an argument makes no sense.

    See Also
    --------
    coherence, simulate

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> path = cohedit.analyse(nx.path_graph(5))
    >>> round(path.coherence, 6), round(path.noise_shares[0], 6), round(path.gain(0, 4), 6)
    (2.0, 0.6, 1.0)
    >>> round(cohedit.analyse(nx.path_graph(5), leaders=[0]).noise_shares[4], 6)
    2.0
    """
    arguments = dict(locals())
    from cohedit.api.problem import posed

    problem, objective = posed(**arguments)
    log((*problem.notes, *objective.notes(problem.network)))
    return Analysis(problem, objective)


class Analysis:
    """A graph's figures under one objective, as `analyse` returns them.

    A figure that the objective does not have raises a `CoheditError` that names both. Where a
    graph is so large that a figure is an estimate, a `RuntimeWarning` says so.

    Attributes
    ----------
    coherence : float
        The objective's value. Infinite for a disconnected graph.
    noise_shares : dict
        By node, its variance times its importance. They add up to the coherence.
    edge_importance : dict
        By edge, the rise in coherence if it alone failed. Infinite for a bridge. Edges are named
        as in ``G.edges()``, and of parallel ones the strongest fails.
    bridges : list of (node, node)
        The edges whose failure cuts nodes off: from the leaders or a feeder's sources, if any.
        A failure takes one circuit, so a double line is no bridge.
    coherence_error : float
        The standard error of `coherence`. It is 0 unless that is an estimate.
    noise_shares_error, edge_importance_error : float
        Likewise, but relative: about each value's standard error as a fraction of that value.

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> kite = cohedit.analyse(nx.Graph(["ab", "bc", "ca", "cd"]))
    >>> kite.bridges
    [('c', 'd')]
    >>> max(kite.noise_shares, key=kite.noise_shares.get)
    'd'
    >>> round(kite.edge_importance["a", "b"], 4), kite.edge_importance["c", "d"]
    (0.3333, inf)
    """

    def __init__(self, problem: Problem, objective: Objective) -> None:
        self._problem, self._network, self._objective = problem, problem.network, objective

    def __repr__(self) -> str:
        nodes, edges = self._network.node_count, self._network.edge_count
        title = self._objective.title_in_sentence
        return f"<Analysis of {count(nodes, 'node')} and {count(edges, 'edge')}: {title}>"

    @property
    def coherence(self) -> float:
        """The objective's value. Infinite for a disconnected graph."""
        warn_of_estimate(self._measured.error)
        return float(self._measured.value)

    @property
    def noise_shares(self) -> dict[Hashable, float]:
        """By node, its variance times its importance. They add up to the coherence."""
        shares, error = self._shares
        _warn_of_estimates("noise shares", error)
        return shares

    @property
    def edge_importance(self) -> dict[Edge, float]:
        """By edge, the rise in coherence if it alone failed. Infinite for a bridge."""
        rises, error = self._rises
        _warn_of_estimates("edges' importances", error)
        return rises

    @property
    def coherence_error(self) -> float:
        """The standard error of `coherence`, or 0 if that is exact."""
        return float(self._measured.error)

    @property
    def noise_shares_error(self) -> float:
        """About each noise share's relative standard error, or 0 if they are exact."""
        return self._shares[1]

    @property
    def edge_importance_error(self) -> float:
        """About each edge's importance's relative standard error, or 0 if they are exact."""
        return self._rises[1]

    @cached_property
    def bridges(self) -> list[Edge]:
        """The edges whose failure cuts nodes off."""
        from cohedit.engine.metrics.structure import cut_off_by_edges

        cut_off = watch(cut_off_by_edges(self._network, self._objective.anchor_rows(self._network)))
        return self._problem.edge_labels(self._network.edges[cut_off > 0])

    def resistance(self, u: Hashable, v: Hashable) -> float:
        """Return the effective resistance between two nodes, with each edge a resistor of 1/weight.

        Parameters
        ----------
        u, v : nodes

        Returns
        -------
        float
            Infinite if no path joins them. It is exact, and does not depend on the objective.

        Examples
        --------
        >>> import cohedit, networkx as nx
        >>> round(cohedit.analyse(nx.cycle_graph(4)).resistance(0, 1), 6)
        0.75
        """
        from cohedit.engine.metrics import effective_resistance

        row = self._problem.row
        return watch(effective_resistance(self._network, row(u, "u"), row(v, "v")))

    def gain(self, u: Hashable, v: Hashable, weight: float | None = None) -> float:
        """Return the fall in coherence from one new edge, beside any that is there.

        Parameters
        ----------
        u, v : nodes
        weight : float, optional
            The default is that of `add_edges`: the median existing weight, or 1.

        Returns
        -------
        float
            It is exact, however large the graph.

        Raises
        ------
        CoheditError
            If the graph is disconnected or has controllers, or with ``losses``.

        Examples
        --------
        >>> import cohedit, networkx as nx
        >>> round(cohedit.analyse(nx.path_graph(3)).gain(0, 2), 4)
        0.3333
        """
        from cohedit.engine.metrics import link_gain
        from cohedit.model.options.kinds import Amount

        weight = self._network.default_weight if weight is None else weight
        check("weight", weight, Amount())
        pair = self._problem.row(u, "u"), self._problem.row(v, "v")
        return watch(link_gain(self._network, pair, float(weight), self._objective))

    def pseudoinverse(self) -> Floats:
        """Return L⁺, the Moore–Penrose pseudoinverse of the graph's Laplacian.

        Returns
        -------
        numpy.ndarray
            A new n × n array in the graph's node order. It does not depend on the objective.

        Raises
        ------
        CoheditError
            If it would not fit in memory. Nothing has then been allocated.

        Examples
        --------
        >>> import cohedit, networkx as nx
        >>> cohedit.analyse(nx.path_graph(2)).pseudoinverse()
        array([[ 0.25, -0.25],
               [-0.25,  0.25]])
        """
        from cohedit.engine.dense.inverse import pseudoinverse_by_parts

        return watch(pseudoinverse_by_parts(self._network))

    def modes(self, count: int = 10) -> list[dict[str, Any]]:
        """Return the slowest modes with their shapes, the slowest first.

        Parameters
        ----------
        count : int
            The most modes to return.

        Returns
        -------
        list of dict
            As from `cohedit.modes`.

        Examples
        --------
        >>> import cohedit, networkx as nx
        >>> [round(mode["eigenvalue"], 6) for mode in cohedit.analyse(nx.path_graph(3)).modes()]
        [1.0, 3.0]
        """
        return mode_records(self._problem, self._objective, count)

    @cached_property
    def _measured(self) -> Coherence:
        from cohedit.objectives import measure

        return watch(measure(self._network, self._objective))

    @cached_property
    def _shares(self) -> tuple[dict[Hashable, float], float]:
        from cohedit.engine.metrics import noise_shares

        shares, error = watch(noise_shares(self._network, self._objective))
        return {self._problem.label(row): each for row, each in enumerate(shares.tolist())}, error

    @cached_property
    def _rises(self) -> tuple[dict[Edge, float], float]:
        from cohedit.engine.metrics import edge_importance

        rises, error = watch(edge_importance(self._network, self._objective))
        edges = self._problem.edge_labels(self._network.edges)
        return dict(zip(edges, rises.tolist(), strict=True)), error


def _warn_of_estimates(what: str, error: float) -> None:
    if error:
        message = f"These {what} are estimates, each with a standard error of about {error:.1%}."
        warnings.warn(message, RuntimeWarning, stacklevel=3)
