"""Everything a worker does because time has passed: snapshots, idle graphs and quiet windows."""

import time
from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta

from slidematch_consumer.kafka.partition.task import Task
from slidematch_consumer.monitoring.metrics import Metrics
from slidematch_consumer.pipeline.clock_decisions import (
    Decision,
    advance_quiet,
    carry_out,
    drop_idle,
)
from slidematch_consumer.pipeline.schedule import GraphRef, SnapshotSchedule
from slidematch_consumer.settings.commands import RunSettings

# Idle graphs and quiet windows are looked for this often in each timeout or window.
_SWEEPS_PER_PERIOD = 100
_SHORTEST_SWEEP_SECONDS = 0.5


class Timekeeper:
    """Carries out the wall clock's decisions on the running `tasks`, and has them journalled."""

    def __init__(self, settings: RunSettings, tasks: Mapping[int, Task], metrics: Metrics) -> None:
        self._tasks = tasks
        self._metrics = metrics
        self._interval = settings.interval.total_seconds()
        self._schedule = SnapshotSchedule(self._interval, settings.snapshot_share)
        self._idle_timeout = settings.idle_timeout
        self._quiet_window = timedelta(0)
        if settings.expire_quiet and isinstance(settings.window, timedelta):
            self._quiet_window = settings.window
        periods = [period for period in (self._idle_timeout, self._quiet_window) if period]
        step = min(periods, default=timedelta.max).total_seconds() / _SWEEPS_PER_PERIOD
        self._sweep_seconds = max(step, _SHORTEST_SWEEP_SECONDS)
        self._next_sweep = 0.0

    @property
    def has_work(self) -> bool:
        """Whether snapshots could be taken now, were no input waiting."""
        return self._schedule.has_quick_work

    def tick(self, input_waits: bool) -> None:
        """Do what is due. Call it only between batches."""
        if time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + self._sweep_seconds
            for task in self._tasks.values():
                self._sweep(task)
        if self._schedule.round_is_due():
            self._schedule.forget(self._is_gone)
            changed = (
                (p, key) for p, task in self._tasks.items() for key in task.pipeline.changed()
            )
            self._metrics.snapshots_deferred.inc(self._schedule.begin_round(changed))
        self._take_snapshots(input_waits)

    def publish_all(self) -> None:
        """Take every interval snapshot that is owed, as the worker stops."""
        for task in self._tasks.values() if self._interval else ():
            _decide(task, Decision("snapshot", task.offset, task.pipeline.changed()))

    def _take_snapshots(self, input_waits: bool) -> None:
        taken: defaultdict[int, list[bytes]] = defaultdict(list)

        def snapshot(graph: GraphRef) -> None:
            partition, key = graph
            if not self._is_gone(graph):
                pipeline = self._tasks[partition].pipeline
                if pipeline.graphs[key].progress.changed:
                    pipeline.snapshot([key])
                    taken[partition].append(key)

        self._schedule.take_turn(snapshot, input_waits)
        for partition, keys in taken.items():
            task = self._tasks[partition]
            task.record(Decision("snapshot", task.offset, keys))

    def _is_gone(self, graph: GraphRef) -> bool:
        partition, key = graph
        return partition not in self._tasks or key not in self._tasks[partition].pipeline.graphs

    def _sweep(self, task: Task) -> None:
        # A graph is only known to have been quiet up to the time that the input has been read to.
        pipeline, now = task.pipeline, task.lag.read_until
        if self._idle_timeout:
            _decide(task, drop_idle(pipeline, task.offset, now, self._idle_timeout))
        if self._quiet_window:
            quiet = advance_quiet(
                pipeline, task.offset, now, self._quiet_window, self._sweep_seconds
            )
            _decide(task, quiet)
            if not self._interval:
                changed = [key for key in quiet.graphs if pipeline.graphs[key].progress.changed]
                _decide(task, Decision("snapshot", task.offset, changed))


def _decide(task: Task, decision: Decision) -> None:
    if decision.graphs:
        carry_out(task.pipeline, decision)
        task.record(decision)
