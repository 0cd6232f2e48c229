"""Failures by brute force, on plain lists of circuits, and small networks to try them on."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np

from cohedit.model.circuits import Circuit, with_circuits
from cohedit.model.network import Network, column
from cohedit.model.objective import Objective

DUCTS = ["a", "b", "c", None, None]


def value_of(nodes, circuits, masses, leaders):
    """C of these nodes and their circuits (u, v, weight, duct), by resistances or grounding."""
    graph = nx.MultiGraph([(u, v, {"weight": weight}) for u, v, weight, _ in circuits])
    graph.add_nodes_from(nodes)
    parts = list(nx.connected_components(graph))
    if not all(part & set(leaders) for part in parts) if leaders else len(parts) > 1:
        return math.inf
    laplacian = np.zeros((len(masses),) * 2)
    for u, v, weight, _ in circuits:
        laplacian[[u, v, u, v], [u, v, v, u]] += [weight, weight, -weight, -weight]
    free = [node for node in nodes if node not in leaders] if leaders else nodes
    block, masses = laplacian[np.ix_(free, free)], masses[free]
    if leaders:
        return masses @ np.linalg.inv(block).diagonal() / 2
    inverse = np.linalg.inv(block + 1)
    resistances = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
    return masses @ resistances @ masses / 4 / masses.sum()


def brute_force(circuits, masses, leaders=(), sites=False, shared=None):
    """The splits, the worst failure (0 with splits) and the value with no failure."""
    nodes = list(range(len(masses)))
    cases = [(nodes, circuits[:at] + circuits[at + 1 :]) for at in range(len(circuits))]
    for site in nodes if sites else ():
        rest = [each for each in circuits if site not in each[:2]]
        cases.append(([node for node in nodes if node != site], rest))
    for duct in {each[3] for each in circuits} - {None} if shared else ():
        cases.append((nodes, [each for each in circuits if each[3] != duct]))
    values = [value_of(*case, masses, leaders) for case in cases]
    splits = values.count(math.inf)
    return splits, 0 if splits else max(values), value_of(nodes, circuits, masses, leaders)


def random_case(seed, size=7, extra=2, parts=1):
    """A network with ducts and a doubled edge, its circuits, an objective, masses and leaders."""
    random = np.random.default_rng(seed)
    pairs = {(int(random.integers(max(0, node - 2), node)), node) for node in range(parts, size)}
    while len(pairs) < size - parts + extra:
        pairs.add(tuple(sorted(random.choice(size, 2, replace=False).tolist())))
    circuits = [(*pair, random.uniform(0.5, 3), random.choice(DUCTS)) for pair in sorted(pairs)]
    masses = random.uniform(0.2, 4, size) * (np.arange(size) != 2) if seed % 2 else np.ones(size)
    leaders = (1, size - 1) if seed % 3 == 2 else ()
    network = Network.build(size, sorted(pairs), [each[2] for each in circuits])
    network = replace(
        network,
        edge_attributes={"duct": column([each[3] for each in circuits])},
        node_attributes={"mass": column(masses.tolist())},
    )
    if circuits:
        circuits.append((*circuits[0][:2], 0.7, "b"))
        twins = [Circuit(each[2], {"duct": each[3]}) for each in (circuits[0], circuits[-1])]
        network = with_circuits(network, {0: twins})
    objective = Objective("mass" if seed % 2 else None, tuple(map(str, leaders)))
    return network, circuits, objective, masses, leaders
