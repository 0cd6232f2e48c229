"""An invented fibre network between real European cities, for the example on a map."""

from itertools import pairwise

from cohedit.model.network import Frame, Network, column
from cohedit.tasks import Task

# Longitude and latitude, by region.
_CITIES = {
    "West": {
        "Amsterdam": (4.90, 52.37), "Bordeaux": (-0.58, 44.84), "Brussels": (4.35, 50.85),
        "Dublin": (-6.26, 53.35), "Edinburgh": (-3.19, 55.95), "London": (-0.13, 51.51),
        "Lyon": (4.84, 45.76), "Manchester": (-2.24, 53.48), "Nantes": (-1.55, 47.22),
        "Paris": (2.35, 48.86),
    },
    "Centre": {
        "Berlin": (13.40, 52.52), "Frankfurt": (8.68, 50.11), "Hamburg": (9.99, 53.55),
        "Munich": (11.58, 48.14), "Prague": (14.44, 50.08), "Vienna": (16.37, 48.21),
        "Zürich": (8.54, 47.38), "Copenhagen": (12.57, 55.68),
    },
    "South": {
        "Athens": (23.73, 37.98), "Barcelona": (2.17, 41.39), "Lisbon": (-9.14, 38.72),
        "Madrid": (-3.70, 40.42), "Marseille": (5.37, 43.30), "Milan": (9.19, 45.46),
        "Bari": (16.87, 41.12), "Porto": (-8.61, 41.15), "Rome": (12.50, 41.90),
        "Valencia": (-0.38, 39.47),
    },
    "East": {
        "Belgrade": (20.46, 44.79), "Bucharest": (26.10, 44.43), "Budapest": (19.04, 47.50),
        "Istanbul": (28.98, 41.01), "Kraków": (19.94, 50.06), "Kyiv": (30.52, 50.45),
        "Lviv": (24.03, 49.84), "Sofia": (23.32, 42.70), "Vilnius": (25.28, 54.69),
        "Warsaw": (21.01, 52.23), "Zagreb": (15.98, 45.81),
    },
}  # fmt: skip
_ROUTES = (
    "London Paris Brussels Amsterdam London Manchester Dublin",
    "Manchester Edinburgh",
    "Paris Nantes Bordeaux Madrid Lisbon Porto",
    "Madrid Valencia Barcelona Marseille Lyon Paris Frankfurt Amsterdam Hamburg Copenhagen",
    "Lyon Zürich Frankfurt Munich Vienna Prague Berlin Hamburg",
    "Zürich Milan Rome Bari",
    "Berlin Warsaw Vilnius",
    "Warsaw Kraków Lviv Kyiv",
    "Vienna Zagreb Belgrade Budapest Vienna",
    "Belgrade Sofia Athens",
    "Bucharest Sofia Istanbul",
)


def backbone() -> Task[Network]:
    cities = {name: place for region in _CITIES.values() for name, place in region.items()}
    stops = [[list(cities).index(name) for name in route.split()] for route in _ROUTES]
    edges = [pair for route in stops for pair in pairwise(route)]
    regions = column([region for region, names in _CITIES.items() for _ in names])
    yield from ()
    return Network.build(
        list(cities),
        edges,
        positions=list(cities.values()),
        frame=Frame.GEOGRAPHIC,
        node_attributes={"region": regions},
    )
