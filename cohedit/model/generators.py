"""Networks made from a few sizes and a seed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from cohedit.errors import CoheditError
from cohedit.model.layouts import EDGE_LENGTH, seeded
from cohedit.model.network import Floats, Ints, Network, column
from cohedit.tasks import Progress, Task
from cohedit.wording import count

MAX_NODES = 1_000_000
MAX_EDGES = 5_000_000
_BATCH = 50_000
_WORKING = Progress("Generating the network")


@dataclass(frozen=True)
class Parameter:
    name: str
    title: str
    default: int | float  # its type is the parameter's type
    minimum: int | float
    maximum: int | float

    def checked(self, value: float) -> int | float:
        whole = isinstance(self.default, int)
        within = isinstance(value, Real) and self.minimum <= value <= self.maximum
        if not within or (whole and value != int(value)):
            raise CoheditError(
                f"{self.title} must be a {'whole ' if whole else ''}number "
                f"from {self.minimum:,} to {self.maximum:,}, not {value!r}."
            )
        return int(value) if whole else float(value)


@dataclass(frozen=True)
class Generator:
    title: str
    parameters: tuple[Parameter, ...]
    make: Callable[..., Task[Network]]  # takes the sizes by name, and `rng` if it is random
    random: bool = False


def generate(name: str, seed: int = 0, **sizes: float) -> Task[Network]:
    """A network from `GENERATORS[name]`. A size that is left out takes its default."""
    if name not in GENERATORS:
        raise CoheditError(f"There is no generator {name!r}; choose from {', '.join(GENERATORS)}.")
    generator = GENERATORS[name]
    values = {p.name: p.checked(sizes.pop(p.name, p.default)) for p in generator.parameters}
    if sizes:
        raise CoheditError(
            f"{generator.title} has no size {next(iter(sizes))!r}; give {', '.join(values)}."
        )
    yield _WORKING
    chance = {"rng": seeded(seed)} if generator.random else {}
    return (yield from generator.make(**values, **chance))


def require_room(number: float, noun: str, limit: int) -> None:
    if number > limit:
        raise CoheditError(
            f"That network would have {count(round(number), noun)}, and a generated one may have "
            f"{limit:,}; choose smaller sizes."
        )


def _require_others(nodes: int, neighbours: float, title: str) -> None:
    if neighbours > nodes - 1:
        raise CoheditError(
            f"{title} can be at most {nodes - 1:,} with {count(nodes, 'node')}; "
            "lower it or add nodes."
        )


def _network(nodes: int, edges: ArrayLike, positions: Floats | None = None) -> Task[Network]:
    ids: list[str] = []
    for start in range(0, nodes, _BATCH):
        yield _WORKING
        ids += [str(row) for row in range(start, min(start + _BATCH, nodes))]
    return Network.build(column(ids), edges, positions=positions)


def _path(nodes: int) -> Task[Network]:
    # On an arc, since along a straight line every new edge would be hidden.
    angles = np.linspace(1.2 * np.pi, -0.2 * np.pi, nodes)
    arc = EDGE_LENGTH * nodes / (1.4 * np.pi) * np.column_stack([np.cos(angles), np.sin(angles)])
    path = yield from _network(nodes, np.arange(nodes - 1)[:, None] + [0, 1])
    return replace(path, positions=arc)


def _cycle(nodes: int) -> Task[Network]:
    return _network(nodes, (np.arange(nodes)[:, None] + [0, 1]) % nodes)


def _star(nodes: int) -> Task[Network]:
    return _network(nodes, np.arange(1, nodes)[:, None] * [0, 1])


def _grid(rows: int, columns: int) -> Task[Network]:
    require_room(rows * columns, "node", MAX_NODES)
    nodes = np.arange(rows * columns)
    row, place = np.divmod(nodes, columns)
    across = nodes[place < columns - 1, None] + [0, 1]
    down = nodes[row < rows - 1, None] + [0, columns]
    positions = EDGE_LENGTH * np.column_stack([place, rows - 1 - row])
    return _network(len(nodes), np.concatenate([across, down]), positions)


def _lattice(sides: tuple[int, ...], wrapped: bool, steps: ArrayLike) -> Task[Network]:
    """Each node is linked to the next along each side, and if wrapped the last to the first.

    `steps` has for each side the way to the next node in the picture, which is no real place.
    """
    require_room(math.prod(sides), "node", MAX_NODES)
    nodes = np.arange(math.prod(sides)).reshape(sides)
    edges = []
    for axis, places in enumerate(np.indices(sides)):
        pairs = np.stack([nodes, np.roll(nodes, -1, axis)], axis=-1)
        edges.append(pairs[wrapped | (places < sides[axis] - 1)])
    lattice = yield from _network(nodes.size, np.concatenate(edges))
    coordinates = np.indices(sides).reshape(len(sides), -1).T
    return replace(lattice, positions=EDGE_LENGTH * coordinates @ np.asarray(steps, dtype=float))


def _torus(rows: int, columns: int) -> Task[Network]:
    return _lattice((rows, columns), True, [(0, -1), (1, 0)])


def _cubic_lattice(rows: int, columns: int, layers: int) -> Task[Network]:
    # Seen at a slant, with all layers within one cell, so that no node hides another.
    cell = max(0.7 * layers, 1)
    return _lattice((layers, rows, columns), False, [(0.55, 0.35), (0, -cell), (cell, 0)])


def _pairs_by_rank(ranks: Ints) -> Ints:
    """Rows of the endless list (0, 1), (0, 2), (1, 2), (0, 3) …"""
    later = ((1 + np.sqrt(1 + 8 * ranks)) / 2).astype(np.int64)
    return np.column_stack([ranks - later * (later - 1) // 2, later])


def _complete(nodes: int) -> Task[Network]:
    require_room(math.comb(nodes, 2), "edge", MAX_EDGES)
    return _network(nodes, _pairs_by_rank(np.arange(math.comb(nodes, 2))))


def _erdos_renyi(nodes: int, degree: float, rng: np.random.Generator) -> Task[Network]:
    _require_others(nodes, degree, "The average degree")
    return _random_pairs(nodes, degree / (nodes - 1), rng)


def _random_pairs(nodes: int, p: float, rng: np.random.Generator) -> Task[Network]:
    """G(n, p): each pair is linked with probability p."""
    pair_count = math.comb(nodes, 2)
    require_room(p * pair_count, "edge", MAX_EDGES)
    if p == 0:
        return (yield from _network(nodes, ()))
    # The gaps between chosen pairs are geometric, so the work follows the edges, not the pairs.
    ranks = [np.array([-1])]
    while ranks[-1][-1] < pair_count:
        yield _WORKING
        gaps = np.minimum(rng.geometric(p, min(pair_count, _BATCH)), pair_count + 1)
        ranks.append(ranks[-1][-1] + np.cumsum(gaps))
    chosen = np.concatenate(ranks[1:])
    return (yield from _network(nodes, _pairs_by_rank(chosen[chosen < pair_count])))


def _barabasi_albert(nodes: int, links: int, rng: np.random.Generator) -> Task[Network]:
    _require_others(nodes, links, "Links per new node")
    require_room((nodes - links) * links, "edge", MAX_EDGES)
    # A node is listed once for each of its edges, so a uniform draw favours it by degree.
    ends = np.zeros(2 * (nodes - links) * links, dtype=np.int64)
    ends[1 : 2 * links : 2] = np.arange(1, links + 1)
    for node in range(links + 1, nodes):
        if node % (5000 // links) == 0:
            yield Progress(_WORKING.message, node / nodes)
        filled = 2 * links * (node - links)
        targets: set[int] = set()
        while len(targets) < links:
            draws = rng.random(links - len(targets)) * filled
            targets.update(ends[draws.astype(np.int64)].tolist())
        ends[filled : filled + 2 * links : 2] = sorted(targets)
        ends[filled + 1 : filled + 2 * links : 2] = node
    return (yield from _network(nodes, ends))


def _watts_strogatz(
    nodes: int, neighbours: int, rewiring: float, rng: np.random.Generator
) -> Task[Network]:
    if neighbours % 2:
        raise CoheditError("Neighbours must be even, as half of them lie on each side of a node.")
    _require_others(nodes, neighbours, "Neighbours")
    require_room(nodes * neighbours / 2, "edge", MAX_EDGES)
    sources = np.tile(np.arange(nodes), neighbours // 2)
    targets = (sources + np.repeat(np.arange(1, neighbours // 2 + 1), nodes)) % nodes

    def keys(first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * nodes + np.maximum(first, second))

    waiting = np.flatnonzero(rng.random(len(sources)) < rewiring)
    for _ in range(50):  # an edge that finds no free pair, in a nearly complete network, stays
        if not len(waiting):
            break
        yield _WORKING
        taken = np.sort(keys(sources, targets))
        drawn = (sources[waiting] + rng.integers(1, nodes, len(waiting))) % nodes
        wanted, first = np.unique(keys(sources[waiting], drawn), return_index=True)
        free = first[taken[np.searchsorted(taken, wanted) % len(taken)] != wanted]
        targets[waiting[free]] = drawn[free]
        waiting = np.delete(waiting, free)
    return (yield from _network(nodes, np.column_stack([sources, targets])))


def _scatter(nodes: int, rng: np.random.Generator) -> Floats:
    """Uniform points in a square, one to each EDGE_LENGTH² of it."""
    return rng.uniform(0, EDGE_LENGTH * math.sqrt(nodes), (nodes, 2))


def _random_geometric(nodes: int, degree: float, rng: np.random.Generator) -> Task[Network]:
    from scipy.spatial import KDTree

    _require_others(nodes, degree, "The average degree")
    require_room(nodes * degree / 2, "edge", MAX_EDGES)
    # The chance that two points of a unit square lie within r, for r up to 1.
    radii = np.geomspace(1e-5, 1, 2000)
    chances = np.pi * radii**2 - 8 / 3 * radii**3 + radii**4 / 2
    radius = np.interp(degree / (nodes - 1), [*chances, 1], [*radii, math.sqrt(2)])
    points = _scatter(nodes, rng)
    tree = KDTree(points, balanced_tree=False)
    yield _WORKING
    edges = tree.query_pairs(radius * EDGE_LENGTH * math.sqrt(nodes), output_type="ndarray")
    return (yield from _network(nodes, edges, points))


def _random_points(nodes: int, rng: np.random.Generator) -> Task[Network]:
    return _network(nodes, (), _scatter(nodes, rng))


def _nodes(default: int, minimum: int = 2) -> Parameter:
    return Parameter("nodes", "Nodes", default, minimum, MAX_NODES)


def _side(name: str, default: int, minimum: int = 1) -> Parameter:
    return Parameter(name, name.title(), default, minimum, 100_000)


def _degree(default: float) -> Parameter:
    return Parameter("degree", "Average degree", default, 0.1, 1000.0)


GENERATORS: dict[str, Generator] = {
    "path": Generator("Path", (_nodes(12),), _path),
    "cycle": Generator("Cycle (ring)", (_nodes(20, 3),), _cycle),
    "star": Generator("Star", (_nodes(12),), _star),
    "grid": Generator("Grid", (_side("rows", 6), _side("columns", 9)), _grid),
    "torus": Generator("Torus", (_side("rows", 5, 3), _side("columns", 6, 3)), _torus),
    "lattice": Generator(
        "3-D lattice", (_side("rows", 3), _side("columns", 4), _side("layers", 3)), _cubic_lattice
    ),
    "complete": Generator("Complete", (_nodes(8),), _complete),
    "erdos_renyi_p": Generator(
        "Erdős–Rényi, by p",
        (_nodes(50), Parameter("p", "Edge probability p", 0.1, 0.0, 1.0)),
        _random_pairs,
        True,
    ),
    "erdos_renyi": Generator(
        "Erdős–Rényi, by degree", (_nodes(50), _degree(5.0)), _erdos_renyi, True
    ),
    "barabasi_albert": Generator(
        "Barabási–Albert",
        (_nodes(60), Parameter("links", "Links per new node", 2, 1, 1000)),
        _barabasi_albert,
        True,
    ),
    "watts_strogatz": Generator(
        "Watts–Strogatz",
        (
            _nodes(40, 3),
            Parameter("neighbours", "Neighbours", 4, 2, 1000),
            Parameter("rewiring", "Rewiring probability", 0.1, 0.0, 1.0),
        ),
        _watts_strogatz,
        True,
    ),
    "random_geometric": Generator(
        "Random geometric", (_nodes(80), _degree(7.0)), _random_geometric, True
    ),
    "random_points": Generator("Random points", (_nodes(40, 1),), _random_points, True),
}
