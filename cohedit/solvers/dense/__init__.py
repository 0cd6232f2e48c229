"""Exact greedy on the whole inverse."""
