"""Turns what the user means to do to the constraints into named undo steps."""

from dataclasses import replace
from typing import Any, Literal

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.model.constraints import Constraints, Link
from cohedit.model.design import Step
from cohedit.model.options.table import MONEY, NO_LIMITS
from cohedit.model.typed_numbers import parse_money


def _without(links: tuple[Link, ...], link: Link) -> tuple[Link, ...]:
    return tuple(other for other in links if other.ends != link.ends)


class ConstraintEditor:
    def __init__(self, document: OpenDocument) -> None:
        self._document = document

    def set(self, name: str, series: str = "", **values: Any) -> None:
        if "distance_scale" in values:  # a typed scale serves every class
            values.setdefault("scale_fitted", False)
        rules = replace(self._document.constraints, **values)
        self._document.edit(name, constraints=rules, series=series)

    def set_amount(self, name: str, field: str, text: str, what: str) -> None:
        """Sets the budget or the price, and takes up a currency that is typed with it."""
        rules = self._document.constraints
        amount, currency = parse_money(text, what, rules.currency) if text else (None, "")
        others = [getattr(rules, each) for each in MONEY if each != field]
        others += [link.cost for link in rules.candidates]
        if currency and rules.currency not in ("", currency) and any(others):
            raise CoheditError(
                f"The other amounts are in {rules.currency}, and “{text}” is not. Convert it, or "
                "change the currency of them all in the Design panel."
            )
        self.set(name, series="", currency=currency or rules.currency, **{field: amount})

    def clear(self) -> None:
        """Allows every pair again."""
        old = self._document.constraints
        free = Constraints(
            currency=old.currency,
            scale_fitted=old.scale_fitted,
            **{name: getattr(old, name) for name in NO_LIMITS},
        )
        self._document.edit("Clear Constraints", constraints=free)

    def limit_to_selection(self, how: Literal["within", "touching"]) -> None:
        limit: dict[str, Any] = {how: self._selected_ids()}
        self.set("Limit to Selection", **limit)

    def toggle_excluded_nodes(self) -> None:
        chosen, excluded = self._selected_ids(), self._document.constraints.excluded_nodes
        lookup = frozenset(chosen)
        others = tuple(node for node in excluded if node not in lookup)
        if lookup.issubset(excluded):
            self.set("Allow Nodes", excluded_nodes=others)
        else:
            self.set("Rule Out Nodes", excluded_nodes=others + chosen)

    def strike(self, source: int, target: int, series: str) -> None:
        """Rules out a step's pair, or its node where both ends are one."""
        if source != target:
            self.exclude_pair(source, target, "Strike", series)
            return
        excluded = (*self._document.constraints.excluded_nodes, self._document.network.ids[source])
        pinned = _without(self._document.constraints.pinned, self._link(source, target))
        self.set("Strike", series, excluded_nodes=tuple(dict.fromkeys(excluded)), pinned=pinned)

    def toggle_candidate(self, source: int, target: int) -> None:
        link = self._link(source, target)
        listed = self._document.constraints.candidates
        others = _without(listed, link)
        if len(others) < len(listed):
            self.set_candidates("Remove Candidate", others)
        else:
            self.add_candidate(source, target)

    def add_candidate(self, source: int, target: int) -> None:
        """Lists the pair, or gives it another offer."""
        rules = self._document.constraints
        if rules.among == "new" and self._is_edge(source, target):
            raise CoheditError(
                "These nodes are linked already. To list the pair for a second circuit, set Among "
                "in the Design panel to take existing edges."
            )
        self.set_candidates("Add Candidate", (*rules.candidates, self._link(source, target)))

    def set_candidates(self, name: str, links: tuple[Link, ...], currency: str = "") -> None:
        currency = currency or self._document.constraints.currency
        self.set(name, candidates=links, only_candidates=bool(links), currency=currency)

    def exclude_pair(
        self, source: int, target: int, name: str = "Rule Out Pair", series: str = ""
    ) -> None:
        link, rules = self._link(source, target), self._document.constraints
        excluded = (*_without(rules.excluded_pairs, link), link)
        self.set(name, series, excluded_pairs=excluded, pinned=_without(rules.pinned, link))

    def exclude_selected_pair(self) -> None:
        """Two selected nodes, or the ends of the selected edge."""
        selection, network = self._document.selection, self._document.network
        ends = selection.nodes if len(selection.nodes) == 2 else network.edges[selection.edges[0]]
        self.exclude_pair(*ends.tolist())

    def allow_pair(self, source: int, target: int) -> None:
        link, rules = self._link(source, target), self._document.constraints
        self.set("Allow Pair", excluded_pairs=_without(rules.excluded_pairs, link))

    def toggle_pin(
        self, source: int, target: int, job: str | None = None, step: Step | None = None
    ) -> None:
        """Pins the pair for a job, by default the one in sight, or lets it go again.

        Where several offers are for the pair, the pin is for the one that `step` took.
        """
        job = job or self._document.options.job
        link, rules = self._link(source, target)._replace(job=job), self._document.constraints
        others = tuple(pin for pin in rules.pinned if pin.ends != link.ends or not pin.is_for(job))
        if len(others) < len(rules.pinned):
            self.set("Unpin Edge", pinned=others)
        else:
            if step and sum(offer.ends == link.ends for offer in rules.candidates) > 1:
                link = link._replace(weight=step.weight, cost=step.cost, columns=step.columns)
            excluded = _without(rules.excluded_pairs, link)
            self.set("Pin Edge", pinned=(*others, link), excluded_pairs=excluded)

    def keep_closed(
        self, source: int, target: int, name: str = "Keep Closed", series: str = ""
    ) -> None:
        """A feeder's branch is closed in every later design."""
        link, rules = self._link(source, target)._replace(job="tree"), self._document.constraints
        pinned = (*_without(rules.pinned, link), link)
        self.set(name, series, pinned=pinned, excluded_pairs=_without(rules.excluded_pairs, link))

    def toggle_kept_open(self, source: int, target: int) -> None:
        excluded = self._document.constraints.excluded_pairs
        if _without(excluded, self._link(source, target)) == excluded:
            self.exclude_pair(source, target, "Keep Open")
        else:
            self.allow_pair(source, target)

    def unpin(self, source: int, target: int) -> None:
        """Lets the pair go in every job."""
        pins = self._document.constraints.pinned
        self.set("Unpin Edge", pinned=_without(pins, self._link(source, target)))

    def clear_pins(self, job: str) -> None:
        pins = self._document.constraints.pinned
        self.set("Clear Pins", pinned=tuple(pin for pin in pins if not pin.is_for(job)))

    def _is_edge(self, source: int, target: int) -> bool:
        return self._document.network.find_edge(source, target) is not None

    def _link(self, source: int, target: int) -> Link:
        ids = self._document.network.ids
        return Link(ids[source], ids[target])

    def _selected_ids(self) -> tuple[str, ...]:
        return tuple(self._document.network.ids[self._document.selection.nodes].tolist())
