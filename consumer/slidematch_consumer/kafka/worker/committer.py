"""Decides when the tasks commit, and lets them read on while Kafka takes the transaction.

Only one transaction is under way at a time, so they commit in order. It must end before any
partition is let go: under KIP-848 a member can keep its epoch as it gives one up, and the broker
would then still take that partition's offset.
"""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple

from slidematch_consumer.kafka.client.transactions import (
    AbortedError,
    OvertakenError,
    Transactions,
)
from slidematch_consumer.kafka.partition.task import Pending, Task
from slidematch_consumer.kafka.worker.reporter import Reporter
from slidematch_consumer.kafka.worker.subscription import Subscription
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.threads import on_a_thread

# The least time between commits, when there is output to show and when only offsets have moved.
_OUTPUT_COMMIT_SECONDS = 0.1
_OFFSET_COMMIT_SECONDS = 1.0
# Partitions that are handed over share a transaction until their checkpoints reach this size.
_HAND_OVER_BYTES = 8 * 1024 * 1024


class _UnderWay(NamedTuple):
    contents: dict[Task, Pending]
    member: Any
    began: float
    # How long it took.
    outcome: Future[float]


class Committer:
    """Commits the running `tasks`. It has those whose transaction failed `reload`ed."""

    def __init__(
        self,
        settings: RunSettings,
        tasks: Mapping[int, Task],
        transactions: Transactions,
        subscription: Subscription,
        reporter: Reporter,
        reload: Callable[[list[int]], None],
    ) -> None:
        self._tasks = tasks
        self._transactions = transactions
        self._subscription = subscription
        self._reporter = reporter
        self._reload = reload
        self._under_way: _UnderWay | None = None
        self._last_commit = 0.0
        # Someone waits for a round, and the interval already spaces rounds out.
        is_paced = settings.assign and settings.interval and not settings.every
        self._output_gap = 0.0 if is_paced else _OUTPUT_COMMIT_SECONDS

    def commit_what_is_due(self, input_waits: bool) -> None:
        """Call it between batches. It waits for Kafka unless there is input to get on with."""
        if input_waits and self._may_read_on:
            return
        self._finish()
        self._transactions.poll()
        # One checkpoint at a time keeps a transaction well inside its timeout.
        waiting = [task for task in self._tasks.values() if task.checkpoints.is_due]
        due = min(waiting, key=lambda task: task.checkpoints.written_at, default=None)
        if due:
            due.checkpoint()
        moved = [task for task in self._tasks.values() if task.has_progress]
        has_output = any(task.pending.records for task in moved)
        # Behind a backlog snapshots are stale anyway, and a commit takes time from catching up.
        is_urgent = has_output and not (input_waits and self._output_gap)
        gap = self._output_gap if is_urgent else _OFFSET_COMMIT_SECONDS
        if moved and (due or time.monotonic() - self._last_commit >= gap):
            self._begin(moved)
            if not input_waits:
                self._finish()

    def hand_over(self, partitions: list[int]) -> None:
        """Commit these with a checkpoint, so that their next owner has nothing to replay."""
        self._finish()
        leaving = [self._tasks[partition] for partition in partitions if partition in self._tasks]
        while leaving:
            together, size = [], 0
            while leaving and size < _HAND_OVER_BYTES:
                task = leaving.pop()
                if task.checkpoints.is_behind or task.checkpoints.offset != task.offset:
                    task.checkpoint()
                together.append(task)
                size += task.pending.checkpoint_bytes
            while unsent := [task for task in together if self._runs(task) and task.has_progress]:
                self._begin(unsent)
                self._finish()

    def wait(self) -> None:
        """Wait for the transaction under way. This touches no task, so it is safe in a solve."""
        if self._under_way is not None:
            self._under_way.outcome.exception()

    def abandon(self) -> None:
        """After an error, leave that transaction to its fate, as a crash would."""
        self._under_way = None

    @property
    def _may_read_on(self) -> bool:
        """Not for long, or output would gather in memory throughout an outage."""
        if self._under_way is None or self._under_way.outcome.done():
            return False
        return time.monotonic() - self._under_way.began < _OFFSET_COMMIT_SECONDS

    def _runs(self, task: Task) -> bool:
        return self._tasks.get(task.partition) is task

    def _begin(self, tasks: list[Task]) -> None:
        for task in tasks:
            task.settle()
        # Partitions may have gone during a long solve, and the broker would not refuse them.
        self._subscription.catch_up()
        if not (tasks := list(filter(self._runs, tasks))):
            return
        try:
            member = self._subscription.membership()
        except AbortedError as error:
            self._give_up(tasks, error)
            return
        offsets = {task.partition: (task.offset, task.mark) for task in tasks}
        contents = {task: task.take_pending() for task in tasks}
        records = [record for pending in contents.values() for record in pending.records]
        began = time.monotonic()

        def commit() -> float:
            self._transactions.commit(records, offsets, member)
            return time.monotonic() - began

        self._under_way = _UnderWay(contents, member, began, on_a_thread("commit", commit))

    def _finish(self) -> None:
        """Wait for the transaction that is under way, if one is, and act on how it ended."""
        if self._under_way is None:
            return
        (contents, member, began, outcome), self._under_way = self._under_way, None
        error = outcome.exception()
        self._last_commit = time.monotonic()
        self._subscription.catch_up()
        if not isinstance(error, AbortedError):
            seconds = outcome.result()
            self._last_commit = began + seconds
            self._reporter.committed(contents, seconds)
        elif isinstance(error, OvertakenError) and self._has_moved_on_from(member):
            # That has cost us nothing: the client gains no new generation until we have heard of
            # every partition that was lost, and a task that has gone commits no more.
            for task, pending in contents.items():
                task.take_back(pending)
            self._last_commit = 0.0
        else:
            self._give_up(list(filter(self._runs, contents)), error)

    def _has_moved_on_from(self, member: Any) -> bool:
        try:
            return bool(self._subscription.membership() != member)
        except AbortedError:
            return False

    def _give_up(self, tasks: list[Task], error: AbortedError) -> None:
        partitions = [task.partition for task in tasks]
        self._reporter.aborted(partitions, error)
        self._reload(partitions)
