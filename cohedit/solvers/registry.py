"""The methods and engines that users choose from. Quick to import."""

from dataclasses import dataclass

from cohedit.model.request import Goal

ENGINES = ("auto", "dense", "sparse")


@dataclass(frozen=True, slots=True)
class Method:
    title: str
    summary: str
    baseline: bool = False  # a simple rule to compare with, not one to design by


METHODS: dict[Goal, dict[str, Method]] = {
    Goal.ADD_EDGES: {
        "greedy": Method("Greedy", "Adds the edge with the largest gain, one at a time."),
        "best": Method("Best", "Improves greedy's design by swapping edges; never worse."),
        "optimal": Method("Optimal", "Proves which design is best; for small cases only."),
        "lazy": Method(
            "Lazy greedy", "The paper's accelerated greedy, which can miss the largest gain."
        ),
        "naive": Method(
            "Naive greedy", "The paper's slow greedy, with one pseudoinverse for each candidate."
        ),
        "random": Method("Random pairs", "Links pairs chosen at random.", baseline=True),
        "degree": Method("Lowest degrees", "Links the nodes with the fewest edges.", baseline=True),
        "resistance": Method(
            "Largest resistance",
            "Links the pair with the largest effective resistance.",
            baseline=True,
        ),
    },
    Goal.TREE: {
        "greedy": Method("Greedy", "The paper's Algorithm 1: grows a tree from the heaviest edge."),
        "best": Method("Best", "Improves Algorithm 1's tree by exchanging edges; never worse."),
    },
    Goal.CONNECT: {
        "greedy": Method("Greedy", "Joins each separate part by the edge that suits it best."),
    },
}
