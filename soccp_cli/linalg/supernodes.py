"""The analysis of a sparse pattern: its elimination order, and the dense panels of its factor.

A supernode is a run of columns that share their rows below the diagonal. Its panel holds those
columns, one after the other, each with the diagonal block's rows and then the shared ones.
"""

from typing import NamedTuple

import numpy as np

from soccp_cli.base.arrays import Indices
from soccp_cli.base.compiled import kernel
from soccp_cli.linalg.ordering import order_within

_NONE = -1


class Supernodes(NamedTuple):
    """Supernode s has columns first[s]:first[s + 1], and below[s] rows from rows[rows_at[s]]."""

    position: Indices
    """Where each variable stands in the elimination order."""
    first: Indices
    below: Indices
    rows_at: Indices
    rows: Indices
    owner: Indices
    """The supernode of each column."""
    panel_at: Indices


def analyse(
    rows: Indices, columns: Indices, sizes: Indices, max_flops: float
) -> tuple[Supernodes, float] | None:
    """The supernodes for these entries and their mirror images, and the nanoseconds, roughly, of
    one factorisation with its solves. None if that takes more than `max_flops`.

    The variables come in consecutive groups of the given sizes. A group stays together, and its
    diagonal block counts as full.
    """
    count = sizes.size
    node = np.repeat(np.arange(count, dtype=np.int32), sizes)
    pointers, neighbours = _node_graph(rows, columns, node, count)
    order = order_within(pointers, neighbours, sizes, max_flops)
    if order is None:
        return None
    rank, width = _inverse(order), sizes[order].astype(np.int64)
    parent, height = np.full(count, _NONE), np.zeros(count, np.int64)
    _elimination_tree(pointers, neighbours, order, rank, width, parent, height)
    if width @ np.square(height, dtype=float) > max_flops:
        return None
    leader, place = np.arange(count), np.zeros(count, np.int64)
    cost = _amalgamate(parent, width, height, leader)
    _postorder(parent, leader, place)

    moved = _inverse(place)
    leaders = moved[leader[moved] == moved]
    supernode = np.empty(count, np.int64)
    supernode[leaders] = np.arange(leaders.size)
    supernode = supernode[leader]
    above, supernode, order = supernode[parent[leaders]], supernode[moved], order[moved]
    rank, starts = _inverse(order), _running_sum(sizes[order])
    first, rows_at = _running_sum(width[leaders]), _running_sum(height[leaders])
    below, shared = np.zeros(leaders.size, np.int64), np.empty(rows_at[-1], np.uint32)
    _collect_rows(
        pointers, neighbours, order, rank, starts, supernode, above, rows_at, below, shared
    )
    widths = np.diff(first)
    position = np.arange(node.size) + (starts[rank] - _running_sum(sizes)[:-1])[node]
    owner = np.repeat(np.arange(leaders.size, dtype=np.int32), widths)
    panel_at = _running_sum(widths * (widths + below))
    return Supernodes(position, first, below, rows_at, shared, owner, panel_at), cost


def _inverse(permutation: Indices) -> Indices:
    inverse = np.empty(permutation.size, np.int64)
    inverse[permutation] = np.arange(permutation.size)
    return inverse


def _running_sum(sizes: Indices) -> Indices:
    sums = np.zeros(sizes.size + 1, np.int64)
    np.cumsum(sizes, out=sums[1:])
    return sums


@kernel
def _node_graph(
    rows: Indices, columns: Indices, node: Indices, count: int
) -> tuple[Indices, Indices]:
    """The symmetric graph of the groups in CSR form, without loops or repeated edges."""
    pointers, seen = np.empty(count + 2, np.int64), np.empty(count, np.int64)
    neighbours = np.empty(2 * rows.size, np.int32)
    for v in range(count + 2):
        pointers[v] = 0
    for sweep in range(3):  # count the edges, store them, and drop the repeats
        for v in range(count):
            seen[v] = _NONE
        for k in range(rows.size if sweep < 2 else 0):
            u, v = node[rows[k]], node[columns[k]]
            if u != v and seen[v] != u:
                seen[v] = u
                if sweep == 1:
                    neighbours[pointers[u + 1]], neighbours[pointers[v + 1]] = v, u
                pointers[u + 2 - sweep] += 1
                pointers[v + 2 - sweep] += 1
        for v in range(count + 1 if sweep == 0 else 0):
            pointers[v + 1] += pointers[v]
    kept = 0
    for u in range(count):
        begin, pointers[u] = pointers[u], kept
        for k in range(begin, pointers[u + 1]):
            v = neighbours[k]
            if seen[v] != u:
                seen[v], neighbours[kept] = u, v
                kept += 1
    pointers[count] = kept
    return pointers[: count + 1], neighbours[:kept]


