"""Edge lists as adjacency arrays, and matchings as each vertex's mate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.kernels.jit import kernel, step

Vertices = NDArray[np.int32]
Weights = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Index = int | np.int64

# As plain numbers, these would make numba compile a kernel again for each that it is called with.
NOBODY, ZERO = np.int64(-1), np.int64(0)


class Graph(NamedTuple):
    """Vertex `u` has the arcs `start[u]:start[u + 1]`, one for each distinct neighbour.

    Positions are unsigned, which spares numba its test for a negative index on every read.
    """

    start: NDArray[np.uint32]
    neighbour: NDArray[np.uint32]
    weight: Weights


class Mates(NamedTuple):
    """Each vertex's partner and the weight that joins them; NOBODY and 0 for a free vertex."""

    vertex: Indices
    weight: Weights


@kernel
def filled(size: int, value: np.int64) -> Indices:
    """`np.full`, compiled once for all callers."""
    array = np.empty(size, np.int64)
    for position in range(size):
        array[position] = value
    return array


@kernel
def number_vertices(us: Vertices, vs: Vertices) -> tuple[Indices, Indices]:
    """Number the vertices by first appearance, so that no result depends on the caller's numbers.

    Returns the new number of each old one, and the degree of each new one.
    """
    largest = 0
    for edge in range(len(us)):
        largest = max(largest, us[edge], vs[edge])
    number = filled(largest + 1, NOBODY)
    degree = filled(min(largest + 1, 2 * len(us)), ZERO)
    count = 0
    for edge in range(len(us)):
        for end in (np.uint32(us[edge]), np.uint32(vs[edge])):
            if number[end] == NOBODY:
                number[end] = count
                count += 1
            degree[np.uint32(number[end])] += 1
    return number, degree[:count]


@kernel
def build_graph(
    us: Vertices, vs: Vertices, weights: Weights, number: Indices, degree: Indices
) -> Graph:
    """Both arcs of every pair, in the order of the edges, with the weight of its heaviest copy."""
    count = len(degree)
    start = np.empty(count + 1, np.uint32)
    arcs = 0
    for u in range(count):
        start[u + 1] = arcs  # Filling moves this to the end of u's arcs.
        arcs += degree[u]
    start[0] = 0
    neighbour = np.empty(arcs, np.uint32)
    weight = np.empty(arcs, np.float64)
    for edge in range(len(us)):
        ends = np.uint32(number[np.uint32(us[edge])]), np.uint32(number[np.uint32(vs[edge])])
        for tail, head in (ends, (ends[1], ends[0])):
            arc = start[tail + 1]
            start[tail + 1] = arc + 1
            neighbour[arc] = head
            weight[arc] = weights[edge]
    graph = Graph(start, neighbour, weight)
    _merge_repeats(graph)
    return graph


@kernel
def _merge_repeats(graph: Graph) -> None:
    start, neighbour, weight = graph
    latest_arc = filled(len(start) - 1, NOBODY)
    kept = 0
    for u in range(len(start) - 1):
        arcs = range(start[u], start[u + 1])
        first = start[u] = kept
        for arc in arcs:
            v = neighbour[arc]
            copy = latest_arc[v]
            if copy >= first:
                weight[copy] = max(weight[copy], weight[arc])
            else:
                latest_arc[v] = kept
                neighbour[np.uint32(kept)] = v
                weight[np.uint32(kept)] = weight[arc]
                kept += 1
    start[-1] = kept


@kernel
def no_mates(count: int) -> Mates:
    return Mates(filled(count, NOBODY), np.zeros(count, np.float64))


@step
def pair(mates: Mates, u: Index, v: Index, weight: float) -> None:
    """Match `u` with `v`, freeing the partners they had."""
    for end in (u, v):
        former = mates.vertex[end]
        if former != NOBODY:
            mates.vertex[former] = NOBODY
            mates.weight[former] = 0.0
    mates.vertex[u] = v
    mates.vertex[v] = u
    mates.weight[u] = mates.weight[v] = weight


@kernel
def take_edges(
    us: Vertices, vs: Vertices, weights: Weights, number: Indices, mates: Mates
) -> Indices:
    """The last edge with the ends and weight of each pair, ascending. Empties `mates`."""
    chosen = np.empty(len(mates.vertex) // 2, np.int64)
    first = len(chosen)
    for edge in range(len(us) - 1, -1, -1):
        u, v = np.uint32(number[np.uint32(us[edge])]), number[np.uint32(vs[edge])]
        if mates.vertex[u] == v and mates.weight[u] == weights[edge]:
            mates.vertex[u] = mates.vertex[v] = NOBODY
            first -= 1
            chosen[first] = edge
    return chosen[first:]
