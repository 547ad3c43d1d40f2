"""The exact solver: rustworkx's blossom algorithm, on weights scaled to integers."""

import math

import numpy as np
import rustworkx

from slidematch.kernels.graph import (
    Graph,
    Indices,
    Vertices,
    Weights,
    build_graph,
    no_mates,
    number_vertices,
    take_edges,
)
from slidematch.solvers.solution import Solution

# rustworkx computes in 128-bit integers. This leaves its sums of duals ample room.
_WEIGHT_BITS = 110


def solve_exact(
    us: Vertices,
    vs: Vertices,
    weights: Weights,
    bipartite: bool,
    *,
    most_pairs: bool = False,
    capacities: Indices | None = None,
) -> Solution:
    """A maximum-weight matching or, with `most_pairs`, the heaviest of the largest matchings."""
    if capacities is None:
        return _solve(us, vs, weights, most_pairs)
    if not bipartite:
        raise ValueError("capacities need a bipartite graph")
    _, owner, degree = np.unique(us, return_inverse=True, return_counts=True)
    places = np.minimum(capacities, degree[owner])
    edge = np.repeat(np.arange(len(us)), places)
    place = np.arange(len(edge)) - np.repeat(np.cumsum(places) - places, places)
    seats = vs.max(initial=0) + 1 + (np.cumsum(degree) - degree)[owner[edge]] + place
    chosen, bound, _ = _solve(seats.astype(np.int32), vs[edge], weights[edge], most_pairs)
    return Solution(edge[chosen], bound, 1.0)


def _solve(us: Vertices, vs: Vertices, weights: Weights, most_pairs: bool) -> Solution:
    number, degree = number_vertices(us, vs)
    weight_of = _pair_weights(build_graph(us, vs, weights, number, degree))
    shift = _WEIGHT_BITS - math.frexp(max(map(abs, weight_of.values()), default=1.0))[1]

    def scaled(weight: float) -> int:
        """Rounded up, so that the scaled optimum bounds the true one and no edge vanishes."""
        if most_pairs:
            return math.ceil(math.ldexp(weight, shift)) + 2 ** (_WEIGHT_BITS + 1)
        return max(1, math.ceil(math.ldexp(weight, shift)))

    graph: rustworkx.PyGraph[None, float] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * len(degree))
    graph.add_edges_from([(u, v, weight) for (u, v), weight in weight_of.items()])
    mates = no_mates(len(degree))
    total = 0
    for u, v in rustworkx.max_weight_matching(graph, most_pairs, weight_fn=scaled):
        weight = weight_of[min(u, v), max(u, v)]
        mates.vertex[u], mates.vertex[v] = v, u
        mates.weight[u] = mates.weight[v] = weight
        total += scaled(weight)
    chosen = take_edges(us, vs, weights, number, mates)
    bound = math.fsum(weights[chosen]) if most_pairs else math.ldexp(total, -shift)
    return Solution(chosen, bound, 1.0)


def _pair_weights(graph: Graph) -> dict[tuple[int, int], float]:
    """The weight of each pair, keyed with its smaller vertex first."""
    tails = np.repeat(np.arange(len(graph.start) - 1), np.diff(graph.start))
    arcs = np.flatnonzero(tails < graph.neighbour[: len(tails)])
    pairs = zip(tails[arcs].tolist(), graph.neighbour[arcs].tolist(), strict=True)
    return dict(zip(pairs, graph.weight[arcs].tolist(), strict=True))
