"""One partition that a worker runs: its graphs, its position, and what awaits the next commit."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from confluent_kafka import Message

from slidematch_consumer.events.model import Reason, Rejection
from slidematch_consumer.kafka.client.marks import Committed, Mark
from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.client.transactions import RECORD_OVERHEAD, Outgoing
from slidematch_consumer.kafka.partition.dead_letters import DeadLetterLog, dead_letter
from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.kafka.state.blob_log import StateLog
from slidematch_consumer.kafka.state.checkpoints import Checkpoints
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.pipeline.clock_decisions import Decision
from slidematch_consumer.pipeline.pipeline import Output, Pipeline, Refusal
from slidematch_consumer.pipeline.publisher import Publication
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings


class Context(NamedTuple):
    """What all the tasks of a worker share."""

    settings: RunSettings
    topics: Topics
    router: Router
    fingerprint: Fingerprint
    dead_letter_log: DeadLetterLog
    # The group's offsets as they stood when the worker started.
    inherited: Mapping[int, Committed] = MappingProxyType({})


@dataclass
class Pending:
    """The records for the next transaction, and what to report once it has committed."""

    records: list[Outgoing] = field(default_factory=list)
    publications: list[Publication] = field(default_factory=list)
    dead_letters: Counter[Reason] = field(default_factory=Counter)
    edges: int = 0
    ignored_edges: int = 0
    checkpoint_bytes: int = 0


class Task:
    """Runs ahead of Kafka between commits. If a commit fails, the whole task is thrown away."""

    def __init__(self, partition: int, context: Context, lag: Lag | None = None) -> None:
        settings, topics = context.settings, context.topics
        self.partition = partition
        self.pipeline = Pipeline(settings, partition)
        state_log = StateLog(settings.state_topic, partition, topics.max_record_bytes)
        self.checkpoints = Checkpoints(state_log, context.fingerprint, topics)
        # The next offset to process, and the last that went into a transaction.
        self.offset = self._offset_taken = 0
        self.lag = lag or Lag()
        self.lag.restart()
        self.pending = Pending()
        self.router = context.router
        self._context = context
        self._job = context.fingerprint.job
        self._edges_counted = 0

    @property
    def has_progress(self) -> bool:
        """Whether there is anything to commit."""
        return bool(self.pending.records) or self.offset != self._offset_taken

    @property
    def mark(self) -> Mark:
        """What goes with `offset` when all that is pending commits."""
        settings, ids = self._context.settings, self._context.topics.ids
        input_id, state_id = ids.get(settings.input_topic, ""), ids.get(settings.state_topic, "")
        return Mark(self._job, settings.output_topic, input_id, state_id, self.checkpoints.version)

    def resume_at(self, offset: int) -> None:
        """End the restore at a committed `offset`."""
        self._offset_taken = offset
        self.reach(offset)

    def reach(self, offset: int) -> None:
        """Nothing before `offset` is left to process."""
        self.offset = max(self.offset, offset)
        self.lag.note_offset(self.offset)

    def process(self, records: list[Message], offsets: list[int]) -> list[bytes]:
        """Take the next records, and return the keys of the graphs that they started.

        Raises RegistryUnavailableError, and then nothing has changed.
        """
        refusals, must_not_replay = self._apply(records, offsets)
        output = self._collect()
        self._context.dead_letter_log.saw(len(records))
        if refusals := refusals + output.refusals:
            self._queue_dead_letters(dict(zip(offsets, records, strict=True)), refusals)
        if must_not_replay:
            self.checkpoint()
        return output.started

    def settle(self) -> None:
        """Finish with the edges that have gathered, as must be done before their offset commits."""
        self.pipeline.settle()
        self._collect()

    def replay(self, records: list[Message], offsets: list[int]) -> None:
        """Like `process`, for records whose output is already committed."""
        if records:
            # A rebuild has no checkpoint, and reads its records as if for the first time.
            self._apply(records, offsets, replaying=self.checkpoints.offset >= 0)
            self.discard_output()

    def discard_output(self) -> None:
        """Forget what the pipeline has produced in replay."""
        self.pipeline.settle()
        self.pipeline.take_output()
        self._edges_counted = self.pipeline.edges_taken
        self._note_touched()

    def record(self, decision: Decision) -> None:
        """Journal a decision that has been carried out, with the snapshots it made."""
        self.pending.records += self.checkpoints.journal(decision)
        self._collect()

    def publish(self, publications: list[Publication]) -> None:
        """Add snapshots to the next commit."""
        topic = self._context.settings.output_topic
        room = self._context.topics.max_record_bytes - RECORD_OVERHEAD
        self.pending.publications += publications
        for key, value, *_ in publications:
            parts = snapshot_json.split(value, room - len(key))
            self.pending.records += [Outgoing(topic, key, part) for part in parts]

    def checkpoint(self) -> None:
        """Add a checkpoint of the present state to the next commit."""
        self.settle()
        records = self.checkpoints.write(self.pipeline.graphs, self.offset)
        self.pending.records += records
        self.pending.checkpoint_bytes += sum(len(record.value or b"") for record in records)

    def take_pending(self) -> Pending:
        """All that a transaction must commit with `offset`. The task starts on the next one."""
        taken, self.pending = self.pending, Pending()
        taken.ignored_edges += self.pipeline.take_ignored()
        self._offset_taken = self.offset
        return taken

    def take_back(self, earlier: Pending) -> None:
        """Have the next transaction carry what one that surely failed was given."""
        later, self._offset_taken = vars(self.pending), -1
        self.pending = Pending(**{name: part + later[name] for name, part in vars(earlier).items()})

    def _apply(
        self, records: list[Message], offsets: list[int], *, replaying: bool = False
    ) -> tuple[list[Refusal], bool]:
        router, refusals, must_not_replay = self.router, [], False
        if plain := router.route_plain(records, offsets):
            self.pipeline.gather(plain)
            size = plain.table.size
        else:
            routed = router.route(records, offsets, replaying=replaying)
            self.pipeline.process(routed.keys, routed.items, routed.offsets)
            size, refusals, must_not_replay = routed.size, routed.refusals, routed.must_not_replay
        self.reach(offsets[-1] + 1)
        self.lag.note_record(records[-1].timestamp()[1] / 1000)
        self.checkpoints.note_input(size, records[0].timestamp()[1] / 1000)
        return refusals, must_not_replay

    def _collect(self) -> Output:
        output = self.pipeline.take_output()
        self.pending.edges += self.pipeline.edges_taken - self._edges_counted
        self._edges_counted = self.pipeline.edges_taken
        self.publish(output.publications)
        self._note_touched()
        return output

    def _note_touched(self) -> None:
        self.checkpoints.note_touched(self.pipeline.take_touched())

    def _queue_dead_letters(self, records: dict[int, Message], refusals: list[Refusal]) -> None:
        topic = self._context.settings.dead_letter_topic
        limit = self._context.topics.max_record_bytes
        by_offset: defaultdict[int, list[Rejection]] = defaultdict(list)
        for offset, rejection in refusals:
            by_offset[offset].append(rejection)
        for offset, rejections in sorted(by_offset.items()):
            self.pending.records.append(dead_letter(topic, records[offset], rejections, limit))
            self.pending.dead_letters[rejections[0].reason] += 1
            self._context.dead_letter_log.note(records[offset], rejections[0])
