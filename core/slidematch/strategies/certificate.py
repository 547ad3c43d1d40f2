"""An upper bound on the window's optimum, from the epochs' covers and the edges they kept."""

import math

import numpy as np

from slidematch.edges import Edges, Floats
from slidematch.kernels.epochs import Rows
from slidematch.kernels.ingest import vertex_limit
from slidematch.solvers import solve_auction
from slidematch.strategies.rows import vertex_limit_of
from slidematch.strategies.thinning import surplus

# More than the subtractions behind a cover and a surplus, and the last sums, can have lost.
_ROUNDED_UP = 1 + 2.0**-49


def upper_bound(all_rows: list[Rows], kept: Edges, horizon: int, bipartite: bool) -> float:
    """The lesser of the bounds by covers and by heaviest edges; docs/guarantees.md proves both.

    Every edge of the window must be in `kept`, or have a copy there that is no lighter, or be
    covered by rows that are still in the window.
    """
    limit = max(vertex_limit(kept), *map(vertex_limit_of, all_rows))
    cover, heaviest = np.zeros(limit), np.zeros(limit)
    for rows in all_rows:
        live = rows["last"] > horizon
        np.maximum.at(cover, rows["vertex"], rows["cover"] * live)
        np.maximum.at(heaviest, rows["vertex"], rows["heaviest"] * live)
    np.maximum.at(heaviest, kept["u"], kept["weight"])
    np.maximum.at(heaviest, kept["v"], kept["weight"])
    return min(bound_by_covers(cover, kept, bipartite), _by_heaviest(heaviest, bipartite))


def bound_by_covers(cover: Floats, kept: Edges, bipartite: bool) -> float:
    """A matching weighs at most all the covers, plus the surplus of its edges over them."""
    weights = surplus(kept, cover)
    over = (weights > 0).nonzero()[0]
    rest = solve_auction(kept["u"].take(over), kept["v"].take(over), weights.take(over), bipartite)
    return (_total(cover) + rest.upper_bound) * _ROUNDED_UP


def _by_heaviest(heaviest: Floats, bipartite: bool) -> float:
    """No matching outweighs half of every vertex's heaviest edge, or all of one side's."""
    if bipartite:
        return min(_total(heaviest[0::2]), _total(heaviest[1::2]))
    return _total(heaviest) / 2


def _total(values: Floats) -> float:
    """Exact, so the order of the vertex numbers leaves no mark on the last digit."""
    return math.fsum(values.tolist())
