"""Add Edges: new edges, or second circuits beside existing ones, by one of several searches."""

from dataclasses import replace
from functools import partial

from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.checks import check_room
from cohedit.solvers.progress import Search
from cohedit.solvers.search.baselines import largest_resistance, lowest_degrees, random_pairs
from cohedit.solvers.search.best import best
from cohedit.solvers.search.budget import better_ranking
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.paper import lazy, naive
from cohedit.solvers.start import on_working_component, pins_then
from cohedit.tasks import Task


def _optimal(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    from cohedit.solvers.search.optimal import optimal  # late, as its bounds load slowly

    return optimal(network, request, candidates)


_SEARCHES: dict[str, Search] = {
    "greedy": greedy,
    "best": best,
    "optimal": _optimal,
    "lazy": partial(better_ranking, lazy),
    "naive": partial(better_ranking, naive),
    "random": random_pairs,
    "degree": lowest_degrees,
    "resistance": largest_resistance,
}
_ON_EITHER_ENGINE = ("greedy", "best", "optimal")


def add_edges(network: Network, request: Request) -> Task[Design]:
    """Add the pinned edges, then those that the request's method chooses."""

    def add(component: Network, request: Request) -> Task[Design]:
        if request.constraints.among == "new" or component.node_count < 2:
            check_room(
                component, request, "The network" if component is network else "The largest part"
            )
        if request.survive:
            from cohedit.solvers.survival import survive  # late: SciPy's optimisers load slowly

            return survive(component, request)
        if request.join and component.component_count > 1:
            from cohedit.solvers.joining import join

            return join(_SEARCHES[request.method], component, request)
        # The engines look far ahead, so a limit on the design so far needs greedy's scan instead.
        return pins_then(
            _SEARCHES[request.method], component, request, stepwise=request.engine == "auto"
        )

    design = yield from on_working_component(add, network, request)
    if request.engine in ("auto", design.engine) or request.method in _ON_EITHER_ENGINE:
        return design
    note = f"The method '{request.method}' has no {request.engine} engine, so that was not used."
    return replace(design, notes=(*design.notes, note))
