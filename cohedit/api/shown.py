"""What a picture or the window shows of a graph or a result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cohedit.api.problem import Problem
from cohedit.api.result import Result
from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.document import Document, SolverOptions
from cohedit.model.looks.channels import with_node_attributes
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.runs import Run
from cohedit.model.style import Style

_CHANGED = "The result's graph has other nodes or edges by now, so it is shown without its steps."


@dataclass(frozen=True)
class Shown:
    problem: Problem  # of the graph, or of the result's graph
    run: Run | None = None

    @staticmethod
    def of(given: Any) -> Shown:
        """A result's nodes are those of its graph, which the user may have placed or coloured."""
        if not isinstance(given, Result):
            return Shown(Problem(given))
        problem = Problem(given.graph)
        if given._solved is None:
            return Shown(problem)
        run, _ = given._solved
        now, old = problem.network, run.design.network
        if not _same_graph(now, run.outcome):
            problem.notes += (_CHANGED,)
            return Shown(problem)
        # An importance that was given node by node is no attribute of the graph.
        columns = {**old.node_attributes, **now.node_attributes}
        if (importance := run.design.objective.importance) and importance in old.node_attributes:
            columns[importance] = old.node_attributes[importance]
        network = replace(
            old,
            positions=now.positions,
            placed=now.placed,
            frame=now.frame,
            node_attributes=columns,
        )
        return Shown(problem, replace(run, design=replace(run.design, network=network)))

    @property
    def design(self) -> Design | None:
        return self.run.design if self.run else None

    @property
    def network(self) -> Network:
        """Before the design, if there is one."""
        return self.run.design.network if self.run else self.problem.network

    @property
    def objective(self) -> Objective:
        if self.run:
            return self.run.design.objective
        return Objective(swing=bool(self.problem.controllers), controllers=self.problem.controllers)

    def document(self) -> Document:
        """With the design applied."""
        document, run = Document(self.network, objective=self.objective), self.run
        if run is None or not run.design.steps:
            return document
        options = SolverOptions(job=run.request.job)
        return replace(document, constraints=run.request.constraints, options=options).applying(run)


def _same_graph(one: Network, other: Network) -> bool:
    """networkx keeps the order of nodes, but not that of edges."""
    if not np.array_equal(one.ids, other.ids) or one.edge_count != other.edge_count:
        return False
    rows = other.edge_rows(one.edges)
    return bool((rows >= 0).all()) and np.array_equal(one.weights, other.weights[rows])


def checked_style(network: Network, colour_by: object, size_by: object, no_map: bool) -> Style:
    if not isinstance(colour_by, str | None) or not isinstance(size_by, str | None):
        raise CoheditError(
            "colour_by and size_by take a node attribute's name: put the values on the nodes "
            "first, with networkx.set_node_attributes."
        )
    return with_node_attributes(Style(map=not no_map), network, colour_by, size_by)
