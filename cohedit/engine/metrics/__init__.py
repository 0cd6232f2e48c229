"""Where a network is noisy or fragile, and the figures that sum it up."""

from cohedit.engine.metrics.summary import Failure, Summary, summarise
from cohedit.engine.metrics.weak_spots import (
    edge_importance,
    effective_resistance,
    link_gains,
    noise_shares,
)

__all__ = [
    "Failure",
    "Summary",
    "edge_importance",
    "effective_resistance",
    "link_gains",
    "noise_shares",
    "summarise",
]
