"""Where controllers may go. A place is two machines' indices, which are equal for a damper."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cohedit.errors import CoheditError
from cohedit.model.constraints import Constraints, Link, in_force
from cohedit.model.controllers import controller_rows
from cohedit.model.machines import Machines
from cohedit.model.network import Ints, Network
from cohedit.model.options.row import Family
from cohedit.model.options.table import OPTIONS, names_in
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.pair_rules import eligible_nodes, names, node_mask
from cohedit.solvers.pins import take_pins
from cohedit.wording import count, in_words

Place: TypeAlias = tuple[int, int]

_FOR_LINKS_ONLY = ("only_candidates", *names_in(Family.NEW_EDGES))


class Places:
    """The places that a request allows, and its `pins`.

    Control links keep the limits as edges would in a network that has only the control links. So
    a highest degree counts those, and a link may run beside a power line. A damper is pinned or
    ruled out as the pair of a machine with itself.
    """

    def __init__(self, network: Network, request: Request, machines: Machines) -> None:
        self.notes: list[str] = []
        self._network, self._rows = network, machines.rows
        self._is_machine = np.isin(np.arange(network.node_count), machines.rows)
        self._links: Candidates | None = None
        rules = request.constraints
        rules = replace(
            rules,
            pinned=self._suitable(rules.pinned, "pin", request.local),
            candidates=self._suitable(rules.candidates, "listed pair", local=False)
            if rules.only_candidates and not request.local
            else (),
        )
        present = controller_rows(request.objective.controllers, network)[0]
        is_damper = present[:, 0] == present[:, 1]
        if request.local:
            free, pins = self._for_dampers(rules, present[is_damper, 0])
        else:
            free, pins = self._for_links(rules, present[~is_damper])
        self._free = np.searchsorted(self._rows, free)
        self.pins = tuple((i, j) for i, j in np.searchsorted(self._rows, pins).tolist())
        if len(pins) > (request.k or 0):
            raise CoheditError(
                f"{count(len(pins), 'controller')} are pinned, but k is {request.k}: raise k, or "
                "unpin some."
            )
        if not len(free) and not len(pins):
            place = "machine is free for a damper" if request.local else "pair of machines is free"
            raise CoheditError(f"No {place} and allowed: lift a limit, or remove a controller.")

    def open_after(self, chosen: Sequence[Place]) -> Ints:
        """The c × 2 places that may follow these, which start with the pins."""
        free, later = self._free, chosen[len(self.pins) :]
        if self._links is None:
            return free[~np.isin(free[:, 0], [place[0] for place in later])]
        links = self._links.copy()
        for place in later:
            links.take(*self.rows(place))
        return free[links.allowed(*self._rows[free].T)]

    def rows(self, place: Place) -> tuple[int, int]:
        """The rows of a place's nodes."""
        return int(self._rows[place[0]]), int(self._rows[place[1]])

    def _for_links(self, rules: Constraints, present: Ints) -> tuple[Ints, Ints]:
        """The free pairs of node rows, and the pinned ones."""
        layer = self._network.with_links(present, np.ones(len(present)))
        machines = self._is_machine
        if rules.within is not None:
            machines = machines & node_mask(layer, rules.within)
        rules = replace(rules, within=tuple(layer.ids[machines].tolist()))
        self._links = links = Candidates(layer, rules, stepwise=True)
        pins = np.array([step[:2] for step in take_pins(layer, rules, links)], dtype=np.int64)
        self.notes += links.notes
        return np.concatenate([present[:0], *links.blocks()]), pins.reshape(-1, 2)

    def _for_dampers(self, rules: Constraints, present: Ints) -> tuple[Ints, Ints]:
        """The free machines' rows, each twice, and the pinned ones."""
        network = self._network
        if unused := [name for name in in_force(rules) if name in _FOR_LINKS_ONLY]:
            which = in_words([f"the {OPTIONS[name].title}" for name in unused])
            self.notes.append(f"Not used, as a damper links nothing: {which}.")
        struck = [link.source for link in rules.excluded_pairs if len(link.ends) == 1]
        if pairs := len(rules.excluded_pairs) - len(struck):
            self.notes.append(
                f"Not used, as a damper links nothing: {count(pairs, 'pair')} ruled out."
            )
        ruled_out = node_mask(network, (*struck, *rules.excluded_nodes))
        pins = np.array(
            list(dict.fromkeys(network.row_of[pin.source] for pin in rules.pinned)), dtype=np.int64
        )
        if (clashes := pins[ruled_out[pins]]).size:
            raise CoheditError(
                f"The pinned damper at {names(network, clashes[:1])} is also ruled out: unpin it, "
                "or allow it."
            )
        if (built := np.isin(pins, present)).any():
            self.notes.append(f"Skipped {count(int(built.sum()), 'pinned damper')} already there.")
        free = self._is_machine & eligible_nodes(network, rules) & ~ruled_out
        if rules.touching is not None:
            free &= node_mask(network, rules.touching)
        free[present] = free[pins] = False
        rows, pins = np.flatnonzero(free), pins[~built]
        return np.column_stack([rows, rows]), np.column_stack([pins, pins])

    def _suitable(self, links: Iterable[Link], noun: str, local: bool) -> tuple[Link, ...]:
        """Those that are at machines and of the wanted kind, with notes on the rest."""
        links, machines = tuple(links), set(self._network.ids[self._rows].tolist())
        alike = [link for link in links if (len(link.ends) == 1) == local]
        if others := len(links) - len(alike):
            kind = "links, as this run adds dampers" if local else "dampers, as this run adds links"
            self.notes.append(f"Skipped {count(others, noun)} for {kind}.")
        suitable = tuple(link for link in alike if link.ends <= machines)
        if bare := len(alike) - len(suitable):
            self.notes.append(f"Skipped {count(bare, noun)} at a node that has no machine.")
        return suitable
