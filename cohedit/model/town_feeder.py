"""An invented 11 kV feeder: a substation, three main lines, and five ties that stand open."""

import math
from itertools import pairwise

import numpy as np

from cohedit.model import switching
from cohedit.model.feeder import BASE_KV, LOAD, REACTANCE, RESISTANCE, SOURCE, TYPE
from cohedit.model.machines import BASE
from cohedit.model.network import LABEL, Network, column
from cohedit.tasks import Task

_KV, _MVA = 11.0, 10.0
_OHMS_PER_KM, _UNITS_PER_KM = 0.27 + 0.3j, 150
_MVAR_PER_MW = 0.4
# Name: x, y and the load in MW.
_BUSES = {
    "Substation": (-600, 0, 0.0),
    "Quarry": (-480, 170, 0.12),
    "Mill": (-320, 240, 0.26),
    "Orchard": (-150, 260, 0.1),
    "Dairy": (20, 250, 0.22),
    "School": (190, 240, 0.2),
    "Hospital": (360, 210, 0.55),
    "New Estate": (510, 120, 0.48),
    "Depot": (560, -30, 0.4),
    "Farm": (-210, 390, 0.06),
    "Mast": (260, 370, 0.04),
    "Station": (-410, 10, 0.18),
    "Market": (-240, 40, 0.24),
    "Church": (-70, 60, 0.09),
    "Library": (100, 50, 0.12),
    "Arena": (290, 30, 0.35),
    "Park": (-120, -80, 0.05),
    "Wharf": (-470, -180, 0.1),
    "Boatyard": (-300, -240, 0.08),
    "Bridge": (-120, -250, 0.07),
    "Meadow": (60, -220, 0.11),
    "Pumps": (240, -190, 0.14),
    "Brewery": (410, -160, 0.42),
    "Camp": (130, -360, 0.05),
}
_LINES = (
    "Substation, Quarry, Mill, Orchard, Dairy, School, Hospital, New Estate, Depot, Brewery",
    "Substation, Station, Market, Church, Library",
    "Substation, Wharf, Boatyard, Bridge, Meadow, Pumps",
    *("Orchard, Farm", "School, Mast", "Hospital, Arena", "Market, Park", "Meadow, Camp"),
)
_TIES = ("Pumps, Brewery", "Library, Arena", "Church, Dairy", "Park, Bridge", "Library, Meadow")


def town_feeder() -> Task[Network]:
    yield from ()
    names, (x, y, loads) = list(_BUSES), zip(*_BUSES.values(), strict=True)
    runs = ([names.index(name) for name in line.split(", ")] for line in (*_LINES, *_TIES))
    pairs, points = [pair for run in runs for pair in pairwise(run)], np.column_stack([x, y])
    km = np.array([math.dist(*points[list(pair)]) for pair in pairs]) / _UNITS_PER_KM
    impedances = np.round(km * _OHMS_PER_KM * _MVA / _KV**2, 4)
    meshed = Network.build(
        [str(number) for number in range(1, len(names) + 1)],
        pairs,
        1 / impedances.imag,
        points,
        node_attributes={
            LABEL: column(names),
            TYPE: column([SOURCE] + [1] * (len(names) - 1)),
            BASE_KV: column([_KV] * len(names)),
            "generator": column([1] + [0] * (len(names) - 1)),
            LOAD[0]: column(loads),
            LOAD[1]: column([round(_MVAR_PER_MW * load, 3) for load in loads]),
        },
        edge_attributes={
            RESISTANCE: column(impedances.real.tolist()),
            REACTANCE: column(impedances.imag.tolist()),
        },
        attributes={BASE: _MVA},
        reciprocal=REACTANCE,
    )
    return switching.opened(meshed, np.arange(len(pairs) - len(_TIES), len(pairs)))
