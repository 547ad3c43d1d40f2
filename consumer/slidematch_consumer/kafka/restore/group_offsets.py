"""The group's committed offsets, read without holding up the poll loop."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from confluent_kafka import Consumer, KafkaException, TopicPartition

from slidematch_consumer.kafka.client.config import create, outsider_config
from slidematch_consumer.kafka.client.transactions import OFFSET_MARK
from slidematch_consumer.settings.commands import RunSettings

# Short, because a partition that waits for a dead writer holds up those queued behind it.
_ATTEMPT_SECONDS = 1.0


class Committed(NamedTuple):
    """A group's offset, and whether a worker committed it or an operator set it."""

    offset: int
    by_worker: bool


class GroupOffsets:
    """Asks through a consumer of its own, on a thread, since that call blocks.

    The admin client's call does not block, but in librdkafka 2.16 it crashes the process when the
    coordinator has moved, and times out for good once the coordinator's broker has restarted.
    """

    def __init__(self, settings: RunSettings) -> None:
        self._topic = settings.input_topic
        self._consumer = create(Consumer, outsider_config(settings))
        self._thread = ThreadPoolExecutor(1, "group-offsets")

    def ask(self, partition: int) -> Future[Committed | None]:
        """One attempt, which fails for as long as an open transaction may change the offset."""
        return self._thread.submit(self._read, partition)

    def close(self) -> None:
        """Give up the attempts that wait, and close the consumer."""
        self._thread.shutdown(cancel_futures=True)
        self._consumer.close()

    def _read(self, partition: int) -> Committed | None:
        self._consumer.poll(0)  # serves the log and error callbacks
        place = TopicPartition(self._topic, partition)
        (found,) = self._consumer.committed([place], _ATTEMPT_SECONDS)
        if found.error:
            raise KafkaException(found.error)
        return Committed(found.offset, found.metadata == OFFSET_MARK) if found.offset >= 0 else None
