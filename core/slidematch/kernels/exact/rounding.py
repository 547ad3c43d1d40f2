"""Taking the leading bits of float weights, and what is left to decide once those are solved."""

import numpy as np

from slidematch.kernels.exact.certificate import Duals, shared_set
from slidematch.kernels.exact.tables import QUARTERS, Edges
from slidematch.kernels.graph import Indices, Weights
from slidematch.kernels.jit import in_place_kernel


@in_place_kernel
def magnitudes(wholes: Indices, fractions: Weights) -> tuple[int, float]:
    """The largest absolute value in each array. A NaN counts as infinite."""
    whole, fraction = 0, 0.0
    for edge in range(len(wholes)):
        whole = max(whole, abs(wholes[edge]))
        if not abs(fractions[edge]) <= fraction:
            fraction = abs(fractions[edge]) if fractions[edge] == fractions[edge] else np.inf
    return whole, fraction


@in_place_kernel
def split_weights(
    wholes: Indices,
    fractions: Weights,
    shift: int,
    scale: tuple[float, float],
    weights: Indices,
    remainders: Weights,
) -> float:
    """Write `wholes` shifted left plus the whole part of `fractions` scaled, and what that leaves.

    `scale` is two powers of two, since their product may not fit a float. Every step is exact.
    Returns the largest absolute remainder.
    """
    back = 1 / scale[0], 1 / scale[1]
    largest = 0.0
    for edge in range(len(weights)):
        leading = np.trunc(fractions[edge] * scale[0] * scale[1])
        weights[edge] = (wholes[edge] << shift) + np.int64(leading)
        remainders[edge] = fractions[edge] - leading * back[0] * back[1]
        largest = max(largest, abs(remainders[edge]))
    return largest


@in_place_kernel
def keep_contenders(edges: Edges, duals: Duals, reach: int, kept: Indices, wholes: Indices) -> int:
    """List the edges whose slack is under `reach`, and return how many there are.

    Each gets the weight, in quarters, that keeps its slack when no dual is above `reach`.
    The duals must have passed `is_optimal`.
    """
    values, _, sets = duals
    for position in range(1, len(sets)):
        inner = sets[position]
        inner.lowered_total = sets[inner.parent].lowered_total + min(inner.dual, reach)
    count = 0
    for edge in range(len(edges.weights)):
        u, v = np.int64(edges.tails[edge]), np.int64(edges.heads[edge])
        slack = values[u] + values[v] - QUARTERS * edges.weights[edge]
        if slack >= reach:
            continue
        shared = sets[shared_set(duals, u, v)]
        slack += shared.total
        whole = min(values[u], reach) + min(values[v], reach) + shared.lowered_total - slack
        if slack < reach and whole > -QUARTERS:  # No remainder makes up for a whole unit.
            kept[count], wholes[count] = edge, whole
            count += 1
    return count
