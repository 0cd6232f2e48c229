"""The generators as a study uses them: from a number of nodes and a seed to a connected network."""

from dataclasses import dataclass
from math import ceil, floor, prod

from cohedit.errors import CoheditError
from cohedit.model.examples import paper_random
from cohedit.model.generators import GENERATORS, MAX_NODES, generate
from cohedit.model.network import Network
from cohedit.tasks import Task

PAPER_RANDOM = "erdos_renyi_connected"
_SIDES = ("layers", "rows", "columns")
_DRAWS = 20  # of a random network, in search of a connected one
_SEED_STRIDE = 2**32  # between one seed's draws, so that no two seeds share one


@dataclass(frozen=True)
class Family:
    """Networks of one kind. Every parameter but the size has the generator's default."""

    name: str
    title: str

    def check(self, nodes: int) -> None:
        if not 2 <= nodes <= MAX_NODES:
            raise CoheditError(f"A study's networks have 2 to {MAX_NODES:,} nodes, not {nodes:,}.")

    def node_count(self, nodes: int) -> int:
        """How many it has when asked for `nodes`: a lattice has whole sides."""
        return prod(self._sizes(nodes).values())

    def make(self, nodes: int, seed: int) -> Task[Network]:
        """The generator's network for this seed, or a later draw if that one is disconnected.

        Where no draw is connected, it is the last.
        """
        if self.name == PAPER_RANDOM:
            return (yield from paper_random(nodes, seed))
        for draw in range(_DRAWS):
            network = yield from generate(
                self.name, seed + draw * _SEED_STRIDE, **self._sizes(nodes)
            )
            if network.component_count == 1:
                break
        return network

    def _sizes(self, nodes: int) -> dict[str, int]:
        """The generator's sizes. A lattice's sides are about equal."""
        parameters = () if self.name == PAPER_RANDOM else GENERATORS[self.name].parameters
        sides = [each for each in parameters if each.name in _SIDES]
        sizes, left = {}, float(nodes)
        for done, side in enumerate(sides):
            sizes[side.name] = max(_side(left, len(sides) - done), int(side.minimum))
            left /= sizes[side.name]
        return sizes or {"nodes": nodes}


def _side(nodes: float, dimensions: int) -> int:
    """The divisor within a quarter of the root that is nearest to it, or else the rounded root."""
    root: float = nodes ** (1 / dimensions)
    near = range(ceil(0.75 * root), floor(1.25 * root) + 1)
    divisors = [side for side in near if nodes % side == 0]
    return min(divisors, key=lambda side: abs(side - root), default=round(root))


# A complete network has no room for an edge, and random points have no edges to add to.
FAMILIES = {
    name: Family(name, generator.title)
    for name, generator in GENERATORS.items()
    if name not in ("complete", "random_points")
} | {PAPER_RANDOM: Family(PAPER_RANDOM, "Erdős–Rényi, just connected")}
