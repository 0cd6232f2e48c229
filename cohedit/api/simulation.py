"""Playing a graph's dynamics, under noise or after a sudden loss of power."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cohedit.api.messages import check, keyword_errors
from cohedit.api.progress import watch
from cohedit.errors import CoheditError

if TYPE_CHECKING:
    import networkx as nx

    from cohedit.api.problem import Problem
    from cohedit.model.objective import Objective


def simulate(
    G: nx.Graph,
    *,
    seed: int = 0,
    kick: tuple[Hashable, float] | None = None,
    importance: str | Mapping[Any, float] | None = None,
    demands: Any = None,
    leaders: Iterable[Hashable] | None = None,
    order: int = 1,
    swing: bool = False,
    losses: bool = False,
    frequency: float | None = None,
    weight_from: str | None = None,
    invert: bool = False,
) -> dict[str, Any]:
    """Measure a connected graph's coherence by simulating its noisy dynamics, to about 1%.

    Parameters
    ----------
    G : networkx graph or matrix
        It is not changed.
    seed : int
        The same seed gives the same noise.
    kick : (node, float), optional
        With `swing`, play no noise, but this machine's sudden loss of so many MW.
    importance, demands, leaders, order, swing, losses, frequency, weight_from, invert
        What to measure, and how to read G's weights, as for `coherence`.

    Returns
    -------
    dict
        The computed ``coherence``, with ``coherence_error`` where that is an estimate, and the
        ``measured`` variance with its ``standard_error``. A kick gives ``times`` in seconds, and
        in Hz ``final_frequency``, ``rms_swing`` and ``machines``, each a dict of its ``node`` and
        its ``frequencies``. Both have ``notes``.

    Raises
    ------
    CoheditError
        If G is disconnected, or with `demands` or `losses`, which have no dynamics.

    See Also
    --------
    analyse, coherence

    Examples
    --------
    >>> import cohedit, networkx as nx
    >>> run = cohedit.simulate(nx.path_graph(5))
    >>> round(run["coherence"], 6), abs(run["measured"] - 2) < 4 * run["standard_error"]
    (2.0, True)

    Three machines with 100 MW/Hz of damping each make up for 30 MW at a tenth of a hertz less.

    >>> grid = nx.path_graph(3)
    >>> nx.set_node_attributes(grid, 5000, "inertia")
    >>> nx.set_node_attributes(grid, 100, "damping")
    >>> round(cohedit.simulate(grid, swing=True, kick=(0, 30))["final_frequency"], 6)
    59.9
    """
    arguments = dict(locals())
    del arguments["seed"], arguments["kick"]
    from cohedit.api.problem import posed
    from cohedit.engine import simulation
    from cohedit.model.options.kinds import Whole

    check("seed", seed, Whole(least=0))
    problem, objective = posed(**arguments)
    if kick is not None:
        if seed:
            raise CoheditError("A kick has no noise for seed to choose: leave it out.")
        return _kicked(problem, objective, kick)
    found = watch(simulation.simulate(problem.network, int(seed), objective))
    return {**found.record(), "notes": [*problem.notes, *found.notes]}


def _kicked(problem: Problem, objective: Objective, given: Any) -> dict[str, Any]:
    from cohedit.analysis.kick import KICK_LIMITS
    from cohedit.engine.swing_simulation import kick
    from cohedit.model.options.kinds import Amount

    if not isinstance(given, tuple | list) or len(given) != 2:
        raise CoheditError(f"kick must be a machine and its loss, as (node, MW), not {given!r}.")
    node, megawatts = given
    check("The kick's loss in MW", megawatts, Amount())
    sides, row = [(problem.network, objective)], problem.row(node, "kick")
    with keyword_errors():
        (response,) = watch(kick(sides, row, float(megawatts)))
    notes = [*problem.notes, *objective.notes(problem.network), KICK_LIMITS]
    return {**response.record(problem.label), "notes": notes}
