"""The best matching of a path or a cycle, by dynamic programming."""

import numpy as np

from slidematch.kernels.graph import Flags, Index, Weights
from slidematch.kernels.jit import kernel, step


@kernel
def match_chain(weights: Weights, is_cycle: bool, taken: Flags) -> None:
    """Mark in `taken` a heaviest set of non-adjacent edges; `weights` are in walking order."""
    count = len(weights)
    # A cycle's matching leaves out its first edge or its last, and so matches a path.
    first, second = np.int64(0), np.int64(1)  # Each plain number would be compiled apart.
    with_first = _match_path(weights, first, count - is_cycle, taken)
    if is_cycle and _match_path(weights, second, count, taken) <= with_first:
        _match_path(weights, first, count - 1, taken)


@step
def _match_path(weights: Weights, first: Index, stop: int, taken: Flags) -> float:
    """Match the edges `first:stop`, clear all other marks, and return the weight."""
    best = best_before = 0.0
    for edge in range(first, stop):
        extended = best_before + weights[edge]
        taken[edge] = extended > best
        best_before, best = best, max(best, extended)
    next_is_taken = False
    for edge in range(len(weights) - 1, -1, -1):
        next_is_taken = bool(first <= edge < stop) and taken[edge] and not next_is_taken
        taken[edge] = next_is_taken
    return best
