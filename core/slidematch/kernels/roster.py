"""Who is waiting and who is taken, as time passes and edges arrive.

Three linked lists keep vertices in the order in which things happen to them, so the next expiry
and the longest wait are always at the front of one. Clocks never fall, so joining at the back
keeps each list sorted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Integers, Numbers
from slidematch.kernels.jit import kernel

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
WAITING, TAKEN, CAPACITIES, UNAPPLIED_CUTS = 0, 1, 2, 3
_NEVER = 2**62


class Roster(NamedTuple):
    """A vertex is taken exactly when it holds a place and has none left. Then it is not waiting."""

    rows: NDArray[np.void]
    links: Numbers
    """By vertex, list and direction."""
    totals: Integers
    span: int
    u_capacity: int
    """Of a `u` with no capacity of its own. If it is not 1, `v` has the odd numbers."""


@kernel
def _link(links: Numbers, order: int, vertex: int) -> None:
    last = links[HEAD, order, PREVIOUS]
    links[vertex, order, PREVIOUS], links[vertex, order, NEXT] = last, HEAD
    links[last, order, NEXT] = links[HEAD, order, PREVIOUS] = vertex


@kernel
def _unlink(links: Numbers, order: int, vertex: int) -> None:
    before, after = links[vertex, order, PREVIOUS], links[vertex, order, NEXT]
    links[before, order, NEXT], links[after, order, PREVIOUS] = after, before


@kernel
def _stop_waiting(roster: Roster, vertex: int) -> None:
    roster.rows[vertex]["is_waiting"] = False
    roster.totals[WAITING] -= 1
    for order in range(BY_STATED):
        _unlink(roster.links, order, vertex)


@kernel
def _hold(roster: Roster, vertex: int, places: int, last_seq: int) -> None:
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


@kernel
def hold_all(roster: Roster, vertices: Integers, places: int, last_seq: int) -> None:
    """Add `places`, which is negative for a release, to those that each vertex holds."""
    for vertex in vertices:
        _hold(roster, vertex, places, last_seq)


@kernel
def _pass_time(
    roster: Roster, clock: int, last_seq: int, lapses: Integers, expired: Numbers, done: Integers
) -> None:
    """Apply, in order of time, the ends of holds, waits and capacities that are due by `clock`.

    `done` counts the lapses applied and the vertices written to `expired`.
    """
    rows, links, span = roster.rows, roster.links, roster.span
    while True:
        quiet = np.int64(links[HEAD, BY_NAMED, NEXT])
        stale = np.int64(links[HEAD, BY_STATED, NEXT])
        lapse_at = lapses[done[0], 0] if done[0] < len(lapses) else _NEVER
        quiet_at = _NEVER if quiet == HEAD else rows[quiet]["named"] + span
        stale_at = _NEVER if stale == HEAD else rows[stale]["stated"] + span
        first = min(lapse_at, quiet_at, stale_at)
        if first > clock:
            return
        if first == lapse_at:
            _hold(roster, lapses[done[0], 1], -lapses[done[0], 2], last_seq)
            done[0] += 1
        elif first == quiet_at:
            _stop_waiting(roster, quiet)
            expired[done[1]] = quiet
            done[1] += 1
        else:
            rows[stale]["has_capacity"] = False
            roster.totals[CAPACITIES] -= 1
            _unlink(links, np.int64(BY_STATED), stale)
            _hold(roster, stale, np.int64(0), last_seq)


@kernel
def _state_capacity(roster: Roster, vertex: int, capacity: int, stamp: int, last_seq: int) -> None:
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
    roster: Roster, edges: Edges, stated: Edges, lapses: Integers, clock: int, last_seq: int
) -> tuple[NDArray[np.bool_], Numbers]:
    """Take in the edges, and then let time pass until `clock`, when `last_seq` is the last edge.

    `stated` are those of the edges that give a capacity, as their weight. `lapses` has the time,
    vertex and places of each hold that ends by `clock`. Returns which edges name a taken vertex,
    and the vertices that expired.
    """
    rows, links = roster.rows, roster.links
    is_ignored = np.empty(len(edges), np.bool_)
    expired = np.empty(roster.totals[WAITING] + 2 * len(edges), np.int32)
    done = np.zeros(2, np.int64)
    next_stated, now = 0, -_NEVER
    for index in range(len(edges)):
        edge = edges[index]
        u, v, seq = np.int64(edge["u"]), np.int64(edge["v"]), edge["seq"]
        if edge["stamp"] > now:
            now = edge["stamp"]
            _pass_time(roster, now, seq - 1, lapses, expired, done)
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
    _pass_time(roster, clock, last_seq, lapses, expired, done)
    return is_ignored, expired[: done[1]]
