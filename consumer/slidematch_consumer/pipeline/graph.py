"""One graph: its matcher, and what has been published of it."""

import time
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Self

import msgspec
import numpy as np
from msgspec.structs import replace

from slidematch import Dispatcher, Matcher
from slidematch_consumer.events.model import Clear, Edge, Release, Removal, RowRemoval
from slidematch_consumer.pipeline.columns import Columns
from slidematch_consumer.pipeline.matchers import dispatcher_factory, matcher_factory
from slidematch_consumer.pipeline.progress import Late, Progress
from slidematch_consumer.pipeline.record_times import RecordTimes
from slidematch_consumer.settings.commands import PipelineOptions


class Graph:
    """Feeds a matcher, and keeps `progress` in step with it. Under --assign it is a dispatcher."""

    __slots__ = ("matcher", "progress", "record_times", "revision")

    def __init__(
        self,
        matcher: Matcher | Dispatcher,
        progress: Progress,
        record_times: RecordTimes | None = None,
    ) -> None:
        self.matcher = matcher
        self.progress = progress
        self.record_times = record_times
        # Counts changes, so that a copy can tell whether it is still current.
        self.revision = 0

    @property
    def dispatcher(self) -> Dispatcher | None:
        """The matcher, if it is one."""
        return None if isinstance(self.matcher, Matcher) else self.matcher

    @property
    def needs_round(self) -> bool:
        """Whether anyone waits, or has expired unannounced."""
        return self.dispatcher is not None and self.dispatcher.needs_round

    @property
    def keeps_promises(self) -> bool:
        """Whether dropping the graph would lose someone who waits, or free a taken place."""
        return self.needs_round or (self.dispatcher is not None and self.dispatcher.holds > 0)

    def extend(self, edges: Sequence[Edge], positions: Sequence[int], timed: bool) -> list[Late]:
        """Add edges, which all have timestamps if `timed`, and return those skipped as late."""
        return self.take(Columns.of(edges, positions, timed))

    def take(self, edges: Columns) -> list[Late]:
        """The same for columns."""
        clock_before = self.matcher.clock
        more = {} if edges.capacities is None else {"capacities": edges.capacities}
        skipped = self.matcher.extend(
            edges.us, edges.vs, edges.weights, edges.ids, edges.timestamps, **more
        )
        last_taken = edges.size - 1
        for index in reversed(skipped):
            if index == last_taken:
                last_taken -= 1
        if last_taken >= 0:
            self._changed_at(edges.positions[last_taken])
        if self.record_times is not None and last_taken >= 0:
            self._note_record_times(self.record_times, edges, skipped)
        return [] if edges.timestamps is None else self._follow_clock(edges, skipped, clock_before)

    def apply(self, event: Removal | Release | Clear, position: int) -> None:
        """Withdraw edges, or free vertices. Raises RemovalNotSupportedError on a sketch."""
        matcher = self.matcher
        self.progress.is_table |= type(event) is RowRemoval
        if isinstance(event, Clear):
            matcher.clear()
        elif isinstance(event, Release):
            assert not isinstance(matcher, Matcher)
            if event.u is not None:
                matcher.release(event.u, "u", event.seq)
            if event.v is not None:
                matcher.release(event.v, "v", event.seq)
        elif event.id is not None:
            matcher.remove_edge(id=event.id)
        elif event.u is not None and event.v is not None:
            matcher.remove_edge(event.u, event.v)
        elif event.u is not None:
            matcher.remove_vertex(event.u, side="u")
        elif event.v is not None:
            matcher.remove_vertex(event.v, side="v")
        self._changed_at(position)

    def advance(self, clock: float) -> None:
        """Move the clock forward with no edge."""
        if self.matcher.advance(clock):
            self._changed_at(self.progress.position)

    def withdraw_stale(self, cutoff: float) -> None:
        """Withdraw a dispatcher's edges whose Kafka records were written before `cutoff`."""
        assert self.dispatcher is not None
        assert self.record_times is not None
        if stale := self.record_times.take_older_than(cutoff):
            self.dispatcher.withdraw(stale)

    def note_time(self, timestamp: float, position: int, sent: float | None) -> None:
        """An event was dated so; remember it if it is the newest."""
        progress = self.progress
        if progress.newest_timestamp is None or timestamp > progress.newest_timestamp:
            progress.newest_timestamp, progress.newest_position = timestamp, position
            progress.newest_sent, progress.newest_read_at = sent, time.time()

    def copy(self) -> "Graph":
        """A graph that another thread may solve and publish while this one moves on."""
        copy = Graph(deepcopy(self.matcher), replace(self.progress))
        copy.revision = self.revision
        return copy

    def follow(self, copy: "Graph") -> None:
        """Take what the copy has published for this graph's last snapshot."""
        own, its = self.progress, copy.progress
        own.published, own.weight, own.upper_bound = its.published, its.weight, its.upper_bound
        own.changed = self.revision != copy.revision

    def to_bytes(self) -> bytes:
        """The graph as a checkpoint holds it."""
        return _encode(_Saved(self.progress, self.matcher.to_bytes(), self.record_times))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The inverse of `to_bytes`. Raises ValueError on anything else."""
        saved = _decode(data)
        kind = Matcher if saved.record_times is None else Dispatcher
        return cls(kind.from_bytes(saved.matcher), saved.progress, saved.record_times)

    def _changed_at(self, position: int) -> None:
        self.progress.position = position
        self.progress.changed = True
        self.revision += 1

    def _note_record_times(self, times: RecordTimes, edges: Columns, skipped: list[int]) -> None:
        sent = np.array([None] * edges.size if edges.sent is None else edges.sent, np.float64)
        times.extend(np.delete(sent, skipped) if skipped else sent, self.matcher.clock or 0.0)

    def _follow_clock(self, edges: Columns, skipped: list[int], clock: float | None) -> list[Late]:
        progress, late, start = self.progress, [], 0
        times = np.asarray(edges.timestamps, np.float64)
        for end in [*skipped, len(times)]:
            if start < end:
                at = start + int(times[start:end].argmax())
                sent = None if edges.sent is None else edges.sent[at]
                self.note_time(times.item(at), edges.positions[at], sent and float(sent))
            if end < len(times):
                newest = progress.newest_position, progress.newest_timestamp or 0.0
                now = newest[1] if clock is None else max(clock, newest[1])
                late.append(Late(edges.positions[end], times.item(end), *newest, now))
            start = end + 1
        return late


def graph_factory(options: PipelineOptions) -> Callable[[], Graph]:
    """Makes empty graphs. Raises SettingsError if the library refuses the options."""
    if not options.assign:
        new_matcher = matcher_factory(options)
        return lambda: Graph(new_matcher(), Progress())
    new_dispatcher = dispatcher_factory(options)
    return lambda: Graph(new_dispatcher(), Progress(), RecordTimes(options.window_seconds))


class _Saved(msgspec.Struct, omit_defaults=True):
    progress: Progress
    matcher: bytes
    record_times: RecordTimes | None = None


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Saved).decode
