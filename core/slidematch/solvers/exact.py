"""The exact solver: optimal for the weights as given, and checked against its duals."""

import math

import numpy as np

from slidematch.kernels.exact.ends import mark_edges
from slidematch.kernels.exact.small import solve_small
from slidematch.kernels.graph import Indices, Vertices, Weights
from slidematch.solvers.capacities import places_by_vertex, usable_edges
from slidematch.solvers.methods import Shape
from slidematch.solvers.numbering import Numbered, number_by_appearance
from slidematch.solvers.solution import Solution
from slidematch.solvers.stages import solve_in_stages

MOST_SMALL_EDGES = 1000


def solve_exact(
    us: Vertices,
    vs: Vertices,
    weights: Weights,
    bipartite: bool,
    *,
    most_pairs: bool = False,
    capacities: Indices | None = None,
) -> Solution:
    """A matching that no other outweighs, by however little. `upper_bound` is its total.

    With `most_pairs` it is the heaviest of the matchings with the most pairs, and weights may be
    zero or negative. `capacities` gives, for each edge of a bipartite graph, how many pairs its
    `u` may be in. A long solve heeds Ctrl-C, and calls back through `on_progress`.

    >>> us, vs = np.array([[0, 1, 2], [1, 2, 3]], np.int32)
    >>> solve_exact(us, vs, np.array([1.0, 5.0, 2.0]), False)
    Solution(chosen=array([1]), upper_bound=5.0, guarantee=1.0)
    >>> solve_exact(us, vs, np.array([1.0, 5.0, 2.0]), False, most_pairs=True)
    Solution(chosen=array([0, 2]), upper_bound=3.0, guarantee=1.0)
    """
    if not len(us) == len(vs) == len(weights):
        raise ValueError("us, vs and weights must have the same length")
    if capacities is None:
        chosen = _choose(us, vs, weights, most_pairs, None)
    else:
        usable = usable_edges(capacities, len(weights), bipartite)
        edges = us[usable], vs[usable], weights[usable]
        chosen = usable[_choose(*edges, most_pairs, capacities[usable])]
    return Solution(chosen, math.fsum(weights[chosen].tolist()), 1.0)


def _choose(
    us: Vertices, vs: Vertices, weights: Weights, most_pairs: bool, capacities: Indices | None
) -> Indices:
    if not len(weights):
        return np.empty(0, np.int64)
    is_chosen = np.zeros(len(weights), np.bool_)
    if capacities is None and len(weights) <= MOST_SMALL_EDGES:
        # One array type for every caller means one compilation.
        copies = np.array(us, np.int32), np.array(vs, np.int32), np.array(weights, np.float64)
        if solve_small(*copies, bool(most_pairs), is_chosen):
            return is_chosen.nonzero()[0]
    weights = np.require(weights, np.float64, ["C", "W"])
    graph = number_by_appearance(us, vs, must_be_bipartite=capacities is not None)
    tails, heads, shape = _orient(graph, capacities)
    mates = solve_in_stages(tails, heads, weights, shape, most_pairs)
    mark_edges(tails, heads, weights, mates, np.empty_like(mates), is_chosen)
    return is_chosen.nonzero()[0]


def _orient(graph: Numbered, capacities: Indices | None) -> tuple[Vertices, Vertices, Shape]:
    """Tails search for heads. So they are the side without capacities, or else the smaller one."""
    us, vs, count, left, is_bipartite = graph
    right = count - left
    if capacities is None:
        places = np.ones(count, np.int64)
    else:
        places = places_by_vertex(us, capacities, count)
        if places.max() > 1:
            return vs, us, Shape(places, True, True, right)
    if not is_bipartite:
        return us, vs, Shape(places, False, False, count // 2)
    tails, heads = (us, vs) if left <= right else (vs, us)
    return tails, heads, Shape(places, False, True, min(left, right))
