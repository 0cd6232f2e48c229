"""What a solver is asked for."""

from dataclasses import dataclass, field
from enum import StrEnum

from cohedit.model.constraints import Constraints


class Goal(StrEnum):
    ADD_EDGES = "add-edges"
    TREE = "tree"
    CONNECT = "connect"


@dataclass(frozen=True)
class Request:
    goal: Goal = Goal.ADD_EDGES
    k: int | None = None  # may be left out when there is a budget
    method: str = "greedy"
    engine: str = "auto"
    constraints: Constraints = field(default_factory=Constraints)
    bound: bool = False
    seed: int = 0
    time_limit: float | None = None  # seconds
    # Add Edges: work on the largest part of a disconnected network. The design's rows are still
    # those of the whole network, and its coherences are the part's.
    largest_part: bool = False
    equal_weights: bool = False  # Tree: among all pairs at one weight, which gives a star
