"""Who is waiting and who is taken, as time passes and edges arrive.

Three linked lists keep vertices in the order in which things happen to them, so the next expiry
and the longest wait are always at the front of one. Clocks never fall, so joining at the back
keeps each list sorted. All holds last equally long, so they end in the order of their queue.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Integers, Numbers
from slidematch.kernels.jit import in_place_kernel, kernel, step

# A turn is twice an edge's `seq`, plus 1 for its `v`. Unlike stamps, turns never tie.
ROW = np.dtype(
    [
        ("since", "i8"),  # The stamp and turn of the edge with which the vertex began to wait.
        ("first_turn", "i8"),
        ("named", "i8"),  # The stamp and turn of the last edge that named it.
        ("last_turn", "i8"),
        ("stated", "i8"),  # The stamp of the last edge that gave its capacity, and that capacity.
        ("capacity", "i8"),
        ("held", "i8"),  # The places that it has given out. A cancellation holds more than all.
        ("cut", "i8"),  # Its edges up to this `seq` are withdrawn.
        ("newest_hold", "i4"),  # A position in the queue of holds plus one, or 0.
        ("is_waiting", "?"),
        ("has_capacity", "?"),
        ("is_taken", "?"),
    ],
    align=True,
)
BY_NAMED, BY_SINCE, BY_STATED = 0, 1, 2
NEXT, PREVIOUS = 0, 1
# Each list is a ring through the last row of `links`, which is no vertex's.
HEAD = -1
# Places in `totals`.
WAITING, TAKEN, CAPACITIES, UNAPPLIED_CUTS, HOLDS, FIRST_HOLD, NEXT_HOLD = TOTALS = range(7)
# These stand where the `seq` of a hold's pair would.
CANCELLATION, ENDED, OLDEST = 0, -1, -2
# More than any capacity, so a cancelled vertex is full.
ALL_PLACES = 2**40
FOREVER = 2**61 + 2**60  # Longer than the range of timestamps, and no sum with one overflows.
_NEVER = 2**62
# Callers cast to this, since numba compiles a function again for each constant or narrower type.
Word = int | np.int64


class Roster(NamedTuple):
    """A vertex is taken exactly when it holds a place and has none left. Then it is not waiting."""

    rows: NDArray[np.void]
    links: Numbers
    """By vertex, list and direction."""
    holds: Edges
    """A queue, from `FIRST_HOLD` up to `NEXT_HOLD`."""
    earlier: Numbers
    """For each hold, the one before it on its vertex. A position before the queue means none."""
    totals: Integers
    span: int
    hold_length: int
    u_capacity: int
    """Of a `u` with no capacity of its own. If it is not 1, `v` has the odd numbers."""


@step
def _link(links: Numbers, order: Word, vertex: Word) -> None:
    last = links[HEAD, order, PREVIOUS]
    links[vertex, order, PREVIOUS], links[vertex, order, NEXT] = last, HEAD
    links[last, order, NEXT] = links[HEAD, order, PREVIOUS] = vertex


@step
def _unlink(links: Numbers, order: Word, vertex: Word) -> None:
    before, after = links[vertex, order, PREVIOUS], links[vertex, order, NEXT]
    links[before, order, NEXT], links[after, order, PREVIOUS] = after, before


@step
def _stop_waiting(roster: Roster, vertex: Word) -> None:
    roster.rows[vertex]["is_waiting"] = False
    roster.totals[WAITING] -= 1
    for order in range(BY_STATED):
        _unlink(roster.links, order, vertex)


@step
def _hold(roster: Roster, vertex: Word, places: Word, last_seq: int) -> None:
    """Change the places held, and take or free the vertex if they or its capacity call for it."""
    row = roster.rows[vertex]
    row["held"] += places
    usual = 1 if vertex & 1 else roster.u_capacity
    is_full = row["held"] >= max(1, row["capacity"] if row["has_capacity"] else usual)
    roster.totals[TAKEN] += int(is_full) - int(row["is_taken"])
    row["is_taken"] = is_full
    if is_full and row["is_waiting"]:
        _stop_waiting(roster, vertex)
        row["cut"] = last_seq
        roster.totals[UNAPPLIED_CUTS] += 1


@step
def _places(seq: int) -> int:
    return ALL_PLACES if seq == CANCELLATION else 1


@in_place_kernel
def begin_holds(roster: Roster, holds: Edges, last_seq: int) -> None:
    """Put the holds at the back of the queue, which has room for them."""
    for index in range(len(holds)):
        vertex, position = np.int64(holds[index]["u"]), roster.totals[NEXT_HOLD]
        roster.holds[position] = holds[index]
        roster.earlier[position] = roster.rows[vertex]["newest_hold"] - 1
        roster.rows[vertex]["newest_hold"] = roster.totals[NEXT_HOLD] = position + 1
        roster.totals[HOLDS] += 1
        _hold(roster, vertex, _places(holds[index]["seq"]), last_seq)


@step
def _end(roster: Roster, position: int, last_seq: int) -> None:
    hold = roster.holds[position]
    _hold(roster, np.int64(hold["u"]), -_places(hold["seq"]), last_seq)
    hold["seq"] = ENDED
    roster.totals[HOLDS] -= 1


@in_place_kernel
def end_hold(roster: Roster, vertex: int, seq: int, last_seq: int) -> bool:
    """End the vertex's hold that has this `seq`, or its `OLDEST`, and say whether it had one."""
    row, earlier, first = roster.rows[vertex], roster.earlier, roster.totals[FIRST_HOLD]
    later, position = -1, row["newest_hold"] - 1
    while position >= first:
        if roster.holds[position]["seq"] == seq or (seq == OLDEST and earlier[position] < first):
            if later < 0:
                row["newest_hold"] = earlier[position] + 1
            else:
                earlier[later] = earlier[position]
            _end(roster, position, last_seq)
            return True
        later, position = position, earlier[position]
    return False


