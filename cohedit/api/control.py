"""Designs that damp a power grid's swings by controllers."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from cohedit.api.jobs import run_job
from cohedit.api.result import Result

if TYPE_CHECKING:
    import networkx as nx


def add_controls(
    G: nx.Graph,
    k: int,
    *,
    local: bool = False,
    gain: float | None = None,
    method: str = "greedy",
    seed: int = 0,
    time_limit: float | None = None,
    candidates: Iterable[Any] | str | os.PathLike[str] | None = None,
    within: Iterable[Hashable] | None = None,
    touching: Iterable[Hashable] | None = None,
    max_length: float | None = None,
    max_degree: int | None = None,
    same: str | None = None,
    exclude_nodes: Iterable[Hashable] | None = None,
    exclude_pairs: Iterable[Any] | None = None,
    pin: Iterable[Any] | None = None,
    swing: bool = True,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> Result:
    """Choose the k control links between machines, or dampers, that lower the swing coherence most.

    Parameters
    ----------
    G : networkx graph
        A power grid, with machines as for `coherence`. It is not changed.
    k : int
        How many, besides any that G has from an earlier result.
    local : bool
        Dampers at single machines, such as batteries, in place of links between two.
    gain : float, optional
        Each controller's, in MW/Hz. The default is a tenth of the machines' total damping.
    method : {"greedy", "best"}
        As for `add_edges`.
    swing : bool
        Controllers act only in swing dynamics, so False is refused.
    seed, time_limit
        How to search, as for `add_edges`.
    candidates, exclude_pairs, pin, within, touching, exclude_nodes
        Which pairs take part, as for `add_edges`. A damper at v is the pair (v, v).
    max_degree, max_length, same
        Limits on new links, as for `add_edges`. `max_degree` counts a machine's control links.
    frequency, weight_from, invert
        The grid's frequency, and how to read G's weights, as for `coherence`.

    Returns
    -------
    Result
        See its ``controls``, ``modes_before`` and ``modes_after``. Its ``graph`` has the same
        edges as G, and carries the controllers, which every function then counts with ``swing``.

    Raises
    ------
    CoheditError
        If G is disconnected or has fewer than 2 or over 400 machines, or an argument makes no
        sense.

    See Also
    --------
    modes, simulate

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> grid = nx.path_graph(4)
    >>> nx.set_node_attributes(grid, 5000, "inertia")
    >>> cohedit.add_controls(grid, 1, gain=20).controls
    [((0, 3), 20.0)]
    """
    return run_job("control", importance=None, leaders=None, **locals())
