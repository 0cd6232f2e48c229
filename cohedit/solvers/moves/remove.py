"""Remove Edges: take out the whole edges that are missed least, and never disconnect."""

from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.progress import Search
from cohedit.solvers.search.best import best
from cohedit.solvers.search.greedy import greedy
from cohedit.solvers.search.optimal import optimal
from cohedit.solvers.start import on_working_component, pins_then
from cohedit.tasks import Task

_SEARCHES: dict[str, Search] = {"greedy": greedy, "best": best, "optimal": optimal}


def remove_edges(network: Network, request: Request) -> Task[Design]:
    """Remove the pinned edges, then those that the request's method chooses.

    The searches are those of Add Edges, on changes of negative weight.
    """
    return on_working_component(_remove, network, request)


def _remove(network: Network, request: Request) -> Task[Design]:
    if network.edge_count == network.node_count - network.component_count:
        raise CoheditError(
            "The network has no cycle, so removing any edge would disconnect it: add edges first, "
            "or use Rewire."
        )
    return pins_then(_SEARCHES[request.method], network, request, removing=True)
