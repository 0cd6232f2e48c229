"""Greedy: on a fast engine where one serves the objective and the move, else by scanning."""

from cohedit.engine.memory import fits
from cohedit.engine.threads import one_blas_thread
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.objectives import kind_of
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.greedy import dense_bytes, exact_greedy
from cohedit.solvers.search.budget import better_ranking
from cohedit.solvers.search.scanning import scanning_greedy
from cohedit.solvers.sparse.greedy import sparse_greedy
from cohedit.tasks import Task

# Beyond this the dense set-up takes many times as long as a whole sparse run, for little gain.
LARGEST_DENSE = 15_000


def choose_engine(network: Network, request: Request) -> str:
    if request.engine != "auto":
        return request.engine
    roomy = network.node_count <= LARGEST_DENSE and fits(dense_bytes(network))
    return "dense" if roomy else "sparse"


def greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    return better_ranking(one_ranking, network, request, candidates)


def one_ranking(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    if candidates.cuts is not None or not kind_of(request.objective).on_engines:
        return (yield from scanning_greedy(network, request, candidates))
    dense = choose_engine(network, request) == "dense"
    with one_blas_thread:
        return (yield from (exact_greedy if dense else sparse_greedy)(network, request, candidates))
