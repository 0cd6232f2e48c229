"""Changes the solver options, and makes a request of the document."""

from dataclasses import replace
from typing import Any

from cohedit.errors import CoheditError
from cohedit.gui.state.document import OpenDocument
from cohedit.gui.state.editor import Editor
from cohedit.model.constraints import Constraints, Link
from cohedit.model.options.table import NO_LIMITS
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.solvers.registry import JOBS
from cohedit.solvers.trees.weighting import Weighting, tree_weighting

TREE_SOURCES = {
    "auto": ("Automatic", "The network's edges if they connect it, or else all pairs by distance."),
    "edges": ("Its own edges", "Choose among the edges that the network has, and drop the rest."),
    "distance": ("All pairs, 1/distance", "Any pair may be linked, with a weight of 1/distance."),
    "equal": ("All pairs, equal", "Any pair may be linked at one weight, which gives a star."),
}
# The jobs that can work on the selection alone, and the constraints through which they do.
SELECTION_LIMITS = {
    "remove-edges": ("candidates", "only_candidates"),
    "tune": ("candidates", "only_candidates"),
    "leaders": ("within",),
}
_PRICES = {"by_length": False, "cost_from": None}  # the ways to price weight, each when off


def _unweighted(rules: Constraints) -> Constraints:
    return replace(rules, by_distance=False, weight=None, distance_scale=None, scale_fitted=False)


def _without_hidden(rules: Constraints, job: str) -> Constraints:
    """Without the limits that the panel hides for this job. They need no note for going unused."""
    unused = [key for key in NO_LIMITS if key not in JOBS[job].constraints]
    return replace(rules, **{key: getattr(Constraints(), key) for key in unused})


def _still_allowed(run: Run, now: Constraints) -> bool:
    """Whether all that is new only keeps branches as the run's switching leaves them."""
    before, outcome = JOBS[run.request.job].applicable(run.request.constraints)[0], run.outcome
    for field, closed in ("pinned", True), ("excluded_pairs", False):
        old, new = ({link.ends for link in getattr(rules, field)} for rules in (before, now))
        added = ([outcome.row_of.get(node, 0) for node in ends] for ends in new - old)
        if old - new or any((outcome.find_edge(p[0], p[-1]) is None) == closed for p in added):
            return False
    same = {name: getattr(before, name) for name in ("pinned", "excluded_pairs", "currency")}
    return replace(now, **same) == before


