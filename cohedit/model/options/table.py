"""Every option and limit, one row each. docs/architecture.md says how to add one.

The weightiest come first, because a run is named after the first two that are set.
"""

from cohedit.model.constraints import Constraints
from cohedit.model.feeder import RESISTANCE
from cohedit.model.geometry import length_unit
from cohedit.model.machines import FREQUENCY
from cohedit.model.objective import Objective
from cohedit.model.options import kinds
from cohedit.model.options.kinds import Context
from cohedit.model.options.row import (
    Control,
    Fact,
    Family,
    Flag,
    Option,
    Record,
    Section,
    Tally,
    Words,
)
from cohedit.model.request import Request
from cohedit.model.weighting import DistanceScales
from cohedit.wording import count, figure, money, readable

_AMONG = {
    "new": ("New pairs", "Link nodes that have no edge yet."),
    "existing": ("Existing (reinforce)", "Add another circuit beside an edge."),
    "both": ("New and existing", "New edges compete with second circuits."),
}
_ORDERS = {
    1: ("First order", "Consensus, clocks, and a grid's angles without inertia."),
    2: ("Second order", "Vehicles that feed back relative position and velocity."),
}
_CONTROLLERS = {
    False: ("Wide-area links", "Each feeds back the difference in speed between two machines."),
    True: ("Local dampers", "Each feeds back one machine's speed, as a battery can."),
}
_PAIRS = {
    False: ("All pairs", "The list of candidates is not used."),
    True: ("Candidate list", "Only the dashed pairs: draw them, or load them from a table."),
}
WEIGHTINGS = {
    False: ("Constant", "One weight for all, unless the candidate list gives another."),
    True: ("Scale / distance", "Short links are strong. Needs real positions."),
}
_ENGINES = {
    "auto": ("Automatic", "Exact where the network fits in memory, and sparse beyond."),
    "dense": ("Dense (exact)", "Scores every pair. Memory grows with the square of the nodes."),
    "sparse": ("Sparse", "Scores a shortlist of pairs exactly. For very large networks."),
}


def _has_positions(context: Context) -> bool:
    return bool(context.network.placed.any())


def _links_new_pairs(context: Context) -> bool:
    return context.rules.among != "existing"


def _scales(context: Context) -> DistanceScales:
    return DistanceScales.of(context.network, context.rules)


def _looks_like_feeder(context: Context) -> bool:
    """It has resistances, and open branches or few loops."""
    network = context.network
    radial = bool(network.open_branches) or network.edge_count < 1.1 * network.node_count
    return radial and RESISTANCE in network.edge_attributes


def _lacks_frequency(context: Context) -> bool:
    return context.request.objective.swing and not context.network.attributes.get(FREQUENCY)


def _objective_phrase(_: object, context: Context) -> str:
    """For an option that chooses an objective, whose own row names it."""
    return context.request.objective.kind.phrase


def _extra(amount: str, context: Context) -> str:
    priced = context.request.by_length or context.request.cost_from
    return f"costing {amount}" if priced else amount


def _survival_phrase(_: object, context: Context) -> str:
    request = context.request
    what = f" any {request.failing}" if request.counts_more else ""
    return (
        f"surviving{what} by least cost"
        if request.seeks_cover
        else f"surviving{what or ' a failure'}"
    )


def _price(price: float, context: Context, unitless: str) -> str:
    unit = length_unit(context.network) or unitless
    return f"{money(price, context.currency, exact=True)} a {unit}"


def _switches(usual: str, of_a_feeder: str) -> Words:
    """Under Losses, Pin and Strike each fill both lists, which are named by their effect."""
    return lambda pairs, context: (
        f"{len(pairs):,} {of_a_feeder if context.request.objective.losses else usual}"
    )


