"""Notes on the weights and costs that a request gives, but that its run will not use."""

from collections.abc import Iterator, Sequence

from cohedit.model.constraints import Link, in_force
from cohedit.model.network import Network
from cohedit.model.offers import Offer
from cohedit.model.options.table import OPTIONS
from cohedit.model.request import Request
from cohedit.solvers.registry import JOBS
from cohedit.solvers.trees.weighting import has_use_for_weight
from cohedit.wording import in_words


def unused_notes(network: Network, request: Request) -> Iterator[str]:
    """A note for each unused weight or cost. The request has only its job's constraints."""
    job, rules = JOBS[request.job].under(request.objective), request.constraints
    listed = rules.candidates if rules.only_candidates else ()
    links = (*listed, *rules.pinned)
    weighed = [link.weight is not None for link in links]
    priced = [link.cost is not None for link in links]

    columns = []
    if any(weighed) and "weight" not in job.constraints:
        columns.append("weights")
    if any(priced) and "budget" not in job.constraints:
        columns.append("costs")
    if columns:
        yield f"Not used by {job.title}: the {in_words(columns)} given with the pairs."

    yield from _unused_offers(request, listed)
    if request.equal_weights and "weight" not in job.constraints:
        yield f"Not used by {job.title}: equal weights."
    elif request.equal_weights:
        if rules.by_distance:
            yield "Not used, because equal weights were asked for: the weights by distance."
        if any(link.weight is not None for link in listed):
            yield "Not used, because equal weights were asked for: the list's weights."
    elif listed and all(weighed):
        for name in in_force(rules):
            if name in ("weight", "by_distance"):
                yield f"Not used, because the list gives every weight: the {OPTIONS[name].title}."
    elif job.name == "tree" and rules.weight and not has_use_for_weight(network, rules):
        yield "Not used, because the tree keeps the network's own edges and weights: the weight."

    for name in ("cost_per_length", "cost_per_link"):
        if getattr(rules, name) and listed and all(priced):
            yield f"Not used, because the list gives every cost: the {OPTIONS[name].title}."


def _unused_offers(request: Request, listed: Sequence[Link]) -> Iterator[str]:
    """A note where offers of different weights are for one pair, and only one of them is tried."""
    strengths = {(link.ends, link.weight) for link in listed}
    if request.job != "add-edges" or len({ends for ends, _ in strengths}) == len(strengths):
        return
    if request.constraints.budget is None:
        if not request.objective.offers(Offer.MONOTONE):
            yield "Of several offers for one pair, only the strongest was tried."
    elif request.method not in ("greedy", "best", "optimal"):
        yield (
            f"The method '{request.method}' does not weigh the offers for one pair against each "
            "other: greedy, best and optimal do."
        )
