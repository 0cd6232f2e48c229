import networkx as nx
import numpy as np


def networkx_coherence(graph):
    return nx.effective_graph_resistance(graph, "weight", invert_weight=False) / (2 * len(graph))


def defined_value(graph, masses=None, leaders=(), order=1):
    """Any objective from a plain inverse, for a graph on the nodes 0 to n − 1."""
    parts, size = list(nx.connected_components(graph)), len(graph)
    if any(part.isdisjoint(leaders) for part in parts) if len(leaders) else len(parts) > 1:
        return np.inf
    laplacian = nx.laplacian_matrix(graph, range(size)).toarray().astype(float)
    masses = np.ones(size) if masses is None else np.array(masses, float)
    if len(leaders):
        rest = np.ix_(*[np.setdiff1d(range(size), list(leaders))] * 2)
        inverse, form = np.linalg.inv(laplacian[rest]), np.diag(masses)[rest]
    else:
        inverse = np.linalg.pinv(laplacian, 1e-13, True)
        form = np.diag(masses) - np.outer(masses, masses) / masses.sum()
    return np.trace(form @ np.linalg.matrix_power(inverse, order)) / 2
