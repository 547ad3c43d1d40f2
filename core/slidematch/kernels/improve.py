"""Local search on a matching. Every step adds weight, so a ratio proved before it still holds."""

import numpy as np

from slidematch.kernels.graph import NOBODY, ZERO, Graph, Mates, Weights, filled, pair
from slidematch.kernels.jit import kernel, step

# All searches for paths together read each arc about this many times, plus an allowance.
_READS_PER_ARC = 1
_READS_ALLOWED = 40_000
_NODES_ALLOWED = 200
# A path may end at a free vertex worth as much as its root. Hoping for a little less than that
# lets a search stop once it has nearly the most that it can gain.
_PRIZE = 0.9


@step
def swap_edges(graph: Graph, mates: Mates) -> None:
    """One pass that takes each edge heavier than the matched edges at its ends."""
    start, neighbour, weight = graph
    for u in range(len(start) - 1):
        best, best_arc = mates.weight[u], NOBODY
        for arc in range(start[u], start[u + 1]):
            value = weight[arc] - mates.weight[neighbour[arc]]
            if value > best:
                best, best_arc = value, np.int64(arc)
        if best_arc != NOBODY:
            pair(mates, u, np.int64(neighbour[best_arc]), weight[best_arc])


@kernel
def augment_paths(graph: Graph, mates: Mates, cover: Weights) -> None:
    """From each free vertex that `cover` says is worth matching, flip the best path found.

    The search grows a tree of simple alternating paths, breadth first. A node takes the edge to
    `entered` and frees that vertex's mate, `freed`, for a total of `gain`; `cover[freed]` estimates
    what going on can add. A vertex is freed again by a path that gains more, and a pair can be
    entered from either end, which is what leads around odd cycles.
    """
    start, neighbour, weight = graph
    count = len(cover)
    reads_left = _READS_PER_ARC * len(weight) + _READS_ALLOWED
    nodes = 2 * count + _NODES_ALLOWED
    parent, entered, freed = filled(nodes, ZERO), filled(nodes, ZERO), filled(nodes, ZERO)
    link, gain = np.zeros(nodes, np.float64), np.zeros(nodes, np.float64)
    node_of = filled(count, ZERO)  # Stale unless that node of this tree frees the vertex.
    on_path = filled(count, NOBODY)
    for root in range(count):
        if mates.vertex[root] != NOBODY or cover[root] == 0.0:
            continue
        freed[0] = entered[0] = root
        prize = _PRIZE * cover[root]
        best = node = 0
        size = 1
        while node < size and reads_left > 0:
            u = freed[node]
            stamp = reads_left
            on_path[root] = stamp
            ancestor = node
            while ancestor:
                on_path[entered[ancestor]] = on_path[freed[ancestor]] = stamp
                ancestor = parent[ancestor]
                reads_left -= 1
            reads_left -= start[u + 1] - start[u]
            for arc in range(start[u], start[u + 1]):
                v = neighbour[arc]
                mate = mates.vertex[v]
                value = gain[node] + weight[arc] - mates.weight[v]
                hope = value if mate == NOBODY else value + cover[mate] + prize
                if hope <= gain[best] or on_path[v] == stamp:
                    continue
                child = size
                if mate != NOBODY:
                    rival = node_of[mate]
                    if rival < size and freed[rival] == mate:
                        if gain[rival] >= value:
                            continue
                        child = rival if rival > node else size
                    node_of[mate] = child
                if child < nodes:
                    best = child if value > gain[best] else best
                    parent[child], entered[child], freed[child] = node, v, mate
                    link[child], gain[child] = weight[arc], value
                    size = max(size, child + 1)
            node += 1
            while node < size and freed[node] == NOBODY:
                node += 1
        while best:
            pair(mates, freed[parent[best]], entered[best], link[best])
            best = parent[best]


@step
def pair_leftovers(graph: Graph, mates: Mates) -> None:
    """Give each free vertex its heaviest free neighbour, so that no edge has two free ends."""
    start, neighbour, weight = graph
    for u in range(len(start) - 1):
        if mates.vertex[u] != NOBODY:
            continue
        best, partner = 0.0, NOBODY
        for arc in range(start[u], start[u + 1]):
            if mates.vertex[neighbour[arc]] == NOBODY and weight[arc] > best:
                best, partner = weight[arc], np.int64(neighbour[arc])
        if partner != NOBODY:
            pair(mates, u, partner, best)
