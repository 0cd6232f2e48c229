"""A fill-reducing order of elimination, and its division into fronts (supernodes).

The order is approximate minimum fill (Amestoy, Davis and Duff; Rothberg and Eisenstat), on a
quotient graph. Eliminating a node makes its neighbours a clique (an element), which is kept as one
list under that node's name, and absorbs the cliques that it contains. A node lists its cliques and
then its other neighbours. Nodes with equal lists become one (a supervariable), which stands for
their count.

`nodes` is a table with a row for each node and the columns below, and `lists` holds all lists end
to end. `heads` is a bucket queue: the first node of each key, or −1.

A poor order costs time and memory but never accuracy, so guesses are allowed here.
"""

import numpy as np

from cohedit.engine.kernels.jit import Int32Matrix, Int32Vector, IntMatrix, IntVector, kernel

# The columns of the table of nodes.
_START, _LENGTH, _CLIQUES = range(3)  # of its list, and how many cliques that begins with
_COUNT, _DEGREE = 3, 4  # the count is 0 once it has gone; a clique's degree is its size
_SEEN, _OUTSIDE, _HASH = range(5, 8)  # by which pivot, and what lay outside that one's clique
_KEY, _NEXT, _PREVIOUS = range(8, 11)  # the queue has a doubly linked list for each key
_PARENT, _OWN = 11, 12  # what absorbed it or its clique, and its count when it was the pivot
_WIDTH = 16  # one cache line
_PRIME = 2**31 - 1  # hashes are taken modulo this, to fit the table's 32 bits
_HASH_MULTIPLIER = 2654435761  # Knuth's, near 2³² over the golden ratio
_HASH_BUCKETS = 4096  # a collision only misses a merge
_KEYS_PER_ROOT = 8  # a key is this times √fill, so that the keys number O(n) and not O(n²)


@kernel
def _requeue(nodes: Int32Matrix, heads: Int32Vector, node: int, fill: float) -> None:
    """Move a node to the front of the bucket for this fill. A negative fill only removes it."""
    old, after, before = nodes[node, _KEY], nodes[node, _NEXT], nodes[node, _PREVIOUS]
    if old >= 0:
        if after >= 0:
            nodes[after, _PREVIOUS] = before
        if before >= 0:
            nodes[before, _NEXT] = after
        else:
            heads[old] = after
    key = nodes[node, _KEY] = int(_KEYS_PER_ROOT * np.sqrt(fill)) if fill >= 0 else -1
    if key >= 0:
        nodes[node, _NEXT], nodes[node, _PREVIOUS] = heads[key], -1
        if heads[key] >= 0:
            nodes[heads[key], _PREVIOUS] = node
        heads[key] = node


@kernel
def _form_clique(nodes: Int32Matrix, lists: Int32Vector, pivot: int, first: int) -> None:
    """Eliminate the pivot: its list becomes all its neighbours, written from `first` on.

    They are the union of its cliques, which it absorbs, and of its other neighbours.
    """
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


@kernel
def _prune_lists(nodes: Int32Matrix, lists: Int32Vector, pivot: int, members: Int32Vector) -> None:
    """Make the new clique's members list it, in place of all that it covers.

    The first pass counts each older clique's nodes outside the new one. The second rewrites each
    member's list, and finds its hash and an upper bound on its neighbours outside the new clique.
    """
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
            other, nodes_outside = lists[at], 0
            if at >= start + nodes[node, _CLIQUES]:
                if nodes[other, _SEEN] != pivot:
                    nodes_outside = nodes[other, _COUNT]
            elif nodes[other, _LENGTH] and nodes[other, _OUTSIDE]:
                nodes_outside, cliques = nodes[other, _OUTSIDE], cliques + 1
            else:
                nodes[other, _LENGTH], nodes[other, _PARENT] = 0, pivot
            if nodes_outside:
                lists[end], end, outside = other, end + 1, outside + nodes_outside
                digest += (other + 1) * _HASH_MULTIPLIER % _PRIME * (other | 1) % _PRIME
        # There is room, as the pivot or one of its cliques was dropped.
        lists[end] = lists[start + cliques]
        lists[start + cliques] = pivot
        nodes[node, _CLIQUES], nodes[node, _LENGTH] = cliques + 1, end + 1 - start
        nodes[node, _OUTSIDE], nodes[node, _HASH] = outside, digest % _PRIME


