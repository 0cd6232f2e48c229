"""P as a whole matrix."""

import numpy as np

from cohedit.engine.factor import factorise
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
