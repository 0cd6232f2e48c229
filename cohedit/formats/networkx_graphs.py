"""To and from networkx graphs."""

import reprlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cohedit.errors import CoheditError
from cohedit.formats.carried import carried
from cohedit.formats.export import Export, Values
from cohedit.formats.normalise import interpret
from cohedit.formats.options import DEFAULT_OPTIONS, Reading, ReadOptions, WeightError
from cohedit.formats.parsed import Builder
from cohedit.formats.values import distinct, plain
from cohedit.model.network import Network
from cohedit.tasks import finish


def from_networkx(graph: Any, options: ReadOptions = DEFAULT_OPTIONS) -> Reading:
    """The graph by the reading rules. Node rows follow the graph's order."""
    builder = Builder()
    # Text labels come first, so that of 1 and "1" it is the number that gets another id.
    labels = sorted(graph, key=lambda node: not isinstance(node, str))
    id_of = dict(zip(labels, distinct(map(str, labels)), strict=True))
    try:
        builder.directed = graph.is_directed()
        builder.attributes = _plain_values(graph.graph)
        for node, values in graph.nodes(data=True):
            builder.node(id_of[node], _plain_values(values))
        for source, target, values in graph.edges(data=True):
            builder.edge(id_of[source], id_of[target], _plain_values(values))
        return replace(finish(interpret(builder.finish(), options)), format="networkx")
    except WeightError as error:
        raise WeightError(f"Cannot use the graph: {error}", error.choices) from None
    except CoheditError as error:
        raise CoheditError(f"Cannot use the graph: {error}") from None


def _plain_values(attributes: Mapping[Any, Any]) -> Values:
    values = {}
    for name, value in attributes.items():
        try:
            values[str(name)] = plain(value, depth=1)
        except CoheditError:  # it contains itself, which is no reason to refuse the graph
            values[str(name)] = reprlib.repr(value)
    return values


def to_networkx(network: Network, nodes: Sequence[Hashable] | None = None) -> Any:
    """A new graph. `nodes` gives each row's label, in place of its id."""
    import networkx as nx

    export = Export(network)
    labels: Sequence[Hashable] = export.ids if nodes is None else nodes
    graph = nx.Graph()
    graph.graph.update(export.attributes | carried(network))
    graph.add_nodes_from(
        (label, values) for label, (_, values) in zip(labels, export.node_rows(), strict=True)
    )
    graph.add_edges_from(
        (labels[source], labels[target], values) for source, target, values in export.edge_rows()
    )
    return graph
