"""Automatic positions. The algorithms, and scipy with them, are imported on first use."""

from dataclasses import dataclass, replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.layouts.places import leave_map, return_to_map
from cohedit.model.network import Network
from cohedit.model.switching import closed
from cohedit.tasks import Progress, Task, relay

EDGE_LENGTH = 80.0  # typical, unless crowded nodes need more
NODE_GAP = 32.0  # between the centres of any two nodes


@dataclass(frozen=True)
class Layout:
    title: str


LAYOUTS: dict[str, Layout] = {
    "force": Layout("Force-directed"),
    "circular": Layout("Circular"),
    "spectral": Layout("Spectral"),
    "tree": Layout("Tree"),
    "geographic": Layout("Geographic"),
}


def seeded(seed: int) -> np.random.Generator:
    """Random numbers for any whole seed, negative ones too."""
    return np.random.default_rng(seed % 2**64)


def lay_out(network: Network, name: str, seed: int = 0) -> Task[Network]:
    """The network with new positions for all its nodes. Weights play no part."""
    if name not in LAYOUTS:
        raise CoheditError(f"There is no layout {name!r}; choose from {', '.join(LAYOUTS)}.")
    if name == "geographic":
        return (yield from complete_positions(return_to_map(network), seed))
    if not network.node_count:
        return network
    from cohedit.model.layouts.parts import arrange

    plain = leave_map(network)

    def as_network(progress: Progress) -> Progress:
        if progress.partial is None:
            return progress
        return replace(progress, partial=replace(plain, positions=progress.partial))

    # Open branches are drawn too, and would cross the picture if their ends lay far apart.
    drawn = network if name == "tree" else closed(network, range(len(network.open_branches)))
    positions = yield from relay(arrange(drawn, name, seeded(seed)), as_network)
    return replace(plain, positions=positions)


def complete_positions(network: Network, seed: int = 0) -> Task[Network]:
    """The network with a position for every node. Those that it has stay exactly as they are."""
    known = np.asarray(np.isfinite(network.positions).all(axis=1))
    if known.all():
        return network
    if not known.any():
        return (yield from lay_out(network, "force", seed))
    from cohedit.model.layouts.missing import fill_in

    positions = yield from fill_in(network, known, seeded(seed))
    return replace(network, positions=positions, placed=network.placed & known)
