"""The poll loop, and the life of the partitions that it is given."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from threading import Event

from confluent_kafka.admin import AdminClient

from slidematch.solvers.progress import on_progress
from slidematch_consumer.errors import RunError
from slidematch_consumer.events.model import RegistryUnavailableError
from slidematch_consumer.kafka.client.batches import Batch, BatchSize
from slidematch_consumer.kafka.client.leaders import Leaders
from slidematch_consumer.kafka.client.topic_watch import TopicWatch
from slidematch_consumer.kafka.client.topics import partitions_changed
from slidematch_consumer.kafka.client.transactions import Transactions
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.restore.in_progress import Restores
from slidematch_consumer.kafka.restore.replay import REGISTRY_RETRY_SECONDS
from slidematch_consumer.kafka.worker.committer import Committer
from slidematch_consumer.kafka.worker.input_ends import InputEnds
from slidematch_consumer.kafka.worker.lag_board import LagBoard
from slidematch_consumer.kafka.worker.reporter import Reporter
from slidematch_consumer.kafka.worker.subscription import Subscription
from slidematch_consumer.kafka.worker.timekeeper import Timekeeper
from slidematch_consumer.monitoring.monitor import Monitor

_POLL_SECONDS = 0.05
# A poll that is not filled sleeps to its end, so it is short while a proof is on its way.
_EAGER_POLL_SECONDS = 0.002


class Worker:
    """One member of the group. A partition that it owns is being restored, or is a task."""

    def __init__(
        self, context: Context, admin: AdminClient, monitor: Monitor, stopping: Event
    ) -> None:
        settings = context.settings
        self._context = context
        self._stopping = stopping
        self._health = monitor.health
        self._tasks: dict[int, Task] = {}
        self._reporter = Reporter(monitor, self._tasks)
        self._timekeeper = Timekeeper(settings, self._tasks, monitor.metrics)
        self._board = LagBoard(monitor, settings.input_topic)
        self._leaders = Leaders(admin, settings.input_topic)
        self._ends = InputEnds(admin, self._leaders, settings.input_topic, self._board.lags)
        self._topic_watch = TopicWatch(admin, context.topics.ids)
        record_bytes = context.topics.max_record_bytes
        self._transactions = Transactions(
            settings, record_bytes, self._topic_watch, self._leaders, stopping
        )
        self._health.require(self._transactions.trouble)
        self._health.require(self._leaders.trouble)
        self._restores = Restores(context, admin)
        self._subscription = Subscription(settings, owner=self)
        self._batch_size = BatchSize()
        self._committer = Committer(
            settings,
            self._tasks,
            self._transactions,
            self._subscription,
            self._reporter,
            self._reload,
        )

    def run(self) -> None:
        """Work until `stopping` is set, then commit and checkpoint. Raises RunError."""
        with ExitStack() as closing:
            closing.callback(self._leaders.close)
            closing.callback(self._restores.close)
            closing.callback(self._subscription.close)
            # After a failure the tasks may be half-way through something: they must not commit.
            closing.callback(self._tasks.clear)
            closing.callback(self._committer.abandon)
            closing.enter_context(on_progress(self._show_life))
            while not self._stopping.is_set():
                input_waits = self._process_input()
                self._advance_restores()
                self._follow_logs()
                self._timekeeper.tick(input_waits)
                self._ends.follow()
                self._committer.commit_what_is_due(input_waits)
                self._context.dead_letter_log.flush()
                self._health.beat(restoring=len(self._restores))
            self._timekeeper.publish_all()
            running = list(self._tasks)
            self._committer.hand_over(running)
            if len(self._tasks) < len(running):
                raise RunError(
                    "the closing checkpoint did not commit, so this was no clean stop; "
                    "the next start resumes from the last commit"
                )

    def on_assigned(self, partitions: list[int]) -> None:
        """Start restoring the partitions."""
        known = self._context.topics.partitions
        if any(partition >= known for partition in partitions):
            topic = self._context.settings.input_topic
            raise partitions_changed(f"{topic} had {known} partitions and now has more")
        self._reporter.rebalanced("assigned", partitions)
        if not self._health.joined:
            self._board.hide(self._board.lags.keys() - partitions)
        for partition in partitions:
            self._restores.begin(partition, self._board.show(partition))
        self._health.beat(restoring=len(self._restores))
        self._health.joined = True

    def before_parting(self) -> None:
        """See that no transaction outlives our hold on its partitions."""
        self._committer.wait()

    def on_revoked(self, partitions: list[int]) -> None:
        """Commit and checkpoint, so that the next owner has nothing to replay."""
        self._committer.hand_over(partitions)
        self.on_given_up(partitions)

    def on_given_up(self, partitions: list[int]) -> None:
        """Drop what is left of partitions that have passed to another worker."""
        self._discard(partitions)
        self._transactions.forget(partitions)
        self._board.hide(partitions)
        self._reporter.rebalanced("revoked", partitions)

    def on_lost(self, partitions: list[int]) -> None:
        """Drop all that is not committed; the next owner does it again."""
        self._discard(partitions)
        self._transactions.forget(partitions)
        self._reporter.rebalanced("lost", partitions)
        self._health.joined = False

    def _show_life(self) -> None:
        """Called between the slices of a long solve."""
        self._subscription.keep_alive()
        self._health.beat(restoring=len(self._restores))
        for lag in self._board.lags.values():
            lag.excuse()

    def _process_input(self) -> bool:
        """Take one batch, and say whether more is waiting."""
        wanted = self._batch_size.records
        batches = self._subscription.poll(wanted, self._seconds_to_spare())
        count, began = sum(len(batch.records) for batch in batches.values()), time.monotonic()
        for partition, batch in batches.items():
            self._process(self._tasks[partition], batch)
        self._batch_size.learn(count, time.monotonic() - began)
        return count >= wanted

    def _seconds_to_spare(self) -> float:
        if self._restores or self._timekeeper.has_work:
            return 0.0
        longest = _EAGER_POLL_SECONDS if self._ends.proof_is_near else _POLL_SECONDS
        # The client rounds down to whole milliseconds, and would spin through the last one.
        return min(longest, max(self._timekeeper.seconds_until_due, 0.0) + 0.001)

    def _process(self, task: Task, batch: Batch) -> None:
        records, offsets = batch.since(task.offset)
        try:
            if records:
                self._reporter.started_graphs(task, task.process(records, offsets))
            task.reach(batch.end)
            if batch.end >= 0:  # Edges gather only while more are waiting.
                task.settle()
        except RegistryUnavailableError as outage:
            self._reporter.registry_outage(outage)
            task.lag.held_for = str(outage)
            self._subscription.hold(task.partition)
            self._subscription.resume(task.partition, task.offset, REGISTRY_RETRY_SECONDS)

    def _advance_restores(self) -> None:
        for task, seconds in self._restores.advance():
            self._tasks[task.partition] = task
            self._subscription.resume(task.partition, task.offset)
            self._reporter.restored(task, seconds)
            if task.checkpoints.is_due:
                # State that was started over must be saved with its first offset, not in its turn.
                task.checkpoint()

    def _follow_logs(self) -> None:
        self._ends.follow()
        self._subscription.doubt_leaders(task.lag for task in self._tasks.values())
        self._topic_watch.follow()
        self._board.log_trouble()
        for partition, task in self._tasks.items():
            if task.checkpoints.offset < self._subscription.first_offset(partition) <= task.offset:
                # Input that a restore would need has gone, so only memory holds the state.
                task.checkpoints.demand()

    def _reload(self, partitions: list[int]) -> None:
        self._discard(partitions)
        for partition in partitions:
            self._subscription.hold(partition)
            self._restores.begin(partition, self._board.show(partition))

    def _discard(self, partitions: Iterable[int]) -> None:
        for partition in partitions:
            self._tasks.pop(partition, None)
            self._restores.cancel(partition)
            self._reporter.discarded(partition)
