"""A priority queue and a first-in, first-out queue of the numbers below some limit."""

import numpy as np

from slidematch.kernels.exact.tables import NEVER, Table, record
from slidematch.kernels.graph import Index, Indices
from slidematch.kernels.jit import portable, step

# A binary heap from slot 1 on. Slot 0's `member` counts the entries, and `heap[item].slot` says
# where an item is, or 0.
_HEAP = record("key", "member", "slot")
# A ring keeps its two positions in front of its items.
_FRONT, _BACK, _FIRST = 0, 1, 2


@portable
def new_heap(limit: int) -> Table:
    return np.zeros(limit + 1, _HEAP)


@step
def least_key(heap: Table) -> Index:
    key: Index = heap[1].key if heap[0].member else NEVER
    return key


@step
def set_key(heap: Table, item: Index, key: Index) -> None:
    """Insert `item`, or move it if it is there."""
    slot = heap[item].slot
    if slot == 0:
        slot = heap[0].member = heap[0].member + 1
    elif key > heap[slot].key:
        slot = _sink_hole(heap, slot)
    _fill_hole(heap, slot, item, key)


@step
def pop_least(heap: Table) -> Index:
    least: Index = heap[1].member
    last = heap[heap[0].member]
    heap[0].member -= 1
    _fill_hole(heap, _sink_hole(heap, np.int64(1)), last.member, last.key)
    heap[least].slot = 0
    return least


@step
def _sink_hole(heap: Table, slot: Index) -> Index:
    """Move the hole at `slot` down to a leaf, along the lesser children."""
    size = heap[0].member
    while 2 * slot <= size:
        child = 2 * slot
        child += heap[min(child + 1, size)].key < heap[child].key
        heap[slot].key, heap[slot].member = heap[child].key, heap[child].member
        heap[heap[slot].member].slot = slot
        slot = child
    return slot


@step
def _fill_hole(heap: Table, slot: Index, item: Index, key: Index) -> None:
    """Put `item` in the hole at `slot`, or as far above it as `key` belongs."""
    while slot > 1 and heap[slot >> 1].key > key:
        heap[slot].key, heap[slot].member = heap[slot >> 1].key, heap[slot >> 1].member
        heap[heap[slot].member].slot = slot
        slot >>= 1
    heap[slot].key, heap[slot].member = key, item
    heap[item].slot = slot


@portable
def new_ring(limit: int) -> Indices:
    """A first-in, first-out queue that holds up to `limit` items at once."""
    ring = np.empty(_FIRST + limit + 1, np.int64)
    ring[_FRONT] = ring[_BACK] = _FIRST
    return ring


@step
def is_empty(ring: Indices) -> bool:
    return bool(ring[_FRONT] == ring[_BACK])


@step
def enqueue(ring: Indices, item: Index) -> None:
    back = ring[_BACK]
    ring[back] = item
    ring[_BACK] = back + 1 if back + 1 < len(ring) else _FIRST


@step
def dequeue(ring: Indices) -> Index:
    front = ring[_FRONT]
    ring[_FRONT] = front + 1 if front + 1 < len(ring) else _FIRST
    item: Index = ring[front]
    return item
