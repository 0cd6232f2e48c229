"""Independent oracles, and the shared sample files."""

import os
from pathlib import Path

import numpy as np
import pytest

from cohedit.model.network import Network

SHARED_NETWORKS = Path(
    os.environ.get("COHEDIT_NETWORKS") or Path(__file__).resolve().parents[2] / "shared/networks"
)


def shared_file(name):
    """A sample that belongs to others and is read in place. Skips the test where it is absent."""
    path = SHARED_NETWORKS / name
    if not path.exists():
        pytest.skip(f"{name} is not in {SHARED_NETWORKS}")
    return path


def from_graph(graph):
    """A Network from a networkx graph, without the product's own reading rules."""
    row = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1.0))
    return Network.build(
        [str(node) for node in graph],
        [(row[source], row[target]) for source, target, _ in edges],
        [weight for *_, weight in edges],
    )


def dense_laplacian(network, extra=()):
    """`extra` holds further edges as (source, target, weight, ...)."""
    laplacian = np.zeros((network.node_count,) * 2)
    existing = zip(*network.edges.T, network.weights, strict=True)
    for i, j, weight, *_ in [*existing, *extra]:
        laplacian[[i, j], [i, j]] += weight
        laplacian[[i, j], [j, i]] -= weight
    return laplacian


def true_coherence(network, extra=()):
    """Half the sum of the reciprocal eigenvalues, for a connected network."""
    return 0.5 * float(np.sum(1 / np.linalg.eigvalsh(dense_laplacian(network, extra))[1:]))