# fmt: off
_ROWS = (
    Option(
        Request, "k", "k", kinds.Whole(),
        Flag("-k", "how many", "K"),
    ),
    Option(
        Constraints, "among", "reinforcing", kinds.OneOf(tuple(_AMONG), "choice {!r} for among"),
        Flag("--among", "existing edges get another circuit"),
        Control(Section.JOB, "Among", choices=_AMONG),
        phrase=lambda among, _: "reinforcing" if among == "existing" else "or reinforcing",
        fact=Fact("Where", lambda among, _: "Only beside existing edges" if among == "existing"
                  else "New edges, or beside existing ones"),
        rules_out=False,
    ),
    Option(
        Request, "survive", "survival of a failure", kinds.Switch(),
        Flag("--survive",
             "leave the fewest bridges, then make the worst failure mild; without -k or --budget, "
             "add the cheapest or shortest edges that leave no bridge; no rating is checked"),
        Control(Section.JOB, "Survive the loss of a link",
                "First leave as few bridges as k allows, then make the worst failure mild. "
                "To survive is to stay connected: no flow is checked against a rating."),
        phrase=_survival_phrase,
        fact=Fact("Failures counted", lambda _, context: f"Any one {context.request.failing}"),
    ),
    Option(
        Request, "sites", "loss of a site", kinds.Switch(),
        Flag("--sites", "the loss of a node is a failure too"),
        Control(Section.JOB, "Also the loss of a site",
                "A node fails with all its edges, and the rest must stay connected.",
                needs="survive"),
    ),
    Option(
        Request, "shared", "shared risk", kinds.CircuitAttribute(),
        Flag("--shared", "circuits with one value of this attribute, such as a duct, fail together",
             "NAME"),
        Control(Section.JOB, "Fail together",
                "All circuits with one value of this attribute, such as a duct, fail at once. "
                "A blank shares nothing.", hint="No circuits", needs="survive",
                useful=lambda context: kinds.circuit_attributes(context.network, context.rules)),
    ),
    Option(
        Request, "shortest", "least length or cost", kinds.Switch(),
        control=Control(Section.JOB, "With the least length or cost",
                        "Take as many edges as leave no split, the shortest or cheapest in all, "
                        "in place of k. A budget is then only a cap.", needs="survive"),
    ),
    Option(
        Request, "local", "dampers", kinds.Switch(),
        Flag("--local", "dampers at single machines, in place of links between two"),
        Control(Section.JOB, "Kind", choices=_CONTROLLERS),
        phrase="dampers",
    ),
    Option(
        Request, "gain", "gain", kinds.Amount(),
        Flag("--gain", "each controller's, in MW/Hz; the default is a tenth of the machines' total "
             "damping", "G"),
        Control(Section.JOB, "Gain (MW/Hz)",
                "The power that a controller feeds in for each hertz. Too high a gain locks "
                "machines together, and damps less.", hint="a tenth of all damping"),
        phrase="{} MW/Hz", fact=Fact("Gain", "{} MW/Hz"),
    ),
    Option(
        Objective, "importance", "importance", kinds.NodeAttribute(),
        Flag("--importance", "the node attribute that says what counts", "NAME"),
        Control(Section.COUNTS, "Nodes"),
        phrase="by {}",
    ),
    Option(
        Objective, "demands", "demands", kinds.Demands(),
        Flag("--demands", "count the traffic between pairs: a table of two ends and an amount, or "
             "a network file with demands of its own", "FILE"),
        Tally(Section.COUNTS, lambda n: count(n, "demand")),
        phrase="under {}",
    ),
    Option(
        Objective, "order", "order", kinds.OneOf(tuple(_ORDERS), "order {!r}"),
        Flag("--order", "2 for second-order coherence"),
        Control(Section.COUNTS, "Dynamics", choices=_ORDERS),
        phrase=_objective_phrase,
    ),
    Option(
        Objective, "swing", "swing", kinds.Switch(),
        Flag("--swing", "the swing coherence of a power grid's machines"),
        phrase="swing",
    ),
    Option(
        Objective, "losses", "losses", kinds.Switch(),
        Flag("--losses", "a distribution feeder's loss in kW, which tree lowers by switching"),
        Control(Section.COUNTS, "Losses of the feeder", "In kW. Build Tree then proposes which "
                "branches to close and which to open.", useful=_looks_like_feeder),
        phrase="losses",
    ),
    Option(
        Objective, "frequency", "frequency", kinds.Amount(),
        Flag("--frequency", "the grid's, in Hz, where the file gives none; the default is 60", "F"),
        Control(Section.COUNTS, "Frequency (Hz)", "The grid's, as its file gives none.", hint="60",
                useful=_lacks_frequency),
        phrase="at {} Hz",
    ),
    Option(
        Objective, "leaders", "leaders", kinds.Nodes(),
        Flag("--leaders", "these nodes hold the true value"),
        Tally(Section.COUNTS, lambda n: count(n, "leader")),
        phrase=lambda leaders, _: f"with {count(len(leaders), 'leader')}",
    ),
    Option(
        Objective, "controllers", "controllers", kinds.Controllers(),
        control=Tally(Section.COUNTS, lambda n: count(n, "controller")),
        phrase="with {}",
    ),
    Option(
        Request, "extra", "extra weight", kinds.Amount(thousands=False),
        Flag("--extra", "keep the present weights, and share out this much more", "W"),
        Control(Section.JOB, "Extra weight",
                "Keep the present weights, and share out this much more. Where weight has a "
                "price, this is a cost.",
                hint="none: share the total"),
        phrase=lambda amount, context: f"extra weight {_extra(readable(amount), context)}",
        fact=Fact("Extra weight", lambda amount, context: _extra(figure(amount), context)),
    ),
    Option(
        Request, "by_length", "price by length", kinds.Switch(),
        Flag("--by-length", "a unit of weight costs its edge's length"),
        Control(Section.JOB, "Price weight by length", "A unit of weight costs its edge's length.",
                useful=_has_positions),
        phrase="priced by length", fact=Fact("Price of weight", "Its edge's length"),
    ),
    Option(
        Request, "cost_from", "price of weight", kinds.CircuitAttribute(),
        Flag("--cost-from", "the edge attribute with the price of a unit of weight", "NAME"),
        Control(Section.JOB, "Price weight by",
                "A unit of weight costs its edge's value of this attribute.", hint="No attribute"),
        phrase="priced by {}", fact=Fact("Price of weight", "Its edge's {}"),
    ),
    Option(
        Constraints, "budget", "budget", kinds.Money(),
        Flag("--budget", "the most to spend, with or without -k", "B"),
        Control(Section.LIMITS, "Budget",
                "An edge costs what the list says, or its length times the price. "
                "Give k as well to limit both.",
                useful=lambda context: _has_positions(context) or context.rules.candidates,
                place=1),
        phrase="budget {}", fact=Fact("Budget"), family=Family.COSTS,
    ),
    Option(
        Constraints, "max_length", "longest length", kinds.Length(),
        Flag("--max-length", "the longest new edge; km on a map", "X"),
        Control(Section.LIMITS, "Longest ({unit})",
                "In kilometres on a map, else in the units of x and y.",
                unitless="Longest link", useful=_has_positions),
        phrase="up to {}", fact=Fact("Longest edge"), family=Family.NEW_EDGES,
    ),
    Option(
        Constraints, "same", "shared attribute", kinds.NodeAttribute(),
        Flag("--same", "link only nodes with one value of this attribute", "NAME"),
        Control(Section.LIMITS, "Same", "Link only nodes that have one value of this attribute.",
                hint="Anything"),
        phrase="same {}", fact=Fact("Both ends alike in"), family=Family.NEW_EDGES,
    ),
    Option(
        Constraints, "max_hops", "most hops", kinds.Whole(),
        Flag("--max-hops", "link only nodes this close in the network", "H"),
        Control(Section.LIMITS, "Most hops", "Link only nodes this close in the network as it is.",
                useful=_links_new_pairs),
        phrase=lambda hops, _: f"up to {count(hops, 'hop')}", fact=Fact("Most hops apart"),
    ),
    Option(
        Constraints, "max_degree", "highest degree", kinds.Whole(),
        Flag("--max-degree", "take no node above this degree", "D"),
        Control(Section.LIMITS, "Highest degree", "The most edges that a node may end up with.",
                useful=_links_new_pairs),
        phrase="degree up to {}", fact=Fact("Most edges at a node"), family=Family.NEW_EDGES,
    ),
    Option(
        Constraints, "only_candidates", "candidate list", kinds.CandidateList(),
        Flag("--candidates", "only these: source,target[,weight][,cost]"),
        Control(Section.LIMITS, "Pairs", choices=_PAIRS,
                useful=lambda context: context.rules.candidates, place=-1),
        phrase=lambda _, context: f"among {count(len(context.rules.candidates), 'pair')}",
        fact=Fact("Candidates", lambda _, context:
                  f"Only the {count(len(context.rules.candidates), 'listed pair')}"),
        family=Family.LISTS,
    ),
    Option(
        Constraints, "within", "nodes to stay within", kinds.Nodes(),
        Flag("--within", "use only these nodes"),
        Tally(Section.LIMITS, lambda n: f"Within {count(n, 'chosen node')}"),
        phrase="within {}", fact=Fact("Both ends among"), family=Family.NODES,
    ),
    Option(
        Constraints, "touching", "nodes to touch", kinds.Nodes(),
        Flag("--touching", "at least one end must be among these"),
        Tally(Section.LIMITS, lambda n: f"Touching {count(n, 'chosen node')}"),
        phrase="touching {}", fact=Fact("One end among"), family=Family.NODES,
    ),
    Option(
        Constraints, "pinned", "pinned edges", kinds.Pairs(built=True),
        Flag("--pin", "always in the design, first; may be repeated"),
        Tally(Section.LIMITS, lambda n: f"{count(n, 'step')} pinned", 2, "{} kept closed"),
        phrase=_switches("pinned", "kept closed"), fact=Fact("Pinned edges"),
    ),
    Option(
        Constraints, "excluded_pairs", "pairs ruled out", kinds.Pairs(),
        Flag("--exclude-pair", "leave this pair alone; may be repeated", keyword="exclude_pairs"),
        Tally(Section.LIMITS, lambda n: f"{count(n, 'pair')} ruled out", 1, "{} kept open"),
        phrase=_switches("struck", "kept open"), fact=Fact("Excluded pairs"), family=Family.LISTS,
    ),
    Option(
        Constraints, "excluded_nodes", "nodes ruled out", kinds.Nodes(),
        Flag("--exclude-nodes", "leave these nodes alone"),
        Tally(Section.LIMITS, lambda n: f"{count(n, 'node')} ruled out"),
        phrase="without {}", fact=Fact("Excluded nodes"), family=Family.NODES,
    ),
    Option(
        Constraints, "by_distance", "weights by distance", kinds.Switch(),
        Flag("--by-distance", "give each new edge the weight 1/distance"),
        Control(Section.WEIGHTS, "Weighting", choices=WEIGHTINGS, useful=_has_positions),
        phrase=lambda _, context: "fitted weights" if _scales(context).named
        else f"weight {readable(context.rules.distance_scale or 1)}/distance",
        fact=Fact("Weight of a new edge", lambda _, context: _scales(context).in_words()),
        family=Family.WEIGHTS, rules_out=False,
    ),
    Option(
        Constraints, "weight", "weight", kinds.Weight(),
        Flag("--weight", "of a new edge; the default is the median", "W"),
        Control(Section.WEIGHTS, "Weight", "A larger weight is a stronger link."),
        phrase=lambda weight, context: "" if context.rules.by_distance
        else f"weight {readable(weight)}",
        fact=Fact("Weight of a new edge",
                  lambda weight, context: "" if context.rules.by_distance else figure(weight)),
        family=Family.WEIGHTS, rules_out=False, subject="The weight of new edges",
    ),
    Option(
        Constraints, "distance_scale", "scale of weights by distance", kinds.Weight(),
        Flag("--distance-scale",
             "give it S/distance; fit takes the S that suits the existing edges, and with "
             "--same one for each class",
             "S|fit", or_word="fit"),
        Control(Section.WEIGHTS, "Scale", "A new edge weighs this, divided by its length.",
                hint="1"),
        family=Family.WEIGHTS, rules_out=False,
    ),
    Option(
        Constraints, "cost_per_length", "cost per length", kinds.Money(),
        Flag("--cost-per-length", "where none is listed; the default is 1", "P"),
        Control(Section.LIMITS, "Price per {unit}", "Turns lengths into costs.", hint="1",
                unitless="Price per length", useful=_has_positions, place=1),
        phrase=lambda price, context: _price(price, context, "unit"),
        fact=Fact("Price", lambda price, context: _price(price, context, "unit of length")),
        family=Family.COSTS, rules_out=False,
    ),
    Option(
        Constraints, "cost_per_link", "cost per link", kinds.Money(may_be_zero=True),
        Flag("--cost-per-link", "a fixed cost for each circuit, besides its length's", "F"),
        Control(Section.LIMITS, "Price per link",
                "A fixed cost for each new circuit, besides that of its length.", hint="0",
                useful=_has_positions, place=1),
        phrase="{} a link", fact=Fact("Price per link"), family=Family.COSTS, rules_out=False,
    ),
    Option(
        Request, "equal_weights", "equal weights", kinds.Switch(),
        Flag("--equal-weights", "choose among all pairs at one weight"),
        phrase="equal weights",
    ),
    Option(
        Request, "join", "joining of separate parts", kinds.Switch(),
        Flag("--join", "the network may be in separate parts, or have no edges: join them within "
             "the same -k or --budget"),
        phrase="joining",
    ),
    Option(Request, "largest_part", "largest part", kinds.Switch(), phrase="largest part"),
    Option(
        Request, "engine", "engine", kinds.OneOf(tuple(_ENGINES), "engine {!r}"),
        Flag("--engine", "dense is exact; sparse suits large networks"),
        Control(Section.SEARCH, "Engine", choices=_ENGINES),
        phrase="{} engine",
    ),
    Option(
        Request, "seed", "seed", kinds.Whole(least=0),
        Flag("--seed", "the same seed repeats a run", "S"),
        Control(Section.SEARCH, "Seed", "The same seed gives the same design and the same layout."),
        phrase="seed {}",
    ),
    Option(
        Request, "time_limit", "time limit", kinds.Amount(),
        Flag("--time-limit", "stop searching after this", "SECONDS"),
        Control(Section.SEARCH, "Time limit", "In seconds. Best goes on searching until then."),
        phrase="in {} s", fact=Fact("Time limit", "{} s"),
    ),
    Option(
        Request, "bound", "lower bound", kinds.Switch(),
        Flag("--bound", "also prove how near the best possible it is"),
        Control(Section.SEARCH, "Prove how good the design is",
                "Raises a lower bound on any design in the background, after the run."),
    ),
)
# fmt: on
OPTIONS = {option.name: option for option in _ROWS}


def options_of(record: Record) -> list[Option]:
    return [option for option in _ROWS if option.record is record]


def names_in(family: Family) -> tuple[str, ...]:
    return tuple(option.name for option in _ROWS if option.family is family)


def set_of_kind(request: Request, kind: type[kinds.Kind]) -> list[Option]:
    """The options of this kind that the request sets."""
    return [option for option in _ROWS if isinstance(option.kind, kind) and option.is_set(request)]


# The constraints that say what new edges are, weigh and cost, and rule nothing out.
NO_LIMITS = tuple(option.name for option in options_of(Constraints) if not option.rules_out)
MONEY = tuple(option.name for option in _ROWS if isinstance(option.kind, kinds.Money))
