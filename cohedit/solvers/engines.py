"""Which of greedy's two engines serves a request."""

from cohedit.engine.memory import fits
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.dense.greedy import LARGEST_DENSE, dense_bytes


def choose_engine(network: Network, request: Request) -> str:
    """The engine that was asked for, or else "dense" where it fits and "sparse" where not."""
    if request.engine != "auto":
        return request.engine
    roomy = network.node_count <= LARGEST_DENSE and fits(dense_bytes(network))
    return "dense" if roomy else "sparse"
