"""Three ways to an optimal matching for whole weights, and the check that each answer passes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.certificate import FAILED_CHECK, Duals, is_optimal, vertex_duals
from slidematch.kernels.exact.events import grow_forest
from slidematch.kernels.exact.forest import Forest
from slidematch.kernels.exact.peeling import PEELED, peel_leaves, restore_leaves
from slidematch.kernels.exact.planting import bare_forest, harvest, plant, round_halves
from slidematch.kernels.exact.tables import QUARTERS, Arcs, Edges, list_arcs
from slidematch.kernels.graph import NOBODY, Indices
from slidematch.solvers.bipartite import Assignment, assign_by_paths, assign_by_scaling
from slidematch.solvers.turns import Attempt, Standing

_TOO_DENSE_FOR_LEAVES = 32  # Edges for each vertex.


class Shape(NamedTuple):
    """What stays the same from one stage to the next."""

    capacities: Indices
    """Of every vertex. Only the heads of a bipartite graph may have more than 1."""
    has_capacities: bool
    is_bipartite: bool
    pair_limit: int
    """No matching has more pairs than this."""


class Optimum(NamedTuple):
    mates: Indices
    """Each vertex's partner or NOBODY. With capacities, only the tails name theirs."""
    duals: Duals


Method = Callable[[Edges, Shape, int], Attempt[Optimum]]
"""Takes the graph, its shape, and how many arcs to read in each slice."""


def solve_checked(method: Method, edges: Edges, shape: Shape, work: int) -> Attempt[Optimum]:
    """Peel the leaves, solve the rest by `method`, and prove the whole optimal."""
    if shape.has_capacities or len(edges.weights) >= _TOO_DENSE_FOR_LEAVES * len(shape.capacities):
        optimum = yield from method(edges, shape, work)
    else:
        core = Edges(edges.tails, edges.heads, edges.weights.copy())
        leaves = np.zeros(len(shape.capacities), PEELED)
        listed = peel_leaves(*core, leaves)
        optimum = yield from method(core, shape, work)
        restore_leaves(leaves, listed, optimum.mates, optimum.duals.vertices)
    if not is_optimal(edges, *optimum, shape.capacities.copy()):
        raise RuntimeError(FAILED_CHECK)
    return optimum


def by_paths(edges: Edges, shape: Shape, work: int) -> Attempt[Optimum]:
    """Start from shortest augmenting paths, which is fastest on most graphs."""
    arcs = list_arcs(edges, len(shape.capacities), both_ways=not shape.is_bipartite)
    assignment = yield from assign_by_paths(arcs, work)
    return (yield from _finish(arcs, assignment, shape, work))


def by_scaling(edges: Edges, shape: Shape, work: int) -> Attempt[Optimum]:
    """Start from an auction with ε-scaling, which suits dense graphs and takes capacities."""
    count = len(shape.capacities)
    arcs = back = list_arcs(edges, count, both_ways=not shape.is_bipartite)
    if shape.is_bipartite:
        back = list_arcs(Edges(edges.heads, edges.tails, edges.weights), count, both_ways=False)
    assignment = yield from assign_by_scaling(arcs, back, shape.capacities, work)
    return (yield from _finish(arcs, assignment, shape, work))


def by_trees(edges: Edges, shape: Shape, work: int) -> Attempt[Optimum]:
    """Grow a tree from every vertex at once. Trees meet half way, which suits sparse graphs."""
    arcs = list_arcs(edges, len(shape.capacities), both_ways=True)
    return (yield from _run_blossoms(arcs, bare_forest(arcs), work, Standing.WORKING))


def _finish(arcs: Arcs, assignment: Assignment, shape: Shape, work: int) -> Attempt[Optimum]:
    columns, profits, prices = assignment
    if shape.is_bipartite:
        if not shape.has_capacities:
            rows = (columns != NOBODY).nonzero()[0]
            columns[columns[rows]] = rows
        return Optimum(columns, vertex_duals(QUARTERS * (profits + prices)))
    # Every vertex was both a row and a column. Half of that is an optimal fractional matching.
    mates, duals = np.empty_like(columns), vertex_duals(QUARTERS // 2 * (profits + prices))
    if round_halves(columns, duals.vertices, mates):
        forest = plant(arcs, mates, duals.vertices)
        return (yield from _run_blossoms(arcs, forest, work, Standing.FINISHING))
    return Optimum(mates, duals)


def _run_blossoms(arcs: Arcs, forest: Forest, work: int, standing: Standing) -> Attempt[Optimum]:
    while not grow_forest(arcs, forest, work):
        yield standing
    return Optimum(*harvest(forest))
