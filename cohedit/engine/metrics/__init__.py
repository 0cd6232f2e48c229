"""Where a network is noisy or fragile, and the figures that sum it up."""

from cohedit.engine.metrics.reliability import EdgeFailure, WorstFailure, edge_failure, failures
from cohedit.engine.metrics.summary import Summary, summarise
from cohedit.engine.metrics.weak_spots import (
    Values,
    edge_importance,
    effective_resistance,
    link_gain,
    link_gains,
    noise_shares,
)

__all__ = [
    "EdgeFailure",
    "Summary",
    "Values",
    "WorstFailure",
    "edge_failure",
    "edge_importance",
    "effective_resistance",
    "failures",
    "link_gain",
    "link_gains",
    "noise_shares",
    "summarise",
]
