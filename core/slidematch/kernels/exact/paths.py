"""Bipartite matching by shortest augmenting paths (Jonker and Volgenant 1987).

Rows are added one at a time. Invariant, for the rows added so far: profit + price >= weight on
every arc, with equality on matched arcs, and whatever is unmatched has a profit or price of 0.
Prices only rise, so an arc's worth to its row, its weight less the price, only falls.
"""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.queues import least_key, new_heap, pop_least, set_key
from slidematch.kernels.exact.shortlists import draw_shortlist, shortlist_end
from slidematch.kernels.exact.tables import NEVER, Arcs, Table, record
from slidematch.kernels.graph import NOBODY, Index, Indices
from slidematch.kernels.jit import in_place_kernel, step

_ROW = record(
    "column",
    "profit",
    "distance",
    "unlisted",  # No arc outside the row's shortlist is worth more than this.
)
_COLUMN = record("price", "distance", "row", "reached_from")
_SEARCH = record(
    "radius",  # Every column nearer than this is settled.
    "settled",  # How many are.
    # The shortest path found so far frees `last_row`, which then takes `last_column`, if any.
    "length",
    "last_row",
    "last_column",
    "work",
)


class Paths(NamedTuple):
    rows: Table
    columns: Table
    heap: Table
    """Columns by distance and, numbered after them, rows by the distance of their unlisted arcs."""
    settled: Indices
    search: Table


def new_paths(count: int) -> Paths:
    rows, columns = np.zeros(count, _ROW), np.zeros(count, _COLUMN)
    rows["column"] = columns["row"] = NOBODY
    columns["distance"] = NEVER
    settled = np.empty(count, np.int64)
    return Paths(rows, columns, new_heap(2 * count), settled, np.zeros(1, _SEARCH))


@in_place_kernel
def add_rows(arcs: Arcs, paths: Paths, row: int, budget: int) -> int:
    """Add rows from `row` on until `budget` arcs are read. Returns the next row."""
    search = paths.search[0]
    while row < len(paths.rows) and search.work < budget:
        if arcs.start[row] < arcs.start[row + 1]:
            _find_path(arcs, paths, row)
            _move_duals(paths, row)
            _flip_path(paths)
        row += 1
    search.work = max(0, search.work - budget)  # A long search is charged to the next slices.
    return row


@step
def _find_path(arcs: Arcs, paths: Paths, root: Index) -> None:
    """Dijkstra's algorithm, to the nearest free column or the nearest row that can give up."""
    rows, columns, heap, settled, _ = paths
    search = paths.search[0]
    rows[root].profit, rows[root].unlisted = draw_shortlist(arcs, columns, root)
    search.radius = search.settled = 0
    search.length = NEVER
    search.work += arcs.start[root + 1] - arcs.start[root]
    _reach_row(arcs, paths, root)
    scanned = 0
    while search.radius < search.length:
        if scanned < search.settled:
            _reach_row(arcs, paths, columns[settled[scanned]].row)
            scanned += 1
            continue
        search.radius = least_key(heap)
        if search.radius < search.length:
            item = pop_least(heap)
            if item >= len(columns):
                row = item - len(columns)
                _relax(arcs, paths, row, np.int64(arcs.start[row + 1]))
                _, rows[row].unlisted = draw_shortlist(arcs, columns, row)
            elif columns[item].distance == search.radius:
                settled[search.settled] = item
                search.settled += 1


@step
def _reach_row(arcs: Arcs, paths: Paths, row: Index) -> None:
    search, reached = paths.search[0], paths.rows[row]
    reached.distance = search.radius
    giving_up = search.radius + reached.profit
    if giving_up < search.length:
        search.length, search.last_row, search.last_column = giving_up, row, NOBODY
    _relax(arcs, paths, row, shortlist_end(arcs, row))
    unlisted = max(search.radius, giving_up - reached.unlisted)
    if unlisted < search.length:
        set_key(paths.heap, len(paths.columns) + row, unlisted)


@step
def _relax(arcs: Arcs, paths: Paths, row: Index, end: Index) -> None:
    """Offer a path through `row` to the columns of its arcs before `end`."""
    search = paths.search[0]
    level = paths.rows[row].distance + paths.rows[row].profit
    search.work += end - arcs.start[row] + 4
    for arc in range(arcs.start[row], np.uint32(end)):
        head = arcs.head[arc]
        column = paths.columns[head]
        distance = level + column.price - arcs.weight[arc]
        if distance >= min(column.distance, search.length):
            continue
        if column.row == NOBODY:
            search.length, search.last_row, search.last_column = distance, row, head
            continue
        column.distance, column.reached_from = distance, row
        if distance == search.radius:  # Ties go breadth first, which keeps paths short.
            paths.settled[search.settled] = head
            search.settled += 1
        else:
            set_key(paths.heap, np.int64(head), distance)


@step
def _move_duals(paths: Paths, root: Index) -> None:
    """Make the path tight, and forget the search's distances."""
    rows, columns, heap, settled, _ = paths
    search = paths.search[0]
    rows[root].profit -= search.length
    for position in range(search.settled):
        column = columns[settled[position]]
        column.price += search.length - column.distance
        rows[column.row].profit -= search.length - column.distance
        column.distance = NEVER
    for slot in range(1, heap[0].member + 1):
        item = heap[slot].member
        heap[item].slot = 0
        if item < len(columns):
            columns[item].distance = NEVER
    heap[0].member = 0


@step
def _flip_path(paths: Paths) -> None:
    row, column = paths.search[0].last_row, paths.search[0].last_column
    while True:
        given_up, paths.rows[row].column = paths.rows[row].column, column
        if column != NOBODY:
            paths.columns[column].row = row
        if given_up == NOBODY:
            return
        row, column = paths.columns[given_up].reached_from, given_up
