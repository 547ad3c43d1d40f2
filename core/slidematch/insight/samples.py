"""A few of a graph's edges that make a readable drawing."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from slidematch.edges import Edges, Integers
from slidematch.insight import views
from slidematch.insight.views import Record
from slidematch.names import End
from slidematch.state import State

# More than this at one vertex make a hairball.
_EDGES_PER_VERTEX = 3

Pairs = set[tuple[Any, Any]]


def chosen_pairs(pairs: Iterable[Any], bipartite: bool) -> Pairs:
    """The ends of matched pairs, in both orders if the order means nothing."""
    ends = {(pair.u, pair.v) for pair in pairs}
    return ends if bipartite else ends | {(v, u) for u, v in ends}


def sample(
    state: State, floor: float, limit: int, near: Sequence[End] | None, chosen: Pairs
) -> list[Record]:
    """Edges that score over `floor`: the best `limit` of each of `near`, or a connected `limit`."""
    edges = views.stored(state)
    vertices = [views.number_of(state, end) for end in near or ()]
    if near is not None:
        edges = views.touching(state, edges, vertices)
    edges = views.best_first(edges, state.settings.repeats)
    edges = edges.compress(edges["weight"] > floor)
    if near is not None:
        is_wanted = np.zeros(len(edges), np.bool_)
        for vertex in vertices:
            is_wanted[np.flatnonzero((edges["u"] == vertex) | (edges["v"] == vertex))[:limit]] = 1
        edges = edges.compress(is_wanted)
    elif len(edges) > limit:
        ends = zip(
            state.names.u.names_of(edges["u"]), state.names.v.names_of(edges["v"]), strict=True
        )
        is_chosen = np.fromiter(map(chosen.__contains__, ends), np.bool_, len(edges))
        priority = (~is_chosen).argsort(kind="stable")
        edges = edges.take(np.sort(priority[_spread(edges.take(priority), limit)]))
    rows = views.records(state, edges)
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
