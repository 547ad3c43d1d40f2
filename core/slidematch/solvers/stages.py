"""Solving for float weights exactly, a machine word at a time. The proof is in docs/solver.md.

A stage solves for the leading bits of the weights. Its duals rule out most edges, and give the
others small weights with the same optima, which makes room for the next bits.
"""

import math
from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.certificate import Duals
from slidematch.kernels.exact.rounding import keep_contenders, magnitudes, split_weights
from slidematch.kernels.exact.tables import QUARTERS, WEIGHT_BITS, Edges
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

_ABOVE_ALL_FLOATS = 2048
_LEAST_NEW_BITS = 4


class Problem(NamedTuple):
    """An edge weighs its whole weight × 2 ** `exponent`, plus its fraction."""

    edges: Edges
    fractions: Weights
    exponent: int


def solve_in_stages(
    tails: Vertices, heads: Vertices, weights: Weights, shape: Shape, most_pairs: bool
) -> Indices:
    """Each vertex's mate in an optimal matching."""
    # With `most_pairs`, each pair earns a whole unit that no sum of weights can make up for.
    wholes = (np.ones if most_pairs else np.zeros)(len(weights), np.int64)
    problem = Problem(Edges(tails, heads, wholes), weights, _ABOVE_ALL_FLOATS)
    while True:
        stage, remainder, optimum = _solve_leading_bits(problem, shape)
        if not remainder:
            return optimum.mates
        problem = _narrow(stage, remainder, optimum.duals, shape)
        if len(weights) > LONGEST_SLICE // 100:
            report_progress()


def _solve_leading_bits(problem: Problem, shape: Shape) -> tuple[Problem, float, Optimum]:
    """The problem in finer units, its largest fraction, and the optimum of its whole weights."""
    edges, fractions, unit = problem
    whole, fraction = magnitudes(edges.weights, fractions)
    if not math.isfinite(fraction):
        raise ValueError("every weight must be finite")
    top = math.frexp(fraction or math.ulp(0))[1]  # Every weight is below 2 ** top.
    # All units that outweigh any difference between the fractions give the same optima.
    unit = min(unit, top + (2 * shape.pair_limit).bit_length())
    if whole:
        top = max(top, unit + whole.bit_length()) + 1
    size = len(fractions) + len(shape.capacities)

    def attempt(method: Method, bits: int) -> Attempt[tuple[Problem, float, Optimum]]:
        stage, remainder = _take_bits(Problem(edges, fractions, unit), top - bits)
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


def _take_bits(problem: Problem, exponent: int) -> tuple[Problem, float]:
    """The same weights in units of 2 ** `exponent`, and the largest fraction that is left."""
    edges, fractions, _ = problem
    weights, remainders = np.empty(len(fractions), np.int64), np.empty(len(fractions))
    shift = min(problem.exponent - exponent, WEIGHT_BITS)  # It is more only if all wholes are 0.
    assert shift >= 0
    half = exponent // 2
    scale = 2.0**-half, 2.0 ** (half - exponent)
    largest = split_weights(edges.weights, fractions, shift, scale, weights, remainders)
    return Problem(Edges(edges.tails, edges.heads, weights), remainders, exponent), largest


def _narrow(stage: Problem, remainder: float, duals: Duals, shape: Shape) -> Problem:
    """A problem with the same optima and small whole weights, counted in quarters."""
    edges, fractions, exponent = stage
    # More than the fractions can favour one matching over another, with 1 to spare for rounding.
    reach = int(2 * shape.pair_limit * QUARTERS * math.ldexp(remainder, -exponent)) + 2
    kept, wholes = np.empty(len(fractions), np.int64), np.empty(len(fractions), np.int64)
    count = keep_contenders(edges, duals, reach, kept, wholes)
    kept = kept[:count]
    edges = Edges(edges.tails[kept], edges.heads[kept], wholes[:count])
    return Problem(edges, fractions[kept], exponent - 2)
