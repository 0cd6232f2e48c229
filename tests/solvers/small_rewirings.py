"""Small cases for Rewire, and their optima by brute force."""

import itertools

import networkx as nx
import numpy as np

from cohedit.model.network import Network


def small_case(seed):
    """A connected network of 5 to 7 nodes, as a rule with unequal weights, and a k of 2 or 3."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(5, 8))
    edges = {(int(random.integers(node)), node) for node in range(1, nodes)}
    others = [pair for pair in itertools.combinations(range(nodes), 2) if pair not in edges]
    edges |= {others[row] for row in random.permutation(len(others))[: random.integers(4)]}
    weights = np.exp(random.normal(0, random.choice([0, 0.5, 1, 1.5]), len(edges)))
    network = Network.build(list(map(str, range(nodes))), np.array(sorted(edges)), weights)
    return network, int(random.integers(2, 4))


def optimum(network, k):
    """The least coherence after up to k moves that, in some order, never cut the network."""
    nodes, edges, weights = network.node_count, network.edges.tolist(), network.weights
    pairs = [p for p in itertools.combinations(range(nodes), 2) if network.find_edge(*p) is None]
    unit = np.eye(nodes)
    old, new = (
        np.array([np.outer(unit[i] - unit[j], unit[i] - unit[j]) for i, j in links])
        for links in (edges, pairs)
    )
    laplacian = np.tensordot(weights, old, 1)

    def stays_connected(moves):
        gone = {edge for edge, _ in moves}
        graph = nx.empty_graph(nodes)
        graph.add_edges_from(ends for row, ends in enumerate(edges) if row not in gone)
        graph.add_edges_from(pairs[pair] for _, pair in moves)
        return nx.is_connected(graph)

    least = 0.5 * np.trace(np.linalg.pinv(laplacian, 1e-10))
    for count in range(1, min(k, len(pairs)) + 1):
        places = np.array(list(itertools.permutations(range(len(pairs)), count)))
        for moved in map(list, itertools.combinations(range(len(edges)), count)):
            change = np.einsum("k,pkij->pij", weights[moved], new[places] - old[moved])
            modes = np.linalg.eigvalsh(laplacian + change)[:, 1:]
            values = 0.5 * (1 / np.maximum(modes, 1e-13)).sum(axis=1)
            for row in np.argsort(values):
                if values[row] >= least:
                    break
                orders = itertools.permutations(zip(moved, places[row], strict=True))
                if any(all(stays_connected(o[: n + 1]) for n in range(count)) for o in orders):
                    least = values[row]
    return least
