"""Ways to search, whatever the objective and the move.

- `greedy` hands over to an engine or to `scanning`; `budget` tries two rankings around either.
- `best` improves greedy's design by `iterated` local search, with the moves in `local`.
- `optimal` proves a design best, by `exhaustive` search or by `branching` on a bound.
- `change_sets` is what those two search in, and `promising_pairs` and `shortlist` keep it small.
- `rewiring` and `rewiring_moves` are greedy and local search for Rewire.
- `paper` and `baselines` are methods to compare with.
"""
