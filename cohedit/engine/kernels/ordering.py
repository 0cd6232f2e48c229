"""An order of elimination that makes little fill, and its division into fronts.

The order is approximate minimum fill (Amestoy, Davis and Duff; Rothberg and Eisenstat). Eliminating
a node makes its neighbours a clique, which is kept as one list under that node's name, and swallows
the cliques that it contains. A node lists its cliques and then its other neighbours. Nodes with
equal lists become one, which stands for their count.

A poor order costs time and memory but never accuracy, so guesses are allowed here.
"""

import numpy as np
from numpy.typing import NDArray

from cohedit.engine.kernels.jit import kernel
from cohedit.model.network import Ints

Table = NDArray[np.int32]

# The columns of the table of nodes.
_START, _LENGTH, _CLIQUES = range(3)  # of its list, and how many cliques that begins with
_COUNT, _DEGREE = 3, 4  # the count is 0 once it has gone; a clique's degree is its size
_SEEN, _OUTSIDE, _HASH = range(5, 8)  # by which pivot, and what lay outside that one's clique
_KEY, _NEXT, _LAST = range(8, 11)  # the queue has a doubly linked list for each key
_PARENT, _OWN = 11, 12  # what swallowed it or its clique, and its count when it was the pivot
_WIDTH = 16  # one cache line
_PRIME = 2**31 - 1


@kernel("T2 T i8 f8")
def _queue(nodes: Table, heads: Table, node: int, fill: float) -> None:
    """Puts a node first among those of like fill, or takes it out if that is negative."""
    old, after, before = nodes[node, _KEY], nodes[node, _NEXT], nodes[node, _LAST]
    if old >= 0:
        if after >= 0:
            nodes[after, _LAST] = before
        if before >= 0:
            nodes[before, _NEXT] = after
        else:
            heads[old] = after
    key = nodes[node, _KEY] = int(8 * np.sqrt(fill)) if fill >= 0 else -1
    if key >= 0:
        nodes[node, _NEXT], nodes[node, _LAST] = heads[key], -1
        if heads[key] >= 0:
            nodes[heads[key], _LAST] = node
        heads[key] = node


@kernel("T2 T i8 i8")
def _form_clique(nodes: Table, lists: Table, pivot: int, first: int) -> None:
    """The pivot's list becomes its neighbours, written from `first` on."""
    start, end, size = nodes[pivot, _START], first, 0
    nodes[pivot, _OWN], nodes[pivot, _COUNT] = nodes[pivot, _COUNT], 0
    for at in range(start, start + nodes[pivot, _LENGTH]):
        begin, length = at, 1
        if at < start + nodes[pivot, _CLIQUES]:
            begin, length = nodes[lists[at], _START], nodes[lists[at], _LENGTH]
            nodes[lists[at], _LENGTH], nodes[lists[at], _PARENT] = 0, pivot
        for place in range(begin, begin + length):
            node = lists[place]
            if nodes[node, _COUNT] and nodes[node, _SEEN] != pivot:
                nodes[node, _SEEN], lists[end] = pivot, node
                end, size = end + 1, size + nodes[node, _COUNT]
    nodes[pivot, _START], nodes[pivot, _LENGTH], nodes[pivot, _DEGREE] = first, end - first, size


@kernel("T2 T i8 T")
def _prune_lists(nodes: Table, lists: Table, pivot: int, members: Table) -> None:
    """The new clique's members list it, in place of all that it covers."""
    for node in members:
        for at in range(nodes[node, _START], nodes[node, _START] + nodes[node, _CLIQUES]):
            clique = lists[at]
            if nodes[clique, _SEEN] != pivot:
                nodes[clique, _SEEN], nodes[clique, _OUTSIDE] = pivot, nodes[clique, _DEGREE]
            nodes[clique, _OUTSIDE] -= nodes[node, _COUNT]
    for node in members:
        start = end = nodes[node, _START]
        cliques, outside, digest = 0, 0, 0
        for at in range(start, start + nodes[node, _LENGTH]):
            other, more = lists[at], 0
            if at >= start + nodes[node, _CLIQUES]:
                more = nodes[other, _COUNT] * (nodes[other, _SEEN] != pivot)
            elif nodes[other, _LENGTH] and nodes[other, _OUTSIDE]:
                more, cliques = nodes[other, _OUTSIDE], cliques + 1
            else:
                nodes[other, _LENGTH], nodes[other, _PARENT] = 0, pivot
            if more:
                lists[end], end, outside = other, end + 1, outside + more
                digest += (other + 1) * 2654435761 % _PRIME * (other | 1) % _PRIME
        # There is room, as the pivot or one of its cliques was dropped.
        lists[end] = lists[start + cliques]
        lists[start + cliques] = pivot
        nodes[node, _CLIQUES], nodes[node, _LENGTH] = cliques + 1, end + 1 - start
        nodes[node, _OUTSIDE], nodes[node, _HASH] = outside, digest % _PRIME


