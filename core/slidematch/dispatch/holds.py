"""What holds each vertex: the pairs that it was given out in, and its cancellation.

A hold is an edge record from the vertex to its partner, stamped with the clock when it began.
"""

import numpy as np

from slidematch.edges import EDGE, Edges, pack_edge
from slidematch.kernels.roster import (
    ALL_PLACES,
    CANCELLATION,
    ENDED,
    FIRST_HOLD,
    HOLDS,
    NEXT_HOLD,
    Roster,
    begin_holds,
)


def of_pairs(pairs: Edges, clock: int) -> Edges:
    """A hold on each end of each pair."""
    holds = pairs.repeat(2)
    holds["u"][1::2], holds["v"][1::2], holds["stamp"] = pairs["v"], pairs["u"], clock
    return holds


def cancellation(vertex: int, clock: int) -> Edges:
    return np.frombuffer(bytearray(pack_edge(vertex, vertex, 0.0, CANCELLATION, clock)), EDGE)


def in_force(roster: Roster) -> Edges:
    """A copy of the holds that have not ended, oldest first."""
    holds = roster.holds[roster.totals[FIRST_HOLD] : roster.totals[NEXT_HOLD]]
    return holds.compress(holds["seq"] != ENDED)


def on(roster: Roster, vertex: int) -> Edges:
    """A copy of a vertex's holds, oldest first."""
    positions, position = [], roster.rows["newest_hold"][vertex] - 1
    while position >= roster.totals[FIRST_HOLD]:
        positions.append(position)
        position = roster.earlier[position]
    return roster.holds.take(np.array(positions[::-1], np.int64))


def is_cancelled(roster: Roster, vertex: int) -> bool:
    return bool(roster.rows["held"][vertex] >= ALL_PLACES)


def with_more(roster: Roster, holds: Edges, last_seq: int) -> Roster:
    """The roster once these holds have begun."""
    if (used := roster.totals[NEXT_HOLD]) + len(holds) > len(roster.holds):
        old, vertices = in_force(roster), roster.holds["u"][:used]
        roster.rows["held"][vertices] = roster.rows["newest_hold"][vertices] = 0
        size = 2 * (len(old) + len(holds))
        roster = roster._replace(holds=np.empty(size, EDGE), earlier=np.empty(size, np.int32))
        roster.totals[[FIRST_HOLD, NEXT_HOLD, HOLDS]] = 0
        begin_holds(roster, old, last_seq)
    begin_holds(roster, holds, last_seq)
    return roster
