"""Turns what the user means to do to the controllers into named undo steps."""

from collections.abc import Iterable
from dataclasses import replace

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.notices import Notices
from cohedit.model.controllers import GAIN_UNIT, Controller
from cohedit.model.machines import INERTIA, Machines, machine_rows
from cohedit.model.objective import Objective
from cohedit.model.typed_numbers import parse_positive
from cohedit.wording import count


def parse_gain(text: str) -> float:
    return parse_positive(text.strip().removesuffix(GAIN_UNIT).strip(), f"A gain in {GAIN_UNIT}")


class ControllerEditor:
    def __init__(self, document: OpenDocument, notices: Notices) -> None:
        self._document, self._notices = document, notices

    @property
    def present(self) -> list[Controller]:
        """In the order of `controller_rows`, and so of the canvas and the table."""
        network, controllers = self._document.network, self._document.objective.controllers
        return [each for each in controllers if each.ends <= network.row_of.keys()]

    def between(self, source: int, target: int, gain: float) -> Controller:
        """A link, or a damper where both rows are one. Refuses a node that is no machine."""
        network = self._document.network
        for node in {source, target} - set(machine_rows(network).tolist()):
            raise CoheditError(
                f"Node {network.distinct_name(node)} is no machine: choose one that is, or give "
                f"it an {INERTIA} in the Nodes table."
            )
        return Controller.between(network.ids[source], network.ids[target], self._checked(gain))

    def _checked(self, gain: float) -> float:
        Machines.of(self._document.network, self._document.objective.frequency).check_gain(gain)
        return gain

    def put(self, name: str, controllers: Iterable[Controller]) -> None:
        """Each takes the place of any that is there. Only swing counts them, so it is chosen."""
        old = self._document.objective
        by_place = {each.ends: each for each in (*old.controllers, *controllers)}
        objective = old if old.swing else Objective(swing=True)
        objective = replace(objective, controllers=tuple(by_place.values()))
        self._document.edit(name, objective=objective)
        if not old.swing:
            self._notices.tell(
                f"The objective is now the swing coherence, as {old.title_in_sentence} does not "
                "count controllers."
            )

    def add(self, controller: Controller) -> None:
        known = any(each.ends == controller.ends for each in self.present)
        self.put("Set Gain" if known else f"Add {controller.noun.title()}", [controller])

    def set_gains(self, controllers: Iterable[Controller], text: str) -> None:
        gain = self._checked(parse_gain(text))
        self.put("Set Gain", [each._replace(gain=gain) for each in controllers])

    def delete(self, controllers: list[Controller], verb: str = "Delete") -> None:
        old, number = self._document.objective, len(controllers)
        kept = tuple(each for each in old.controllers if each not in controllers)
        what = controllers[0].noun.title() if number == 1 else count(number, "Controller")
        self._document.edit(f"{verb} {what}", objective=replace(old, controllers=kept))

    def at_selection(self) -> list[Controller]:
        """Those with an end at a selected node."""
        selected = set(self._document.network.ids[self._document.selection.nodes].tolist())
        return [each for each in self.present if each.ends & selected]