@kernel("I I I2")
def least_fill(starts: Ints, neighbours: Ints, tree: Ints) -> None:
    """`tree` gets a row for each node as it goes: the node, its count, border and parent."""
    size, used, gone, lowest = len(starts) - 1, len(neighbours), 0, 0
    lists, twins = np.empty(2 * used + size, np.int32), np.zeros(4096, np.int32)
    nodes, heads = np.zeros((size, _WIDTH), np.int32), np.empty(8 * size + 1, np.int32)
    heads[:] = -1
    for at in range(used):
        lists[at] = neighbours[at]
    for node in range(size):
        nodes[node, _START], nodes[node, _COUNT] = starts[node], 1
        nodes[node, _KEY] = nodes[node, _SEEN] = nodes[node, _PARENT] = -1
        nodes[node, _LENGTH] = nodes[node, _DEGREE] = degree = starts[node + 1] - starts[node]
        _queue(nodes, heads, node, degree * (degree - 1.0))
    while gone < size:
        while heads[lowest] < 0:
            lowest += 1
        if used + size > len(lists):
            lists, old = np.empty(2 * len(lists), np.int32), lists
            for at in range(used):
                lists[at] = old[at]
        pivot = tree[gone, 0] = heads[lowest]
        _queue(nodes, heads, pivot, -1.0)
        _form_clique(nodes, lists, pivot, used)
        members = lists[used : used + nodes[pivot, _LENGTH]]
        gone, used = gone + 1, used + len(members)
        _prune_lists(nodes, lists, pivot, members)
        for node in members:
            digest = nodes[node, _HASH]
            twin, twins[digest % len(twins)] = twins[digest % len(twins)], node
            alike = nodes[twin, _SEEN] == pivot and nodes[twin, _HASH] == digest
            if alike and twin != node and nodes[twin, _COUNT] and nodes[node, _COUNT]:
                nodes[node, _COUNT] += nodes[twin, _COUNT]
                nodes[twin, _COUNT], nodes[twin, _PARENT] = 0, node
                _queue(nodes, heads, twin, -1.0)
                tree[gone, 0], gone = twin, gone + 1
        for node in members:
            if nodes[node, _COUNT]:
                within = nodes[pivot, _DEGREE] - nodes[node, _COUNT]
                beyond = min(nodes[node, _OUTSIDE], nodes[node, _DEGREE], size - 1 - within)
                nodes[node, _DEGREE] = within + beyond
                # The pairs of its neighbours, less those of the clique, for each node that goes.
                fill = beyond * (beyond + 2.0 * within - 1) / nodes[node, _COUNT]
                _queue(nodes, heads, node, fill)
                lowest = min(lowest, nodes[node, _KEY])
    for step in range(size):
        own = nodes[tree[step, 0]]
        tree[step, 1], tree[step, 2], tree[step, 3] = own[_OWN], own[_DEGREE], own[_PARENT]


@kernel("I2 I")
def first_places(tree: Ints, firsts: Ints) -> None:
    """Joins small fronts to their parents, and finds where each node's front starts in the order.

    Each front comes right after all fronts below it.
    """
    size = len(tree)
    own, border = np.empty(size, np.int64), np.empty(size, np.int64)
    below = np.empty(size, np.int64)  # how many nodes lie in it or under it
    for step in range(size):
        node = tree[step, 0]
        own[node], below[node], border[node] = tree[step, 1], tree[step, 1], tree[step, 2]
    for step in range(size):
        node = tree[step, 0]
        parent = tree[step, 3]
        if parent >= 0:
            below[parent] += below[node]
            zeros = own[node] * (own[parent] + border[parent] - border[node])
            if zeros <= 16 + border[node]:  # about what a front of its own costs a solve
                own[parent], own[node] = own[parent] + own[node], 0
    front, free = np.empty(size, np.int64), np.empty(size + 1, np.int64)
    free[-1] = size  # for the roots, whose parent is −1
    for step in range(size - 1, -1, -1):
        node = tree[step, 0]
        above = front[tree[step, 3]] if tree[step, 3] >= 0 else -1
        if own[node]:
            front[node], free[node] = node, free[above] - own[node]
            firsts[node], free[above] = free[node], free[above] - below[node]
        else:
            front[node], firsts[node] = above, firsts[above]
