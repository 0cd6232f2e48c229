"""A user's networkx graph on its way to the solvers, and the design on its way back."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from cohedit.analysis.control import mode_records, modes_around
from cohedit.api.messages import about_graph, keyword_errors, log
from cohedit.api.progress import watch
from cohedit.api.result import Result
from cohedit.errors import CoheditError
from cohedit.formats import carried
from cohedit.formats.candidates import column_names
from cohedit.formats.matrices.variables import from_matrix, is_matrix
from cohedit.formats.networkx_graphs import from_networkx
from cohedit.formats.options import ReadOptions
from cohedit.formats.parsed import WEIGHT
from cohedit.formats.reading import read_candidates, read_demands
from cohedit.model.building import with_values
from cohedit.model.built import built_lengths
from cohedit.model.circuits import circuits_of
from cohedit.model.constraints import Constraints, Link
from cohedit.model.demands import Demand, Demands, check_demands, combined
from cohedit.model.design import BOUND_FAILED, Design, StepKind
from cohedit.model.network import ADDED, COST, REINFORCED, Ints, blank_column
from cohedit.model.objective import IMPORTANCE, Objective
from cohedit.model.options import kinds
from cohedit.model.options.inputs import respelled
from cohedit.model.options.table import options_of
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.model.weighting import fitted_distance_scale
from cohedit.solvers.checks import check_objective
from cohedit.solvers.registry import run_name
from cohedit.solvers.solve import solve

# Where an edge's own `weight` goes when it was not the weight that was used.
_DISPLACED = "weight_attribute"
_NO_EDGES = StepKind.LEAD, StepKind.CONTROL
_MARKS = {StepKind.ADD: ADDED, StepKind.REINFORCE: REINFORCED}


def posed(
    G: Any, weight_from: str | None, invert: bool, **objective: Any
) -> tuple[Problem, Objective]:
    """A graph's problem, with the objective that the remaining arguments choose."""
    problem = Problem(G, weight_from, invert)
    return problem, problem.objective(**objective)


