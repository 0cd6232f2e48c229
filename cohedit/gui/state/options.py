"""The solver options on screen, and the request that they make."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from cohedit.model.constraints import Constraints
from cohedit.model.network import Network
from cohedit.model.request import Goal, Request

TREE_SOURCES = {
    "auto": ("Automatic", "The network's edges if they connect it, or else all pairs by distance."),
    "edges": ("Its own edges", "Choose among the edges that the network has, and drop the rest."),
    "distance": ("All pairs, 1/distance", "Any pair may be linked, with a weight of 1/distance."),
    "equal": ("All pairs, equal", "Any pair may be linked at one weight, which gives a star."),
}


class Options(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.k = 5
        self.method = "greedy"
        self.tree_method = "greedy"
        self.tree_source = "auto"
        self.engine = "auto"
        self.bound = True
        self.seed = 0
        self.time_limit: float | None = None

    def set(self, name: str, value: Any) -> None:
        if getattr(self, name) != value:
            setattr(self, name, value)
            self.changed.emit()

    def request(self, goal: Goal, network: Network, constraints: Constraints) -> Request:
        request = Request(goal, constraints=constraints, seed=self.seed, time_limit=self.time_limit)
        if goal is Goal.ADD_EDGES:
            k = self.k if constraints.budget is None else None
            return replace(request, k=k, method=self.method, engine=self.engine, bound=self.bound)
        if goal is Goal.CONNECT:
            return request
        by_distance = self.tree_source == "distance"
        if self.tree_source == "auto":
            needs_pairs = network.part_count > 1 and not constraints.only_candidates
            by_distance = constraints.by_distance or needs_pairs
        return replace(
            request,
            method=self.tree_method,
            constraints=replace(constraints, by_distance=by_distance),
            equal_weights=self.tree_source == "equal",
        )
