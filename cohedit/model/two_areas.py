"""An invented power grid: two areas of three plants each, and a long, weak tie between them."""

import numpy as np

from cohedit.model.machines import BASE, DAMPING, FREQUENCY, INERTIA, REACTANCE
from cohedit.model.network import LABEL, Network, column
from cohedit.tasks import Task

# Name, x and y. A plant also has its inertia in MW·s, damping in MW/Hz and xd in per unit.
_PLANTS = (
    ("West Hydro", -560, 220, 5200.0, 62.0, 0.028),
    ("West Gas", -620, -20, 3400.0, 48.0, 0.041),
    ("West Steam", -500, -250, 6100.0, 70.0, 0.026),
    ("East Nuclear", 560, 230, 8300.0, 95.0, 0.021),
    ("East Gas", 630, -10, 2900.0, 42.0, 0.047),
    ("East Hydro", 500, -250, 4400.0, 55.0, 0.033),
)
_SUBSTATIONS = (
    *(("Alder", -430, 150), ("Birch", -470, -10), ("Cedar", -390, -160)),
    *(("Elm", -290, 190), ("Hazel", -270, -90), ("Larch", -190, 50)),
    *(("Ford", -65, 20), ("Pass", 65, 20)),
    *(("Maple", 190, 50), ("Oak", 290, 190), ("Pine", 270, -90)),
    *(("Rowan", 430, 160), ("Spruce", 480, 0), ("Willow", 390, -160)),
)
# Each with its reactance, per unit on 100 MVA.
_BRANCHES = (
    *(("West Hydro", "Alder", 0.012), ("West Gas", "Birch", 0.018), ("West Steam", "Cedar", 0.011)),
    *(("Alder", "Birch", 0.022), ("Birch", "Cedar", 0.024), ("Alder", "Elm", 0.019)),
    *(("Cedar", "Hazel", 0.018), ("Birch", "Hazel", 0.030), ("Elm", "Larch", 0.023)),
    *(("Hazel", "Larch", 0.021), ("Larch", "Ford", 0.055), ("Ford", "Pass", 0.070)),
    *(("Pass", "Maple", 0.055), ("Maple", "Oak", 0.024), ("Maple", "Pine", 0.020)),
    *(("Oak", "Rowan", 0.018), ("Oak", "Spruce", 0.034), ("Pine", "Willow", 0.019)),
    *(("Rowan", "Spruce", 0.023), ("Spruce", "Willow", 0.025), ("East Nuclear", "Rowan", 0.009)),
    *(("East Gas", "Spruce", 0.020), ("East Hydro", "Willow", 0.014)),
)


def two_areas() -> Task[Network]:
    yield from ()
    names, x, y = zip(*(bus[:3] for bus in (*_PLANTS, *_SUBSTATIONS)), strict=True)
    attributes = {LABEL: column(names), "area": column(["East" if at > 0 else "West" for at in x])}
    attributes["generator"] = column([1] * len(_PLANTS) + [0] * len(_SUBSTATIONS))
    for at, name in enumerate((INERTIA, DAMPING, REACTANCE), 3):
        attributes[name] = column([plant[at] for plant in _PLANTS] + [None] * len(_SUBSTATIONS))
    reactances = [reactance for *_, reactance in _BRANCHES]
    return Network.build(
        [str(number) for number in range(1, len(names) + 1)],
        [(names.index(first), names.index(second)) for first, second, _ in _BRANCHES],
        1 / np.array(reactances),
        np.column_stack([x, y]),
        node_attributes=attributes,
        edge_attributes={"reactance": column(reactances)},
        attributes={BASE: 100.0, FREQUENCY: 50.0},
        reciprocal="reactance",
    )
