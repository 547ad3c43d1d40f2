"""What holds each vertex: the pairs that it was given out in, and its cancellation."""

from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

from slidematch.names import End
from slidematch.results import Vertex

CANCELLATION = 0
"""Stands where a pair's `seq` would."""
# More than any capacity, so a cancelled vertex is full.
_ALL_PLACES = 2**40
_HOLD_BYTES = 480  # A hold's tuples, numbers and list, and its entries in the two tables.

# The clock when it began, the partner, and the pair's weight. Plain tuples, as a round makes many.
Hold = tuple[int | None, Vertex | None, float | None]


def places_of(seq: int) -> int:
    return _ALL_PLACES if seq == CANCELLATION else 1


class Holds:
    """All holds last equally long, so the order in which they began is that in which they end."""

    __slots__ = ("_holds", "_seqs", "duration")

    def __init__(self, duration: int | None) -> None:
        self.duration = duration
        """In microseconds, or None for ever."""
        self._holds: OrderedDict[tuple[End, int], Hold] = OrderedDict()
        self._seqs: dict[End, list[int]] = {}

    def __len__(self) -> int:
        return len(self._holds)

    def __iter__(self) -> Iterator[tuple[End, int]]:
        return iter(self._holds)

    @property
    def nbytes(self) -> int:
        return _HOLD_BYTES * len(self._holds)

    def of(self, end: End) -> dict[int, Hold]:
        """A vertex's holds by `seq`, oldest first."""
        return {seq: self._holds[end, seq] for seq in self._seqs.get(end, ())}

    def has(self, end: End, seq: int) -> bool:
        return (end, seq) in self._holds

    def oldest(self, end: End) -> int | None:
        return self._seqs[end][0] if end in self._seqs else None

    def add(self, end: End, seq: int, hold: Hold) -> None:
        self._holds[end, seq] = hold
        self._seqs.setdefault(end, []).append(seq)

    def remove(self, end: End, seq: int) -> None:
        del self._holds[end, seq]
        seqs = self._seqs[end]
        seqs.remove(seq)
        if not seqs:
            del self._seqs[end]

    def begin(self, clock: int) -> None:
        """Date the cancellations that came before the graph had a clock."""
        self._holds = OrderedDict.fromkeys(self._holds, (clock, None, None))

    def pop_lapsed(self, clock: int) -> list[tuple[int, End, int]]:
        """Remove the holds that end by `clock`, and return the time, vertex and `seq` of each."""
        lapsed = []
        if self.duration is not None:
            for (end, seq), (began, _, _) in self._holds.items():
                if began is None or began + self.duration > clock:
                    break
                lapsed.append((began + self.duration, end, seq))
        for _, end, seq in lapsed:
            self.remove(end, seq)
        return lapsed

    def to_json(self) -> list[list[Any]]:
        return [[*end, seq, *hold] for (end, seq), hold in self._holds.items()]

    def load_json(self, saved: list[list[Any]]) -> None:
        for side, vertex, seq, began, partner, weight in saved:
            self.add((side, vertex), int(seq), (began, partner, weight))