@kernel
def _elimination_tree(
    pointers: Indices,
    neighbours: Indices,
    order: Indices,
    rank: Indices,
    width: Indices,
    parent: Indices,
    height: Indices,
) -> None:
    """Each node's parent, and the number of rows below it in the factor."""
    seen = np.empty(order.size, np.int64)
    for i in range(order.size):
        seen[i] = i
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            j = rank[neighbours[k]]
            while j < i and seen[j] != i:
                seen[j] = i
                height[j] += width[i]
                if parent[j] == _NONE:
                    parent[j] = i
                j = parent[j]


@kernel(inline=True)
def _cost(width: int, height: int) -> float:
    """Nanoseconds for a supernode: overhead, its scattered update, its flops and five solves."""
    k, b = float(width), float(height)
    return (
        80.0 + b * (10.0 + 0.3 * b) + k * (k * k / 3 + k * b + b * b) / 35 + 5.0 * k * (k / 2 + b)
    )


@kernel
def _amalgamate(parent: Indices, width: Indices, height: Indices, leader: Indices) -> float:
    """Merge a node into its parent or a sibling where stored zeros cost less than they save.

    A group is known by its last node, the leader, which gets the group's width and height.
    """
    n = parent.size
    child, sibling = np.empty(n, np.int64), np.empty(n, np.int64)
    for j in range(n):
        child[j] = _NONE
    for j in range(n):
        front, c, cousin = width[j] + height[j], child[j], _NONE
        while c != _NONE:
            alone = _cost(width[c], height[c])
            if _cost(width[j] + width[c], height[j]) < alone + _cost(width[j], height[j]):
                leader[c], width[j] = j, width[j] + width[c]
            elif 2 * height[c] > front:
                # Siblings, such as the columns of a dense block, join while that cuts the cost
                # per column. They may reach any row of their parent.
                joins = False
                if cousin != _NONE:
                    k, apart = width[cousin], _cost(width[cousin], height[cousin])
                    together = _cost(k + width[c], front)
                    joins = together < apart + alone and together * k < apart * (k + width[c])
                if joins:
                    leader[c], height[cousin] = cousin, front
                    width[cousin] += width[c]
                else:
                    cousin = c
            c = sibling[c]
        if parent[j] != _NONE:
            sibling[j], child[parent[j]] = child[parent[j]], j
    total = 0.0
    for j in range(n - 1, -1, -1):
        leader[j] = leader[leader[j]]
        total += _cost(width[j], height[j]) if leader[j] == j else 0.0
    return total


@kernel
def _postorder(parent: Indices, leader: Indices, place: Indices) -> None:
    """Renumber the nodes so that each group is contiguous, and directly follows its subtree."""
    n = parent.size
    members, subtree = np.empty(n, np.int64), np.empty(n, np.int64)
    for j in range(n):
        members[j] = subtree[j] = 0
    for j in range(n):
        members[leader[j]] += 1
        subtree[leader[j]] += 1
        if leader[j] == j and parent[j] != _NONE:
            subtree[leader[parent[j]]] += subtree[j]
    # Going down, `subtree` and `members` become the ends of the room left for children and members.
    roots_end = n
    for j in range(n - 1, -1, -1):
        if leader[j] == j:
            if parent[j] == _NONE:
                end, roots_end = roots_end, roots_end - subtree[j]
            else:
                end = subtree[leader[parent[j]]]
                subtree[leader[parent[j]]] -= subtree[j]
            subtree[j], members[j] = end - members[j], end
        members[leader[j]] -= 1
        place[j] = members[leader[j]]


@kernel
def _collect_rows(
    pointers: Indices,
    neighbours: Indices,
    order: Indices,
    rank: Indices,
    starts: Indices,
    supernode: Indices,
    above: Indices,
    rows_at: Indices,
    below: Indices,
    rows: Indices,
) -> None:
    """Give each row to the supernodes on the paths up from its entries. Lists come out sorted."""
    seen = np.empty(below.size, np.int64)
    for i in range(order.size):
        seen[supernode[i]] = i
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            s = supernode[rank[neighbours[k]]]
            while s < supernode[i] and seen[s] != i:
                for row in range(starts[i], starts[i + 1]):
                    rows[rows_at[s] + below[s]] = row
                    below[s] += 1
                seen[s], s = i, above[s]