class Problem:
    """A graph or a matrix as a network, with its labels."""

    def __init__(self, graph: Any, weight_from: str | None = None, invert: bool = False):
        if not isinstance(graph, nx.Graph) and not is_matrix(graph):
            raise CoheditError(
                f"G must be a networkx graph or a NumPy or SciPy matrix, not {type(graph).__name__}"
                ": make one, or read a file with cohedit.read."
            )
        if not isinstance(weight_from, str | None):
            raise CoheditError(f"weight_from must be an attribute's name, not {weight_from!r}.")
        self._options = ReadOptions(weight_from=weight_from, invert=invert)
        with keyword_errors():
            reading = (from_matrix if is_matrix(graph) else from_networkx)(graph, self._options)
        reading = carried.with_controllers(reading)
        self.network, self.notes = reading.network, tuple(map(about_graph, reading.notes))
        self.controllers = reading.saved.objective.controllers
        log(doubts := tuple(map(about_graph, reading.guesses)), doubts)
        self.graph = graph = nx.empty_graph(self.network.node_count) if is_matrix(graph) else graph
        self._labels = list(graph)
        self._takes_dampers = False  # a pair may then name one node twice
        self._id_of = dict(zip(self._labels, self.network.ids.tolist(), strict=True))
        self._displaces_weight = invert or reading.weight_from != WEIGHT

    def objective(
        self, importance: Any, leaders: Any, demands: Any = None, **plain: Any
    ) -> Objective:
        """An importance that is given node by node becomes an attribute of `network`.

        `plain` has the objective's other fields, which need no translating.
        """
        if isinstance(importance, Mapping):
            rows = [self.row(node, "importance") for node in importance]
            cleared = {**self.network.node_attributes, IMPORTANCE: blank_column(len(self._labels))}
            self.network = with_values(
                replace(self.network, node_attributes=cleared),
                "node",
                IMPORTANCE,
                np.array(rows, dtype=np.int64),
                list(importance.values()),
            )
            importance = IMPORTANCE
        if not isinstance(importance, str | None):
            raise CoheditError(
                "importance must be a node attribute's name or a mapping from nodes to numbers, "
                f"not a {type(importance).__name__}."
            )
        chosen = tuple(dict.fromkeys(self._nodes(leaders, "leaders") or ()))
        objective = Objective(importance, chosen, demands=self._demands(demands), **plain)
        objective = respelled(objective, self.network)
        if self.controllers and objective.swing:
            objective = replace(objective, controllers=self.controllers)
        elif self.controllers:
            self.notes += (note := "Left out G's controllers, which count only with swing=True.",)
            log((note,))
        check_objective(self.network, objective)
        return objective

    def label(self, row: int) -> Hashable:
        """The graph's own node for a row of `network`."""
        label: Hashable = self._labels[row]
        return label

    def row(self, node: Hashable, argument: str) -> int:
        """The row of `network` for the graph's own node, which `argument` names."""
        return self.network.row_of[self._id(node, argument)]

    def edge_labels(self, edges: Ints) -> list[tuple[Hashable, Hashable]]:
        """Pairs of rows as the graph's own edges, each the way round that `G.edges` has it."""
        pairs = [(self._labels[u], self._labels[v]) for u, v in np.sort(edges, axis=1).tolist()]
        if not self.graph.is_directed():
            return pairs
        return [(u, v) if self.graph.has_edge(u, v) else (v, u) for u, v in pairs]

    def solve(self, request: Request, **rules: Any) -> Result:
        """`rules` are the API's constraint arguments, which name nodes by their labels."""
        self._takes_dampers = request.local
        request = replace(request, constraints=respelled(self._rules(**rules), self.network))
        design = watch(solve(self.network, respelled(request, self.network)))
        if design.bound_failed:
            warnings.warn(BOUND_FAILED, RuntimeWarning, stacklevel=4)
        share, bound = design.certified_share, design.lower_bound
        steps = [step for step in design.steps if step.change not in _NO_EDGES]
        modes = mode_records(watch(modes_around(design))) if design.controllers else {}
        result = Result(
            edges=[
                (self._labels[step.source], self._labels[step.target], float(step.weight))
                for step in steps
            ],
            changes=[step.change.value for step in steps],
            leaders=[self._labels[row] for row in design.leaders],
            controls=[
                (tuple(self._labels[self.network.row_of[node]] for node in nodes), gain)
                for nodes, gain in design.controllers
            ],
            **modes,
            **design.failure_figures,
            **design.flow_figures,
            curve=design.curve.tolist(),
            graph=self._designed(design),
            coherence_before=float(design.coherence_before),
            coherence_after=float(design.coherence_after),
            coherence_error=float(design.coherence_error),
            lower_bound=None if bound is None else float(bound),
            certified_share=None if share is None else float(share),
            method=design.method,
            engine=design.engine,
            exact=bool(design.exact),
            seconds=design.seconds,
            notes=(*self.notes, *design.notes),
        )
        result._keep_run(Run(run_name(request, design), request, design), self._labels)
        return result

    def _rules(self, **keywords: Any) -> Constraints:
        """The constraints for these keywords, which the table of options names."""
        values: dict[str, Any] = {}
        for option in options_of(Constraints):
            if (keyword := option.keyword) not in keywords:
                continue
            value = keywords.pop(keyword)
            match option.kind:
                case kinds.CandidateList():
                    values["candidates"], value = self._links(value, keyword), value is not None
                case kinds.Nodes():
                    value = option.default if value is None else self._nodes(value, keyword)
                case kinds.Pairs():
                    value = self._links(value, keyword)
            values[option.name] = value
        # Any keyword that is left over goes on, so that it cannot be ignored.
        return self._with_weighting(Constraints(**values, **keywords))

    def _with_weighting(self, rules: Constraints) -> Constraints:
        """Works out a scale of "fit", and refuses two ways to weigh new edges."""
        weight: object = rules.weight
        if isinstance(weight, str):
            raise CoheditError(
                "weight is the number that new edges get; to name the attribute that has the "
                f"existing weights, pass weight_from={weight!r}."
            )
        scale: Any = rules.distance_scale
        if isinstance(scale, str) and scale == "fit":
            scale = fitted_distance_scale(self.network)
            rules = replace(rules, scale_fitted=True)
        if scale is not None:
            rules = replace(rules, by_distance=True, distance_scale=scale)
        if weight is not None and rules.by_distance:
            raise CoheditError("weight and by_distance both set the new edges' weight: give one.")
        return rules

    @cached_property
    def _has_boolean_nodes(self) -> bool:
        return any(isinstance(node, bool | np.bool_) for node in self._labels)

    def _id(self, node: Hashable, argument: str) -> str:
        # True is equal to 1, so a mask would pass for a list of the nodes 0 and 1.
        if isinstance(node, bool | np.bool_) and not self._has_boolean_nodes:
            raise CoheditError(
                f"{argument} holds {node}, as a mask does: list the nodes themselves, for example "
                "[node for node, chosen in zip(G, mask) if chosen]."
            )
        try:
            return str(self._id_of[node])
        except (KeyError, TypeError):  # a list, for one, cannot be a key
            message = f"{argument} names {node!r}, which is no node of G: correct it."
            raise CoheditError(message) from None

    def _nodes(self, nodes: Any, argument: str) -> tuple[str, ...] | None:
        if nodes is None:
            return None
        # As in networkx, one node may stand for a list of it.
        if nodes in self.graph or isinstance(nodes, str) or not isinstance(nodes, Iterable):
            nodes = [nodes]
        return tuple(self._id(node, argument) for node in nodes)

    def _demands(self, given: Any) -> Demands:
        if given is None:
            return ()
        if isinstance(given, str | os.PathLike):
            with keyword_errors():
                found = watch(read_demands(Path(given), self.network, self._options))
            self.notes += tuple(map(about_graph, found.notes))
            return found.demands
        if isinstance(given, Mapping):
            given = [(*key, each) if isinstance(key, tuple) else key for key, each in given.items()]
        elif hasattr(given, "itertuples"):  # a pandas table
            given = given.itertuples(index=False, name=None)
        elif not isinstance(given, Iterable):
            given = [given]
        if not (demands := tuple(map(self._demand, given))):
            raise CoheditError("demands is empty: give some (u, v, amount), or leave it out.")
        check_demands(demands, self.network)  # before a sum can hide a negative amount
        return combined(demands)

    def _demand(self, row: Any) -> Demand:
        parts = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else []
        if len(parts) != 3 or not isinstance(parts[2], Real) or isinstance(parts[2], bool):
            raise CoheditError(
                f"demands holds {row!r}, which is no demand: give a list of (u, v, amount), where "
                "the amount is a number."
            )
        return Demand(self._id(parts[0], "demands"), self._id(parts[1], "demands"), float(parts[2]))

    def _links(self, pairs: Any, argument: str) -> tuple[Link, ...]:
        if pairs is None:
            return ()
        if isinstance(pairs, str | os.PathLike):
            with keyword_errors():
                found = watch(read_candidates(Path(pairs), self.network, self._options))
            self.notes += tuple(map(about_graph, found.notes))
            return found.links
        if hasattr(pairs, "tocoo"):  # a dense array is a list of pairs
            pairs = nx.from_scipy_sparse_array(pairs)
        if isinstance(pairs, nx.Graph):
            pairs = pairs.edges(data=True)
        elif isinstance(pairs, Mapping):  # G.edges is one, and a multigraph's has keys as well
            pairs = [
                (*pair[:2], value) if isinstance(pair, tuple) else pair
                for pair, value in pairs.items()
            ]
        elif not isinstance(pairs, Iterable):
            pairs = [pairs]
        return tuple(self._link(pair, argument) for pair in pairs)

    def _link(self, pair: Any, argument: str) -> Link:
        parts = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
        if not 2 <= len(parts) <= 4:
            raise CoheditError(
                f"{argument} holds {pair!r}, which is no pair: give a list of (u, v), "
                "(u, v, weight) or (u, v, weight, cost)."
            )
        source, target, *values = parts
        if values and isinstance(given := values[0], Mapping):
            spent = (WEIGHT, COST, ADDED, REINFORCED)
            rest = [cell for cell in given.items() if cell[0] not in spent and cell[1] is not None]
            names = column_names([name for name, _ in rest], self.network)
            cells = tuple((names[name], value) for name, value in rest)
            values = [given.get(WEIGHT), given.get(COST), None, cells]
        link = Link(self._id(source, argument), self._id(target, argument), *values)
        if link.source == link.target and not self._takes_dampers:
            raise CoheditError(f"{argument} pairs {source!r} with itself: give two nodes.")
        return link

    def _designed(self, design: Design) -> nx.Graph:
        """Built from the user's own graph, so that attributes of any type come back as they are."""
        network = design.designed()
        marks = {
            frozenset(step[:2]): (step, number)
            for step, number in zip(design.steps, design.numbers.tolist(), strict=True)
            if step.change in _MARKS
        }
        graph = nx.Graph()
        own = {key: value for key, value in self.graph.graph.items() if key not in carried.KEYS}
        graph.graph.update(own | carried.carried(network))
        if design.controllers:
            controllers = design.equipped(design.objective).controllers
            graph.graph[carried.CONTROLLERS] = carried.controllers_text(controllers)
        graph.add_nodes_from((node, dict(values)) for node, values in self.graph.nodes.items())
        edges = zip(network.edges.tolist(), network.weights.tolist(), strict=True)
        lengths = built_lengths(network)
        for row, ((source, target), weight) in enumerate(edges):
            ends = self._labels[source], self._labels[target]
            values = self.edge_values(*ends)
            if design.switches and not self.graph.has_edge(*ends):  # it was open
                values = dict(circuits_of(network, row)[0].attributes) | values
            if self._displaces_weight and WEIGHT in values:
                values.setdefault(_DISPLACED, values[WEIGHT])
            values[WEIGHT] = weight
            if mark := marks.get(frozenset((source, target))):
                step, number = mark
                # A reinforced edge shows its first circuit's values.
                offered = {name: value for name, value in step.attributes if name != WEIGHT}
                values = offered | values if step.change is StepKind.REINFORCE else values | offered
                values[_MARKS[step.change]] = number
            for name, cells in lengths.items():
                if cells[row] is not None and values.get(name) is None:
                    values[name] = cells[row]
            graph.add_edges_from([(*ends, values)])
        return graph

    def edge_values(self, source: Hashable, target: Hashable) -> dict[Any, Any]:
        """The attributes of all edges between two nodes; the first edge's where they differ."""
        merged: dict[Any, Any] = {}
        for ends in ((source, target), (target, source)):
            found = self.graph.get_edge_data(*ends, default={})
            for values in found.values() if self.graph.is_multigraph() else [found]:
                merged = {**values, **merged}
        return merged
