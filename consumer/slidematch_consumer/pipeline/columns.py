"""One graph's edges as columns, the form in which a matcher takes them fastest."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from slidematch_consumer.events.model import Edge

T = TypeVar("T")


class Columns(NamedTuple):
    """All of one length. A position is a record's offset or a file's line number."""

    us: Sequence[str]
    vs: Sequence[str]
    # A list or an array of floats, like `timestamps`, which a duration window needs.
    weights: Any
    positions: Sequence[int]
    ids: Sequence[str | None] | None = None
    timestamps: Any = None
    capacities: Sequence[int | None] | None = None
    # When each edge's Kafka record was written: floats, and None where that is not known.
    sent: Any = None

    @classmethod
    def of(cls, edges: Sequence[Edge], positions: Sequence[int], timed: bool) -> "Columns":
        """The columns of these edges, which all have timestamps if `timed`."""
        return cls(
            [edge.u for edge in edges],
            [edge.v for edge in edges],
            [edge.weight for edge in edges],
            positions,
            _unless_blank([edge.id for edge in edges]),
            [edge.timestamp or 0.0 for edge in edges] if timed else None,
            _unless_blank([edge.capacity for edge in edges]),
            _unless_blank([edge.sent for edge in edges]) if timed else None,
        )

    @property
    def size(self) -> int:
        """How many edges there are."""
        return len(self.positions)

    def between(self, start: int, stop: int) -> "Columns":
        """A slice of the edges."""
        parts: list[Any] = [None if column is None else column[start:stop] for column in self]
        return Columns(*parts)


def _unless_blank(column: list[T | None]) -> list[T | None] | None:
    return None if column.count(None) == len(column) else column
