"""Greedy among a shortlist, for networks too large to invert."""
