"""Turns what the user says should count into named undo steps."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.model.building import with_values


class ObjectiveEditor:
    def __init__(self, document: OpenDocument) -> None:
        self._document = document

    def set(self, name: str, **values: Any) -> None:
        """Sets fields of the objective, in an undo step with this name."""
        objective = replace(self._document.objective, **values)
        if "importance" in values:
            objective = replace(objective, demands=())
            objective.masses(self._document.network)  # refuses values that are no amounts
        self._document.edit(name, objective=objective)

    def set_dynamics(self, order: int, swing: bool) -> None:
        """Refuses dynamics that would ignore a setting, and swing where there are no machines."""
        old = self._document.objective
        new = replace(old, order=order, swing=swing, frequency=old.frequency if swing else None)
        new.check()
        if swing:
            new.check_values(self._document.network)
        self._document.edit("Set Dynamics", objective=new)

    def set_losses(self, losses: bool) -> None:
        """Refuses a network that is no feeder. Build Tree, their only job, comes in sight."""
        document = self._document
        objective, options = replace(document.objective, losses=losses), document.options
        if losses:
            objective.check()
            objective.check_values(document.network)
            options = replace(options, job="tree")
        document.edit("Set Losses", objective=objective, options=options)

    def count_only_selection(self) -> None:
        """By an attribute of its own, so that earlier runs keep theirs."""
        document, network = self._document, self._document.network
        if not len(document.selection.nodes):
            raise CoheditError("Select the nodes that should count first.")
        names = ("selection" + (f" {number}" if number > 1 else "") for number in count(1))
        name = next(name for name in names if name not in network.node_attributes)
        rows = np.arange(network.node_count)
        marks = np.isin(rows, document.selection.nodes).astype(int).tolist()
        objective = replace(document.objective, importance=name, demands=())
        objective.check()
        marked = with_values(network, "node", name, rows, marks)
        document.edit("Set Importance", marked, objective=objective)

    def toggle_leaders(self) -> None:
        """Makes the selected nodes leaders, or followers where all of them are leaders."""
        document = self._document
        chosen, old = document.network.ids[document.selection.nodes].tolist(), document.objective
        if set(chosen) <= set(old.leaders):
            document.edit("Unmark Leaders", objective=old.without_nodes(set(chosen)))
        else:
            new = replace(old, leaders=tuple(dict.fromkeys((*old.leaders, *chosen))))
            new.check()
            document.edit("Mark Leaders", objective=new)

    def clear_leaders(self) -> None:
        self.set("Clear Leaders", leaders=())
