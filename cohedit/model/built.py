"""What an export says of the circuits that solvers built, where each edge is one row."""

import numpy as np

from cohedit.model.circuits import circuits_of, multiple_edges
from cohedit.model.geometry import distances
from cohedit.model.machines import amount
from cohedit.model.network import ADDED, REINFORCED, Column, Network, blank_column, has_value

_LENGTH, _STRAIGHT_LENGTH = "length", "straight_length"


def built_lengths(network: Network) -> dict[str, Column]:
    """The length of each edge that a solver added or reinforced, from where its ends are now.

    A column of that name is filled in only if it has such lengths already, and not, say, metres.
    """
    columns, blank = network.edge_attributes, blank_column(network.edge_count)
    built = has_value(columns.get(ADDED, blank)) | has_value(columns.get(REINFORCED, blank))
    if not built.any():
        return {}
    lengths = distances(network, *network.edges.T)
    wanted = built & np.isfinite(lengths)
    stored = columns.get(_LENGTH, blank)
    given = has_value(stored)
    if not (wanted & ~given).any():
        return {}
    if np.allclose(list(map(amount, stored[given])), lengths[given], rtol=1e-6, atol=0):
        return {_LENGTH: np.where(wanted & ~given, lengths.astype(object), stored)}
    return {_STRAIGHT_LENGTH: np.where(wanted, lengths.astype(object), blank)}


def with_reinforcements(network: Network) -> tuple[dict[str, Column], list[str]]:
    """The edges' columns, with the values of a reinforcing circuit where its edge has none.

    Also the names of those in which the edge's own value hides another.
    """
    columns, hidden = dict(network.edge_attributes), []
    for edge in multiple_edges(network).tolist():
        for circuit in circuits_of(network, edge)[1:]:
            if ADDED not in circuit.attributes:
                continue
            for name, value in circuit.attributes.items():
                if name in (ADDED, REINFORCED):
                    continue
                if columns.get(name) is network.edge_attributes.get(name):  # not yet copied
                    columns[name] = columns.get(name, blank_column(network.edge_count)).copy()
                if columns[name][edge] is None:
                    columns[name][edge] = value
                elif columns[name][edge] != value:
                    hidden.append(name)
    return columns, list(dict.fromkeys(hidden))
