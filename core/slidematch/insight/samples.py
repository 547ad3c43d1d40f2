"""A few of a graph's edges that make a readable drawing."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from slidematch.edges import Edges, Integers
from slidematch.insight import views
from slidematch.insight.views import Record, Stored

# More than this at one vertex make a hairball.
_EDGES_PER_VERTEX = 3

Pairs = set[tuple[Any, Any]]


def chosen_pairs(pairs: Iterable[Any], bipartite: bool) -> Pairs:
    """The ends of matched pairs, in both orders if the order means nothing."""
    ends = {(pair.u, pair.v) for pair in pairs}
    return ends if bipartite else ends | {(v, u) for u, v in ends}


def sample(stored: Stored, floor: float, limit: int, chosen: Pairs) -> list[Record]:
    """Edges that score over `floor`: the best `limit` of each near vertex, or connected ones."""
    edges = views.best_first(stored.edges, stored.settings.repeats)
    edges = edges.compress(edges["weight"] > floor)
    if stored.near is not None:
        is_wanted = np.zeros(len(edges), np.bool_)
        for vertex in stored.near:
            is_wanted[np.flatnonzero((edges["u"] == vertex) | (edges["v"] == vertex))[:limit]] = 1
        edges = edges.compress(is_wanted)
    elif len(edges) > limit:
        is_chosen, names = np.zeros(len(edges), np.bool_), stored.names
        if chosen:
            ends = zip(names.u.names_of(edges["u"]), names.v.names_of(edges["v"]), strict=True)
            is_chosen = np.fromiter(map(chosen.__contains__, ends), np.bool_, len(edges))
        priority = (~is_chosen).argsort(kind="stable")
        edges = edges.take(np.sort(priority[_spread(edges.take(priority), limit)]))
    rows = views.records(stored, edges)
    return [{**row, "chosen": (row["u"], row["v"]) in chosen} for row in rows]


def _spread(edges: Edges, limit: int) -> Integers:
    """Positions of `limit` edges, found breadth first along each vertex's first few.

    When those lead nowhere new, the search starts again from the first edge not yet found.
    """
    ends = np.stack([edges["u"], edges["v"]], axis=1)
    arcs = ends.ravel().argsort(kind="stable")
    tails = ends.ravel()[arcs]
    found: dict[int, None] = {}
    frontier: deque[int] = deque()
    seeds = iter(range(len(edges)))
    while len(found) < limit:
        reached: Iterable[int]
        if frontier:
            vertex = tails.dtype.type(frontier.popleft())
            own = arcs[tails.searchsorted(vertex) : tails.searchsorted(vertex, "right")]
            reached = (own[:_EDGES_PER_VERTEX] // 2).tolist()
        else:
            reached = [next(seeds)]
        for edge in reached:
            if edge not in found:
                found[edge] = None
                frontier += ends[edge].tolist()
    return np.array(list(found)[:limit], np.int64)
