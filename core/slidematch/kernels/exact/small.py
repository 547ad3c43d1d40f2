"""The exact solver as one kernel, for graphs so small that calls from Python would be the cost."""

import numpy as np

from slidematch.kernels.exact.certificate import FAILED_CHECK, is_optimal
from slidematch.kernels.exact.ends import mark_edges, renumber
from slidematch.kernels.exact.events import grow_forest
from slidematch.kernels.exact.planting import bare_forest, harvest
from slidematch.kernels.exact.rounding import (
    ABOVE_ALL_FLOATS,
    Problem,
    magnitudes,
    narrow,
    take_bits,
)
from slidematch.kernels.exact.tables import NEVER, WEIGHT_BITS, Edges, list_arcs
from slidematch.kernels.graph import Flags, Vertices, Weights, filled
from slidematch.kernels.jit import kernel


@kernel
def solve_small(
    us: Vertices, vs: Vertices, weights: Weights, most_pairs: bool, is_chosen: Flags
) -> bool:
    """Mark an optimal matching by the blossom algorithm alone. This renumbers `us` and `vs`.

    Returns False, having changed nothing, if a vertex is negative or a weight is not finite.
    """
    last = 0
    for edge in range(len(us)):
        if us[edge] < 0 or vs[edge] < 0 or not abs(weights[edge]) < np.inf:
            return False
        last = max(last, us[edge], vs[edge])
    left, right, _ = renumber(us, vs, np.zeros(last + 1, np.int32))
    count, pair_limit = left + right, (left + right) // 2
    edges = Edges(us, vs, filled(len(us), np.int64(most_pairs)))
    problem = Problem(edges, weights, ABOVE_ALL_FLOATS)
    while True:
        largest = magnitudes(problem.edges.weights, problem.fractions)
        stage, remainder = take_bits(problem, largest, pair_limit, WEIGHT_BITS)
        arcs = list_arcs(stage.edges, count, True)
        forest = bare_forest(arcs)
        grow_forest(arcs, forest, int(NEVER))
        mates, duals = harvest(forest)
        if not is_optimal(stage.edges, mates, duals, filled(count, np.int64(1))):
            raise RuntimeError(FAILED_CHECK)
        if remainder == 0:
            mark_edges(us, vs, weights, mates, np.empty(count, np.int64), is_chosen)
            return True
        problem = narrow(stage, remainder, duals, pair_limit)
