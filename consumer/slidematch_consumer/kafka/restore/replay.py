"""Brings a partition back to the state of its last commit, a slice at a time."""

import logging
from bisect import bisect_left
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

from slidematch_consumer.errors import RunError
from slidematch_consumer.events.model import RegistryUnavailableError
from slidematch_consumer.kafka.client.lookups import Lookups, pause
from slidematch_consumer.kafka.client.marks import Committed, Mark
from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.restore.evidence import (
    Doubt,
    InputReplacedError,
    ShortLogError,
    differ,
    offsets_to_replay,
    require_input,
)
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.kafka.restore.range_reader import Scanner
from slidematch_consumer.kafka.restore.rivals import Rivals
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.logs import Throttle
from slidematch_consumer.pipeline.clock_decisions import Decision, JournalReplay
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.values import parse_duration

log = logging.getLogger(__name__)

Steps = Generator[None, None, None]

REGISTRY_RETRY_SECONDS = 1.0
_SECOND_LOOK_SECONDS = 1.0
_REBUILD = "rebuild to rebuild from the input that is left, or "


class Sources(NamedTuple):
    """What all the restores of a worker read through."""

    lookups: Lookups
    offsets: GroupOffsets
    scanner: Scanner
    rivals: Rivals


class Restore:
    """`run` yields whenever the poll loop should have a turn; closing it cancels the restore."""

    def __init__(self, partition: int, context: Context, sources: Sources, lag: Lag) -> None:
        self._partition = partition
        self._context = context
        self._settings = context.settings
        self._lookups, self._offsets, self._scanner, self._rivals = sources
        self._lag = lag
        self._state: dict[bytes, bytes] = {}
        self._complaints = Throttle(seconds=30)

    def run(self) -> Generator[None, None, Task]:
        """Return the task, ready for its next record. Raises RunError if its state is lost."""
        settings, partition, doubt = self._settings, self._partition, Doubt()
        while True:
            # This comes first. Once the offset is stable, the last owner can commit nothing more,
            # so the end of the state topic, taken after it, covers all that it did commit.
            found = yield from self._offsets.look_up(settings.input_topic, [partition])
            self._rivals.check(found)
            committed = found.get(partition)
            state_span = yield from self._lookups.span(settings.state_topic, partition)
            task = Task(partition, self._context, self._lag)
            try:
                return (yield from self._restore(task, committed, state_span))
            except StateLostError as loss:
                if doubt.is_dispelled(loss, (committed, state_span.stop)):
                    return (yield from self._after(loss, committed, task.checkpoints.offset))
                if isinstance(loss, ShortLogError) and self._complaints.allows("doubt"):
                    log.info("partition %d: %s; asking again", partition, loss.cause)
            yield from pause(_SECOND_LOOK_SECONDS)

    def _restore(
        self, task: Task, committed: Committed | None, state_span: range
    ) -> Generator[None, None, Task]:
        self._state = {}
        yield from self._read_state(state_span)
        mark, ours = committed and committed.mark, task.mark
        if mark and differ(mark.input_id, ours.input_id):
            raise InputReplacedError(self._settings.input_topic)
        if self._state:
            yield from self._carry_on(task, committed)
            return task
        if mark or state_span.start > 0:
            was_deleted = state_span.start > 0 or differ((mark or Mark()).state_id, ours.state_id)
            kind = StateLostError if was_deleted else ShortLogError
            raise kind(f"its checkpoint is missing from {self._settings.state_topic}")
        return (yield from self._start_over(committed and committed.offset, replay=False))

    def _after(
        self, loss: StateLostError, committed: Committed | None, checkpoint_offset: int
    ) -> Generator[None, None, Task]:
        choice = self._settings.on_state_loss
        if choice == "stop":
            raise self._stop(loss) from None
        log.warning(
            "partition %d: %s; going on with --on-state-loss %s",
            *(self._partition, loss.cause, choice),
        )
        resume_at = committed.offset if committed else checkpoint_offset
        if isinstance(loss, InputReplacedError) and (committed is None or committed.mark):
            resume_at = 0
        return (yield from self._start_over(resume_at, replay=choice == "rebuild"))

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
        checkpoint = yield from task.checkpoints.load(self._state)
        stored, present = checkpoint.manifest.settings, self._context.fingerprint
        if differ(stored.input_id, present.input_id):
            raise InputReplacedError(self._settings.input_topic)
        to_replay = offsets_to_replay(checkpoint, committed)
        present.check_against(stored, must_replay=bool(to_replay or checkpoint.journal))
        held = yield from self._lookups.span(self._settings.input_topic, self._partition)
        require_input(to_replay, held)
        task.pipeline.graphs, task.router = checkpoint.graphs, self._router_of(stored)
        serials = {key: graph.progress.serial for key, graph in checkpoint.graphs.items()}
        yield from self._replay(task, to_replay, checkpoint.journal)
        if stored.is_format_1:
            # That release may have chosen other pairs than this replay did. Changes must not be
            # worked out against a snapshot that readers never saw.
            for key, graph in task.pipeline.graphs.items():
                if graph.progress.serial != serials.get(key, 0):
                    graph.progress.published = b""
        task.router = self._context.router
        task.resume_at(to_replay.stop)
        old_output = stored.output_topic or present.output_topic
        if old_output != present.output_topic or differ(stored.output_id, present.output_id):
            log.warning(
                "partition %d carries on in a new output topic; its earlier output went to %s",
                *(self._partition, old_output),
            )
            _publish_anew(task)

    def _router_of(self, stored: Fingerprint) -> Router:
        """A router that refuses the very events that the checkpoint's worker refused."""
        max_skew = parse_duration(stored.reading["max_skew"])
        if max_skew == self._settings.max_skew:
            return self._context.router
        return Router(self._settings.model_copy(update={"max_skew": max_skew}), stored.partitions)

    def _start_over(self, resume_at: int | None, replay: bool) -> Generator[None, None, Task]:
        while True:
            task = Task(self._partition, self._context, self._lag)
            held = yield from self._lookups.span(self._settings.input_topic, self._partition)
            offset = resume_at if resume_at and held.start <= resume_at <= held.stop else held.start
            try:
                yield from self._replay(task, range(held.start, offset) if replay else range(0), [])
                break
            except ShortLogError as error:
                log.warning("partition %d: %s; rebuilding again", self._partition, error.cause)
            yield from pause(_SECOND_LOOK_SECONDS)
        _publish_anew(task)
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
                if self._complaints.allows("registry"):
                    log.warning("partition %d cannot be restored yet: %s", self._partition, outage)
            # The read is closed meanwhile, or the rest of the log would gather in memory.
            span = range(max(span.start, task.offset), span.stop)
            yield from pause(REGISTRY_RETRY_SECONDS)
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
        rebuild = "" if self._settings.assign else _REBUILD
        return RunError(
            f"partition {self._partition} of {self._settings.input_topic} cannot be restored: "
            f"{loss.cause}; {remedy}set --on-state-loss {rebuild}fresh to go on with empty "
            "windows, or run `slidematch reset`"
        )


def _publish_anew(task: Task) -> None:
    """Readers have seen none of the graphs' snapshots, so the next must come, and be whole."""
    for graph in task.pipeline.graphs.values():
        graph.progress.published, graph.progress.changed = b"", True
    task.checkpoints.note_touched(task.pipeline.graphs)
