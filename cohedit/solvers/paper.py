"""The paper's lazy and naive greedy."""

from cohedit.solvers.greedy import greedy

lazy = naive = greedy
