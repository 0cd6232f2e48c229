import networkx as nx


def networkx_coherence(graph):
    return nx.effective_graph_resistance(graph, "weight", invert_weight=False) / (2 * len(graph))
