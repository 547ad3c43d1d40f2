"""The group's committed offsets, read without holding up the poll loop."""

import math
import time
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient

from slidematch_consumer.kafka.client.config import NoTokenError, create, outsider_config
from slidematch_consumer.kafka.client.lookups import Lookups
from slidematch_consumer.kafka.client.marks import Committed, mark_in
from slidematch_consumer.kafka.client.second_opinions import sound_brokers
from slidematch_consumer.settings.options import ConnectionOptions
from slidematch_consumer.threads import on_a_thread

# Short, because a partition that waits for a dead writer holds up those queued behind it.
_ATTEMPT_SECONDS = 1.0
_Offsets = dict[int, Committed]


class GroupOffsets:
    """Asks through a consumer of its own, on a thread, since that call blocks.

    The admin client's call does not block, but in librdkafka 2.16 it crashes the process when the
    coordinator has moved, and times out for good once the coordinator's broker has restarted.
    """

    def __init__(
        self, options: ConnectionOptions, admin: AdminClient, group_id: str, stable: bool = True
    ) -> None:
        """A `stable` offset is given only once no open transaction can change it."""
        self._admin = admin
        self._group_id = group_id
        self._lookups = Lookups(admin)
        level = {"isolation.level": "read_committed" if stable else "read_uncommitted"}
        self._config = outsider_config(options, group_id) | level
        self._consumer: Consumer | None = None
        self._trusted_at = -math.inf
        self._thread = ThreadPoolExecutor(1, "group-offsets")

    def glance(self, topic: str, partitions: Iterable[int]) -> Future[_Offsets]:
        """One cheap attempt, whose answer may be old. Partitions with no offset are left out."""
        return self._thread.submit(self._read, topic, partitions, -math.inf)

    def look_up(self, topic: str, partitions: Iterable[int]) -> Generator[None, None, _Offsets]:
        """Ask until there is an answer. It covers every commit that was made before this call."""
        began = time.monotonic()
        return self._lookups.answer(
            f"the offsets of the group {self._group_id}",
            topic,
            lambda: self._thread.submit(self._read, topic, partitions, began),
        )

    def close(self) -> None:
        """Give up the attempts that wait, and close the consumer."""
        self._thread.shutdown(cancel_futures=True)
        if self._consumer is not None:
            self._consumer.close()

    def _read(self, topic: str, partitions: Iterable[int], as_of: float) -> _Offsets:
        try:
            consumer = self._consumer_trusted_after(as_of, topic)
            consumer.poll(0)  # serves the log and error callbacks
            places = [TopicPartition(topic, partition) for partition in partitions]
            return _offsets_in(consumer.committed(places, _ATTEMPT_SECONDS))
        except NoTokenError as outage:
            raise KafkaException(KafkaError(KafkaError._TIMED_OUT, str(outage))) from None
        except KafkaException:
            # It may be waiting on a broker that has been deposed since.
            self._trusted_at = -math.inf
            raise

    def _consumer_trusted_after(self, moment: float, topic: str) -> Consumer:
        """A deposed coordinator answers with old offsets, so this one has never heard of any."""
        if self._consumer is None or self._trusted_at <= moment:
            now = time.monotonic()
            seeds = {"bootstrap.servers": sound_brokers(self._admin, topic)}
            old, self._consumer = self._consumer, create(Consumer, self._config | seeds)
            self._trusted_at = now
            if old is not None:
                on_a_thread("closing", old.close)
        return self._consumer


def _offsets_in(places: list[TopicPartition]) -> _Offsets:
    offsets = {}
    for found in places:
        if found.error:
            raise KafkaException(found.error)
        if found.offset >= 0:
            offsets[found.partition] = Committed(found.offset, mark_in(found.metadata))
    return offsets
