"""An elimination order that keeps the fill of a sparse factorisation low.

This is the quotient-graph method of Amestoy, Davis and Duff. An eliminated node becomes an
*element*: the list of the nodes that its elimination made a clique of. The next pivot is the node
with the least estimated fill per variable, as Rothberg and Eisenstat propose.
"""

import math

import numpy as np

from soccp_cli.base.arrays import Indices
from soccp_cli.base.compiled import kernel

_NONE = -1
_DENSE_DEGREE = 10.0  # times √n. Such a node goes last: it would slow every step of the search.


def minimum_degree(pointers: Indices, indices: Indices) -> Indices:
    """The nodes of a symmetric CSR pattern, in the order in which to eliminate them."""
    order = order_within(pointers, indices, np.ones(pointers.size - 1, np.int32), math.inf)
    assert order is not None
    return order


def order_within(
    pointers: Indices, indices: Indices, weights: Indices, max_flops: float
) -> Indices | None:
    """The same for nodes of several variables, or None once the factorisation proves too dear."""
    n = weights.size
    degrees = np.diff(pointers)
    dense = degrees > max(16.0, _DENSE_DEGREE * math.sqrt(n))
    order = np.empty(n, np.int32)
    order[n - np.count_nonzero(dense) :] = np.flatnonzero(dense)
    weights = np.where(dense, 0, weights).astype(np.int32)
    pool = np.empty(2 * indices.size + 2 * n, np.int32)
    pool[: indices.size] = indices
    tables = np.full((13, n + 1), _NONE, np.int32)
    buckets = np.full(int(weights.sum()) + 1, _NONE, np.int32)
    start = pointers.astype(np.int64)
    finished = _eliminate(start, pool, weights, tables, buckets, float(max_flops), order)
    return order if finished else None


