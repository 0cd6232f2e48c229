"""Turns what the user means to do to the demands into named undo steps."""

from collections.abc import Iterable
from dataclasses import replace

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.notices import Notices
from cohedit.model.demands import Demand, Demands, check_demands, combined
from cohedit.model.document import Uncounted
from cohedit.model.objective import Objective
from cohedit.model.typed_numbers import parse_number
from cohedit.wording import count


def parse_demand(text: str) -> float:
    amount = parse_number(text, "A demand", thousands=True)
    if amount < 0:
        raise CoheditError(f"A demand must be zero or more, and “{text}” is not.")
    return amount


class DemandEditor:
    def __init__(self, document: OpenDocument, notices: Notices) -> None:
        self._document, self._notices = document, notices

    @property
    def present(self) -> list[Demand]:
        """In the order of `demand_rows`, and so of the table."""
        known, demands = self._document.network.row_of, self._document.content.demands
        return [each for each in demands if each.source in known and each.target in known]

    def count(self) -> None:
        """Makes them the objective, in place of any importance."""
        self._store("Count Demands", self._document.content.demands, counted=True)

    def load(self, name: str, demands: Demands) -> list[str]:
        """Replaces all, and counts them. Gives a note if the objective's settings forbid that."""
        try:
            self._counting(demands)
        except CoheditError as error:
            self._store(name, demands, counted=False)
            return [f"The demands do not count yet. {error}"]
        self._store(name, demands, counted=True)
        return []

    def put(self, name: str, demands: Iterable[Demand]) -> None:
        """Each gives its pair's amount. A document's first demands start to count."""
        old = combined(self.present)
        new = tuple({each.ends: each for each in (*old, *demands)}.values())
        if old:
            self._change(name, new)
        elif notes := self.load(name, new):
            self._notices.tell(*notes)

    def set_amounts(self, name: str, amounts: dict[int, float]) -> None:
        """By row in `present`."""
        demands = self.present
        for row, amount in amounts.items():
            demands[row] = demands[row]._replace(amount=amount)
        self._change(name, tuple(demands))

    def move_end(self, row: int, end: int, node: str) -> None:
        """`end` is 0 for the source and 1 for the target."""
        demands, network = self.present, self._document.network
        old = demands[row]
        new = old._replace(target=node) if end else old._replace(source=node)
        if new.source == new.target:
            raise CoheditError("Both ends are the same node; type another.")
        if new.ends != old.ends and any(each.ends == new.ends for each in demands):
            pair = network.pair_name(network.row_of[new.source], network.row_of[new.target])
            raise CoheditError(f"{pair} has a demand already; change its amount instead.")
        demands[row] = new
        self._change("Move Demand", tuple(demands))

    def delete(self, rows: Iterable[int], verb: str = "Delete") -> None:
        gone = set(rows)
        kept = tuple(each for row, each in enumerate(self.present) if row not in gone)
        self._change(f"{verb} {'Demand' if len(gone) == 1 else count(len(gone), 'Demand')}", kept)

    def clear(self) -> None:
        self._change("Clear Demands", ())

    def _change(self, name: str, demands: Demands) -> None:
        self._store(name, demands, counted=bool(self._document.objective.demands and demands))

    def _counting(self, demands: Demands) -> Objective:
        objective = replace(self._document.objective, importance=None, demands=demands)
        objective.check()
        check_demands(demands, self._document.network)
        return objective

    def _store(self, name: str, demands: Demands, counted: bool) -> None:
        if counted:
            self._document.edit(name, objective=self._counting(demands), uncounted=Uncounted())
        else:
            objective = replace(self._document.objective, demands=())
            self._document.edit(name, objective=objective, uncounted=Uncounted(demands))
