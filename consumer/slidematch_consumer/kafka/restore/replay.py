"""Brings a partition back to the state of its last commit, a slice at a time."""

import logging
import time
from bisect import bisect_left
from collections.abc import Generator
from contextlib import closing

from slidematch_consumer.errors import RunError
from slidematch_consumer.events.model import RegistryUnavailableError
from slidematch_consumer.kafka.client.lookups import Lookups
from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.restore.group_offsets import Committed, GroupOffsets
from slidematch_consumer.kafka.restore.range_reader import Scanner
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.logs import Throttle
from slidematch_consumer.pipeline.clock_decisions import Decision, JournalReplay

log = logging.getLogger(__name__)

Steps = Generator[None, None, None]

WAYS_OUT = (
    "set --on-state-loss rebuild to rebuild from the input that is left, or fresh to go on with "
    "empty windows, or run `slidematch reset`"
)
REGISTRY_RETRY_SECONDS = 1.0


class Restore:
    """`run` yields whenever the poll loop should have a turn; closing it cancels the restore."""

    def __init__(
        self,
        partition: int,
        context: Context,
        lookups: Lookups,
        offsets: GroupOffsets,
        scanner: Scanner,
        lag: Lag,
    ) -> None:
        self._partition = partition
        self._context = context
        self._settings = context.settings
        self._lookups = lookups
        self._offsets = offsets
        self._scanner = scanner
        self._lag = lag
        self._state: dict[bytes, bytes] = {}
        self._registry_complaints = Throttle(seconds=30)

    def run(self) -> Generator[None, None, Task]:
        """Return the task, ready for its next record. Raises RunError if its state is lost."""
        settings, partition = self._settings, self._partition
        # This comes first. Once the offset is stable, the last owner can commit nothing more, so
        # the end of the state topic, taken after it, covers all that it did commit.
        committed = yield from self._lookups.answer(
            f"the offsets of the group {settings.group_id}",
            settings.input_topic,
            lambda: self._offsets.ask(partition),
        )
        state_span = yield from self._lookups.span(settings.state_topic, partition)
        task = Task(partition, self._context, self._lag)
        try:
            yield from self._read_state(state_span)
            if self._state:
                yield from self._carry_on(task, committed)
            elif state_span.start > 0 or (committed and committed.by_worker):
                raise StateLostError(f"its checkpoint is missing from {settings.state_topic}")
            else:
                task = yield from self._start_over(committed and committed.offset, replay=False)
        except StateLostError as loss:
            if settings.on_state_loss == "stop":
                raise self._stop(loss) from None
            log.warning(
                "partition %d: %s; going on with --on-state-loss %s",
                *(partition, loss.cause, settings.on_state_loss),
            )
            resume_at = committed.offset if committed else task.checkpoints.offset
            task = yield from self._start_over(resume_at, settings.on_state_loss == "rebuild")
        return task

    def _read_state(self, span: range) -> Steps:
        with closing(self._scanner.read(self._settings.state_topic, self._partition, span)) as read:
            for records, _ in read:
                for record in records:
                    if (value := record.value()) is None:
                        self._state.pop(record.key() or b"", None)
                    else:
                        self._state[record.key() or b""] = value
                yield

    def _carry_on(self, task: Task, committed: Committed | None) -> Steps:
        manifest, task.pipeline.graphs, journal = yield from task.checkpoints.load(self._state)
        if committed is None:
            raise StateLostError("the group's offset is missing; Kafka expires unused offsets")
        reached = journal[-1].offset if journal else manifest.offset
        if committed.offset < reached:
            raise StateLostError(
                f"the group's offset, {committed.offset}, is before the checkpoint's, {reached}"
            )
        if committed.offset > reached and not committed.by_worker:
            # Replay would take the records on the way as published, and nobody knows if they were.
            raise StateLostError(f"the group's offset was moved to {committed.offset} by hand")
        to_replay = range(manifest.offset, committed.offset)
        self._context.fingerprint.check_against(manifest.settings, bool(to_replay or journal))
        held = yield from self._lookups.span(self._settings.input_topic, self._partition)
        if to_replay.start < held.start or to_replay.stop > held.stop:
            raise StateLostError(
                f"input is lost: offsets {to_replay.start} to {to_replay.stop} are needed, and "
                f"retention or deletion has left {held.start} to {held.stop}"
            )
        yield from self._replay(task, to_replay, journal)
        task.resume_at(committed.offset)

    def _start_over(self, resume_at: int | None, replay: bool) -> Generator[None, None, Task]:
        task = Task(self._partition, self._context, self._lag)
        held = yield from self._lookups.span(self._settings.input_topic, self._partition)
        offset = resume_at if resume_at and held.start <= resume_at <= held.stop else held.start
        try:
            yield from self._replay(task, range(held.start, offset) if replay else range(0), [])
        except StateLostError as loss:
            raise self._stop(loss) from None
        for graph in task.pipeline.graphs.values():
            # Readers have seen none of the rebuilt snapshots, so the next must be whole.
            graph.progress.published, graph.progress.changed = b"", True
        task.resume_at(offset)
        task.checkpoints.start_over(self._state)
        return task

    def _replay(self, task: Task, span: range, decisions: list[Decision]) -> Steps:
        task.reach(span.start)
        journal = JournalReplay(task.pipeline, decisions, self._settings.answers_leave_a_trace)
        while True:
            try:
                yield from self._replay_input(task, span, journal)
                break
            except RegistryUnavailableError as outage:
                self._lag.held_for = str(outage)
                if self._registry_complaints.allows():
                    log.warning("partition %d cannot be restored yet: %s", self._partition, outage)
            # The read is closed meanwhile, or the rest of the log would gather in memory.
            span = range(max(span.start, task.offset), span.stop)
            retry_at = time.monotonic() + REGISTRY_RETRY_SECONDS
            while time.monotonic() < retry_at:
                yield
        while journal.next_offset is not None:
            journal.apply_next()
        task.discard_output()

    def _replay_input(self, task: Task, span: range, journal: JournalReplay) -> Steps:
        with closing(self._scanner.read(self._settings.input_topic, self._partition, span)) as read:
            for records, offsets in read:
                start = 0
                while (due := journal.next_offset) is not None and offsets and due <= offsets[-1]:
                    end = bisect_left(offsets, due)
                    task.replay(records[start:end], offsets[start:end])
                    journal.apply_next()
                    start = end
                task.replay(records[start:], offsets[start:])
                yield

    def _stop(self, loss: StateLostError) -> RunError:
        remedy = f"{loss.remedy}, or " if loss.remedy else ""
        return RunError(
            f"partition {self._partition} of {self._settings.input_topic} cannot be restored: "
            f"{loss.cause}; {remedy}{WAYS_OUT}"
        )
