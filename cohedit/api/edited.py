"""What was changed in the window, carried over to a copy of the user's own graph.

The window knows nodes by text and values in plain types. So the network is compared with the one
that it opened, and whatever is the same in both comes from the user's graph.
"""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from cohedit.api.problem import Problem
from cohedit.formats import carried
from cohedit.formats.native.differences import same_value
from cohedit.formats.networkx_graphs import to_networkx
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.positions import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    POINT_NAMES,
    X_NAMES,
    Y_NAMES,
    find_name,
)
from cohedit.model.document import Document
from cohedit.model.network import LATITUDE, LONGITUDE, Frame, Network, Z

_Values = Mapping[Any, Any]
_WHOLE_NUMBER = re.compile("0|-?[1-9][0-9]{0,17}")


def edited_graph(problem: Problem, given: Network, laid_out: Network, closed: Document) -> nx.Graph:
    """`laid_out` is `given` as the window opened it, and `closed` what the window had at last."""
    own, network = problem.graph, closed.network
    # A layout that nobody touched is no edit.
    before = to_networkx(given if _has_new_places(network, laid_out) else laid_out)
    after = to_networkx(network)
    _spell_positions(own, given.frame, before, after)
    labels: dict[str, Hashable] = dict(zip(given.ids.tolist(), own, strict=True))
    numbered = all(isinstance(node, int | np.integer) for node in own)

    graph = nx.Graph()
    graph.graph.update(carried.carried(network) | _updated(own.graph, before.graph, after.graph))
    graph.graph.pop(carried.CONTROLLERS, None)
    if controllers := closed.objective.controllers:
        graph.graph[carried.CONTROLLERS] = carried.controllers_text(controllers)
    for node, values in after.nodes.items():
        if node in before:
            values = _updated(own.nodes[labels[node]], before.nodes[node], values)
        else:
            labels[node] = int(node) if numbered and _WHOLE_NUMBER.fullmatch(node) else node
        graph.add_nodes_from([(labels[node], values)])
    for source, target, values in after.edges(data=True):
        ends = labels[source], labels[target]
        if before.has_edge(source, target):
            kept = _updated(problem.edge_values(*ends), before.edges[source, target], values)
            values = kept | {WEIGHT: values[WEIGHT]}
        graph.add_edges_from([(*ends, values)])
    return graph


def _updated(own: _Values, before: _Values, after: _Values) -> dict[Any, Any]:
    """`own`, with the changes that lead from `before` to `after`."""
    keys = {str(key): key for key in own}
    values = dict(own)
    for name in before.keys() - after.keys():
        values.pop(keys.get(name, name), None)
    for name, value in after.items():
        if name not in before or not same_value(before[name], value):
            values[keys.get(name, name)] = value
    return values


def _has_new_places(network: Network, old: Network) -> bool:
    rows = np.array([old.row_of.get(node, -1) for node in network.ids.tolist()], dtype=np.int64)
    return bool((rows < 0).any()) or not np.array_equal(network.positions, old.positions[rows])


def _spell_positions(own: nx.Graph, frame: Frame, *versions: nx.Graph) -> None:
    """Puts the versions' positions under the names that `own` has for them, such as pos or lon."""
    names = _names(own)
    axes, spellings = ("x", "y"), [(X_NAMES, Y_NAMES)]
    if frame is Frame.GEOGRAPHIC:
        axes, spellings = (LONGITUDE, LATITUDE), [(LONGITUDE_NAMES, LATITUDE_NAMES), *spellings]
    # Reading takes the attributes that it finds positions in, and leaves all others.
    taken = (names - _names(versions[0])) | (names & {*axes})
    pairs = ([find_name(taken, axis) for axis in spelling] for spelling in spellings)
    pair = next(filter(all, pairs), None)
    point = None if pair else find_name(taken, POINT_NAMES)
    for values in (each for version in versions for each in version.nodes.values()):
        if all(axis in values for axis in axes):
            place = [values.pop(axis) for axis in axes]
            if point is None:
                values.update(zip(pair or axes, place, strict=True))
            else:
                height = [values.pop(Z)] if Z in values and Z not in names else []
                values[point] = (*place, *height)


def _names(graph: nx.Graph) -> set[str]:
    return {str(name) for values in graph.nodes.values() for name in values}
