"""What an epoch does with every edge: one comparison with the cover, and a note of its ends."""

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Floats, Numbers
from slidematch.kernels.jit import kernel

Rows = NDArray[np.void]

# Sums of whole numbers do not depend on the order of the vertices, as sums of floats would.
_RESOLUTION = 2**15


@kernel
def sift(edges: Edges, first: int, table: Rows, best: Floats, uncovered: Numbers) -> int:
    """List references to the edges that outweigh their ends' covers, and return how many.

    The edges are numbered from `first`. `best` rises to the weight of each vertex's heaviest edge,
    to which its `parting` then refers, and `last` becomes the stamp of its last edge.
    """
    size = 0
    for index in range(len(edges)):
        u, v = np.uint32(edges[index]["u"]), np.uint32(edges[index]["v"])
        weight, stamp, reference = edges[index]["weight"], edges[index]["stamp"], first + index
        at_u, at_v = table[u], table[v]
        # Masks, because branches here would be toss-ups.
        at_u["parting"] ^= (at_u["parting"] ^ reference) & -int(weight >= best[u])
        at_v["parting"] ^= (at_v["parting"] ^ reference) & -int(weight >= best[v])
        at_u["last"] = at_v["last"] = stamp
        best[u], best[v] = max(best[u], weight), max(best[v], weight)
        uncovered[np.uint32(size)] = reference
        size += weight > at_u["cover"] + at_v["cover"]
    return size


@kernel
def measure_fall(table: Rows, best: Floats) -> tuple[int, int, int]:
    """The sums of `peak`, of its excess over `best` and of that excess squared, in one unit."""
    largest = 0.0
    for vertex in range(len(best)):
        largest = max(largest, max(best[vertex], table[vertex]["peak"]))
    level = fall = squares = 0
    for vertex in range(len(best)):
        before = int(table[vertex]["peak"] / largest * _RESOLUTION)
        change = before - int(best[vertex] / largest * _RESOLUTION)
        level += before
        fall += change
        squares += change * change
    return level, fall, squares


@kernel
def close_up(table: Rows, best: Floats, is_peak: bool) -> int:
    """Note the step's `best`, move the rows of vertices with edges to the front, and count them."""
    size = 0
    for vertex in range(len(table)):
        row = table[vertex]
        row["vertex"], row["heaviest"] = vertex, max(row["heaviest"], best[vertex])
        if is_peak:
            row["peak"] = best[vertex]
        if row["heaviest"] > 0:
            table[size] = row
            size += 1
    return size
