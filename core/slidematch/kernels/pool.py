"""Freeing the edges that nothing refers to."""

import numpy as np

from slidematch.edges import Edges, Numbers
from slidematch.kernels.jit import kernel


@kernel
def compact(edges: Edges, first: int, references: Numbers, wanted: Numbers) -> int:
    """Move the edges referred to, and those that are 1 in `wanted`, to the front; count them.

    The edges are numbered from `first` before, and from 0 after. `references` is changed to
    match, with -1 for those below `first`. `wanted` is used up.
    """
    for index in range(len(references)):
        if references[index] >= first:
            wanted[np.uint32(references[index] - first)] = 1
    size = 0
    for index in range(len(edges)):
        edges[np.uint32(size)] = edges[index]
        step, wanted[index] = wanted[index], size
        size += step
    for index in range(len(references)):
        position = references[index] - first
        references[index] = wanted[np.uint32(position)] if position >= 0 else -1
    return size