@step
def _pass_time(roster: Roster, clock: int, last_seq: int, expired: Numbers, count: Integers) -> int:
    """Apply, in order of time, the ends of holds, waits and capacities that are due by `clock`.

    `count[0]` is the number of vertices written to `expired`. Returns a time before which nothing
    more falls due, whatever edges arrive.
    """
    rows, links, totals, span = roster.rows, roster.links, roster.totals, roster.span
    while True:
        hold, lapse_at = totals[FIRST_HOLD], _NEVER
        if hold < totals[NEXT_HOLD]:
            lapse_at = roster.holds[hold]["stamp"] + roster.hold_length
        quiet = np.int64(links[HEAD, BY_NAMED, NEXT])
        stale = np.int64(links[HEAD, BY_STATED, NEXT])
        quiet_at = _NEVER if quiet == HEAD else rows[quiet]["named"] + span
        stale_at = _NEVER if stale == HEAD else rows[stale]["stated"] + span
        first = min(lapse_at, quiet_at, stale_at)
        if first > clock:
            return int(min(first, clock + span))
        if first == lapse_at:
            if roster.holds[hold]["seq"] != ENDED:
                _end(roster, hold, last_seq)
            totals[FIRST_HOLD] += 1
        elif first == quiet_at:
            _stop_waiting(roster, quiet)
            expired[count[0]] = quiet
            count[0] += 1
        else:
            rows[stale]["has_capacity"] = False
            totals[CAPACITIES] -= 1
            _unlink(links, np.int64(BY_STATED), stale)
            _hold(roster, stale, np.int64(0), last_seq)


@step
def _state_capacity(
    roster: Roster, vertex: Word, capacity: Word, stamp: int, last_seq: int
) -> None:
    row = roster.rows[vertex]
    if row["has_capacity"]:
        _unlink(roster.links, np.int64(BY_STATED), vertex)
    else:
        roster.totals[CAPACITIES] += 1
    _link(roster.links, np.int64(BY_STATED), vertex)
    row["has_capacity"], row["capacity"], row["stated"] = True, capacity, stamp
    _hold(roster, vertex, np.int64(0), last_seq)


@kernel
def admit(
    roster: Roster, edges: Edges, stated: Edges, clock: int, last_seq: int
) -> tuple[NDArray[np.bool_], Numbers]:
    """Take in the edges, and then let time pass until `clock`, when `last_seq` is the last edge.

    `stated` are those of the edges that give a capacity, as their weight. Returns which edges name
    a taken vertex, and the vertices that expired.
    """
    rows, links = roster.rows, roster.links
    is_ignored = np.empty(len(edges), np.bool_)
    expired = np.empty(roster.totals[WAITING] + 2 * len(edges), np.int32)
    count = np.zeros(1, np.int64)
    next_stated, due = 0, -_NEVER
    for index in range(len(edges)):
        edge = edges[index]
        u, v, seq = np.int64(edge["u"]), np.int64(edge["v"]), edge["seq"]
        now = edge["stamp"]
        if now >= due:
            due = _pass_time(roster, now, seq - 1, expired, count)
        if next_stated < len(stated) and stated[next_stated]["seq"] == seq:
            _state_capacity(roster, u, np.int64(stated[next_stated]["weight"]), now, seq - 1)
            next_stated += 1
        is_ignored[index] = rows[u]["is_taken"] or rows[v]["is_taken"]
        for end in range(2):
            vertex = v if end else u
            row = rows[vertex]
            row["named"], row["last_turn"] = now, 2 * seq + end
            if row["is_taken"]:
                continue
            if row["is_waiting"]:
                _unlink(links, np.int64(BY_NAMED), vertex)
            else:
                row["is_waiting"], row["since"], row["first_turn"] = True, now, 2 * seq + end
                roster.totals[WAITING] += 1
                _link(links, np.int64(BY_SINCE), vertex)
            _link(links, np.int64(BY_NAMED), vertex)
    _pass_time(roster, clock, last_seq, expired, count)
    return is_ignored, expired[: count[0]]
