"""The arrays that the exact kernels share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.kernels.graph import Indices, Vertices
from slidematch.kernels.jit import in_place_kernel, portable

Table = NDArray[Any]
"""An array of records. A record is a view: assigning to its field changes the table."""

WEIGHT_BITS = 58
"""Weights stay below 2 ** this. Counted in quarters, any sum of four of them fits 63 bits."""
QUARTERS = 4
NEVER = np.int64(2**63 - 1)


def record(*fields: str) -> np.dtype[Any]:
    """The type of a table whose fields are all int64, and are read as attributes."""
    return np.dtype((np.record, [(field, np.int64) for field in fields]), align=True)


class Edges(NamedTuple):
    """A graph with whole weights. Pairs may repeat, and an edge of 0 or less is never matched."""

    tails: Vertices
    heads: Vertices
    weights: Indices


class Arcs(NamedTuple):
    """Vertex `u` has the arcs `start[u]:start[u + 1]`. Unsigned positions are faster to follow."""

    start: NDArray[np.uint32]
    head: NDArray[np.uint32]
    weight: Indices


@portable
def list_arcs(edges: Edges, vertices: int, both_ways: bool) -> Arcs:
    """The arcs from tail to head or both ways, in the order of the edges."""
    start = np.zeros(vertices + 2, np.uint32)
    room = len(edges.weights) * (1 + both_ways)
    head, weight = np.empty(room, np.uint32), np.empty(room, np.int64)
    _fill_arcs(edges.tails, edges.heads, edges.weights, both_ways, start, head, weight)
    return Arcs(start[:-1], head[: start[-1]], weight[: start[-1]])


@in_place_kernel
def _fill_arcs(
    tails: Vertices,
    heads: Vertices,
    weights: Indices,
    both_ways: bool,
    start: NDArray[np.uint32],
    head: NDArray[np.uint32],
    weight: Indices,
) -> None:
    """A counting sort. Filling moves `start[u + 1]` from the first of u's arcs to their end."""
    for edge in range(len(weights)):
        if weights[edge] > 0:
            start[tails[edge] + 2] += 1
            if both_ways:
                start[heads[edge] + 2] += 1
    for u in range(2, len(start)):
        start[u] += start[u - 1]
    for edge in range(len(weights)):
        if weights[edge] > 0:
            u, v = tails[edge], heads[edge]
            for _ in range(1 + both_ways):
                arc = start[u + 1]
                start[u + 1] = arc + 1
                head[arc], weight[arc] = v, weights[edge]
                u, v = v, u
