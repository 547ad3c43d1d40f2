"""The fast solver: nearly optimal, and says how nearly."""

import numpy as np

from slidematch.kernels.graph import Indices, Vertices, Weights
from slidematch.kernels.solve import match_and_bound
from slidematch.solvers.capacitated import match_with_capacities
from slidematch.solvers.solution import Solution

GUARANTEE = 1.515
BIPARTITE_GUARANTEE = 1.01

# Near the smallest float a share of a weight rounds badly. A power of two moves away exactly.
_TINY = 2.0**-900


def solve_auction(
    us: Vertices,
    vs: Vertices,
    weights: Weights,
    bipartite: bool,
    *,
    capacities: Indices | None = None,
) -> Solution:
    """Match by auction and local search, and bound the optimum by the auction's prices.

    `capacities` gives, for each edge of a bipartite graph, how many pairs its `u` may be in.
    """

    def match(scaled: Weights) -> tuple[Indices, float]:
        if capacities is None:
            return match_and_bound(us, vs, scaled, bipartite)
        return match_with_capacities(us, vs, scaled, bipartite, capacities)

    chosen, bound = match(weights)
    if bound < _TINY:
        # Only an edge whose capacity is 0 can be heavy here, and it must not overflow.
        chosen, bound = match(np.minimum(weights, 1.0) / _TINY)
        bound *= _TINY
    return Solution(chosen, bound, BIPARTITE_GUARANTEE if bipartite else GUARANTEE)
