"""Taking the leading bits of float weights, and what is left to decide once those are solved."""

import math
from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.certificate import Duals, shared_set
from slidematch.kernels.exact.tables import QUARTERS, WEIGHT_BITS, Edges
from slidematch.kernels.graph import Indices, Weights
from slidematch.kernels.jit import in_place_kernel, portable, step

ABOVE_ALL_FLOATS = 2048
"""The first problem's exponent. With `most_pairs` each edge has one such unit, and else none."""
_SMALLEST_FLOAT = 5e-324


class Problem(NamedTuple):
    """An edge weighs its whole weight × 2 ** `exponent`, plus its fraction."""

    edges: Edges
    fractions: Weights
    exponent: int


@in_place_kernel
def magnitudes(wholes: Indices, fractions: Weights) -> tuple[int, float]:
    """The largest absolute value in each array. A NaN counts as infinite."""
    whole, fraction = 0, 0.0
    for edge in range(len(wholes)):
        whole = max(whole, abs(wholes[edge]))
        if not abs(fractions[edge]) <= fraction:
            fraction = abs(fractions[edge]) if fractions[edge] == fractions[edge] else np.inf
    return whole, fraction


@portable
def take_bits(
    problem: Problem, largest: tuple[int, float], pair_limit: int, bits: int
) -> tuple[Problem, float]:
    """The problem in units so fine that its whole weights have `bits`, and its largest fraction.

    `largest` is the problem's `magnitudes`. No matching has more pairs than `pair_limit`.
    """
    edges, fractions, unit = problem
    weights, remainders = np.empty(len(fractions), np.int64), np.empty(len(fractions), np.float64)
    exponent, shift = _finer_unit(unit, largest[0], largest[1], pair_limit, bits)
    remainder = _split(edges.weights, fractions, exponent, shift, weights, remainders)
    return Problem(Edges(edges.tails, edges.heads, weights), remainders, exponent), remainder


@in_place_kernel
def _finer_unit(
    unit: int, whole: int, fraction: float, pair_limit: int, bits: int
) -> tuple[int, int]:
    """The exponent of the new unit, and how far that shifts the whole weights to the left."""
    top = _bits_of(max(fraction, _SMALLEST_FLOAT))  # Every weight is below 2 ** top.
    # All units that outweigh any difference between the fractions give the same optima.
    unit = min(unit, top + _bits_of(2.0 * pair_limit))
    if whole:
        top = max(top, unit + _bits_of(float(whole))) + 1
    exponent = top - bits
    return exponent, min(unit - exponent, WEIGHT_BITS)  # It is more only if all wholes are 0.


@step
def _bits_of(value: float) -> int:
    return math.frexp(value)[1]


@in_place_kernel
def _split(
    wholes: Indices,
    fractions: Weights,
    exponent: int,
    shift: int,
    weights: Indices,
    remainders: Weights,
) -> float:
    """Write the weights in units of 2 ** `exponent`, and what that leaves. Every step is exact.

    Returns the largest absolute remainder.
    """
    # Two factors, since their product may not fit a float.
    down = math.ldexp(1.0, -(exponent // 2)), math.ldexp(1.0, exponent // 2 - exponent)
    back = 1 / down[0], 1 / down[1]
    largest = 0.0
    for edge in range(len(weights)):
        leading = np.trunc(fractions[edge] * down[0] * down[1])
        weights[edge] = (wholes[edge] << shift) + np.int64(leading)
        remainders[edge] = fractions[edge] - leading * back[0] * back[1]
        largest = max(largest, abs(remainders[edge]))
    return largest


@portable
def narrow(stage: Problem, remainder: float, duals: Duals, pair_limit: int) -> Problem:
    """A problem with the same optima and small whole weights. This uses up the stage's weights.

    `remainder` is the stage's largest fraction, and the duals must have passed `is_optimal`.
    """
    (tails, heads, weights), fractions, exponent = stage
    tails, heads = tails.copy(), heads.copy()
    # More than the fractions can favour one matching over another, with 1 to spare for rounding.
    reach = int(2 * pair_limit * QUARTERS * math.ldexp(remainder, -exponent)) + 2
    kept = _keep_contenders(Edges(tails, heads, weights), fractions, duals, reach)
    edges = Edges(tails[:kept], heads[:kept], weights[:kept])
    return Problem(edges, fractions[:kept], exponent - 2)  # The new unit is a quarter.


@in_place_kernel
def _keep_contenders(edges: Edges, fractions: Weights, duals: Duals, reach: int) -> int:
    """Move the edges whose slack is under `reach` to the front, and return how many there are.

    Each gets the weight, in quarters, that keeps its slack when no dual is above `reach`.
    """
    values, _, sets = duals
    for position in range(1, len(sets)):
        inner = sets[position]
        inner.lowered_total = sets[inner.parent].lowered_total + min(inner.dual, reach)
    kept = 0
    for edge in range(len(fractions)):
        u, v = np.int64(edges.tails[edge]), np.int64(edges.heads[edge])
        slack = values[u] + values[v] - QUARTERS * edges.weights[edge]
        if slack >= reach:
            continue
        shared = sets[shared_set(duals, u, v)]
        slack += shared.total
        whole = min(values[u], reach) + min(values[v], reach) + shared.lowered_total - slack
        if slack < reach and whole > -QUARTERS:  # No remainder makes up for a whole unit.
            edges.tails[kept], edges.heads[kept] = u, v
            edges.weights[kept], fractions[kept] = whole, fractions[edge]
            kept += 1
    return kept
