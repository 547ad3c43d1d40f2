"""Two exact methods for a bipartite graph with whole weights. Arcs lead from rows to columns."""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.paths import add_rows, new_paths
from slidematch.kernels.exact.scaling import new_market, run_phases
from slidematch.kernels.exact.tables import WEIGHT_BITS, Arcs
from slidematch.kernels.graph import NOBODY, Indices
from slidematch.solvers.turns import Attempt, Standing

# Bidding needs no priority queue, so it reads about this many arcs while a search reads one.
_BIDDING_PACE = 3
# While half the rows are still to come, searches should be short. If they read each arc this often,
# all rows want the same columns, and it will get worse.
_MOST_EARLY_READINGS = 8


class Assignment(NamedTuple):
    """Each row's column or NOBODY, and the duals of the rows and of the columns."""

    columns: Indices
    profits: Indices
    prices: Indices


def assign_by_paths(arcs: Arcs, work: int) -> Attempt[Assignment]:
    """By shortest augmenting paths, in slices of `work` arcs."""
    count = len(arcs.start) - 1
    paths = new_paths(count)
    row, read, has_struggled = 0, 0, False
    while (row := add_rows(arcs, paths, row, work)) < count:
        read, added = read + work, int(arcs.start[row])
        if not has_struggled and 2 * added < len(arcs.head) and read > _MOST_EARLY_READINGS * added:
            has_struggled = True
            yield Standing.STRUGGLING
        else:
            yield Standing.WORKING
    return Assignment(paths.rows["column"].copy(), paths.rows["profit"], paths.columns["price"])


def scaling_bits(vertices: int) -> int:
    """How many bits of weight `assign_by_scaling` can take."""
    return min(WEIGHT_BITS, 61 - (vertices + 2).bit_length())


def assign_by_scaling(
    by_row: Arcs, by_column: Arcs, capacities: Indices, work: int
) -> Attempt[Assignment]:
    """By an auction on weights so magnified that its last tolerance, 1, rounds away."""
    capacities = np.where(by_column.start[:-1] < by_column.start[1:], capacities, 0)
    factor = int(np.count_nonzero(capacities)) + 2
    bits = int(np.bitwise_or.reduce(by_row.weight))
    grain = max(1, bits & -bits)  # Zeros at the end of every weight would only add phases.
    by_row, by_column = (
        arcs._replace(weight=arcs.weight // grain * factor) for arcs in (by_row, by_column)
    )
    market = new_market(capacities, int(by_row.weight.max(initial=0)))
    while not run_phases(by_row, by_column, market, _BIDDING_PACE * work):
        yield Standing.WORKING

    # Rounding at a point where no price lies cannot separate two prices that are 1 apart.
    prices, columns = market.columns["price"], market.rows["column"].copy()
    is_used = np.zeros(factor, np.bool_)
    is_used[0] = is_used[-prices % factor] = True
    prices = (prices + is_used.argmin()) // factor
    profits = np.where(columns == NOBODY, 0, market.rows["weight"] // factor - prices[columns])
    return Assignment(columns, profits * grain, prices * grain)
