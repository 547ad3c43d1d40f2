"""Reads whole batches as columns: by a stencil where one fits, and otherwise by their shape."""

from collections.abc import Sequence
from contextlib import suppress

from slidematch.edges import Integers, packed
from slidematch_consumer.events.limits import MAX_RECORD_BYTES
from slidematch_consumer.events.records.edge_table import EdgeTable, RoleColumns
from slidematch_consumer.events.records.fast_path import Shape
from slidematch_consumer.events.records.nested_shape import NestedShape
from slidematch_consumer.events.records.stencil import Stencil

# In a smaller batch, a stencil's array calls cost more than they save.
LEAST_STENCIL_BYTES = 8192
# After a batch that no stencil fits, so many go by before another is made.
_BATCHES_OF_REST = 16


class TableReader:
    """Which way it takes changes speed, never events."""

    def __init__(self) -> None:
        self._stencil: Stencil | None = None
        self._made_for: Shape | NestedShape | None = None
        self._rest = 0

    def read(self, shape: Shape | NestedShape, values: Sequence[bytes]) -> EdgeTable:
        """Raises ValueError unless every value holds nothing but edges in this shape."""
        lengths = packed(list(map(len, values)), "q")
        if lengths.max() > MAX_RECORD_BYTES:
            raise ValueError("a record is too large")
        size = int(lengths.sum())
        cut = self._cut(shape, values, lengths) if size >= LEAST_STENCIL_BYTES else None
        return shape.table_of(cut or shape.read_columns(values), size)

    def _cut(
        self, shape: Shape | NestedShape, values: Sequence[bytes], lengths: Integers
    ) -> RoleColumns | None:
        if self._stencil and self._made_for is shape:
            with suppress(ValueError):
                return self._stencil.cut(values, lengths)
        self._stencil = None
        if self._rest:
            self._rest -= 1
            return None
        try:
            shape.read_columns(values[:1])
            stencil = Stencil(values[0], shape.gaps)
            columns = stencil.cut(values, lengths)
        except ValueError:
            self._rest = _BATCHES_OF_REST
            return None
        self._stencil, self._made_for = stencil, shape
        return columns
