"""The local-ratio algorithm of Paz and Schwartzman: Algorithm 1 of the paper."""

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Floats, Numbers
from slidematch.kernels.jit import kernel


@kernel
def read_block(
    instance: tuple[float, Numbers, Floats, Numbers],
    block: tuple[Edges, int, int, int, Numbers],
    pool: tuple[Edges, int, bool],
    limits: tuple[float, float, float],
) -> tuple[int, float, Numbers, Floats, Numbers]:
    """One call for all that an instance does with a block, since a sketch makes a great many.

    Returns how many edges were read, and then the new `instance`. The tuples hold fields of the
    classes `Instance`, `Block` and `Pool`.
    """
    total, vertices, potentials, old_stack = instance
    edges, vertex_limit, first, direction, origins = block
    pool_edges, pool_first, needs_stack = pool
    margin, negligible, stop_above = limits
    potential = spread(vertices, potentials, vertex_limit)
    stack, kept = np.empty(len(old_stack) + len(edges), np.int32), len(old_stack)
    size, total, read = push_edges(potential, total, edges, margin, stop_above, stack[kept:])
    for index in range(kept):
        stack[index] = old_stack[index]
    for index in range(kept, kept + size):
        stack[index] = first + direction * (origins[stack[index]] if len(origins) else stack[index])
    size = kept + size if needs_stack else 0
    size = evict(stack[:size], pool_edges, pool_first, potential, negligible)
    vertices, potentials = gather(potential)
    return read, total, vertices, potentials, stack[:size].copy()


@kernel
def push_edges(
    potential: Floats, total: float, edges: Edges, margin: float, stop_above: float, pushed: Numbers
) -> tuple[int, float, int]:
    """Read edges until the sum of reduced weights (W′), `total`, passes `stop_above`.

    Lists the positions of the edges to push in `pushed`. Returns how many they are, the new sum
    and how many edges were read. Every edge read then weighs at most (1 + `margin`) × the
    potentials (φ) of its ends; `margin` is ε.
    """
    size = 0
    for index in range(len(edges)):
        # Unsigned indices spare numba's test for negative ones.
        u, v = np.uint32(edges[index]["u"]), np.uint32(edges[index]["v"])
        covered = potential[u] + potential[v]
        if edges[index]["weight"] > (1 + margin) * covered:
            reduced_weight = edges[index]["weight"] - covered
            potential[u] += reduced_weight
            potential[v] += reduced_weight
            total += reduced_weight
            pushed[size] = index
            size += 1
            if total > stop_above:
                return size, total, index + 1
    return size, total, len(edges)


@kernel
def evict(stack: Numbers, pool: Edges, first: int, potential: Floats, negligible: float) -> int:
    """Close up the stack over the edges that an end's potential has dwarfed; return its size.

    The stack refers to `pool`, whose edges are numbered from `first`. The edges evicted at a
    vertex have reduced weights of at most `negligible` × its potential in all, and those left
    there are O(log(1 / (`negligible` × ε)) / ε).
    """
    size = 0
    for index in range(len(stack)):
        edge = pool[np.uint32(stack[index] - first)]
        at_u, at_v = potential[np.uint32(edge["u"])], potential[np.uint32(edge["v"])]
        stack[np.uint32(size)] = stack[index]
        size += edge["weight"] > negligible * max(at_u, at_v)
    return size


@kernel
def spread(vertices: Numbers, values: Floats, vertex_limit: int) -> Floats:
    """The values by vertex number, with zeros for the other vertices up to the limit."""
    for index in range(len(vertices)):
        vertex_limit = max(vertex_limit, vertices[index] + 1)
    by_vertex = np.zeros(vertex_limit, np.float64)
    for index in range(len(vertices)):
        by_vertex[np.uint32(vertices[index])] = values[index]
    return by_vertex


@kernel
def gather(by_vertex: Floats) -> tuple[Numbers, Floats]:
    """The vertices with positive values, and those values: the reverse of `spread`."""
    size = 0
    for vertex in range(len(by_vertex)):
        size += by_vertex[vertex] > 0
    vertices, values = np.empty(size, np.int32), np.empty(size, np.float64)
    size = 0
    for vertex in range(len(by_vertex)):
        if by_vertex[vertex] > 0:
            vertices[size], values[size] = vertex, by_vertex[vertex]
            size += 1
    return vertices, values


@kernel
def unwind(stack: Edges, matched: NDArray[np.bool_], chosen: NDArray[np.bool_]) -> None:
    """Mark the greedy matching from the top, which outweighs the stack's reduced weights."""
    for index in range(len(stack) - 1, -1, -1):
        u, v = stack[index]["u"], stack[index]["v"]
        if not matched[u] and not matched[v]:
            matched[u] = matched[v] = chosen[index] = True
