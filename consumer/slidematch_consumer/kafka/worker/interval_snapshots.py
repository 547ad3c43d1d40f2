"""The snapshots that `--interval` calls for."""

import time
from collections import defaultdict
from collections.abc import Mapping

from slidematch_consumer.kafka.partition.task import Task
from slidematch_consumer.kafka.worker.background_snapshots import BackgroundSnapshots
from slidematch_consumer.monitoring.metrics import Metrics
from slidematch_consumer.pipeline.clock_decisions import Decision, carry_out
from slidematch_consumer.pipeline.schedule import GraphRef, SnapshotSchedule
from slidematch_consumer.settings.commands import RunSettings


class IntervalSnapshots:
    """Each interval, publishes every graph of the running `tasks` that has changed."""

    def __init__(self, settings: RunSettings, tasks: Mapping[int, Task], metrics: Metrics) -> None:
        self.schedule = SnapshotSchedule(settings.interval.total_seconds(), settings.snapshot_share)
        self._settings = settings
        self._tasks = tasks
        self._metrics = metrics
        self._background = BackgroundSnapshots(settings, tasks)

    def tick(self, input_waits: bool) -> None:
        """Queue what has fallen due, and publish as much as there is time for."""
        if self.schedule.round_is_due():
            self.schedule.forget(self._is_gone)
            changed = (
                (p, key) for p, task in self._tasks.items() for key in task.pipeline.changed()
            )
            deferred = self.schedule.begin_round(changed) + len(self._background)
            self._metrics.snapshots_deferred.inc(deferred)
        taken: defaultdict[int, list[bytes]] = defaultdict(list)

        def snapshot(graph: GraphRef) -> None:
            partition, key = graph
            if not self._is_gone(graph) and not self._background.takes(graph):
                pipeline = self._tasks[partition].pipeline
                if pipeline.graphs[key].progress.changed:
                    began = time.perf_counter()
                    pipeline.snapshot([key])
                    self._background.note(graph, time.perf_counter() - began)
                    taken[partition].append(key)

        self.schedule.take_turn(snapshot, input_waits)
        for partition, keys in taken.items():
            task = self._tasks[partition]
            task.record(Decision("snapshot", task.offset, keys))
        self._background.tick()

    def finish(self) -> None:
        """Take every snapshot that is owed, as the worker stops."""
        for task in self._tasks.values() if self._settings.interval else ():
            decide(task, Decision("snapshot", task.offset, task.pipeline.changed()))

    def _is_gone(self, graph: GraphRef) -> bool:
        partition, key = graph
        return partition not in self._tasks or key not in self._tasks[partition].pipeline.held


def decide(task: Task, decision: Decision) -> None:
    """Carry a decision out, and journal it."""
    if decision.graphs:
        carry_out(task.pipeline, decision)
        task.record(decision)
