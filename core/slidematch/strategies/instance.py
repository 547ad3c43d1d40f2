"""One run of the local-ratio algorithm over a suffix of the stream."""

import math
from typing import NamedTuple

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import ARRAY_OVERHEAD, Floats, Numbers
from slidematch.kernels.ingest import vertex_limit
from slidematch.kernels.local_ratio import read_block, unwind
from slidematch.strategies.pool import NO_REFERENCES, Block, Pool

_OBJECT_BYTES = 300 + 3 * ARRAY_OVERHEAD
_SCALARS = ("start", "fed", "total", "extra", "missing")


class Tuning(NamedTuple):
    """A sketch's parameters. Checkpoints carry them, so that retuning breaks no proof."""

    margin: float
    """ε: an edge is pushed when it outweighs its ends' potentials by this share."""
    negligible: float
    """δ: a stack edge is evicted when it weighs this share of an end's potential."""
    tolerance: float
    """How far neighbouring instances may differ: β in `histogram`, γ in `blocks`."""


class Instance(NamedTuple):
    """A value: feeding it gives a new one, so reading an answer disturbs nothing."""

    start: int
    """The stamp of its oldest edge."""
    fed: int = 0
    """How many edges it has read."""
    total: float = 0.0
    """The sum of reduced weights, W′."""
    extra: float = 0.0
    """`blocks`: the reduced weight of the edges it has read and its younger neighbour has not."""
    missing: float = 0.0
    """`blocks`: at least that of the window's edges it has not read, whenever it reports."""
    vertices: Numbers = np.empty(0, np.int32)
    potentials: Floats = np.empty(0)
    """Of `vertices`; the others' are 0."""
    stack: Numbers = NO_REFERENCES
    """References to the pool. It is left empty once the instance's oldest edge has expired."""

    def feed(self, block: Block, tuning: Tuning, stop_above: float = math.inf) -> "Instance":
        """Read the block, or as much as takes `total` past `stop_above`."""
        pool = block.pool
        read, total, vertices, potentials, stack = read_block(
            (self.total, self.vertices, self.potentials, self.stack),
            (block.edges, block.vertex_limit, block.first, block.direction, block.origins),
            (pool.edges, pool.first, self.start > pool.horizon),
            (tuning.margin, tuning.negligible, stop_above),
        )
        fed = self.fed + read + block.left_out
        return Instance(
            self.start, fed, total, self.extra, self.missing, vertices, potentials, stack
        )

    def matching(self, pool: Pool) -> Numbers:
        """References to the unwound stack, which weighs at least (1 − 2δ) × `total`."""
        stack = pool.take(self.stack)
        chosen = np.zeros(len(stack), np.bool_)
        unwind(stack, np.zeros(vertex_limit(stack), np.bool_), chosen)
        return self.stack.compress(chosen)

    @property
    def nbytes(self) -> int:
        return self.vertices.nbytes + self.potentials.nbytes + self.stack.nbytes + _OBJECT_BYTES

    def write(self, writer: Writer, pool: Pool) -> None:
        writer.json({name: getattr(self, name) for name in _SCALARS})
        writer.integers(self.vertices.astype(np.int64))
        writer.floats(self.potentials)
        pool.write_references(writer, self.stack)

    @classmethod
    def read(cls, reader: Reader, pool: Pool) -> "Instance":
        scalars, vertices, potentials = reader.json(), reader.vertices(), reader.floats()
        stack = pool.read_references(reader)
        return cls(**scalars, vertices=vertices, potentials=potentials, stack=stack).checked(pool)

    def checked(self, pool: Pool) -> "Instance":
        """Itself, unless a kernel would read outside its arrays."""
        ends = vertex_limit(pool.take(self.stack))
        if len(self.vertices) != len(self.potentials) or ends > self.vertices.max(initial=-1) + 1:
            raise ValueError("an instance lacks potentials")
        return self
