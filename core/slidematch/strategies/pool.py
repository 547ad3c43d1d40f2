"""The one place where a sketch stores edges. Its instances and epochs only refer to them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import NO_EDGES, EdgeQueue, Edges, Floats, Numbers, copy
from slidematch.kernels.dense import find_uncovered
from slidematch.kernels.ingest import vertex_limit
from slidematch.kernels.pool import compact
from slidematch.limits import MAX_SECONDS

NO_REFERENCES: Numbers = np.empty(0, np.int32)


class Pool(EdgeQueue):
    """Edges of the window in stream order, each once.

    A reference is an edge's position plus `first`, so expiry changes none. Only `collect` does.
    """

    __slots__ = ("first", "horizon")

    def __init__(self, edges: Edges = NO_EDGES) -> None:
        super().__init__(edges)
        self.first = 0
        """The reference of the oldest edge. Lower ones are to edges that have expired."""
        self.horizon = int(-3e6 * MAX_SECONDS)

    def expire(self, horizon: int) -> None:
        held = len(self)
        super().expire(horizon)
        self.first += held - len(self)
        self.horizon = horizon

    def take(self, references: Numbers) -> Edges:
        return self.edges.take(references - self.first)

    def mark(self, references: Numbers) -> NDArray[np.bool_]:
        """For each edge, whether it is referred to."""
        marks = np.zeros(len(self), np.bool_)
        marks[references - self.first] = True
        return marks

    def unexpired(self, ascending: Numbers) -> Numbers:
        return ascending[ascending.searchsorted(np.int32(self.first)) :]

    def newest(self, count: int) -> "Block":
        """The last `count` edges, or those of them that are still in the window."""
        edges = self.edges[max(0, len(self) - count) :]
        return Block(edges, self.first + len(self) - len(edges), vertex_limit(edges), self)

    def collect(self, held: list[Numbers], raw: int) -> None:
        """Free all but the edges referred to and the last `raw`, and renumber `held` in place."""
        references = np.concatenate(held)
        wanted = np.zeros(len(self), np.int32)
        wanted[max(0, len(self) - raw) :] = 1
        self.truncate(compact(self.edges, self.first, references, wanted))
        self.first = start = 0
        for some in held:
            some[:] = references[start : start + len(some)]
            start += len(some)

    def write_references(self, writer: Writer, references: Numbers) -> None:
        writer.integers(references.astype(np.int64) - self.first)

    def read_references(self, reader: Reader) -> Numbers:
        positions = reader.integers()
        if len(positions) and not 0 <= positions.min() <= positions.max() < len(self):
            raise ValueError("a reference has no edge")
        return positions.astype(np.int32)


class Block(NamedTuple):
    """A run of the pool's edges, with what each reader would otherwise work out again."""

    edges: Edges
    first: int
    """The reference of `edges[0]`."""
    vertex_limit: int
    pool: Pool
    direction: int = 1
    """-1 if the edges run from the newest to the oldest."""
    origins: Numbers = NO_REFERENCES
    """If some edges were left out, the positions that the others had."""
    left_out: int = 0

    def skip(self, count: int) -> "Block":
        return Block(self.edges[count:], self.first + self.direction * count, *self[2:])

    def uncovered(self, cover: Floats) -> "Block":
        """Only the edges that outweigh the covers of their ends. It must be read whole."""
        found = np.empty(len(self.edges), np.int32)
        origins = found[: find_uncovered(self.edges, 1, cover, found)]
        left_out = len(self.edges) - len(origins)
        return self._replace(edges=self.edges.take(origins), origins=origins, left_out=left_out)

    def reversed(self) -> "Block":
        last = self.first + len(self.edges) - 1
        return Block(copy(self.edges[::-1]), last, self.vertex_limit, self.pool, -1)
