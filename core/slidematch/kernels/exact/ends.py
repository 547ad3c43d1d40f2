"""From the caller's vertex numbers to the solver's, and from mates back to the caller's edges."""

from slidematch.kernels.graph import NOBODY, Flags, Indices, Vertices, Weights
from slidematch.kernels.jit import in_place_kernel


@in_place_kernel
def renumber(us: Vertices, vs: Vertices, number: Vertices) -> tuple[int, int, bool]:
    """Renumber the ends by first appearance, so that no result depends on the caller's numbers.

    `number` starts as zeros, and takes 1 + the new number: negated, if first seen as a v. Returns
    how many were first seen as a u and as a v, and whether each stayed on that side.
    """
    left = right = 0
    is_bipartite = True
    for edge in range(len(us)):
        if number[us[edge]] == 0:
            left += 1
            number[us[edge]] = left + right
        if number[vs[edge]] == 0:
            right += 1
            number[vs[edge]] = -(left + right)
        u, v = number[us[edge]], number[vs[edge]]
        is_bipartite &= v < 0 < u
        us[edge], vs[edge] = abs(u) - 1, abs(v) - 1
    return left, right, is_bipartite


@in_place_kernel
def mark_edges(
    tails: Vertices, heads: Vertices, weights: Weights, mates: Indices, best: Indices, chosen: Flags
) -> None:
    """Mark the heaviest copy of each matched pair, the last on a tie. `best` is working space."""
    for u in range(len(best)):
        best[u] = NOBODY
    for edge in range(len(weights)):
        u, v = tails[edge], heads[edge]
        if mates[u] == v:
            owner = min(u, v) if mates[v] == u else u
            if best[owner] == NOBODY or weights[edge] >= weights[best[owner]]:
                best[owner] = edge
    for u in range(len(best)):
        if best[u] != NOBODY:
            chosen[best[u]] = True
