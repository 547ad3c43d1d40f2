"""Copies of one pair in a window that is kept whole."""

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Integers, Numbers
from slidematch.kernels.ingest import first_slot, table_bits
from slidematch.kernels.jit import kernel
from slidematch.kernels.prefetch import prefetch

_RUN = 1024


@kernel
def pair_key(u: int, v: int) -> int:
    """One number for both orders of the ends. It is never 0, for there are no self-loops."""
    return int(min(u, v)) * 2**32 + max(u, v)


@kernel
def pair_keys(edges: Edges) -> Integers:
    keys = np.empty(len(edges), np.int64)
    for index in range(len(edges)):
        keys[index] = pair_key(edges[index]["u"], edges[index]["v"])
    return keys


@kernel
def find_suspects(edges: Edges, settled: int) -> tuple[Numbers, Integers]:
    """Positions and pairs of the new edges, from `settled` on, and of those they may repeat.

    A bit for each new pair stays in cache, where a table of them would not.
    """
    bits = table_bits(8 * (len(edges) - settled) + 64)
    seen = np.zeros(1 << (bits - 6), np.int64)
    for index in range(settled, len(edges)):
        bit = first_slot(pair_key(edges[index]["u"], edges[index]["v"]), bits)
        seen[bit >> 6] |= 1 << (bit & 63)
    suspects = np.empty(len(edges), np.int32)
    keys = np.empty(len(edges), np.int64)
    size = 0
    for index in range(len(edges)):
        key = pair_key(edges[index]["u"], edges[index]["v"])
        bit = first_slot(key, bits)
        suspects[size], keys[size] = index, key
        size += seen[bit >> 6] >> (bit & 63) & 1
    return suspects[:size], keys[:size]


@kernel
def drop_superseded(
    edges: Edges,
    suspects: Numbers,
    pair_of: Numbers,
    latest_wins: bool,
    floor: float,
    powerless: NDArray[np.bool_],
) -> Edges:
    """Move the copies that count to the front, in order, and return the others.

    A copy is superseded by a newer one that is at least as heavy or, if `latest_wins`, by any
    newer one, which leaves the window later. A weight of `floor` or less goes too, once it has
    superseded the rest. `pair_of` numbers the suspects' pairs. `powerless` is empty, or marks the
    suspects that supersede nothing.
    """
    to_beat = np.empty(len(suspects), np.float64)
    for pair in range(len(suspects)):
        to_beat[pair] = floor
    losers = np.empty(len(suspects), np.int32)
    count = 0
    for suspect in range(len(suspects) - 1, -1, -1):
        index, pair = suspects[suspect], pair_of[suspect]
        weight = edges[index]["weight"]
        losers[count] = index
        count += weight <= to_beat[pair]
        if not (len(powerless) and powerless[suspect]):
            to_beat[pair] = np.inf if latest_wins else max(weight, to_beat[pair])
    dropped = np.empty(count, edges.dtype)
    for loser in range(count):
        first = losers[count - 1 - loser]
        dropped[loser] = edges[first]
        stop = losers[count - 2 - loser] if loser + 1 < count else len(edges)
        for index in range(first + 1, stop):
            edges[index - loser - 1] = edges[index]
    return dropped


@kernel
def drop_superseded_among_few(
    edges: Edges, limit: int, latest_wins: bool, floor: float
) -> tuple[int, int]:
    """The same choice in one pass, for vertices so few that every pair can have a slot.

    Moves the copies that count to the back, in order. Returns how many the others were, and the
    newest stamp among them. Every vertex number is below `limit`.
    """
    # The spare slot keeps even a self-loop, which a forged checkpoint could hold, within bounds.
    to_beat = np.full(limit * (limit - 1) // 2 + 1, floor)
    pairs, counts = np.empty(_RUN, np.uint32), np.empty(_RUN, np.bool_)
    start, newest = len(edges), 0
    for stop in range(len(edges), 0, -_RUN):
        size = min(_RUN, stop)
        # Loops of their own, so that no step waits for the memory that the last one asked for.
        for back in range(size):
            edge = edges[np.uint32(stop - 1 - back)]
            low, high = min(edge["u"], edge["v"]), max(edge["u"], edge["v"])
            pairs[back] = (high * (high - 1) >> 1) + low
            prefetch(to_beat, np.int64(pairs[back]))
        for back in range(size):
            weight, rival = edges[np.uint32(stop - 1 - back)]["weight"], to_beat[pairs[back]]
            counts[back] = weight > rival
            to_beat[pairs[back]] = np.inf if latest_wins else max(weight, rival)
        if start == stop:  # Nothing has been dropped before this run.
            newest = edges[stop - 1 - counts[:size].argmin()]["stamp"]
        for back in range(size):
            edges[np.uint32(start - 1)] = edges[np.uint32(stop - 1 - back)]
            start -= counts[back]
    return start, newest


@kernel
def sum_copies(edges: Edges, pair_of: Numbers, pairs: int) -> Edges:
    """Each pair's newest copy, in stream order, carrying the sum of all.

    The sums start afresh and are compensated (Neumaier), so nothing that has left leaves a trace.
    """
    sums = np.zeros(pairs, np.float64)
    errors = np.zeros(pairs, np.float64)
    newest = np.empty(pairs, np.int64)
    for index in range(len(edges)):
        pair, weight = pair_of[index], edges[index]["weight"]
        total = sums[pair] + weight
        if abs(sums[pair]) >= abs(weight):
            errors[pair] += (sums[pair] - total) + weight
        else:
            errors[pair] += (weight - total) + sums[pair]
        sums[pair] = total
        newest[pair] = index
    summed = np.empty(pairs, edges.dtype)
    size = 0
    for index in range(len(edges)):
        pair = pair_of[index]
        if newest[pair] == index:
            summed[size] = edges[index]
            summed[size]["weight"] = sums[pair] + errors[pair]
            size += 1
    return summed[:size]
