"""The sparse engine: greedy among a shortlist, for networks too large to invert.

`greedy` is the loop. It asks one or both of two searches for the best pair: `shortlists` follows a
list of pairs one by one, and `anchors` searches among all pairs by low-rank estimates.
"""
