"""Algorithms that propose edges.

`solve` is the entry. It checks a request (`checks`, `needs`), finds the job in `registry`, and runs
its solver from `moves/` or `trees/`. A solver lists the allowed pairs (`candidates`), makes the
pinned edges (`start`, `pins`), and hands the rest to a search in `search/` or `survival/`.
"""
