"""Measuring and designing networkx graphs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from cohedit.api.jobs import run_job, run_measure
from cohedit.api.messages import warn_of_estimate
from cohedit.api.result import Result

if TYPE_CHECKING:
    import networkx as nx


def coherence(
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
) -> float:
    """Return the coherence of a graph: half the trace of its Laplacian's pseudoinverse.

    This is the steady-state variance of ``dx = -Lx dt + dW`` around the nodes' average, so lower
    is better. It equals the Kirchhoff index divided by twice the number of nodes.

    Parameters
    ----------
    G : networkx graph or matrix
        Of any kind. Direction is dropped, an edge and its mirror image count once if every edge
        has one, and other parallel edges add up. A NumPy or SciPy matrix is an adjacency matrix
        or a Laplacian, with the nodes 0 to n − 1.
    importance : str or mapping, optional
        How much each node counts: a node attribute's name, or numbers by node. A blank is 0.
    demands : iterable of (u, v, amount) or path, optional
        The traffic between pairs of nodes. The value is then half the sum of each amount times
        the effective resistance between its ends. Amounts for one pair add, in either direction.
        A file is a table of them, a square matrix, or a network with demands of its own.
    leaders : iterable of nodes, optional
        These hold the true value, and the variance is then around that.
    order : {1, 2}
        2 gives the second-order coherence, half the trace of the pseudoinverse's square, for
        vehicles that feed back relative position and velocity.
    swing : bool
        Give the swing coherence of a power grid: the mean square angle of its machines about
        their centre of inertia. A machine is a node with ``inertia`` in MW·s, and may have
        ``damping`` in MW/Hz and a transient reactance ``xd``. The model is linear and lossless.
    losses : bool
        Give a distribution feeder's loss in kW, at nominal voltage. Edges have ``resistance`` in
        per unit, nodes ``Pd`` and ``Qd`` in MW and Mvar, and a source the ``type`` 3. With this,
        `build_tree` chooses which branches to open and to close.
    frequency : float, optional
        The grid's frequency in Hz, where the graph has no attribute ``frequency``. Otherwise 60.
    weight_from : str, optional
        The edge attribute that has the weights, or "none" for 1 everywhere. The default is
        ``weight``, else ``value``, else 1. A larger weight is a stronger link.
    invert : bool
        Read the weights as resistances or lengths.

    Returns
    -------
    float
        Infinite for a disconnected graph. Where a graph is so large that the value is an
        estimate, a `RuntimeWarning` gives its standard error.

    Raises
    ------
    CoheditError
        If a weight is negative, infinite or not a number.

    See Also
    --------
    analyse, simulate

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> round(cohedit.coherence(nx.cycle_graph(50)), 3)
    104.125
    >>> cohedit.coherence(nx.empty_graph(2))
    inf
    """
    measured = run_measure(**locals())
    warn_of_estimate(measured.error)
    return float(measured.value)


def add_edges(
    G: nx.Graph,
    k: int | None = None,
    *,
    method: str = "greedy",
    engine: str = "auto",
    bound: bool = False,
    survive: bool = False,
    sites: bool = False,
    shared: str | None = None,
    join: bool = False,
    among: str = "new",
    seed: int = 0,
    time_limit: float | None = None,
    weight: float | None = None,
    by_distance: bool = False,
    distance_scale: float | Literal["fit"] | None = None,
    candidates: Iterable[Any] | None = None,
    budget: float | None = None,
    cost_per_length: float | None = None,
    cost_per_link: float | None = None,
    max_hops: int | None = None,
    max_degree: int | None = None,
    max_length: float | None = None,
    same: str | None = None,
    within: Iterable[Hashable] | None = None,
    touching: Iterable[Hashable] | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    pin: Iterable[Any] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Choose k new edges that lower a connected graph's coherence most.

    All constraints hold at once. If they leave fewer than k edges, the result has those, and a
    note that says why.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed. Distances come from the node attributes ``pos``, ``x`` and ``y``, or
        ``latitude`` and ``longitude``, which give great-circle kilometres.
    k : int
        How many edges to add. Optional with a `budget`, or with `survive`.
    method : {"greedy", "best", "optimal", "lazy", "naive", "random", "degree", "resistance"}
        "greedy" adds the edge of largest gain each time, with ties broken by node order. "best"
        improves on that by swaps and restarts, and "optimal" proves the best design of a small
        case. "lazy" and "naive" are the paper's methods; the last three are simple baselines.
    engine : {"auto", "dense", "sparse"}
        "dense" is exact and needs memory for n × n numbers; "sparse" works from a shortlist.
    bound : bool
        Also compute a lower bound on the coherence of any design.
    survive : bool
        First leave as few bridges as possible, then make the worst single failure mild. With
        neither `k` nor `budget`: the cheapest edges that leave no bridge.
    join : bool
        G may be disconnected, or have no edges. The design joins it within the same `k` or
        `budget`, and `coherence_before` is infinite.
    sites : bool
        With `survive`, the loss of a node is a failure too.
    shared : str, optional
        With `survive`, all circuits with one value of this attribute, such as a duct, fail
        together. Candidates count by their own value, and a blank shares nothing.
    among : {"new", "existing", "both"}
        An existing edge is reinforced, once at most, by a copy of its strongest circuit.
    seed : int
        The same seed gives the same design, unless the time limit cuts the search short.
    time_limit : float, optional
        Seconds after which to return the best design so far. "best" goes on searching until
        then, unless its runs keep ending at one value.
    weight : float, optional
        The weight of a new edge. The default is the median existing weight, or 1.
    by_distance : bool
        Give each new edge the weight 1/distance instead.
    distance_scale : float or "fit", optional
        Give it this over the distance. "fit" makes it as strong as existing edges of its length;
        with `same`, as those of its own class.
    candidates : iterable or networkx graph, optional
        The only pairs that may be linked, each ``(u, v)``, ``(u, v, weight)``,
        ``(u, v, weight, cost)`` or ``(u, v, {"weight": ..., "cost": ...})``. Further keys go to
        the edge that is built. Several offers for one pair compete, and at most one is taken.
    budget : float, optional
        The most that the new edges may cost. An edge costs what `candidates` says, else its length.
    cost_per_length : float, optional
        The price of a unit of that length. The default is 1.
    cost_per_link : float, optional
        A fixed cost for each new circuit, besides that of its length.
    max_hops : int, optional
        Link only nodes that are this close in G.
    same : str, optional
        Link only nodes that have one value of this attribute.
    max_degree : int, optional
        No new edge takes a node above this degree.
    max_length : float, optional
        No new edge is longer.
    within, touching, exclude_nodes : iterable of nodes, optional
        Both ends, at least one end, or neither end of a new edge is among these.
    exclude_pairs, pin : iterable of pairs, optional
        Pairs that are never linked, and pairs that always are. Pins come first, count towards k
        and the budget, and may have a weight and cost as `candidates` do.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result

    Raises
    ------
    CoheditError
        If G is disconnected (see `join`), has fewer than k free pairs or is too large for the
        method, or if an argument makes no sense.

    See Also
    --------
    connect, rewire, tune

    References
    ----------
    T. Summers, I. Shames, J. Lygeros and F. Dörfler, "Topology design for optimal network
    coherence".

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> result = cohedit.add_edges(nx.path_graph(5), 2)
    >>> [round(value, 4) for value in result.curve]
    [2.0, 1.0, 0.8182]
    >>> result.edges[0]
    (0, 4, 1.0)
    >>> round(cohedit.add_edges(nx.path_graph(5), 2, method="optimal").coherence_after, 4)
    0.7667
    """
    return run_job("add-edges", **locals())