class Options:
    def __init__(self, document: OpenDocument, editor: Editor) -> None:
        self._document = document
        self._editor = editor

    def get(self, name: str) -> Any:
        """The method is that of the job in sight. k is None where nothing needs it."""
        options = self._document.options
        if name == "method":
            return options.methods.get(options.job, "greedy")
        if name == "tree_weighting":
            return self._tree_weighting(self._tree_rules(), options.tree_source == "equal")
        return self.k_for(options.job) if name == "k" else getattr(options, name)

    def set(self, name: str, value: Any) -> None:
        options = self._document.options
        if name == "job":  # which page of the panel is in sight
            self._document.amend(options=replace(options, job=value))
            return
        if name == "tree_weighting":
            # Equal weights would override a list's own.
            constant = "edges" if self._document.constraints.only_candidates else "equal"
            sources = {"own": "edges", "distance": "distance", "constant": constant}
            name, value = "tree_source", sources[value]
        changed = {name: value}
        if name == "method":
            changed = {"methods": {**options.methods, options.job: value}}
        elif name == "k" and self.k_is_optional(options.job):
            # Without k, a budget is there to be spent, unless the box is ticked already.
            shortest = options.shortest or not self._has_budget(options.job)
            changed = {"k": value or options.k}
            changed["shortest"] = options.survive and value is None and shortest
            changed["k_with_budget"] = value is not None and self._has_budget(options.job)
        elif name in _PRICES and value:  # weight has one price
            changed = {**_PRICES, name: value}
        title = "k" if name == "k" else name.replace("_", " ").title()
        series = name if name == "k" else ""
        self._document.edit(f"Set {title}", options=replace(options, **changed), series=series)

    def k_is_optional(self, job: str) -> bool:
        return self._has_budget(job) or self._survives(job)

    def _survives(self, job: str) -> bool:
        return "survive" in JOBS[job].options and self._document.options.survive

    def _has_budget(self, job: str) -> bool:
        return "budget" in JOBS[job].constraints and self._document.constraints.budget is not None

    def k_for(self, job: str) -> int | None:
        options = self._document.options
        by_budget = self._has_budget(job) and not options.k_with_budget
        return None if by_budget or (self._survives(job) and options.shortest) else options.k

    def request(self, name: str) -> Request:
        document, job = self._document, JOBS[name]
        options, rules = document.options, document.constraints
        taken = {key: getattr(options, key) for key in job.options if hasattr(options, key)}
        taken["bound"] = False  # it is raised afterwards, in the background
        if "k" in taken:
            taken["k"] = self.k_for(name)
        if "join" in job.options:
            taken["join"] = self._is_apart()
        if "shortest" in taken:
            taken["shortest"] = options.survive and options.shortest
        if "survive" in taken and not options.survive:  # the panel hides them
            taken |= {"sites": False, "shared": None}
        if document.objective.losses:  # the branches are given, so the panel hides the weighting
            rules = _unweighted(rules)
        elif "equal_weights" in job.options:
            taken["equal_weights"] = options.tree_source == "equal"
            rules = self._with_one_weighting(self._tree_rules(), taken["equal_weights"])
        rules = _without_hidden(rules, name)
        if options.among_selected and name in SELECTION_LIMITS:
            rules = replace(rules, **self._selection(name))
        method = options.methods.get(name, "greedy")
        return Request(
            name, method=method, constraints=rules, objective=document.objective, **taken
        )

    def _is_apart(self) -> bool:
        """Whether the network is in separate parts, and they do not all have a leader."""
        network = self._document.network
        led = network.component_of[self._document.objective.leader_rows(network)]
        return network.component_count > max(len(set(led.tolist())), 1)

    def _tree_rules(self) -> Constraints:
        """The constraints, by distance or not as the tree's source has it."""
        document, rules = self._document, self._document.constraints
        if document.options.tree_source != "auto":
            return replace(rules, by_distance=document.options.tree_source == "distance")
        needs_pairs = document.network.component_count > 1 and not rules.only_candidates
        return replace(rules, by_distance=rules.by_distance or needs_pairs)

    def _tree_weighting(self, rules: Constraints, equal_weights: bool) -> Weighting:
        return tree_weighting(self._document.network, rules, equal_weights)

    def _with_one_weighting(self, rules: Constraints, equal_weights: bool) -> Constraints:
        """Without the weight or the scale that the tree does not use, and the panel hides."""
        weighting = self._tree_weighting(rules, equal_weights)
        return replace(
            rules,
            weight=rules.weight if weighting == "constant" else None,
            distance_scale=rules.distance_scale if weighting == "distance" else None,
            scale_fitted=rules.scale_fitted and weighting == "distance",
        )

    def _selection(self, job: str) -> dict[str, Any]:
        network, of_nodes = self._document.network, "within" in SELECTION_LIMITS[job]
        rows = self._document.selection.nodes if of_nodes else self._editor.edges_in_selection()
        if not len(rows):
            raise CoheditError(
                f"{JOBS[job].title} is set to work on the selection: select some "
                f"{'nodes' if of_nodes else 'edges'}, or change Among in the Design panel."
            )
        if of_nodes:
            return {"within": tuple(network.ids[rows].tolist())}
        links = tuple(Link(*ends) for ends in network.ids[network.edges[rows]].tolist())
        return {"candidates": links, "only_candidates": True}

    def renewed(self, run: Run) -> Request:
        """The run's request, under the present constraints and objective."""
        document, old = self._document, run.request
        own = ("by_distance",) if "equal_weights" in JOBS[old.job].options else ()
        chosen = SELECTION_LIMITS.get(old.job, ()) if document.options.among_selected else ()
        kept = {name: getattr(old.constraints, name) for name in (*own, *chosen)}
        rules = replace(_without_hidden(document.constraints, old.job), **kept)
        if document.objective.losses:
            rules = _unweighted(rules)
        elif own:
            rules = self._with_one_weighting(rules, old.equal_weights)
        shortest = old.seeks_cover  # a budget that was set since then is a cap
        return replace(old, constraints=rules, objective=document.objective, shortest=shortest)

    def changed_since(self, run: Run) -> str | None:
        """What has changed that the run would heed. A pin on one of its own edges is no change."""
        job, old, new = JOBS[run.request.job], run.request, self.renewed(run)
        if old.objective != new.objective:
            return "another objective"
        if run.design.switches:
            return (
                None
                if _still_allowed(run, job.applicable(new.constraints)[0])
                else "other constraints"
            )
        if "equal_weights" in job.options:
            rules = self._with_one_weighting(old.constraints, old.equal_weights)
            old = replace(old, constraints=rules)
        before, now = (job.applicable(each.constraints)[0] for each in (old, new))
        pins, old_pins = ({pin.ends for pin in each.pinned} for each in (now, before))
        pairs = run.design.network.ids[run.design.pairs].tolist() if pins - old_pins else []
        same_pins = old_pins <= pins <= old_pins | set(map(frozenset, pairs))
        same = same_pins and replace(now, pinned=before.pinned, currency=before.currency) == before
        return None if same else "other constraints"
