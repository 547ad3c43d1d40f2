"""Solving for float weights exactly, a machine word at a time. The proof is in docs/solver.md.

A stage solves for the leading bits of the weights. Its duals rule out most edges, and give the
others small weights with the same optima, which makes room for the next bits.
"""

import math

import numpy as np

from slidematch.kernels.exact.rounding import (
    ABOVE_ALL_FLOATS,
    Problem,
    magnitudes,
    narrow,
    take_bits,
)
from slidematch.kernels.exact.tables import WEIGHT_BITS, Edges
from slidematch.kernels.graph import Indices, Vertices, Weights
from slidematch.solvers.bipartite import scaling_bits
from slidematch.solvers.methods import (
    Method,
    Optimum,
    Shape,
    by_paths,
    by_scaling,
    by_trees,
    solve_checked,
)
from slidematch.solvers.progress import report_progress
from slidematch.solvers.turns import LONGEST_SLICE, Attempt, first_to_finish, slice_for

_LEAST_NEW_BITS = 4

Solved = tuple[Problem, float, Optimum]
"""A problem in finer units, its largest fraction, and the optimum of its whole weights."""


def solve_in_stages(
    tails: Vertices, heads: Vertices, weights: Weights, shape: Shape, most_pairs: bool
) -> Indices:
    """Each vertex's mate in an optimal matching."""
    # With `most_pairs`, each pair earns a whole unit that no sum of weights can make up for.
    wholes = (np.ones if most_pairs else np.zeros)(len(weights), np.int64)
    problem = Problem(Edges(tails, heads, wholes), weights, ABOVE_ALL_FLOATS)
    while True:
        stage, remainder, optimum = _solve_leading_bits(problem, shape)
        if not remainder:
            return optimum.mates
        problem = narrow(stage, remainder, optimum.duals, shape.pair_limit)
        if len(weights) > LONGEST_SLICE // 100:
            report_progress()


def _solve_leading_bits(problem: Problem, shape: Shape) -> Solved:
    edges = problem.edges
    largest = whole, fraction = magnitudes(edges.weights, problem.fractions)
    if not math.isfinite(fraction):
        raise ValueError("every weight must be finite")
    size = len(edges.weights) + len(shape.capacities)

    def attempt(method: Method, bits: int) -> "Attempt[Solved]":
        stage, remainder = take_bits(problem, largest, shape.pair_limit, bits)
        optimum = yield from solve_checked(method, stage.edges, shape, slice_for(size))
        return stage, remainder, optimum

    least_bits = whole.bit_length() + _LEAST_NEW_BITS
    attempts = [
        attempt(method, bits) for method, bits in _methods(edges, shape) if bits >= least_bits
    ]
    if not attempts:
        raise OverflowError(f"{len(shape.capacities):,} vertices are too many to match exactly")
    return first_to_finish(attempts, size)


def _methods(edges: Edges, shape: Shape) -> list[tuple[Method, int]]:
    """The methods that apply, likeliest first, each with the bits of weight that it can take."""
    paths, trees = (by_paths, WEIGHT_BITS), (by_trees, WEIGHT_BITS)
    scaling = by_scaling, scaling_bits(len(shape.capacities))
    if shape.has_capacities:
        return [scaling]
    is_dense = 8 * len(edges.weights) >= shape.pair_limit * len(shape.capacities)
    return [paths, scaling, trees] if is_dense else [paths, trees, scaling]
