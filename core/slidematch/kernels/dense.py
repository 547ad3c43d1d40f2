"""Single passes that pick a few edges out of many."""

import numpy as np

from slidematch.edges import Edges, Floats, Numbers
from slidematch.kernels.jit import kernel

_RUN = 64


@kernel
def find_uncovered(edges: Edges, stride: int, cover: Floats, positions: Numbers) -> int:
    """List the edges that outweigh their ends' covers, and return how many.

    It reads one run of edges in every `stride`: single edges would waste what the cache fetches.
    """
    size = 0
    for start in range(0, len(edges), stride * _RUN):
        for index in range(start, min(start + _RUN, len(edges))):
            edge = edges[np.uint32(index)]
            positions[np.uint32(size)] = index
            size += edge["weight"] > cover[np.uint32(edge["u"])] + cover[np.uint32(edge["v"])]
    return size


@kernel
def find_within_groups(edges: Edges, group: Numbers, positions: Numbers) -> int:
    """List the edges whose ends are in the same group, and return how many."""
    size = 0
    for index in range(len(edges)):
        positions[np.uint32(size)] = index
        size += group[np.uint32(edges[index]["u"])] == group[np.uint32(edges[index]["v"])]
    return size
