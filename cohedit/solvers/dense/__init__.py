"""The dense engine: exact greedy on the whole inverse.

`greedy` is the loop, on the tiles of `engine.dense.tiles`. `candidate_tiles` lays the allowed pairs
out to match. Two searches find the best pair without scoring all: `top_nodes` where it can prove
its picks, and otherwise `tile_search`.
"""
