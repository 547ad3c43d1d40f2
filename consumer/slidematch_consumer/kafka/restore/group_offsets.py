"""The group's committed offsets, read without holding up the poll loop."""

from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from confluent_kafka import Consumer, KafkaException, TopicPartition

from slidematch_consumer.kafka.client.config import create, outsider_config
from slidematch_consumer.kafka.client.lookups import Lookups
from slidematch_consumer.kafka.client.marks import Committed, mark_in
from slidematch_consumer.kafka.client.second_opinions import SecondOpinions
from slidematch_consumer.settings.options import ConnectionOptions

# Short, because a partition that waits for a dead writer holds up those queued behind it.
_ATTEMPT_SECONDS = 1.0


class GroupOffsets:
    """Asks through a consumer of its own, on a thread, since that call blocks.

    The admin client's call does not block, but in librdkafka 2.16 it crashes the process when the
    coordinator has moved, and times out for good once the coordinator's broker has restarted.
    """

    def __init__(self, options: ConnectionOptions, group_id: str, stable: bool = True) -> None:
        """A `stable` offset is given only once no open transaction can change it."""
        self._group_id = group_id
        level = {"isolation.level": "read_committed" if stable else "read_uncommitted"}
        self._consumer = create(Consumer, outsider_config(options, group_id) | level)
        self._thread = ThreadPoolExecutor(1, "group-offsets")
        self._second_opinions = SecondOpinions(self._consumer)

    def ask(self, topic: str, partitions: Iterable[int]) -> Future[dict[int, Committed]]:
        """One attempt. Partitions that have no offset are left out."""
        answer = self._thread.submit(self._read, [TopicPartition(topic, p) for p in partitions])
        self._thread.submit(self._move_on, topic, answer)
        return answer

    def look_up(
        self, lookups: Lookups, topic: str, partitions: Iterable[int]
    ) -> Generator[None, None, dict[int, Committed]]:
        """Ask until there is an answer."""
        subject = f"the offsets of the group {self._group_id}"
        return lookups.answer(subject, topic, lambda: self.ask(topic, partitions))

    def close(self) -> None:
        """Give up the attempts that wait, and close the consumer."""
        self._thread.shutdown(cancel_futures=True)
        self._consumer.close()

    def _move_on(self, topic: str, answer: Future[dict[int, Committed]]) -> None:
        """Also after a success, since a deposed coordinator may answer with old offsets."""
        self._second_opinions.change_broker(topic, any_topic=answer.exception() is not None)

    def _read(self, places: list[TopicPartition]) -> dict[int, Committed]:
        self._consumer.poll(0)  # serves the log and error callbacks
        offsets = {}
        for found in self._consumer.committed(places, _ATTEMPT_SECONDS):
            if found.error:
                raise KafkaException(found.error)
            if found.offset >= 0:
                offsets[found.partition] = Committed(found.offset, mark_in(found.metadata))
        return offsets
