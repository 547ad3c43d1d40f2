"""Winning back what the auction loses on odd cycles, by solving bipartite halves of the graph."""

import math

import numpy as np

from slidematch.edges import Edges, Integers, columns
from slidematch.kernels.ingest import vertex_limit
from slidematch.solvers import solve_auction

# A matching that is certain to be this close to the best of its edges is left as it is.
CLOSE_ENOUGH = 0.99
ROUNDS = 4


def match_closely(edges: Edges, bipartite: bool) -> Integers:
    """Positions of a matching that weighs at least as much as the auction's."""
    chosen, bound, _ = solve_auction(*columns(edges), bipartite)
    weight = _weight(edges, chosen)
    for turn in range(0 if bipartite else ROUNDS):
        if weight >= CLOSE_ENOUGH * bound:
            break
        rival = _match_across(edges, chosen, turn)
        if (rival_weight := _weight(edges, rival)) > weight:
            chosen, weight = rival, rival_weight
    return chosen


def _match_across(edges: Edges, chosen: Integers, turn: int) -> Integers:
    """Split the vertices in two so that every chosen edge crosses, and match the edges that do.

    The split depends on the turn and the order of the edges, and never on the vertices' numbers.
    """
    us, vs, weights = columns(edges)
    ends = np.stack([us, vs], axis=1).ravel()
    last_seen = np.zeros(vertex_limit(edges), np.int64)
    np.maximum.at(last_seen, ends, np.arange(len(ends)))
    coins = (np.random.PCG64(turn).random_raw(len(ends)) & 1).astype(np.bool_)
    is_left = coins.take(last_seen)
    is_left[vs.take(chosen)] = ~is_left.take(us.take(chosen))
    across = (is_left.take(us) != is_left.take(vs)).nonzero()[0]
    us, vs = us.take(across), vs.take(across)
    forwards = is_left.take(us)
    lefts, rights = np.where(forwards, us, vs), np.where(forwards, vs, us)
    rival: Integers = across.take(solve_auction(lefts, rights, weights.take(across), True).chosen)
    return rival


def _weight(edges: Edges, chosen: Integers) -> float:
    return math.fsum(edges["weight"].take(chosen).tolist())
