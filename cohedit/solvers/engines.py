"""Which of greedy's two engines serves a request."""

from cohedit.engine.memory import fits
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.dense.greedy import dense_bytes

# Beyond this the dense set-up takes many times as long as a whole sparse run, for little gain.
LARGEST_DENSE = 15_000


def choose_engine(network: Network, request: Request) -> str:
    """The engine that was asked for, or else "dense" where it fits and "sparse" where not."""
    if request.engine != "auto":
        return request.engine
    roomy = network.node_count <= LARGEST_DENSE and fits(dense_bytes(network))
    return "dense" if roomy else "sparse"