@kernel
def _eliminate(
    start: Indices,
    pool: Indices,
    weight: Indices,
    tables: Indices,
    buckets: Indices,
    max_flops: float,
    order: Indices,
) -> bool:
    """Node v's list is length[v] entries of `pool` from start[v]: `elements[v]` elements, then
    nodes. A node that is eliminated, or merged into another, has weight 0."""
    length, elements, degree, key = tables[0], tables[1], tables[2], tables[3]
    before, after, follower, last = tables[4], tables[5], tables[6], tables[7]
    seen, outside, alike, next_alike = tables[8], tables[9], tables[10], tables[11]
    compared = tables[12]
    n, left = weight.size, buckets.size - 1
    used, done, least, flops = start[n], 0, 0, 0.0
    for v in range(n):
        length[v], elements[v], degree[v], last[v] = start[v + 1] - start[v], 0, 0, v
        for k in range(start[v], start[v + 1]):
            degree[v] += weight[pool[k]] if pool[k] != v else 0
        if weight[v] > 0:
            _enqueue(v, degree[v], key, before, after, buckets)
    while left > 0:
        while buckets[least] == _NONE:
            least += 1
        pivot = buckets[least]
        _dequeue(pivot, key, before, after, buckets)
        width, weight[pivot] = weight[pivot], 0
        if used + n > pool.size:
            pool = np.concatenate((pool, pool))

        # The new element: every node next to the pivot or in one of its elements, which die.
        first = used
        for k in range(elements[pivot] + 1):
            if k < elements[pivot]:
                element = pool[start[pivot] + k]
                begin, end = start[element], start[element] + length[element]
                length[element] = 0
            else:
                begin, end = start[pivot] + k, start[pivot] + length[pivot]
            for j in range(begin, end):
                v = pool[j]
                if weight[v] > 0 and seen[v] != pivot:
                    seen[v], pool[used] = pivot, v
                    used += 1
                    _dequeue(v, key, before, after, buckets)

        # How much of each older element lies outside the new one. An element's degree is its size.
        for j in range(first, used):
            v = pool[j]
            for k in range(start[v], start[v] + elements[v]):
                element = pool[k]
                if seen[element] != pivot:
                    seen[element], outside[element] = pivot, degree[element]
                outside[element] -= weight[v]

        # Prune each member's list, and bound its degree beyond the new element.
        size = 0
        for j in range(first, used):
            v = pool[j]
            begin = end = start[v]
            beyond = digest = 0
            for k in range(begin, begin + elements[v]):
                element = pool[k]
                if length[element] > 0 and outside[element] > 0:
                    beyond, digest, pool[end] = beyond + outside[element], digest + element, element
                    end += 1
            middle = end
            for k in range(begin + elements[v], begin + length[v]):
                other = pool[k]
                if weight[other] > 0 and seen[other] != pivot:
                    beyond, digest, pool[end] = beyond + weight[other], digest + other, other
                    end += 1
            if end == begin:  # no neighbour beyond the clique: it goes with the pivot
                width, weight[v] = width + weight[v], 0
                follower[last[pivot]], last[pivot] = v, last[v]
                continue
            pool[end] = pool[middle]
            pool[middle] = pivot
            length[v], elements[v] = end + 1 - begin, middle + 1 - begin
            degree[v], size = min(degree[v], beyond), size + weight[v]
            key[v] = digest % n
            next_alike[v], alike[key[v]] = alike[key[v]], v

        # Merge members that have the same list.
        for j in range(first, used):
            if weight[pool[j]] == 0:
                continue
            v, alike[key[pool[j]]] = alike[key[pool[j]]], _NONE
            while v != _NONE and next_alike[v] != _NONE:
                if weight[v] > 0:
                    _merge_twins(
                        v, start, pool, weight, length, next_alike, compared, follower, last
                    )
                v = next_alike[v]

        left -= width
        start[pivot], end, used = first, used, first
        for j in range(first, end):
            v = pool[j]
            if weight[v] > 0:
                clique = size - weight[v]
                degree[v] = min(degree[v] + clique, left - weight[v])
                fill = (float(degree[v]) ** 2 - float(clique) ** 2) / weight[v]
                _enqueue(v, int(math.sqrt(max(fill, 0.0))), key, before, after, buckets)
                least, pool[used] = min(least, key[v]), v
                used += 1
        length[pivot], degree[pivot] = used - first, size
        flops += width * (size + 0.5 * width) ** 2
        if flops + float(size) ** 3 / 3.0 > max_flops:  # the clique has yet to be factorised
            return False
        while pivot != _NONE:
            order[done], pivot = pivot, follower[pivot]
            done += 1
    return True


@kernel(inline=True)
def _merge_twins(
    v: int,
    start: Indices,
    pool: Indices,
    weight: Indices,
    length: Indices,
    next_alike: Indices,
    compared: Indices,
    follower: Indices,
    last: Indices,
) -> None:
    """Merge into v the later nodes of its hash chain whose list is the same as its own."""
    for k in range(start[v], start[v] + length[v]):
        compared[pool[k]] = v
    other = next_alike[v]
    while other != _NONE:
        same = weight[other] > 0 and length[other] == length[v]
        k = start[other]
        while same and k < start[other] + length[other]:
            same = compared[pool[k]] == v
            k += 1
        if same:
            weight[v], weight[other] = weight[v] + weight[other], 0
            follower[last[v]], last[v] = other, last[other]
        other = next_alike[other]
    for k in range(start[v], start[v] + length[v]):
        compared[pool[k]] = _NONE


@kernel(inline=True)
def _enqueue(
    v: int, score: int, key: Indices, before: Indices, after: Indices, buckets: Indices
) -> None:
    """The lists are doubly linked. Writes to `_NONE` land in a spare last entry."""
    key[v], before[v], after[v] = score, _NONE, buckets[score]
    before[after[v]] = buckets[score] = v


@kernel(inline=True)
def _dequeue(v: int, key: Indices, before: Indices, after: Indices, buckets: Indices) -> None:
    before[after[v]] = before[v]
    if before[v] == _NONE:
        buckets[key[v]] = after[v]
    else:
        after[before[v]] = after[v]
