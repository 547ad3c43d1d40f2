"""How edges are held: one record type, and a queue of them."""

import struct
from collections.abc import Callable, Iterable, Sequence
from copy import copy as shallow_copy
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

# A stamp is `seq` in a count window and the clock, in microseconds, in a duration window. Stamps
# never fall, and an edge is in the window while its stamp is above the horizon.
EDGE = np.dtype(
    [("u", "i4"), ("v", "i4"), ("weight", "f8"), ("seq", "i8"), ("stamp", "i8")], align=True
)
# numpy copies records field by field, ten times slower than the same bytes without fields.
_OPAQUE = np.dtype((np.void, EDGE.itemsize))
pack_edge = struct.Struct("=iidqq").pack

Edges = NDArray[np.void]
Numbers = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

NO_EDGES: Edges = np.empty(0, EDGE)
_PACKED_TYPES: dict[str, np.dtype[Any]] = {
    "i": np.dtype(np.int32),
    "d": np.dtype(np.float64),
    "q": np.dtype(np.int64),
}
ARRAY_OVERHEAD = 160  # Bytes that an array costs beside its data.


@lru_cache(maxsize=1024)
def _packer(size: int, code: str) -> Callable[..., bytes]:
    return struct.Struct(f"{size}{code}").pack


def packed(values: Sequence[Any], code: str) -> NDArray[Any]:
    """Python numbers as an array: twice as fast as numpy, and text and None are refused."""
    return np.frombuffer(bytearray(_packer(len(values), code)(*values)), _PACKED_TYPES[code])


def join(parts: Iterable[Edges]) -> Edges:
    return np.concatenate([part.view(_OPAQUE) for part in parts]).view(EDGE)


def copy(edges: Edges) -> Edges:
    return edges.view(_OPAQUE).copy().view(EDGE)


def columns(edges: Edges) -> tuple[Numbers, Numbers, Floats]:
    """The ends and weights as the solvers take them."""
    return edges["u"].copy(), edges["v"].copy(), edges["weight"].copy()


def after(edges: Edges, horizon: int) -> Edges:
    """A copy of those still in the window."""
    return edges.compress(edges["stamp"] > horizon)


def in_order(edges: Edges) -> Edges:
    """A copy in stream order."""
    return edges.take(edges["seq"].argsort(kind="stable"))


class EdgeQueue:
    """Edges in stream order, in one array: they join at the back and leave at the front."""

    __slots__ = ("_array", "_start", "_stop")

    def __init__(self, edges: Edges = NO_EDGES) -> None:
        self._array, self._start, self._stop = edges, 0, len(edges)

    def __len__(self) -> int:
        return self._stop - self._start

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Only the edges are copied, so a subclass must add nothing that changes in place."""
        twin = shallow_copy(self)
        twin._array, twin._start, twin._stop = copy(self.edges), 0, len(self)
        return twin

    @property
    def edges(self) -> Edges:
        """A view, good until the queue next changes."""
        return self._array[self._start : self._stop]

    @property
    def nbytes(self) -> int:
        return self._array.nbytes + ARRAY_OVERHEAD

    def append(self, edges: Edges) -> None:
        if self._stop + len(edges) > len(self._array):
            self._move(len(edges))
        self._array.view(_OPAQUE)[self._stop : self._stop + len(edges)] = edges.view(_OPAQUE)
        self._stop += len(edges)

    def truncate(self, size: int) -> None:
        """Keep the oldest `size` edges."""
        self._stop = self._start + size
        self._shrink()

    def drop_first(self, count: int) -> None:
        self._start += count
        self._shrink()

    def expire(self, horizon: int) -> None:
        stamps = self.edges["stamp"]
        if len(stamps) and stamps[0] <= horizon:
            self.drop_first(int(stamps.searchsorted(horizon, "right")))

    def _shrink(self) -> None:
        if 4 * len(self) < len(self._array):
            self._move(0)

    def _move(self, incoming: int) -> None:
        """Put the edges at the front of the array, or of a new one if that is a poor fit."""
        held = self.edges.view(_OPAQUE)
        needed = len(held) + incoming
        if not needed + len(held) // 8 <= len(self._array) <= 2 * needed:
            self._array = np.empty(needed + len(held) // 4, EDGE)
        self._start, self._stop = 0, len(held)
        if len(held):
            self._array.view(_OPAQUE)[: len(held)] = held
