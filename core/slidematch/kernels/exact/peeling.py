"""Taking the leaves off a graph, which solves its trees and paths in linear time.

A leaf's edge, of weight w, is matched unless the vertex at its other end finds something better.
So the leaf can go, if that vertex gets w as a dual and all its other edges become w lighter.
"""

from slidematch.kernels.exact.tables import QUARTERS, Table, record
from slidematch.kernels.graph import NOBODY, Indices, Vertices
from slidematch.kernels.jit import in_place_kernel

PEELED = record(
    "degree",
    "edges",  # The XOR of the positions of its edges: at degree 1, that edge.
    "dual",
    # The nth record also lists the nth leaf that was worth matching, and its neighbour.
    "leaf",
    "stem",
)


@in_place_kernel
def peel_leaves(tails: Vertices, heads: Vertices, weights: Indices, vertices: Table) -> int:
    """Lower `weights` to those of what remains, and return how many leaves were listed."""
    for edge in range(len(weights)):
        if weights[edge] > 0:
            for end in (tails[edge], heads[edge]):
                vertices[end].degree += 1
                vertices[end].edges ^= edge
    listed = 0
    for first in range(len(vertices)):
        leaf = first
        while vertices[leaf].degree == 1:
            edge = vertices[leaf].edges
            stem = tails[edge] + (heads[edge] - leaf)
            gain = weights[edge] - vertices[leaf].dual - vertices[stem].dual
            if gain > 0:
                vertices[stem].dual += gain
                vertices[listed].leaf, vertices[listed].stem = leaf, stem
                listed += 1
            vertices[leaf].degree = 0
            vertices[stem].degree -= 1
            vertices[stem].edges ^= edge
            leaf = stem
    if listed:
        for edge in range(len(weights)):
            weights[edge] -= vertices[tails[edge]].dual + vertices[heads[edge]].dual
    return listed


@in_place_kernel
def restore_leaves(vertices: Table, listed: int, mates: Indices, duals: Indices) -> None:
    """Extend an optimal matching of what remained, and its duals, to the whole graph."""
    for position in range(listed - 1, -1, -1):
        leaf, stem = vertices[position].leaf, vertices[position].stem
        if mates[stem] == NOBODY:
            mates[stem], mates[leaf] = leaf, stem
    for u in range(len(vertices)):
        duals[u] += QUARTERS * vertices[u].dual
