"""Ready-made networks to start from, each the same every time and with its positions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np

from cohedit.model.backbone import backbone
from cohedit.model.document import Document, SolverOptions
from cohedit.model.generators import generate
from cohedit.model.geometry import distances
from cohedit.model.layouts import lay_out
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.town_feeder import town_feeder
from cohedit.model.two_areas import two_areas
from cohedit.tasks import Task


@dataclass(frozen=True)
class Example:
    title: str
    summary: str
    k: int  # shows the effect well
    build: Callable[[], Task[Network]]
    job: str = "add-edges"
    objective: Objective = field(default_factory=Objective)

    def document(self) -> Task[Document]:
        """With its job and objective chosen."""
        options = SolverOptions(self.job, self.k)
        return Document((yield from self.build()), objective=self.objective, options=options)


def paper_random(nodes: int, seed: int = 0) -> Task[Network]:
    """A connected Erdős–Rényi network with p a tenth above ln(n)/n, where they become connected."""
    degree = 1.1 * math.log(nodes) / nodes * (nodes - 1)
    rng = np.random.default_rng(seed)
    while True:
        draw = int(rng.integers(2**32))
        network = yield from generate("erdos_renyi", draw, nodes=nodes, degree=degree)
        if network.component_count == 1:
            return network


def _drawn(layout: str, make: Callable[[], Task[Network]]) -> Task[Network]:
    return (yield from lay_out((yield from make()), layout))


def _weighted_points() -> Task[Network]:
    """Points spread over a field, the near ones linked with w = 1/distance."""
    from scipy.spatial import Delaunay

    rng = np.random.default_rng(3)
    cells = np.indices((8, 5)).reshape(2, -1).T
    positions = np.round(110 * (cells + rng.uniform(-0.36, 0.36, cells.shape) + 0.5))
    points = Network.build(len(cells), positions=positions)
    sides = Delaunay(positions).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    pairs = np.unique(np.sort(sides), axis=0).astype(np.int64)
    lengths = distances(points, pairs[:, 0], pairs[:, 1])
    near = lengths < 210  # leaves out the slivers along the border
    yield from ()
    return replace(points, edges=pairs[near], weights=1 / lengths[near])


def _platoon() -> Task[Network]:
    """Driving to the right, with vehicle 0 in front."""
    positions = np.column_stack([-60.0 * np.arange(20), np.zeros(20)])
    return replace((yield from generate("path", nodes=len(positions))), positions=positions)


def _barbell() -> Task[Network]:
    """Two cliques of eight, and a bar of four nodes between them."""
    angles = np.arange(8) * np.pi / 4
    bell = np.round(150 * np.column_stack([np.cos(angles), np.sin(angles)])) - (400, 0)
    bar = np.column_stack([np.linspace(-150, 150, 4), np.zeros(4)])
    clique = np.column_stack(np.triu_indices(8, 1))
    edges = [*clique, *pairwise([0, 8, 9, 10, 11, 12]), *clique + 12]
    yield from ()
    return Network.build(20, edges, positions=np.vstack([bell, bar, -bell]))


EXAMPLES: dict[str, Example] = {
    "backbone": Example(
        "Backbone across Europe",
        "An invented fibre network on a map, where new links tie the far corners together.",
        5,
        backbone,
    ),
    "cycle": Example(
        "Cycle of 50 nodes",
        "A ring is noisy. Press Add Edges: a few chords across it remove most of the noise.",
        10,
        partial(_drawn, "circular", partial(generate, "cycle", nodes=50)),
    ),
    "random_50": Example(
        "Random network of 50 nodes",
        "A barely connected Erdős–Rényi network, where new edges go to the loose ends.",
        10,
        partial(_drawn, "force", partial(paper_random, 50)),
    ),
    "random_20": Example(
        "Random network of 20 nodes",
        "An Erdős–Rényi network small enough to compare greedy with the optimal design.",
        3,
        partial(_drawn, "force", partial(paper_random, 20)),
    ),
    "scale_free_tree": Example(
        "Scale-free tree of 100 nodes",
        "A tree with hubs, grown by preferential attachment; new edges tie far branches together.",
        10,
        partial(_drawn, "force", partial(generate, "barabasi_albert", 1, nodes=100, links=1)),
    ),
    "points": Example(
        "Weighted points for a tree",
        "Forty points whose links weaken with distance; Build Tree picks a quiet tree among them.",
        5,
        _weighted_points,
        "tree",
    ),
    "platoon": Example(
        "Platoon of 20 vehicles",
        "Each vehicle sees only its neighbours, so the tail swings far more than the front. Press "
        "Add Edges for the best radio links, then watch both in Analyse ▸ Noise Simulation.",
        2,
        _platoon,
        objective=Objective(leaders=("0",), order=2),
    ),
    "lattice": Example(
        "Lattice that needs leaders",
        "These 81 sensors compare only with their neighbours, and only the one in the corner knows "
        "the true value. Press Run to choose three more leaders, then Improve for the best.",
        3,
        partial(generate, "grid", rows=9, columns=9),
        "leaders",
        Objective(leaders=("0",)),
    ),
    "barbell": Example(
        "Barbell to tune",
        "Nearly all the weight lies in the two bells, while the bar makes the noise. Press Run to "
        "tune the weights: the same total, shared in the best way.",
        3,
        _barbell,
        "tune",
    ),
    "two_areas": Example(
        "Power grid of two areas",
        "An invented grid, whose western and eastern plants swing against each other over a weak "
        "tie. Press Run for the control link that calms them most, and see its effect in "
        "Analyse ▸ Modes.",
        1,
        two_areas,
        "control",
        Objective(swing=True),
    ),
    "feeder": Example(
        "Feeder of a small town",
        "An invented 11 kV network, whose northern line carries too much. Press Build Tree for "
        "the branches to close and to open, so that it loses least power.",
        1,
        town_feeder,
        "tree",
        Objective(losses=True),
    ),
}

# The paper gives neither its random networks nor the numbers of edges on its cycle.
PAPER_FIGURES: dict[str, Example] = {
    "figure_2": Example(
        "Figure 2: Cycle of 50 nodes",
        "Adds 25 edges. Lower Keep, in Results, for the design with any fewer.",
        25,
        EXAMPLES["cycle"].build,
    ),
    "figure_3_left": Example(
        "Figure 3, left: Random network of 50 nodes",
        "Adds 10 edges, which tend to link distant nodes of low degree.",
        10,
        EXAMPLES["random_50"].build,
    ),
    "figure_3_right": Example(
        "Figure 3, right: Random network of 20 nodes",
        "Adds 35 edges, which make it nearly regular.",
        35,
        EXAMPLES["random_20"].build,
    ),
    "figure_4": Example(
        "Figure 4: Scale-free tree of 100 nodes",
        "Adds 10 edges, between hubs and between far branches.",
        10,
        EXAMPLES["scale_free_tree"].build,
    ),
}
