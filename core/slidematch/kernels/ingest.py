"""Hashing, and the way from a batch's columns to edge records."""

import numpy as np

from slidematch.edges import Edges, Floats, Integers, Numbers
from slidematch.kernels.jit import kernel

_GOLDEN_RATIO = -0x61C8864680B583EB  # 2**64 / φ, as a signed word.
LATE = -(2**62)
"""Earlier than any timestamp."""


@kernel
def table_bits(keys: int) -> int:
    """The size, as a power of two, of a hash table that `keys` fill at most half of."""
    bits = 2
    while 1 << bits < 2 * keys:
        bits += 1
    return bits


@kernel
def first_slot(key: int, bits: int) -> int:
    """Where linear probing for `key` starts."""
    mixed = key * _GOLDEN_RATIO
    return ((mixed ^ (mixed >> 32)) * _GOLDEN_RATIO >> (64 - bits)) & ((1 << bits) - 1)


@kernel
def find_distinct(keys: Integers) -> tuple[Integers, Numbers]:
    """The distinct keys in order of first appearance, and each key's position among them."""
    bits, highest = table_bits(len(keys)), 0
    for index in range(len(keys)):
        highest |= keys[index]
    # Small numbers, such as most vertex ids and all codes, are their own slots.
    is_direct = 0 <= highest < 1 << bits
    # A position plus one, or 0 where free.
    table = np.zeros(highest + 1 if is_direct else 1 << bits, np.int32)
    distinct = np.empty(len(keys), np.int64)
    positions = np.empty(len(keys), np.int32)
    found = 0
    for index in range(len(keys)):
        slot = np.uint64(keys[index] if is_direct else first_slot(keys[index], bits))
        while not is_direct and table[slot] and distinct[table[slot] - 1] != keys[index]:
            slot = np.uint64((int(slot) + 1) & (len(table) - 1))
        if not table[slot]:
            distinct[found] = keys[index]
            found += 1
            table[slot] = found
        positions[index] = table[slot] - 1
    return distinct[:found], positions


@kernel
def vertex_limit(edges: Edges) -> int:
    """One more than the highest vertex number."""
    limit = 0
    for index in range(len(edges)):
        u, v = edges[index]["u"], edges[index]["v"]
        # A plain maximum would be compiled to vector gathers, which are four times as slow.
        if u >= limit or v >= limit:
            limit = max(u, v) + 1
    return limit


@kernel
def renumber(vertices: Numbers, limit: int, sides: int) -> tuple[Numbers, Numbers, bool]:
    """Number vertices below `limit` afresh, in place, in the order in which they first appear.

    With two sides, even numbers stay even and odd ones odd. Returns each side's old numbers in
    their new order, and whether all have stayed as they were.
    """
    new = np.zeros(limit, np.int32)  # A number plus one, or 0 where there is none yet.
    old = np.empty((2, limit // sides), np.int32)
    found = np.zeros(2, np.int64)
    is_same = True
    for index in range(len(vertices)):
        vertex = vertices[index]
        if not new[vertex]:
            side = vertex & (sides - 1)
            old[side, found[side]] = vertex
            new[vertex] = side + sides * found[side] + 1
            found[side] += 1
            is_same = is_same and new[vertex] - 1 == vertex
        vertices[index] = new[vertex] - 1
    return old[0, : found[0]], old[1, : found[1]], is_same


@kernel
def are_within(values: Floats, limit: float) -> bool:
    """Whether none is further from zero than `limit`, or is NaN."""
    outside = 0
    for index in range(len(values)):
        outside += not abs(values[index]) <= limit
    return outside == 0


@kernel
def to_microseconds(seconds: Floats, limit: float, times: Integers) -> bool:
    """Fill `times`, unless one of `seconds` is further from zero than `limit`, or is NaN."""
    for index in range(len(seconds)):
        if not abs(seconds[index]) <= limit:
            return False
        times[index] = np.rint(seconds[index] * 1e6)
    return True


@kernel
def follow_clock(times: Integers, clock: int, span: int) -> int:
    """Replace each time with the clock once it has arrived, or with `LATE`, and count the late."""
    late = 0
    for index in range(len(times)):
        clock = max(clock, times[index])
        is_late = times[index] <= clock - span
        times[index] = LATE if is_late else clock
        late += is_late
    return late


@kernel
def fill_edges(
    edges: Edges,
    us: Numbers,
    vs: Numbers,
    weights: Floats,
    clocks: Integers,
    first_seq: int,
) -> None:
    """Write the columns as records. With no `clocks`, an edge is stamped with its `seq`."""
    for index in range(len(us)):
        edge = edges[index]
        edge["u"] = us[index]
        edge["v"] = vs[index]
        edge["weight"] = weights[index]
        edge["seq"] = first_seq + index
        edge["stamp"] = clocks[index] if len(clocks) else first_seq + index


@kernel
def drop_useless(edges: Edges, useful_above: float, matchable_above: float) -> tuple[int, int]:
    """Move the edges that are no self-loops and weigh over `useful_above` to the front.

    Returns how many they are, and how many of all the edges can never be matched.
    """
    size = unmatchable = 0
    for index in range(len(edges)):
        is_loop, weight = edges[index]["u"] == edges[index]["v"], edges[index]["weight"]
        unmatchable += is_loop or weight <= matchable_above
        if not is_loop and weight > useful_above:
            if size < index:
                edges[size] = edges[index]
            size += 1
    return size, unmatchable
