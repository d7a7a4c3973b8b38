"""The analysis of a sparse pattern: its elimination order, and the dense panels of its factor.

A supernode is a run of columns that share their rows below the diagonal. Its panel holds those
columns, one after the other, each with the diagonal block's rows and then the shared ones. Where
the factor is very sparse, panels cost more than they save, and each column is a supernode.
"""

from typing import NamedTuple

import numpy as np

from soccp_cli.base.arrays import Indices, signed
from soccp_cli.base.compiled import kernel
from soccp_cli.linalg.blas import at
from soccp_cli.linalg.costs import panel, single_columns
from soccp_cli.linalg.ordering import order_within

_NONE = -1
_BAND_FILL = 1.5  # a band that holds no more than this multiple of the entries needs no ordering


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
    """The supernodes for these entries and their mirror images, and the cost of one factorisation
    with its solves. None if that takes more than `max_flops`, counted plainly.

    The variables come in consecutive groups of the given sizes. A group stays together, and its
    diagonal block counts as full.
    """
    pointers, neighbours = _node_graph(rows, columns, sizes)
    order: Indices | None
    if _envelope(pointers, neighbours) <= _BAND_FILL * neighbours.size / 2:
        order = np.arange(sizes.size, dtype=np.int32)
    else:
        order = order_within(pointers, neighbours, sizes, max_flops)
    if order is None:
        return None
    tables = np.empty((8, sizes.size), np.int64)
    cost = _group(pointers, neighbours, sizes, order, float(max_flops), tables)
    if cost < 0.0:
        return None
    return Supernodes(*_lay_out(pointers, neighbours, sizes, order, tables)), cost


@kernel
def _envelope(pointers: Indices, neighbours: Indices) -> int:
    """A bound on the entries of the factor if the nodes are eliminated as they stand."""
    total = 0
    for v in range(pointers.size - 1):
        first = v
        for k in range(pointers[v], pointers[v + 1]):
            first = min(first, signed(neighbours[k]))
        total += v - first
    return total


@kernel
def _group(
    pointers: Indices,
    neighbours: Indices,
    sizes: Indices,
    order: Indices,
    max_flops: float,
    tables: Indices,
) -> float:
    """Fill in the tables of the nodes. Returns the cost, or −1 beyond `max_flops`."""
    rank, width, height, parent, leader = tables[0], tables[1], tables[2], tables[3], tables[4]
    for i in range(order.size):
        rank[order[i]], width[i], height[i], parent[i], leader[i] = i, sizes[order[i]], 0, _NONE, i
    _elimination_tree(pointers, neighbours, order, rank, width, parent, height, tables[6])
    flops = 0.0
    for i in range(order.size):
        flops += width[i] * float(height[i]) ** 2
    if flops > max_flops:
        return -1.0
    cost = _amalgamate(parent, width, height, leader, tables[6], tables[7])
    _postorder(parent, leader, tables[5], tables[6], tables[7])
    return cost


@kernel
def _lay_out(
    pointers: Indices, neighbours: Indices, sizes: Indices, order: Indices, tables: Indices
) -> tuple[Indices, Indices, Indices, Indices, Indices, Indices, Indices]:
    """The fields of `Supernodes`. A group's list of rows starts with its own, so that it also
    serves its columns one by one."""
    rank, width, height, leader = tables[0], tables[1], tables[2], tables[4]
    place, moved, ends, n = tables[5], tables[6], tables[7], order.size
    starts, dim, room = np.empty(n + 1, np.int64), 0, 0
    for i in range(n):
        moved[place[i]] = i
        room += width[i] + height[i] if leader[i] == i else 0
    for k in range(n):
        starts[k], dim = dim, dim + sizes[order[moved[k]]]
    starts[n] = dim
    position, owner, done = np.empty(dim, np.int64), np.empty(dim, np.int32), 0
    for v in range(n):
        for j in range(sizes[v]):
            position[done], done = starts[place[rank[v]]] + j, done + 1
    rows, used = np.empty(room, np.uint32), 0
    for k in range(n):
        i = moved[k]
        if leader[i] == i:
            for c in range(width[i]):
                rows[used + c] = starts[k + 1] - width[i] + c
            ends[i], used = used + width[i], used + width[i] + height[i]
    _collect_rows(pointers, neighbours, order, starts, tables, np.empty(n, np.int64), rows)

    first, panel_at = np.empty(dim + 1, np.int64), np.empty(dim + 1, np.int64)
    below, rows_at = np.empty(dim, np.int64), np.empty(dim, np.int64)
    s = used = first[0] = panel_at[0] = 0
    for k in range(n):
        i = moved[k]
        if leader[i] != i:
            continue
        shared = ends[i] - used - width[i]  # siblings that have joined may need less than `height`
        piece = 1 if single_columns(width[i], shared) < panel(width[i], shared) else width[i]
        for c in range(0, width[i], piece):
            for j in range(piece):
                owner[first[s] + j] = s
            below[s], rows_at[s] = width[i] - c - piece + shared, used + c + piece
            first[s + 1] = first[s] + piece
            panel_at[s + 1], s = panel_at[s] + piece * (piece + below[s]), s + 1
        used += width[i] + height[i]
    return position, first[: s + 1], below[:s], rows_at[:s], rows, owner, panel_at[: s + 1]


