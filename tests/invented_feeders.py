"""Seeded distribution feeders."""

import numpy as np

from cohedit.model.network import Network, OpenBranch, column


def feeder_of(loads, sources, branches):
    """Loads are complex, in MW. A branch is (bus, bus, resistance, is closed, is switchable)."""
    ids = [str(bus) for bus in range(len(loads))]
    closed = [each for each in branches if each[3]]
    return Network(
        **vars(Network.build(ids, [each[:2] for each in closed]))
        | {
            "attributes": {"baseMVA": 10.0},
            "node_attributes": {
                "type": column([3 if bus in sources else 1 for bus in range(len(ids))]),
                "Pd": column([float(load.real) for load in loads]),
                "Qd": column([float(load.imag) for load in loads]),
            },
            "edge_attributes": {
                "resistance": column([each[2] for each in closed]),
                "switchable": column([each[4] for each in closed]),
            },
            "open_branches": tuple(
                OpenBranch(ids[one], ids[other], 1.0, {"resistance": r, "switchable": free})
                for one, other, r, is_closed, free in branches
                if not is_closed
            ),
        }
    )


def town_feeder(buses, ties, sources=4, seed=0):
    """Buses at random points, fed along a tree of their streets, with ties on other streets."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import Delaunay

    random = np.random.default_rng(seed)
    points = random.random((buses, 2))
    corners = Delaunay(points).simplices
    streets = np.unique(
        np.sort(np.stack([corners, np.roll(corners, 1, 1)], 2).reshape(-1, 2)), axis=0
    )
    lengths = np.linalg.norm(points[streets[:, 0]] - points[streets[:, 1]], axis=1)
    detours = coo_array((lengths * random.lognormal(0, 1.5, len(lengths)), streets.T), (buses,) * 2)
    parents = dijkstra(detours, False, range(sources), True, min_only=True)[1]
    closed = (parents[streets] == streets[:, ::-1]).any(axis=1)
    rows = [*np.flatnonzero(closed), *random.choice(np.flatnonzero(~closed), ties, replace=False)]
    loads = random.lognormal(size=buses) * (1 + 1j * random.uniform(0.2, 0.6, buses)) * 8 / buses
    branches = [(*streets[at].tolist(), 0.3 * float(lengths[at]), closed[at], True) for at in rows]
    return feeder_of(loads, range(sources), branches)
