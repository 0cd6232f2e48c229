"""P as a whole matrix."""

import numpy as np

from cohedit.engine.factor import count_components, factorise
from cohedit.engine.form import PLAIN, Form
from cohedit.engine.memory import require_memory
from cohedit.engine.threads import spans
from cohedit.model.network import Floats, Network
from cohedit.tasks import Progress, Task
from cohedit.wording import count

INVERTING = "Inverting the Laplacian"


def pseudoinverse(network: Network, form: Form = PLAIN) -> Task[Floats]:
    """P as a new, exactly symmetric n × n array, by n solves. With the plain form it is L⁺."""
    size = network.node_count
    require_memory(9 * size**2, f"The pseudoinverse of {count(size, 'node')}")
    factor = yield from factorise(network, form)
    inverse = np.empty((size, size))

    def fill(columns: slice) -> None:
        inverse[:, columns] = factor.solve(
            np.eye(size, columns.stop - columns.start, -columns.start)
        )

    yield from factor.by_columns(INVERTING, fill, size)
    for rows in spans(size, 128):
        yield Progress(INVERTING)
        inverse[rows.stop :, rows] = inverse[rows, rows.stop :].T
        inverse[rows, rows] = (inverse[rows, rows] + inverse[rows, rows].T) / 2
    return inverse


def pseudoinverse_by_parts(network: Network) -> Task[Floats]:
    """L⁺ of any network. L has a block for each component, and so has L⁺."""
    if (yield from count_components(network)) == 1:
        return (yield from pseudoinverse(network))
    size, sizes = network.node_count, np.bincount(network.component_of)
    largest = int(sizes.max(initial=0))
    require_memory(8 * size**2 + 9 * largest**2, f"The pseudoinverse of {count(size, 'node')}")
    inverse = np.zeros((size, size))
    for component in np.flatnonzero(sizes > 1):
        nodes = np.flatnonzero(network.component_of == component)
        inverse[np.ix_(nodes, nodes)] = yield from pseudoinverse(network.subnetwork(nodes))
    return inverse
