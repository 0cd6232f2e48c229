"""Which edges may be added, and at what weight and price. Saved with the document."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple, TypeAlias

from cohedit.model.network import Column, blank_column

Among: TypeAlias = Literal["new", "existing", "both"]
# The further cells of a row of a price list, such as its supplier: each a name and a value.
Columns: TypeAlias = tuple[tuple[str, Any], ...]


class Link(NamedTuple):
    """A pair of node ids, in either order, that could become an edge."""

    source: str
    target: str
    weight: float | None = None
    cost: float | None = None
    job: str | None = None  # of a pin: the one job that it is for, or None for every job
    columns: Columns = ()  # they go to the circuit that is built

    def is_for(self, job: str) -> bool:
        return self.job in (None, job)

    @property
    def filled(self) -> Columns:
        """Its columns without the blank ones, which only keep their place in the table."""
        return tuple(cell for cell in self.columns if cell[1] is not None)

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.source, self.target))


@dataclass(frozen=True)
class Constraints:
    """All of these hold at once. Nodes are named by id, so the rules outlive edits.

    Each field has a row in `model.options.table`, but for `candidates`, `currency` and
    `scale_fitted`.
    """

    candidates: tuple[Link, ...] = ()
    only_candidates: bool = False  # otherwise any pair may be linked and the list is not used
    within: tuple[str, ...] | None = None  # both ends must be among these nodes
    touching: tuple[str, ...] | None = None  # at least one end must be
    max_length: float | None = None  # in the units of the positions; kilometres on a map
    max_degree: int | None = None  # existing edges count
    excluded_nodes: tuple[str, ...] = ()
    excluded_pairs: tuple[Link, ...] = ()
    pinned: tuple[Link, ...] = ()  # first in their job's designs; they count towards k and budget

    # A new edge's weight: the list's, else 1/distance if asked, else `weight`, else the median.
    by_distance: bool = False
    weight: float | None = None

    # An edge's cost is the list's, else `cost_per_link` + its length × `cost_per_length`.
    budget: float | None = None
    cost_per_length: float | None = None  # 1 where not given

    among: Among = "new"  # an existing edge is reinforced by another circuit
    same: str | None = None  # both ends have one value of this node attribute
    max_hops: int | None = None  # between the ends, in the network as it was before the run
    distance_scale: float | None = None  # by distance, the weight is this (or 1) over the length
    currency: str = ""  # written before amounts of money; it changes no figure
    scale_fitted: bool = False  # then with `same`, each class has a scale fitted to its own edges
    cost_per_link: float | None = None

    @property
    def has_price(self) -> bool:
        """Whether lengths are turned into money."""
        return self.cost_per_length is not None or self.cost_per_link is not None

    def pins_for(self, job: str) -> tuple[Link, ...]:
        return tuple(pin for pin in self.pinned if pin.is_for(job))

    def without_nodes(self, gone: set[str]) -> "Constraints":
        def nodes(ids: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(node for node in ids if node not in gone)

        def links(pairs: tuple[Link, ...]) -> tuple[Link, ...]:
            return tuple(link for link in pairs if gone.isdisjoint(link.ends))

        return replace(
            self,
            candidates=links(self.candidates),
            within=self.within and nodes(self.within),
            touching=self.touching and nodes(self.touching),
            excluded_nodes=nodes(self.excluded_nodes),
            excluded_pairs=links(self.excluded_pairs),
            pinned=links(self.pinned),
        )


def as_table(rows: Sequence[Columns]) -> dict[str, Column]:
    """The rows' cells by column, with None where a row has no such cell."""
    table: dict[str, Column] = {}
    for row, cells in enumerate(rows):
        for name, value in cells:
            if name not in table:
                table[name] = blank_column(len(rows))
            table[name][row] = value
    return table


def in_force(constraints: Constraints) -> list[str]:
    """The fields that are set. The list has no effect without `only_candidates`."""
    return [
        field.name
        for field in fields(constraints)
        if field.name not in ("candidates", "currency", "scale_fitted")
        and getattr(constraints, field.name) != field.default
    ]
