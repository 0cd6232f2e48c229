"""The slowest modes of a graph."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

from cohedit.api.messages import log
from cohedit.api.progress import watch
from cohedit.errors import CoheditError

if TYPE_CHECKING:
    import networkx as nx

    from cohedit.api.problem import Problem
    from cohedit.model.objective import Objective


def modes(
    G: nx.Graph,
    count: int = 10,
    *,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> list[dict[str, Any]]:
    """Return the slowest modes of a connected graph, the slowest first.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    count : int
        The most modes to return.
    importance, demands, leaders, order, swing, frequency, weight_from, invert
        What to measure, and how to read G's weights, as for `coherence`.

    Returns
    -------
    list of dict
        With ``swing``, each has ``frequency`` in Hz, ``damping_ratio`` as a fraction, and
        ``shape``: each machine's speed as a complex amplitude. Otherwise each has the Laplacian's
        ``eigenvalue``, its ``share`` of the coherence as a fraction, and ``shape``: each node's
        entry in the eigenvector. A shape's largest entry is 1.

    See Also
    --------
    analyse

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> slowest = cohedit.modes(nx.path_graph(3))[0]
    >>> round(slowest["eigenvalue"], 6), round(slowest["share"], 6)
    (1.0, 0.75)
    """
    arguments = dict(locals())
    del arguments["count"]
    from cohedit.api.problem import posed

    return mode_records(*posed(**arguments), count)


def mode_records(problem: Problem, objective: Objective, count: int) -> list[dict[str, Any]]:
    """What `modes` returns."""
    from cohedit.engine.modes import Oscillations, modes_of

    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise CoheditError(f"count must be a whole number from 1 up, not {count!r}.")
    found = watch(modes_of(problem.network, objective, count))
    log(found.notes)
    rows = found.machines.rows if isinstance(found, Oscillations) else range(len(found.shapes))
    labels = [problem.label(row) for row in rows]
    records: list[dict[str, Any]] = []
    for mode in range(min(count, len(found))):
        shape = found.shapes[:, mode]
        entries = (shape / shape[abs(shape).argmax()]).tolist()
        records.append({**found.record(mode), "shape": dict(zip(labels, entries, strict=True))})
    return records