def build_tree(
    G: nx.Graph,
    *,
    method: str = "greedy",
    equal_weights: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    weight: float | None = None,
    by_distance: bool = False,
    distance_scale: float | Literal["fit"] | None = None,
    candidates: Iterable[Any] | None = None,
    max_degree: int | None = None,
    max_length: float | None = None,
    same: str | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    pin: Iterable[Any] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    losses: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Choose a spanning tree of low coherence.

    The tree is made of G's own edges. With `by_distance`, or where G has positions and no edges,
    it may link any pair, at the weight 1/distance. `weight` is for new edges: those of
    `equal_weights`, of `candidates`, or of a G without edges. A note names any weights that are
    given but not used.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    method : {"greedy", "best"}
        "greedy" is the paper's Algorithm 1, which grows the tree from the heaviest edge. "best"
        improves on that by exchanging edges.
    equal_weights : bool
        Choose among all pairs at one weight, which gives a star unless a constraint forbids it.
    seed, time_limit
        How to search, as for `add_edges`.
    weight, by_distance, distance_scale
        The weight of a new edge, as for `add_edges`.
    candidates, exclude_pairs, pin
        Which pairs take part, as for `add_edges`.
    max_degree, max_length, same
        Limits on new links, as for `add_edges`.
    importance, demands, leaders, order, swing, losses, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result
        Its graph has only the tree's edges.

    Raises
    ------
    CoheditError
        If the allowed edges do not reach every node, or if distances are needed and two nodes
        lie at one point.

    See Also
    --------
    add_edges, connect

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> tree = cohedit.build_tree(nx.wheel_graph(6), method="best").graph
    >>> nx.is_tree(tree), tree.degree[0]
    (True, 5)
    """
    return run_job("tree", **locals())


def connect(
    G: nx.Graph,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    weight: float | None = None,
    by_distance: bool = False,
    distance_scale: float | Literal["fit"] | None = None,
    candidates: Iterable[Any] | None = None,
    max_degree: int | None = None,
    max_length: float | None = None,
    same: str | None = None,
    within: Iterable[Hashable] | None = None,
    touching: Iterable[Hashable] | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    pin: Iterable[Any] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Join a graph's separate parts, with the fewest edges and a low coherence.

    A connected graph gets no edge.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    seed, time_limit
        How to search, as for `add_edges`.
    weight, by_distance, distance_scale
        The weight of a new edge, as for `add_edges`.
    candidates, exclude_pairs, pin, within, touching, exclude_nodes
        Which pairs take part, as for `add_edges`.
    max_degree, max_length, same
        Limits on new links, as for `add_edges`.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to lower, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result

    Raises
    ------
    CoheditError
        If the constraints leave no way to join the parts.

    See Also
    --------
    add_edges, build_tree

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> cohedit.connect(nx.Graph(["ab", "bc", "xy", "yz"])).edges
    [('b', 'y', 1.0)]
    """
    return run_job("connect", **locals())
