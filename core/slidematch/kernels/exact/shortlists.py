"""Keeping a row's best few arcs in front, so that a search of a dense graph reads only those."""

import numpy as np

from slidematch.kernels.exact.tables import Arcs, Table
from slidematch.kernels.graph import Index
from slidematch.kernels.jit import step

_LENGTH = 12
_LEAST_DEGREE = 128  # Below this, sorting costs more than it saves.


@step
def shortlist_end(arcs: Arcs, row: Index) -> Index:
    first, end = np.int64(arcs.start[row]), np.int64(arcs.start[row + 1])
    return end if end - first < _LEAST_DEGREE else first + _LENGTH


@step
def draw_shortlist(arcs: Arcs, columns: Table, row: Index) -> tuple[Index, Index]:
    """Reorder the row's arcs. Returns the greatest worth of any arc, and of any unlisted arc.

    Both are at least 0, which is what staying unmatched is worth.
    """
    start, head, weight = arcs
    first, end = np.int64(start[row]), shortlist_end(arcs, row)
    best = unlisted = 0
    if end == start[row + 1]:
        for arc in range(start[row], start[row + 1]):
            best = max(best, weight[arc] - columns[head[arc]].price)
        return best, unlisted
    # An insertion sort of the shortlist and one more place, which holds the best unlisted arc.
    for arc in range(start[row], start[row + 1]):
        column, heft = head[arc], weight[arc]
        worth = heft - columns[column].price
        if worth <= unlisted and np.int64(arc) > end:
            continue
        place = min(np.int64(arc), end)
        head[arc], weight[arc] = head[place], weight[place]
        while place > first and weight[place - 1] - columns[head[place - 1]].price < worth:
            head[place], weight[place] = head[place - 1], weight[place - 1]
            place -= 1
        head[place], weight[place] = column, heft
        if np.int64(arc) >= end:
            unlisted = max(0, weight[end] - columns[head[end]].price)
    return max(0, weight[first] - columns[head[first]].price), unlisted
