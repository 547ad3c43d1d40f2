"""Topics, written and read with plain clients that know nothing of slidematch."""

import json
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    IsolationLevel,
    KafkaException,
    Message,
    Producer,
    TopicPartition,
)
from confluent_kafka.admin import NewPartitions, NewTopic, OffsetSpec

from testkit.broker import Broker
from testkit.waiting import PATIENCE, wait_until

# A key, and a value that is sent as JSON unless it is bytes or None.
Record = tuple[str | bytes | None, object]


class Topic:
    def __init__(self, broker: Broker, name: str) -> None:
        self.broker = broker
        self.name = name
        self._onlookers: dict[str, Consumer] = {}

    @property
    def partitions(self) -> int:
        """How many partitions there are: 0 if the topic does not exist."""
        return len(self.broker.admin.list_topics(self.name, PATIENCE).topics[self.name].partitions)

    def create(self, partitions: int = 1, config: Mapping[str, str] | None = None) -> None:
        topic = NewTopic(self.name, partitions, self.broker.replication, config=dict(config or {}))
        self.broker.admin.create_topics([topic])[self.name].result()
        self._wait_for_leaders(partitions)

    def grow(self, partitions: int) -> None:
        growth = NewPartitions(self.name, partitions)
        self.broker.admin.create_partitions([growth])[self.name].result()
        self._wait_for_leaders(partitions)

    def write(self, records: Iterable[Record], **placement: Any) -> None:
        """Write and flush, with Java's partitioner. `placement`: partition, timestamp, headers."""
        failures = []
        for key, value in records:
            self._producer.produce(
                self.name,
                value if isinstance(value, bytes | None) else json.dumps(value).encode(),
                key,
                on_delivery=lambda error, _: failures.append(error),
                **placement,
            )
        unsent = self._producer.flush(PATIENCE)
        if unsent or failures:
            raise RuntimeError(f"{unsent} records are unsent; first errors: {failures[:3]}")

    def read(self, *, committed: bool = True) -> list[Message]:
        """All that a reader can see now, each partition in order. A missing topic is empty."""
        return list(self.scan(committed=committed))

    def scan(self, *, committed: bool = True) -> Iterator[Message]:
        """Like `read`, a record at a time."""
        unfinished = set(range(self.partitions))
        isolation = "read_committed" if committed else "read_uncommitted"
        consumer = Consumer(
            self.broker.client_config
            | {"group.id": "unused", "enable.auto.commit": False, "isolation.level": isolation}
            | {"enable.partition.eof": True, "fetch.wait.max.ms": 10, "fetch.queue.backoff.ms": 10}
        )
        consumer.assign([TopicPartition(self.name, p, OFFSET_BEGINNING) for p in unfinished])
        deadline = time.monotonic() + PATIENCE
        try:
            while unfinished:
                assert time.monotonic() < deadline, f"could not read {self.name} to its end"
                for message in consumer.consume(10_000, 0.02):
                    if (error := message.error()) is None:
                        yield message
                        deadline = time.monotonic() + PATIENCE
                    elif error.code() == error._PARTITION_EOF:
                        unfinished.discard(message.partition())
        finally:
            consumer.close()

    def read_json(self) -> list[Any]:
        return [json.loads(record.value()) for record in self.read()]

    def ends(self, *, committed: bool = False) -> list[int]:
        """Each partition's end. With `committed`, an open transaction holds it back."""
        level = IsolationLevel.READ_COMMITTED if committed else IsolationLevel.READ_UNCOMMITTED
        wanted = {TopicPartition(self.name, p): OffsetSpec.latest() for p in range(self.partitions)}
        if not wanted:
            return []
        found = self.broker.admin.list_offsets(wanted, isolation_level=level)
        ends = {place.partition: future.result().offset for place, future in found.items()}
        return [ends[partition] for partition in sorted(ends)]

    def truncate(self) -> None:
        """Delete every record, as retention would."""
        ends = [TopicPartition(self.name, p, end) for p, end in enumerate(self.ends())]
        for future in self.broker.admin.delete_records(ends).values():
            future.result()

    def delete(self) -> None:
        self.broker.admin.delete_topics([self.name])[self.name].result()
        wait_until(lambda: not self.partitions, f"{self.name} to be gone")

    def recreate(self) -> None:
        """Delete the topic, and make an empty one of the same name and size."""
        partitions = self.partitions
        self.delete()
        vars(self).pop("_producer", None)
        self.create(partitions)

    def group_offsets(self, group: str) -> list[int]:
        """The group's committed offset in each partition: 0 where it has none."""
        places = [TopicPartition(self.name, p) for p in range(self.partitions)]
        # The admin client's call crashes the process while the coordinator is starting.
        if group not in self._onlookers:
            config = {"group.id": group, "isolation.level": "read_uncommitted"}
            self._onlookers[group] = Consumer(self.broker.client_config | config)

        def answer() -> list[TopicPartition] | None:
            with suppress(KafkaException):  # The first group on a new broker has no coordinator.
                return self._onlookers[group].committed(places, PATIENCE)
            return None

        return [max(place.offset, 0) for place in wait_until(answer, f"the offsets of {group}")]

    @cached_property
    def _producer(self) -> Producer:
        return Producer(
            self.broker.client_config
            | {"enable.idempotence": True, "partitioner": "murmur2_random"}
            | {"message.max.bytes": 20_000_000, "queue.buffering.max.messages": 0}
            | {"delivery.report.only.error": True}
        )

    def _wait_for_leaders(self, partitions: int) -> None:
        def led() -> bool:
            try:
                return sum(end >= 0 for end in self.ends()) == partitions
            except KafkaException:
                return False

        wait_until(led, f"the partitions of {self.name}", pause=0.02)


class Topics:
    """A consumer group and its four topics, under names that no other test has. None exists yet."""

    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.group = f"test-{uuid.uuid4().hex[:8]}"
        self.input = Topic(broker, f"{self.group}-edges")
        self.output = Topic(broker, f"{self.group}-matchings")
        self.dead_letter = Topic(broker, f"{self.input.name}.dead-letter")
        self.state = Topic(broker, f"{self.group}.{self.input.name}.state")

    def consumed(self) -> bool:
        """Whether the group has committed all of the input, and readers can see the outcome."""
        try:
            return self.input.group_offsets(self.group) == self.input.ends() and all(
                topic.ends() == topic.ends(committed=True)
                for topic in (self.output, self.dead_letter)
            )
        except KafkaException:  # a coordinator or leader that is still loading
            return False

    def shares(self) -> list[int]:
        """How many partitions each member of the group has, in ascending order."""
        try:
            group = self.broker.admin.describe_consumer_groups([self.group])[self.group].result()
        except KafkaException:
            return []
        return sorted(len(member.assignment.topic_partitions) for member in group.members)
