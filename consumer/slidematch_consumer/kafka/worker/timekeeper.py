"""Everything a worker does because time has passed: snapshots or rounds, and the sweep."""

import time
from collections.abc import Mapping
from datetime import timedelta

from slidematch_consumer.kafka.partition.task import Task
from slidematch_consumer.kafka.worker.interval_rounds import IntervalRounds
from slidematch_consumer.kafka.worker.interval_snapshots import IntervalSnapshots, decide
from slidematch_consumer.monitoring.metrics import Metrics
from slidematch_consumer.pipeline.clock_decisions import (
    Decision,
    advance_quiet,
    drop_idle,
    hold_rounds,
    run_clocks,
)
from slidematch_consumer.settings.commands import RunSettings

# Idle graphs and quiet windows are looked for this often in each timeout or window.
_SWEEPS_PER_PERIOD = 100
_SHORTEST_SWEEP_SECONDS = 0.5
_GAUGE_SECONDS = 1.0


class Timekeeper:
    """Carries out the wall clock's decisions on the running `tasks`, and has them journalled."""

    def __init__(self, settings: RunSettings, tasks: Mapping[int, Task], metrics: Metrics) -> None:
        self._settings = settings
        self._tasks = tasks
        self._metrics = metrics
        kind = IntervalRounds if settings.assign else IntervalSnapshots
        self._intervals = kind(settings, tasks, metrics)
        quiet_window = settings.window_seconds if settings.expire_quiet else 0.0
        periods = [each for each in (settings.idle_timeout.total_seconds(), quiet_window) if each]
        step = min(periods, default=timedelta.max.total_seconds()) / _SWEEPS_PER_PERIOD
        self._sweep_seconds = max(step, _SHORTEST_SWEEP_SECONDS)
        self._next_sweep = self._next_gauges = 0.0

    @property
    def has_work(self) -> bool:
        """Whether snapshots could be taken now, were no input waiting."""
        return self._intervals.schedule.has_quick_work

    @property
    def seconds_until_due(self) -> float:
        """How long the poll loop may sleep without making an interval late."""
        return self._intervals.schedule.seconds_until_round

    def tick(self, input_waits: bool) -> None:
        """Do what is due. Call it only between batches."""
        now = time.monotonic()
        if now >= self._next_sweep:
            self._next_sweep = now + self._sweep_seconds
            for task in self._tasks.values():
                self._sweep(task)
        self._intervals.tick(input_waits)
        if self._settings.assign and now >= self._next_gauges:
            self._next_gauges = now + _GAUGE_SECONDS
            self._metrics.rounds.measure(task.pipeline for task in self._tasks.values())

    def publish_all(self) -> None:
        """Take every interval snapshot that is owed, as the worker stops."""
        self._intervals.finish()

    def _sweep(self, task: Task) -> None:
        # A graph is only known to have been quiet up to the time that the input has been read to.
        settings, now = self._settings, task.lag.read_until
        if settings.assign:
            self._run_dispatchers_on(task, now)
        if settings.idle_timeout:
            periods = settings.idle_timeout, settings.hold_seconds
            decide(task, drop_idle(task.pipeline, task.offset, now, *periods))
        if settings.expire_quiet and not settings.assign:
            window = timedelta(seconds=settings.window_seconds)
            quiet = advance_quiet(task.pipeline, task.offset, now, window, self._sweep_seconds)
            decide(task, quiet)
            if not settings.interval and not isinstance(settings.every, timedelta):
                graphs = task.pipeline.graphs
                changed = [key for key in quiet.graphs if graphs[key].progress.changed]
                decide(task, Decision("snapshot", task.offset, changed))

    def _run_dispatchers_on(self, task: Task, now: float) -> None:
        """Move the clocks that no interval round moves."""
        settings, pipeline = self._settings, task.pipeline
        at = task.offset, now, settings.window_seconds

        def quiet_for(seconds: float) -> list[bytes]:
            return [k for k, g in pipeline.graphs.items() if now - g.progress.active_at >= seconds]

        if settings.expire_quiet and not settings.interval:
            waiting = [k for k in quiet_for(self._sweep_seconds) if pipeline.graphs[k].needs_round]
            act = run_clocks if isinstance(settings.every, timedelta) else hold_rounds
            decide(task, act(pipeline, waiting, *at))
        if settings.idle_timeout and settings.expire_quiet and settings.hold != "forever":
            # An idle graph can be dropped only once its holds have run out.
            idle = quiet_for(settings.idle_timeout.total_seconds())
            decide(task, run_clocks(pipeline, idle, *at))
