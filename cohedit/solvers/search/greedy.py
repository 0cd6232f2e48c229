"""Greedy: on a fast engine where one serves the objective and the move, else by scanning."""

from dataclasses import replace

from cohedit.engine.threads import one_blas_thread
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.offers import Offer
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.dense.greedy import exact_greedy
from cohedit.solvers.engines import choose_engine
from cohedit.solvers.search.budget import better_ranking
from cohedit.solvers.search.rivals import upgraded
from cohedit.solvers.search.scanning import scanning_greedy
from cohedit.solvers.sparse.greedy import sparse_greedy
from cohedit.tasks import Task

_NOT_SPARSE = "The sparse engine does not compare offers for one pair, so it was not used."


def greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Make the change of largest gain, until k or the budget is used up."""
    if candidates.contenders() is None:
        return (yield from better_ranking(one_ranking, network, request, candidates))
    design = yield from better_ranking(one_ranking, network, request, candidates.copy())
    if request.engine == "sparse" and design.engine != "sparse":
        design = replace(design, notes=(*design.notes, _NOT_SPARSE))
    return (yield from upgraded(design, request.objective, candidates))


def one_ranking(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """One greedy run: by gain for the cost if the candidates have a budget, else by gain."""
    needs_scan = candidates.cuts is not None or candidates.limits.on_design
    offers_compete = candidates.contenders() is not None  # the engines hold one for each pair
    if needs_scan or offers_compete or not request.objective.offers(Offer.ENGINES):
        return (yield from scanning_greedy(network, request, candidates))
    dense = choose_engine(network, request) == "dense"
    with one_blas_thread:
        return (yield from (exact_greedy if dense else sparse_greedy)(network, request, candidates))
