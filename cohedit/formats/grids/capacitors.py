"""Finding the corridors of series capacitors in any list of branches with reactances."""

from dataclasses import replace

import numpy as np

from cohedit.formats.grids.grid import GENERATOR, REACTANCE
from cohedit.formats.limits import listed
from cohedit.formats.values import distinct, parse_numbers
from cohedit.model.corridors import CORRIDOR, FACTOR, series_factor
from cohedit.model.network import Bools, Floats, Ints, Network, blank_column
from cohedit.wording import count


def with_corridors(links: Network, reactances: Floats, weighs_x: bool, notes: list[str]) -> Network:
    """`links` has a row for each branch. With `weighs_x` it weighs 1/|x|, which is corrected."""
    chains = _chains(links, np.flatnonzero(reactances < 0))
    if not chains:
        return links
    names, factors = blank_column(links.edge_count), blank_column(links.edge_count)
    weights = links.weights.copy()
    shortening: list[int] = []
    others: list[int] = []
    titles = distinct(_name(links, chain[reactances[chain] < 0][0]) for chain in chains)
    for title, chain in zip(titles, chains, strict=True):
        factor = series_factor(reactances[chain].tolist())
        (shortening if factor else others).extend(chain[reactances[chain] < 0].tolist())
        names[chain] = title
        if factor and weighs_x:
            factors[chain] = factor
            weights[chain] /= factor
    # An edge shows the attributes of its first circuit, so parallel branches get the name too.
    keys, marked = links.pair_keys(links.edges), np.concatenate(chains)
    name_at = dict(zip(keys[marked].tolist(), names[marked], strict=True))
    for row in np.flatnonzero(np.isin(keys, keys[marked])).tolist():
        names[row] = name_at[keys[row]]
    attributes = {**links.edge_attributes, CORRIDOR: names}
    if weighs_x and shortening:
        attributes[FACTOR] = factors
        notes.append(
            f"Took {count(len(shortening), 'negative reactance')} as series compensation: "
            f"{listed([_name(links, row) for row in shortening])}. Each branch in series with one "
            f"counts as |x| times “{FACTOR}”, so that the line has the sum of the signed values."
        )
    if weighs_x and others:
        notes.append(
            f"Used the absolute value of {count(len(others), 'negative reactance')} with no larger "
            "positive one in series, so figures near there are approximate: "
            f"{listed([_name(links, row) for row in others])}."
        )
    return replace(links, weights=weights, edge_attributes=attributes)


def uncorrected_capacitors(network: Network) -> list[str]:
    """A note for a saved grid whose negative reactances were never looked at for corridors."""
    columns = network.edge_attributes
    if network.reciprocal != REACTANCE or REACTANCE not in columns or CORRIDOR in columns:
        return []
    rows = np.flatnonzero(parse_numbers(columns[REACTANCE]).values < 0).tolist()
    if not rows:
        return []
    return [
        f"This document counts {count(len(rows), 'negative reactance')} by the absolute value, "
        f"which weakens a line that a series capacitor strengthens: "
        f"{listed([_name(network, row) for row in rows])}. Import the case again to correct that."
    ]


def _name(links: Network, branch: int) -> str:
    return "–".join(links.ids[links.edges[branch]])


def _chains(links: Network, seeds: Ints) -> list[Ints]:
    """The longest runs of branches in series that hold these branches."""
    if not len(seeds):
        return []
    passing = (links.degrees == 2) & ~_injecting(links)
    ends = links.edges.ravel()
    pairs = (np.flatnonzero(passing[ends])[np.argsort(ends[passing[ends]])] // 2).reshape(-1, 2)
    branches_at = dict(zip(np.flatnonzero(passing).tolist(), pairs.tolist(), strict=True))
    chains, seen = [], set()
    for seed in seeds.tolist():
        if seed in seen:
            continue
        chain = [seed]
        seen.add(seed)
        for branch in chain:  # which grows
            for bus in links.edges[branch].tolist():
                more = [other for other in branches_at.get(bus, ()) if other not in seen]
                seen.update(more)
                chain += more
        chains.append(np.sort(chain))
    return chains


def _injecting(links: Network) -> Bools:
    """The buses that are known to have a load or a generator."""
    injecting = np.zeros(links.node_count, dtype=np.bool_)
    for name in ("Pd", "Qd", GENERATOR):
        if name in links.node_attributes:
            injecting |= np.abs(parse_numbers(links.node_attributes[name]).values) > 0
    return injecting
