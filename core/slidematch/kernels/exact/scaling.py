"""Bipartite matching with capacities, by an auction with ε-scaling (Bertsekas and Castañon 1993).

Each row takes one column or none, and a column takes up to its capacity. Invariant: no row could
gain more than the tolerance (ε) by changing its choice. In each phase the rows bid until all have
chosen, and then each column with a vacancy cuts its price until it is full or costs nothing.
"""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.queues import dequeue, enqueue, is_empty, new_ring
from slidematch.kernels.exact.tables import Arcs, Table, record
from slidematch.kernels.graph import NOBODY, Index, Indices
from slidematch.kernels.jit import in_place_kernel, step
from slidematch.kernels.seats import take_seat

_SHRINK = 8
_ROW = record("column", "weight")
_COLUMN = record("price", "load", "capacity", "first_seat", "next_arc")
_SEAT = record("bid", "bidder")
_PHASE = record("tolerance", "rows_bid")


class Market(NamedTuple):
    rows: Table
    columns: Table
    seats: Table
    waiting: Indices
    """The rows that must bid or, later in the phase, the columns that must cut their prices."""
    phase: Table


def new_market(capacities: Indices, heaviest: int) -> Market:
    count = len(capacities)
    rows, columns = np.zeros(count, _ROW), np.zeros(count, _COLUMN)
    rows["column"] = NOBODY
    ends = capacities.cumsum()
    columns["capacity"], columns["first_seat"] = capacities, ends - capacities
    phase = np.zeros(1, _PHASE)
    phase["tolerance"] = heaviest
    return Market(rows, columns, np.empty(ends[-1], _SEAT), new_ring(count), phase)


@in_place_kernel
def run_phases(by_row: Arcs, by_column: Arcs, market: Market, budget: Index) -> bool:
    """Read about `budget` arcs. Returns whether the phase with a tolerance of 1 has ended."""
    phase = market.phase[0]
    while budget > 0:
        if not is_empty(market.waiting):
            turn = dequeue(market.waiting)
            if phase.rows_bid:
                _bid(by_row, market, turn)
                budget -= 8 + np.int64(by_row.start[turn + 1] - by_row.start[turn])
            else:
                budget -= 8 + _fill_vacancies(by_column, market, turn)
        elif phase.rows_bid:
            _call_columns(by_column, market)
        elif phase.tolerance > 1:
            _call_rows(by_row, market)
            budget -= len(market.rows)
        else:
            return True
    return False


@step
def _call_rows(by_row: Arcs, market: Market) -> None:
    """Begin a phase with the last one's prices, and nothing sold."""
    phase = market.phase[0]
    phase.tolerance, phase.rows_bid = max(1, phase.tolerance // _SHRINK), 1
    for vertex in range(len(market.rows)):
        market.columns[vertex].load = 0
        if by_row.start[vertex] < by_row.start[vertex + 1]:
            enqueue(market.waiting, vertex)


@step
def _call_columns(by_column: Arcs, market: Market) -> None:
    market.phase[0].rows_bid = 0
    for vertex in range(len(market.columns)):
        column = market.columns[vertex]
        column.next_arc = by_column.start[vertex]
        if column.price > 0 and column.load < column.capacity:
            enqueue(market.waiting, vertex)


@step
def _bid(by_row: Arcs, market: Market, row: Index) -> None:
    """Bid for the best column the price that would leave it ε worse than the second best."""
    start, head, weight = by_row
    best = second = 0
    best_arc = NOBODY
    for arc in range(start[row], start[row + 1]):
        worth = weight[arc] - market.columns[head[arc]].price
        second = max(second, min(best, worth))
        best_arc = np.int64(arc) if worth > best else best_arc
        best = max(best, worth)
    if best_arc == NOBODY:
        market.rows[row].column, market.rows[row].weight = NOBODY, 0
        return
    market.rows[row].column, market.rows[row].weight = head[best_arc], weight[best_arc]
    bid = weight[best_arc] - second + market.phase[0].tolerance
    displaced = take_seat(market.seats, market.columns[head[best_arc]], row, bid)
    if displaced != NOBODY:
        enqueue(market.waiting, displaced)


@step
def _fill_vacancies(by_column: Arcs, market: Market, vertex: Index) -> Index:
    """Take rows that prefer this column, or else cut its price. Returns the arcs read.

    Prices only fall, so a row before `next_arc` cannot come to prefer it until the next cut.
    """
    column = market.columns[vertex]
    first, end = np.int64(by_column.start[vertex]), np.int64(by_column.start[vertex + 1])
    resumed = column.next_arc
    while column.capacity > 1 and column.next_arc < end:
        if _offer(by_column, market, vertex, column.next_arc) > column.price:
            _win_row(by_column, market, vertex, column.next_arc)
        column.next_arc += 1
        if column.load == column.capacity:
            return np.int64(column.next_arc - resumed)
    best = second = np.int64(0)
    best_arc = NOBODY
    for arc in range(first, end):
        offer = np.int64(_offer(by_column, market, vertex, arc))
        second = max(second, min(best, offer))
        best_arc = np.int64(arc) if offer > best else best_arc
        best = max(best, offer)
    column.price = max(0, second - market.phase[0].tolerance)
    column.next_arc = first
    if best_arc != NOBODY:
        _win_row(by_column, market, vertex, best_arc)
    if column.price > 0 and column.load < column.capacity:
        enqueue(market.waiting, vertex)
    return end - first


@step
def _offer(by_column: Arcs, market: Market, vertex: Index, arc: Index) -> Index:
    """The price below which the arc's row would rather have this column, or 0 if it has it."""
    row = market.rows[by_column.head[arc]]
    if row.column == vertex:
        return 0
    paid = 0 if row.column == NOBODY else market.columns[row.column].price
    offer: Index = by_column.weight[arc] - (row.weight - paid)
    return offer


@step
def _win_row(by_column: Arcs, market: Market, vertex: Index, arc: Index) -> None:
    row = market.rows[by_column.head[arc]]
    if row.column != NOBODY:
        left = market.columns[row.column]
        if left.price > 0 and left.load == left.capacity:
            enqueue(market.waiting, row.column)
        left.load -= 1
    row.column, row.weight = vertex, by_column.weight[arc]
    market.columns[vertex].load += 1
