"""From a fractional matching into the blossom algorithm, and from its forest back out."""

import numpy as np

from slidematch.kernels.exact.blossoms import open_blossom
from slidematch.kernels.exact.certificate import SET, Duals
from slidematch.kernels.exact.forest import EVEN, Forest, new_forest, shift_of, top_of, wake
from slidematch.kernels.exact.tables import NEVER, QUARTERS, Arcs, Table
from slidematch.kernels.graph import NOBODY, Indices
from slidematch.kernels.jit import in_place_kernel, portable


@in_place_kernel
def round_halves(successors: Indices, duals: Indices, mates: Indices) -> int:
    """Match every other edge of the paths and cycles of an optimal fractional matching.

    Each vertex has half an edge to its successor, which is used up. The ends of a path have no
    dual, so only an odd cycle can leave a vertex with a dual free. Returns how many do.
    """
    for u in range(len(mates)):
        mates[u] = 0
    for u in range(len(mates)):
        if successors[u] != NOBODY:
            mates[successors[u]] = 1
    for u in range(len(mates)):
        mates[u] = NOBODY if mates[u] else u  # For now, the start of a path is its own mate.
    roots = 0
    for is_cycle in (False, True):
        for origin in range(len(mates)):
            if mates[origin] != (NOBODY if is_cycle else origin):
                continue
            mates[origin] = NOBODY
            u = origin
            while u != NOBODY and mates[u] == NOBODY:
                v, successors[u] = successors[u], NOBODY
                if v == NOBODY or mates[v] != NOBODY:
                    break
                mates[u], mates[v] = v, u
                u = successors[v]
    for u in range(len(mates)):
        roots += mates[u] == NOBODY and duals[u] > 0
    return roots


@portable
def bare_forest(arcs: Arcs) -> Forest:
    """`plant` with nothing matched."""
    count = len(arcs.start) - 1
    mates, duals = np.empty(count, np.int64), np.empty(count, np.int64)
    _start_unmatched(arcs, mates, duals)
    return plant(arcs, mates, duals)


@in_place_kernel
def _start_unmatched(arcs: Arcs, mates: Indices, duals: Indices) -> None:
    """Each vertex's dual covers half of its heaviest edge."""
    for u in range(len(mates)):
        heaviest = 0
        for arc in range(arcs.start[u], arcs.start[u + 1]):
            heaviest = max(heaviest, arcs.weight[arc])
        mates[u], duals[u] = NOBODY, QUARTERS // 2 * heaviest


@portable
def plant(arcs: Arcs, mates: Indices, duals: Indices) -> Forest:
    """Start a tree at each free vertex that has a dual, and turn the arcs' weights into quarters.

    The duals must be even numbers that cover every edge, and leave the matched ones tight.
    """
    forest = new_forest(len(mates))
    _plant(forest, arcs.weight, mates, duals)
    return forest


@in_place_kernel
def _plant(forest: Forest, weights: Indices, mates: Indices, duals: Indices) -> None:
    for arc in range(len(weights)):
        weights[arc] *= QUARTERS
    vertices, nodes, clock = forest.vertices, forest.nodes, forest.clock[0]
    for u in range(len(vertices)):
        vertex, node = vertices[u], nodes[u]
        vertex.dual, vertex.alarm, node.mate, node.length = duals[u], NEVER, mates[u], 1
        vertex.leader = vertex.top = node.leader = node.first = node.last = node.base_vertex = u
        if mates[u] == NOBODY and duals[u] > 0:
            vertex.label = EVEN
            node.tree = node.before = node.after = u
            clock.trees += 1
            wake(forest, u, np.int64(1))
    clock.spare = len(vertices)
    for blossom in range(len(vertices), len(nodes)):
        nodes[blossom].child = blossom + 1


@portable
def harvest(forest: Forest) -> tuple[Indices, Duals]:
    """Each vertex's mate, and the duals, of a forest that has no tree left."""
    count = len(forest.vertices)
    mates, values = np.empty(count, np.int64), np.empty(count, np.int64)
    homes, sets = np.empty(count, np.int64), np.zeros(count // 2 + 1, SET)
    used = _open_all(forest, mates, values, homes, sets)
    return mates, Duals(values, homes, sets[:used])


@in_place_kernel
def _open_all(forest: Forest, mates: Indices, duals: Indices, homes: Indices, sets: Table) -> int:
    """Open every blossom into a set, and count the sets. A node's `tree` now names its set."""
    nodes, count = forest.nodes, 1
    for node in range(len(nodes)):
        nodes[node].tree = 0
    for u in range(len(mates)):
        while top_of(forest, u) != u:
            top = top_of(forest, u)
            sets[count].parent = nodes[top].tree
            sets[count].dual = nodes[top].dual - 2 * shift_of(forest, top)
            child = nodes[top].child
            while nodes[child].tree != count:
                nodes[child].tree = count
                child = nodes[child].next_sibling
            open_blossom(forest, top)
            count += 1
        mates[u], homes[u] = nodes[u].mate, nodes[u].tree
        duals[u] = forest.vertices[u].dual + shift_of(forest, u)
    return count