@kernel
def _node_graph(rows: Indices, columns: Indices, sizes: Indices) -> tuple[Indices, Indices]:
    """The symmetric graph of the groups in CSR form, without loops or repeated edges."""
    count, dim = sizes.size, 0
    for v in range(count):
        dim += sizes[v]
    node, neighbours = np.empty(dim, np.uint32), np.empty(2 * rows.size, np.uint32)
    pointers, seen = np.empty(count + 2, np.int64), np.empty(count, np.int64)
    for v in range(count - 1, -1, -1):
        for _ in range(sizes[v]):
            node[dim - 1], dim = v, dim - 1
    for v in range(count + 2):
        pointers[v] = 0
    for sweep in range(3):  # count the edges, store them, and drop the repeats
        for v in range(count):
            seen[v] = _NONE
        cursors = at(pointers, 2 - sweep)
        for k in range(rows.size if sweep < 2 else 0):
            a, b = node[rows[k]], node[columns[k]]
            if a != b and seen[b] != a:
                seen[b] = a
                if sweep == 1:
                    neighbours[np.uint64(cursors[a])], neighbours[np.uint64(cursors[b])] = b, a
                cursors[a] += 1
                cursors[b] += 1
        for v in range(count + 1 if sweep == 0 else 0):
            pointers[v + 1] += pointers[v]
    kept, listed = 0, at(neighbours, 0)
    for u in range(count):
        begin, pointers[u] = pointers[u], kept
        for k in range(begin, pointers[u + 1]):
            b = listed[kept] = listed[k]
            kept, seen[b] = kept + (seen[b] != u), u
    pointers[count] = kept
    return pointers[: count + 1], neighbours[:kept]


@kernel(inline=True)
def _elimination_tree(
    pointers: Indices,
    neighbours: Indices,
    order: Indices,
    rank: Indices,
    width: Indices,
    parents: Indices,
    heights: Indices,
    marks: Indices,
) -> None:
    """Each node's parent, and the number of rows below it in the factor."""
    parent, height, seen, listed = at(parents, 0), at(heights, 0), at(marks, 0), at(neighbours, 0)
    for i in range(order.size):
        seen[i] = i
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            j = rank[listed[k]]
            while j < i and seen[j] != i:
                seen[j] = i
                height[j] += width[i]
                if parent[j] == _NONE:
                    parent[j] = i
                j = parent[j]


@kernel(inline=True)
def _cost(width: int, height: int) -> float:
    return min(panel(width, height), single_columns(width, height))


@kernel(inline=True)
def _amalgamate(
    parent: Indices,
    width: Indices,
    height: Indices,
    leader: Indices,
    child: Indices,
    sibling: Indices,
) -> float:
    """Merge a node into its parent or a sibling where stored zeros cost less than they save.

    A group is known by its last node, the leader, which gets the group's width and height.
    """
    n = parent.size
    for j in range(n):
        child[j] = _NONE
    for j in range(n):
        front, c, cousin = width[j] + height[j], child[j], _NONE
        while c != _NONE:
            alone = _cost(width[c], height[c])
            merged = panel(width[j] + width[c], height[j])
            pays = merged - panel(width[j], height[j]) < alone
            # Along a band one more column always pays, long after a new panel would pay more.
            so_far = max(alone, panel(width[c], height[j]))
            is_too_wide = merged * width[c] > so_far * (width[j] + width[c])
            if (pays and not is_too_wide) or height[c] == width[j] + height[j]:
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


@kernel(inline=True)
def _postorder(
    parent: Indices, leader: Indices, place: Indices, members: Indices, subtree: Indices
) -> None:
    """Renumber the nodes so that each group is contiguous, and directly follows its subtree."""
    n = parent.size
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


@kernel(inline=True)
def _collect_rows(
    pointers: Indices,
    neighbours: Indices,
    order: Indices,
    starts: Indices,
    tables: Indices,
    marks: Indices,
    rows: Indices,
) -> None:
    """Give each row to the groups on the paths up from its entries. Lists come out sorted."""
    rank, seen, parent, leader = at(tables[0], 0), at(marks, 0), at(tables[3], 0), at(tables[4], 0)
    place, moved, ends = at(tables[5], 0), at(tables[6], 0), at(tables[7], 0)
    listed, out = at(neighbours, 0), at(rows, 0)
    for k in range(order.size):
        i = moved[k]
        seen[leader[i]] = k
        for entry in range(pointers[order[i]], pointers[order[i] + 1]):
            group = leader[rank[listed[entry]]]
            while place[group] < k and seen[group] != k:
                for row in range(starts[k], starts[k + 1]):
                    out[ends[group]] = row
                    ends[group] += 1
                seen[group], group = k, leader[parent[group]]
