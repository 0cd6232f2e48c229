"""Which edges may be added, and at what weight and price. Saved with the document."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Link:
    """A pair of node ids, in either order, that could become an edge."""

    source: str
    target: str
    weight: float | None = None
    cost: float | None = None


@dataclass(frozen=True)
class Constraints:
    """All of these hold at once. Nodes are named by id, so the rules outlive edits."""

    candidates: tuple[Link, ...] = ()
    only_candidates: bool = False  # otherwise any pair may be linked and the list is not used
    within: tuple[str, ...] | None = None  # both ends must be among these nodes
    touching: tuple[str, ...] | None = None  # at least one end must be
    max_length: float | None = None  # in the units of the positions; kilometres on a map
    max_degree: int | None = None  # existing edges count
    excluded_nodes: tuple[str, ...] = ()
    excluded_pairs: tuple[Link, ...] = ()
    pinned: tuple[Link, ...] = ()  # in every design, first; they count towards k and the budget

    # A new edge's weight: the list's, else 1/distance if asked, else `weight`, else the median.
    by_distance: bool = False
    weight: float | None = None

    # An edge's cost is the list's, else its length.
    budget: float | None = None
