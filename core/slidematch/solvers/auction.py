"""The fast solver: nearly optimal, and says how nearly."""

from slidematch.kernels.graph import Indices, Vertices, Weights
from slidematch.kernels.solve import match_and_bound
from slidematch.solvers.exact import solve_exact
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
    """Match by auction and local search, and bound the optimum by the auction's prices."""
    if capacities is not None:
        exact = solve_exact(us, vs, weights, bipartite, capacities=capacities)
        return exact._replace(guarantee=BIPARTITE_GUARANTEE)
    chosen, bound = match_and_bound(us, vs, weights, bipartite)
    if bound < _TINY:
        chosen, bound = match_and_bound(us, vs, weights / _TINY, bipartite)
        bound *= _TINY
    return Solution(chosen, bound, BIPARTITE_GUARANTEE if bipartite else GUARANTEE)