@kernel
def least_fill(starts: IntVector, neighbours: IntVector, tree: IntMatrix) -> None:
    """Order a graph, given in CSR form, by approximate minimum fill.

    `tree`, n × 4, gets a row for each node in the order of elimination: the node, how many nodes it
    stands for (0 if merged into another), the size of its border, and its parent or −1.
    """
    size, used, gone, lowest = len(starts) - 1, len(neighbours), 0, 0
    lists, twins = np.empty(2 * used + size, np.int32), np.zeros(_HASH_BUCKETS, np.int32)
    nodes = np.zeros((size, _WIDTH), np.int32)
    heads = np.empty(_KEYS_PER_ROOT * size + 1, np.int32)
    heads[:] = -1
    for at in range(used):
        lists[at] = neighbours[at]
    for node in range(size):
        nodes[node, _START], nodes[node, _COUNT] = starts[node], 1
        nodes[node, _KEY] = nodes[node, _SEEN] = nodes[node, _PARENT] = -1
        nodes[node, _LENGTH] = nodes[node, _DEGREE] = degree = starts[node + 1] - starts[node]
        _requeue(nodes, heads, node, degree * (degree - 1.0))
    while gone < size:
        while heads[lowest] < 0:
            lowest += 1
        if used + size > len(lists):
            lists, old = np.empty(2 * len(lists), np.int32), lists
            for at in range(used):
                lists[at] = old[at]
        pivot = tree[gone, 0] = heads[lowest]
        _requeue(nodes, heads, pivot, -1.0)
        _form_clique(nodes, lists, pivot, used)
        members = lists[used : used + nodes[pivot, _LENGTH]]
        gone, used = gone + 1, used + len(members)
        _prune_lists(nodes, lists, pivot, members)
        # Merge members whose lists have the same hash into supervariables.
        for node in members:
            digest = nodes[node, _HASH]
            twin, twins[digest % len(twins)] = twins[digest % len(twins)], node
            alike = nodes[twin, _SEEN] == pivot and nodes[twin, _HASH] == digest
            if alike and twin != node and nodes[twin, _COUNT] and nodes[node, _COUNT]:
                nodes[node, _COUNT] += nodes[twin, _COUNT]
                nodes[twin, _COUNT], nodes[twin, _PARENT] = 0, node
                _requeue(nodes, heads, twin, -1.0)
                tree[gone, 0], gone = twin, gone + 1
        # Update the remaining members' approximate degrees and fill.
        for node in members:
            if nodes[node, _COUNT]:
                within = nodes[pivot, _DEGREE] - nodes[node, _COUNT]
                beyond = min(nodes[node, _OUTSIDE], nodes[node, _DEGREE], size - 1 - within)
                nodes[node, _DEGREE] = within + beyond
                # The pairs of its neighbours, less those of the clique, for each node that goes.
                fill = beyond * (beyond + 2.0 * within - 1) / nodes[node, _COUNT]
                _requeue(nodes, heads, node, fill)
                lowest = min(lowest, nodes[node, _KEY])
    for step in range(size):
        own = nodes[tree[step, 0]]
        tree[step, 1], tree[step, 2], tree[step, 3] = own[_OWN], own[_DEGREE], own[_PARENT]


@kernel
def first_places(tree: IntMatrix, firsts: IntVector) -> None:
    """Group the nodes into fronts, and write where each node's front starts to `firsts`.

    `tree` is from `least_fill`. A front joins its parent where that stores few more zeros (relaxed
    amalgamation). Fronts are then put in postorder, each right after all fronts below it.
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
    # From the roots down, hand out places from the end. `free` is where a front's children end.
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
