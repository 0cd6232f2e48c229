"""What a request reads from a network besides its edges. A run is stale once that changes."""

from cohedit.model.options import kinds
from cohedit.model.options.table import set_of_kind
from cohedit.model.request import Request


def uses_distances(request: Request) -> bool:
    rules = request.constraints
    if request.by_length or rules.by_distance or set_of_kind(request, kinds.Length):
        return True
    unpriced = not rules.only_candidates or any(link.cost is None for link in rules.candidates)
    seeks_shortest = request.survive and request.k is None
    return unpriced and (seeks_shortest or bool(set_of_kind(request, kinds.Money)))


def node_attributes_used(request: Request) -> list[str]:
    named = [option.value_in(request) for option in set_of_kind(request, kinds.NodeAttribute)]
    return list(dict.fromkeys((*named, *request.objective.node_attributes)))
