"""Designs that build nothing new: they remove, move or reweigh edges, or choose leaders."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cohedit.api.jobs import run_job
from cohedit.api.result import Result

if TYPE_CHECKING:
    import networkx as nx


def remove_edges(
    G: nx.Graph,
    k: int,
    *,
    method: str = "greedy",
    seed: int = 0,
    time_limit: float | None = None,
    candidates: Iterable[Any] | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    pin: Iterable[Any] | None = None,
    within: Iterable[Hashable] | None = None,
    touching: Iterable[Hashable] | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Choose the k edges that are missed least. The graph stays connected.

    The constraints say which edges may go: a pinned edge always does, and an excluded one never.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    k : int
        How many edges to remove.
    method, seed, time_limit
        How to search, as for `add_edges`.
    candidates, exclude_pairs, pin, within, touching, exclude_nodes
        Which pairs take part, as for `add_edges`.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result

    Raises
    ------
    CoheditError
        If G is disconnected, or an argument makes no sense.

    See Also
    --------
    rewire

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> result = cohedit.remove_edges(nx.Graph(["ab", "bc", "cd", "da", "ac"]), 1)
    >>> result.edges, result.changes
    ([('a', 'c', 1.0)], ['remove'])
    """
    return run_job("remove-edges", **locals())


def rewire(
    G: nx.Graph,
    k: int,
    *,
    method: str = "greedy",
    seed: int = 0,
    time_limit: float | None = None,
    max_degree: int | None = None,
    max_length: float | None = None,
    max_hops: int | None = None,
    same: str | None = None,
    candidates: Iterable[Any] | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    pin: Iterable[Any] | None = None,
    within: Iterable[Hashable] | None = None,
    touching: Iterable[Hashable] | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Move up to k edges, each with its weight, to where they lower the coherence most.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    k : int
        The most edges to move.
    method, seed, time_limit
        How to search, as for `add_edges`.
    candidates, exclude_pairs, pin, within, touching, exclude_nodes
        Which pairs take part, as for `add_edges`.
    max_degree, max_length, max_hops, same
        Limits on new links, as for `add_edges`.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result
        Each move is two entries of its edges: an "add", and then a "remove".

    Raises
    ------
    CoheditError
        If G is disconnected or too large, or an argument makes no sense.

    See Also
    --------
    add_edges, remove_edges

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> result = cohedit.rewire(nx.path_graph(4), 1)
    >>> result.changes, round(result.coherence_after, 3)
    (['add', 'remove'], 1.125)
    """
    return run_job("rewire", **locals())


def tune(
    G: nx.Graph,
    *,
    extra: float | None = None,
    by_length: bool = False,
    cost_from: str | None = None,
    method: str = "greedy",
    seed: int = 0,
    time_limit: float | None = None,
    candidates: Iterable[Any] | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    within: Iterable[Hashable] | None = None,
    touching: Iterable[Hashable] | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Share the total weight among the existing edges so that the coherence is lowest.

    The problem is convex, so the result comes with a lower bound that proves how near the optimum
    it is.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    extra : float, optional
        Keep the present weights, and share out this much more.
    by_length : bool
        A unit of weight costs its edge's length, and what is shared is the total cost.
    cost_from : str, optional
        The edge attribute with the price of a unit of weight, in place of the length. An edge
        whose price is 0 or missing keeps its weight.
    method : {"greedy", "best"}
        These stop once they are proven within 0.1% and 0.001% of the optimum.
    seed, time_limit
        How to search, as for `add_edges`.
    candidates, exclude_pairs, within, touching, exclude_nodes
        Which pairs take part, as for `add_edges`.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result
        Its edges are all of G's, with their new weights. Those tuned to 0 are not in its graph.

    Raises
    ------
    CoheditError
        If G is disconnected or too large, or an argument makes no sense.

    See Also
    --------
    add_edges

    References
    ----------
    A. Ghosh, S. Boyd and A. Saberi, "Minimizing effective resistance of a graph".

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> [round(weight, 3) for *_, weight in cohedit.tune(nx.path_graph(4)).edges]
    [0.951, 1.098, 0.951]
    """
    return run_job("tune", **locals())


def choose_leaders(
    G: nx.Graph,
    k: int,
    *,
    method: str = "greedy",
    seed: int = 0,
    time_limit: float | None = None,
    within: Iterable[Hashable] | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Choose the k nodes that should be given the true value, such as a reference clock.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    k : int
        How many, besides any `leaders` that it has.
    method : {"greedy", "best", "optimal"}
        As for `add_edges`.
    within, exclude_nodes : iterable of nodes, optional
        Choose among these, and never among those.
    seed, time_limit
        How to search, as for `add_edges`.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result
        See its ``leaders``.

    Raises
    ------
    CoheditError
        If k leaders cannot reach every part of G, or an argument makes no sense.

    See Also
    --------
    analyse

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> result = cohedit.choose_leaders(nx.path_graph(5), 1)
    >>> result.leaders, round(result.coherence_after, 3)
    ([2], 3.0)
    """
    return run_job("leaders", **locals())
