"""The whole approximate solver as one kernel, since tiny graphs cannot afford several calls."""

import numpy as np

from slidematch.kernels.auction import match_sales, run_auction, tighten_cover
from slidematch.kernels.graph import (
    ZERO,
    Indices,
    Vertices,
    Weights,
    build_graph,
    filled,
    number_vertices,
    take_edges,
)
from slidematch.kernels.improve import augment_paths, pair_leftovers, swap_edges
from slidematch.kernels.jit import kernel, step

_EPSILON = 2.0**-52


@kernel
def match_and_bound(
    us: Vertices, vs: Vertices, weights: Weights, bipartite: bool
) -> tuple[Indices, float]:
    """The edges of a near-optimal matching, and a bound on the optimum."""
    number, degree = number_vertices(us, vs)
    graph = build_graph(us, vs, weights, number, degree)
    buyers, cover = run_auction(graph, _bidders(us, number, len(degree), bipartite))
    if not bipartite:
        for u in range(len(cover)):
            cover[u] /= 2  # Each vertex has been both a bidder and for sale.
    # Rounded up by the most that a subtraction and the sum can have lost.
    bound = tighten_cover(graph, cover) * (1 + (len(cover) + 2) * _EPSILON)
    if _are_whole(weights):
        bound = np.floor(bound)  # The optimum is a whole number too.
    mates = match_sales(buyers)
    # Paths come first: a swap would use up two free vertices on any light edge between them.
    augment_paths(graph, mates, cover)
    swap_edges(graph, mates)
    pair_leftovers(graph, mates)
    return take_edges(us, vs, weights, number, mates), bound


@kernel
def _bidders(us: Vertices, number: Indices, count: int, bipartite: bool) -> Indices:
    """Every vertex, or the smaller of two sides: a surplus of bidders fights a price war."""
    side = filled(count, ZERO)
    bidding_side = 0
    if bipartite:
        for u in us:
            side[number[u]] = 1
        left = 0
        for u in range(count):
            left += side[u]
        bidding_side = int(2 * left <= count)
    bidders = np.empty(count, np.int64)
    found = 0
    for u in range(count):
        bidders[found] = u
        found += side[u] == bidding_side
    return bidders[:found]


@step
def _are_whole(weights: Weights) -> bool:
    edge = 0
    while edge < len(weights) and weights[edge] == np.floor(weights[edge]):
        edge += 1
    return edge == len(weights)
