"""Slow graphs are solved on another thread, from a copy, so that the others need not wait.

That is sound only where no answer depends on the one before. A snapshot that arrives after its
graph has moved on is then true of the offset that it names, and leaves the graph still changed,
so a replay needs no word of it.
"""

import time
from collections.abc import Mapping
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

from slidematch_consumer.kafka.partition.task import Task
from slidematch_consumer.pipeline.clock_decisions import Decision
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.publisher import Publication, Publisher
from slidematch_consumer.pipeline.schedule import GraphRef
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.threads import on_a_thread

# Below this, copying and waiting for the interpreter's lock would cost more than they save.
_SLOW_SECONDS = 0.05


class _Job(NamedTuple):
    ref: GraphRef
    graph: Graph
    copy: Graph
    # The graph's last snapshot when the copy was made.
    published: bytes
    result: Future[Publication | None]


class BackgroundSnapshots:
    """One at a time, first come first served, within --snapshot-share of the time."""

    def __init__(self, settings: RunSettings, tasks: Mapping[int, Task]) -> None:
        self._settings = settings
        self._tasks = tasks
        self._is_sound = not settings.answers_leave_a_trace and settings.emit != "changes"
        self._slow: set[GraphRef] = set()
        self._waiting: dict[GraphRef, None] = {}
        self._job: _Job | None = None
        self._resting_until = 0.0

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def is_solving(self) -> bool:
        """Whether an answer is on its way."""
        return self._job is not None

    def note(self, ref: GraphRef, seconds: float) -> None:
        """A snapshot of the graph took this long."""
        if seconds > _SLOW_SECONDS and self._is_sound:
            self._slow.add(ref)
        else:
            self._slow.discard(ref)

    def takes(self, ref: GraphRef) -> bool:
        """Queue the graph if it is slow, and say whether it was."""
        if is_slow := ref in self._slow:
            self._waiting[ref] = None
        return is_slow

    def tick(self) -> None:
        """Publish what has been solved, and start on the next graph."""
        if self._job and self._job.result.done():
            job, self._job = self._job, None
            self._deliver(job)
        while self._waiting and not self.is_solving and time.monotonic() >= self._resting_until:
            ref = next(iter(self._waiting))
            del self._waiting[ref]
            self._start(ref)

    def _graph(self, ref: GraphRef) -> Graph | None:
        task = self._tasks.get(ref[0])
        return task.pipeline.graphs.get(ref[1]) if task else None

    def _start(self, ref: GraphRef) -> None:
        self._slow = set(filter(self._graph, self._slow))
        if (graph := self._graph(ref)) and graph.progress.changed:
            copy, publisher = graph.copy(), Publisher(self._settings, ref[0])
            solve = partial(publisher.snapshot, ref[1], copy, copy.progress.position)
            published = graph.progress.published
            self._job = _Job(ref, graph, copy, published, on_a_thread("solver", solve))

    def _deliver(self, job: _Job) -> None:
        publication, graph = job.result.result(), job.graph
        assert publication is not None
        self.note(job.ref, publication.seconds)
        rest = publication.seconds * (1 / self._settings.snapshot_share - 1)
        self._resting_until = time.monotonic() + rest
        # It may have been dropped, restored or published again in the meantime.
        if self._graph(job.ref) is not graph or graph.progress.published is not job.published:
            return
        task = self._tasks[job.ref[0]]
        graph.follow(job.copy)
        task.checkpoints.note_touched([publication.key])
        task.publish([publication])
        if not graph.progress.changed:
            task.record(Decision("snapshot", task.offset, [publication.key]))
