"""One graph: its matcher, and what has been published of it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple, Self

import msgspec

from slidematch import Matcher
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Edge, Removal
from slidematch_consumer.settings.options import MatchingOptions

# Among many graphs a batch has few edges for each, and columns would cost more than they save.
_FEW_EDGES = 12


class Progress(msgspec.Struct, gc=False):
    """All that a checkpoint keeps of a graph besides its matcher.

    A position is a record's offset or a file's line number.
    """

    position: int = -1
    # Whether the graph differs from its last snapshot.
    changed: bool = False
    # The last snapshot in full, as JSON; changes are worked out against it.
    published: bytes = b""
    serial: int = 0
    weight: float = 0.0
    upper_bound: float = 0.0
    newest_timestamp: float | None = None
    newest_position: int = -1
    # Wall-clock times. They only feed decisions that are journalled, so replay may differ here.
    active_at: float = 0.0
    expired_at: float = 0.0


class Late(NamedTuple):
    """A skipped edge, and the edge that had moved the clock past it."""

    position: int
    timestamp: float
    newest_position: int
    newest_timestamp: float

    def explain(self, position_word: str) -> str:
        """The reason in words; `position_word` is "line" or "offset"."""
        return (
            f"dated {_iso(self.timestamp)}, which the window has already passed: "
            f"{position_word} {self.newest_position} is dated {_iso(self.newest_timestamp)}"
        )


def _iso(timestamp: float) -> str:
    return datetime.fromtimestamp(timestamp, UTC).isoformat().replace("+00:00", "Z")


def matcher_factory(options: MatchingOptions) -> partial[Matcher]:
    """Makes matchers with these options. Raises SettingsError if the library refuses them."""
    make = partial(Matcher, **options.model_dump(include=set(MatchingOptions.model_fields)))
    try:
        make()
    except ValueError as error:
        raise SettingsError(str(error)) from None
    return make


class Graph:
    """Feeds a matcher, and keeps `progress` in step with it."""

    __slots__ = ("matcher", "progress")

    def __init__(self, matcher: Matcher, progress: Progress) -> None:
        self.matcher = matcher
        self.progress = progress

    def extend(self, edges: Sequence[Edge], positions: Sequence[int], timed: bool) -> list[Late]:
        """Add edges, which all have timestamps if `timed`, and return those skipped as late."""
        if not timed and len(edges) <= _FEW_EDGES:
            for edge in edges:
                self.matcher.add(edge.u, edge.v, edge.weight, edge.id)
            self._changed_at(positions[-1])
            return []
        timestamps = [edge.timestamp or 0.0 for edge in edges] if timed else None
        ids = [edge.id for edge in edges]
        skipped = self.matcher.extend(
            [edge.u for edge in edges],
            [edge.v for edge in edges],
            [edge.weight for edge in edges],
            ids=None if ids.count(None) == len(ids) else ids,
            timestamps=timestamps,
        )
        last_taken = len(edges) - 1
        for index in reversed(skipped):
            if index == last_taken:
                last_taken -= 1
        if last_taken >= 0:
            self._changed_at(positions[last_taken])
        return self._follow_clock(timestamps, positions, skipped) if timestamps else []

    def remove(self, removal: Removal, position: int) -> None:
        """Withdraw a pair or a vertex. Raises RemovalNotSupportedError on a sketch."""
        if removal.u is not None and removal.v is not None:
            self.matcher.remove_edge(removal.u, removal.v)
        elif removal.u is not None:
            self.matcher.remove_vertex(removal.u, side="u")
        elif removal.v is not None:
            self.matcher.remove_vertex(removal.v, side="v")
        self._changed_at(position)

    def to_bytes(self) -> bytes:
        """The graph as a checkpoint holds it."""
        return _encode(_Saved(self.progress, self.matcher.to_bytes()))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The inverse of `to_bytes`. Raises ValueError on anything else."""
        saved = _decode(data)
        return cls(Matcher.from_bytes(saved.matcher), saved.progress)

    def _changed_at(self, position: int) -> None:
        self.progress.position = position
        self.progress.changed = True

    def _follow_clock(
        self, timestamps: list[float], positions: Sequence[int], skipped: list[int]
    ) -> list[Late]:
        progress, late, start = self.progress, [], 0
        for end in [*skipped, len(timestamps)]:
            if start < end:
                newest = max(timestamps[start:end])
                if progress.newest_timestamp is None or newest > progress.newest_timestamp:
                    progress.newest_timestamp = newest
                    progress.newest_position = positions[timestamps.index(newest, start)]
            if end < len(timestamps):
                newest = progress.newest_timestamp or 0.0
                late.append(Late(positions[end], timestamps[end], progress.newest_position, newest))
            start = end + 1
        return late


class _Saved(msgspec.Struct):
    progress: Progress
    matcher: bytes


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Saved).decode
