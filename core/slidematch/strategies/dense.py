"""A shortcut for `full`, where the window has many edges for each vertex.

It keeps nothing between calls, so it cannot make an answer depend on batches or reads.
"""

import math

import numpy as np

from slidematch.edges import Edges, Floats, Integers, Numbers, columns, copy
from slidematch.kernels.dense import find_uncovered, find_within_groups
from slidematch.kernels.ingest import find_distinct
from slidematch.solvers import solve_auction
from slidematch.strategies.base import Answer
from slidematch.strategies.certificate import bound_by_covers
from slidematch.strategies.thinning import best_offers

# With fewer edges, in all or for each vertex, the auction on all of them is as fast.
LEAST_EDGES, LEAST_PER_VERTEX = 100_000, 200
# So many edges, evenly spread, tell how many vertices there are and how far to lower the prices.
SAMPLE = 8192
# The first sample has at least this many edges for each vertex, and each next is so much larger.
SAMPLED_PER_VERTEX, GROWTH = 4, 4
# About so many edges for each vertex reach the auction.
LISTED_PER_VERTEX = 24
# About what the auction on all the edges certifies, and far more than `full` guarantees.
LEAST_CERTIFIED = 0.995


def solve_shortlist(edges: Edges, bipartite: bool, vertex_limit: int) -> Answer | None:
    """Solve on a few edges for each vertex, or return None if that certifies too little."""
    if len(edges) < LEAST_EDGES:
        return None
    sample = copy(edges[:: max(1, len(edges) // SAMPLE)])
    vertices = len(find_distinct(np.concatenate([sample["u"], sample["v"]], dtype=np.int64))[0])
    if len(edges) < LEAST_PER_VERTEX * vertices or len(sample) < vertices:
        return None
    price = np.zeros(vertex_limit)
    positions = _shortlist(edges, sample, vertices, price)
    kept = edges.take(positions)
    matching = kept.take(solve_auction(*columns(kept), bipartite).chosen)
    bound = bound_by_covers(price, kept, bipartite)
    if _are_whole(matching) and _are_whole(edges):
        bound = float(math.floor(bound))  # The optimum is a whole number too.
    if _weight(matching) < LEAST_CERTIFIED * bound:
        return None
    chosen = _completed(edges, matching, len(price), bipartite)
    return Answer(edges, chosen, bound)


def _shortlist(edges: Edges, sample: Edges, vertices: int, price: Floats) -> Numbers:
    """Set `price`, and list some edges, among them all that outweigh the prices of their ends.

    The prices from each sample rule out most of the next, and the last is the whole window.
    """
    strides = [1]
    while GROWTH * strides[-1] * SAMPLED_PER_VERTEX * vertices <= len(edges):
        strides.append(GROWTH * strides[-1])
    found = np.empty(len(edges), np.int32)
    listed = found[:0]
    for stride in reversed(strides):
        if len(listed):
            listed = listed.compress(best_offers(edges.take(listed), price))
        if stride == 1:
            price *= _discount(sample, price, LISTED_PER_VERTEX * vertices / len(edges))
        size = find_uncovered(edges, stride, price, found)
        listed = np.sort(np.concatenate([listed, found[:size]]), kind="stable")
        listed = listed.compress(np.diff(listed, prepend=-1) > 0)
    return listed


def _discount(sample: Edges, price: Floats, share: float) -> float:
    """The factor on all prices at which this share of the edges outweighs them.

    A price above its vertex's true worth loosens the bound, and one below only lists more edges.
    """
    asked = price.take(sample["u"]) + price.take(sample["v"])
    offered = sample["weight"] / np.maximum(asked, sample["weight"])
    rank = int((1 - share) * len(sample))
    return float(np.partition(offered, rank)[rank])


def _completed(edges: Edges, matching: Edges, limit: int, bipartite: bool) -> Integers:
    """Positions of each pair's heaviest copy, and of a matching of the vertices left over."""
    group, found = np.full(limit, -1, np.int32), np.empty(len(edges), np.int32)
    group[matching["u"]] = group[matching["v"]] = np.arange(len(matching))
    positions = found[: find_within_groups(edges, group, found)].astype(np.int64)
    return positions.take(solve_auction(*columns(edges.take(positions)), bipartite).chosen)


def _are_whole(edges: Edges) -> bool:
    return bool((edges["weight"] == np.floor(edges["weight"])).all())


def _weight(edges: Edges) -> float:
    return math.fsum(edges["weight"].tolist())
