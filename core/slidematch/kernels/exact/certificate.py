"""Checking that a matching is optimal, from its duals. This shares no state with the solvers."""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.tables import QUARTERS, Edges, Table, record
from slidematch.kernels.graph import NOBODY, Index, Indices
from slidematch.kernels.jit import in_place_kernel, step

FAILED_CHECK = "the exact solver's answer failed its check: this is a slidematch bug"

SET = record(
    "parent",
    "dual",
    # The rest are derived. `total` adds up the duals of this set and those around it.
    "total",
    "depth",
    "jump",  # An ancestor, chosen so that any other is O(log n) jumps away (Myers 1983).
    "length",
    "pairs",
    "lowered_total",  # For `narrow`.
)


class Duals(NamedTuple):
    """A solution of the dual linear program, in quarters of the weights' unit."""

    vertices: Indices
    homes: Indices
    """The smallest set that holds each vertex."""
    sets: Table
    """Nested sets of vertices, each after its parent. Set 0 holds everything and has no dual."""


def vertex_duals(values: Indices) -> Duals:
    return Duals(values, np.zeros(len(values), np.int64), np.zeros(1, SET))


@step
def shared_set(duals: Duals, u: Index, v: Index) -> Index:
    """The smallest set that holds both vertices."""
    sets = duals.sets
    if len(sets) == 1:
        return 0
    deep, shallow = duals.homes[u], duals.homes[v]
    if sets[deep].depth < sets[shallow].depth:
        deep, shallow = shallow, deep
    while sets[deep].depth > sets[shallow].depth:
        jump = sets[deep].jump
        deep = jump if sets[jump].depth >= sets[shallow].depth else sets[deep].parent
    while deep != shallow:
        if sets[deep].jump == sets[shallow].jump:
            deep, shallow = sets[deep].parent, sets[shallow].parent
        else:
            deep, shallow = sets[deep].jump, sets[shallow].jump
    return np.int64(deep)


@in_place_kernel
def is_optimal(edges: Edges, mates: Indices, duals: Duals, places: Indices) -> bool:
    """Whether the duals cover every edge, and add up to exactly the weight of the matching.

    An edge is matched if `mates[tail] == head`. `places` holds each vertex's capacity, which is 1
    for a tail, and is used up.
    """
    values, homes, sets = duals
    holds = _index_sets(sets)
    for edge in range(len(edges.weights)):
        u, v = np.int64(edges.tails[edge]), np.int64(edges.heads[edge])
        slack = values[u] + values[v] - QUARTERS * edges.weights[edge]
        if slack <= 0:
            shared = sets[shared_set(duals, u, v)]
            holds &= slack + shared.total >= 0
            if slack + shared.total == 0 and mates[u] == v and places[u] > 0:
                holds &= mates[v] == u or mates[v] == NOBODY
                places[u] -= 1
                places[v] -= 1
                shared.pairs += 1
    for vertex in range(len(values)):
        value, left = values[vertex], places[vertex]
        must_be_full = value > 0 or mates[vertex] != NOBODY
        holds &= value >= 0 and (left == 0 if must_be_full else left >= 0)
        sets[homes[vertex]].length += 1
    for position in range(len(sets) - 1, 0, -1):
        inner = sets[position]
        holds &= inner.dual == 0 or inner.pairs == inner.length // 2
        sets[inner.parent].length += inner.length
        sets[inner.parent].pairs += inner.pairs
    return holds


@step
def _index_sets(sets: Table) -> bool:
    """Fill in the derived fields. Returns whether no set has a negative dual."""
    holds = True
    for position in range(1, len(sets)):
        inner = sets[position]
        outer = sets[inner.parent]
        inner.total, inner.depth = outer.total + inner.dual, outer.depth + 1
        inner.length = inner.pairs = 0
        above = sets[outer.jump]
        is_level = outer.depth - above.depth == above.depth - sets[above.jump].depth
        inner.jump = above.jump if is_level else inner.parent
        holds &= inner.dual >= 0
    return holds
