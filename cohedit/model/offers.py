"""What an objective can offer to the jobs and views, beyond being measured."""

from enum import Enum


class Offer(Enum):
    """A claim that an objective's row makes. Whatever rests on one refuses objectives without it.

    A value is the rest of a sentence that starts with the title of an objective that lacks it.
    "A form" is ½ trace(MPᵖ), with the row's `form` and `power`.
    """

    # A form with p = 1: the dense and sparse engines, and the paper's lazy and naive greedy.
    # Without it the engine "dense" is still taken, and greedy runs on the row's scan.
    ENGINES = "is not of the form ½ trace(MP)"
    # A form with p = 1, bounded by its convex relaxation, on which `optimal` also branches.
    BOUND = "has no lower bound"
    # A form that is convex in the weights, so that a tangent plane proves Tune's result.
    CONVEX = "is not convex in the weights, or not known to be"
    # More weight never raises the value. Exhaustive search prunes by this.
    MONOTONE = "is not known to fall with every edge"
    # A form with p = 1 that, on a tree, is a sum over the edges: of masses, or of demands.
    TREE = "has no formula for trees"
    # A form with p = 1, in which a new leader is a grounded node.
    LEADERS = "has no formula for a new leader"
    # Its scan scores moving an edge. The scan that measures from scratch does.
    EXCHANGES = "has no formula for moving an edge"
    # A form: the rise from losing a circuit, for the views and for surviving a failure.
    FAILURES = "has no formula for the loss of an edge"
    # A form with a diagonal M, so that the value is a sum over the nodes.
    SHARES = "is not a sum over the nodes"
    # A form: the gains of all links from one node, at once.
    GAINS = "has no formula for the gain of a link"
    # A form, which the Laplacian's modes share out. Swing has modes of its own, and needs no offer.
    MODES = "is not a sum over the Laplacian's modes"
    # Its value is that of a swing equation, whose damping controllers add to.
    CONTROL = "has no machines to damp"
    # A form that is the steady variance of noisy consensus of order p, or the swing equation.
    SIMULATION = "has no dynamics to simulate"
    # It is a feeder's, with a source in each part. Only Build Tree serves it, by switching.
    SWITCHING = "has no switches to set"
