"""The group member: the consumer that Kafka assigns partitions of the input to."""

import time
from typing import Any, Protocol

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.batches import Batch, sort_messages
from slidematch_consumer.kafka.client.config import consumer_config, create, error_of
from slidematch_consumer.kafka.client.consumer_errors import check_consumer_error
from slidematch_consumer.kafka.client.transactions import AbortedError
from slidematch_consumer.kafka.restore.replay import WAYS_OUT
from slidematch_consumer.settings.commands import RunSettings

# Under KIP-848 the broker decides all three, and the client refuses them.
_CLASSIC_PROTOCOL = {
    "partition.assignment.strategy": "cooperative-sticky",
    "session.timeout.ms": 10_000,
    "heartbeat.interval.ms": 500,
}
_NOT_FETCHING_YET = {KafkaError._STATE, KafkaError._PREV_IN_PROGRESS, KafkaError._UNKNOWN_PARTITION}


class Owner(Protocol):
    """Hears of changes in the assignment, from inside `poll` and `close`."""

    def on_assigned(self, partitions: list[int]) -> None:
        """These partitions are now ours. They deliver nothing until `resume` is called."""

    def on_revoked(self, partitions: list[int]) -> None:
        """These are about to pass to another worker, who waits while we commit."""

    def on_lost(self, partitions: list[int]) -> None:
        """These may have a new owner already, so nothing may be committed for them."""


class Subscription:
    """Delivers each partition only from the offset that its owner asks for."""

    def __init__(self, settings: RunSettings, owner: Owner) -> None:
        self._topic = settings.input_topic
        self._owner = owner
        self._to_resume: dict[int, tuple[int, float]] = {}
        self._held: set[int] = set()
        # The refresh is how added partitions come to light.
        defaults: dict[str, Any] = {"topic.metadata.refresh.interval.ms": 10_000}
        if settings.group_protocol == "classic":
            defaults |= _CLASSIC_PROTOCOL
        self._is_static = "group.instance.id" in settings.kafka
        # Each partition that we own, and the member that we were when it was assigned.
        self._assigned_to: dict[int, str | None] = {}
        self._consumer = create(Consumer, consumer_config(settings, defaults))
        self._consumer.subscribe(
            [self._topic], on_assign=self._assign, on_revoke=self._revoke, on_lost=self._lose
        )

    def poll(self, count: int, timeout: float) -> dict[int, Batch]:
        """Up to `count` records, of the partitions that are ours and running when it returns."""
        self._resume_those_due()
        batches, errors = sort_messages(self._consumer.consume(count, timeout), one_topic=True)
        for message in errors:
            if (error := message.error()) and error.code() == KafkaError._AUTO_OFFSET_RESET:
                raise RunError(
                    f"input is lost: retention or deletion has removed unread records from "
                    f"partition {message.partition()} of {self._topic}; restart and {WAYS_OUT}"
                )
            check_consumer_error(message)
        return {place[1]: batch for place, batch in batches.items() if place[1] not in self._held}

    def hold(self, partition: int) -> None:
        """Deliver nothing of this partition until it is resumed."""
        self._held.add(partition)
        self._to_resume.pop(partition, None)
        self._consumer.pause([TopicPartition(self._topic, partition)])

    def resume(self, partition: int, offset: int, delay: float = 0.0) -> None:
        """Deliver a held partition from `offset`, after `delay` seconds."""
        self._to_resume[partition] = offset, time.monotonic() + delay

    def first_offset(self, partition: int) -> int:
        """Where the partition began at the last fetch, or less."""
        place = TopicPartition(self._topic, partition)
        return int(self._consumer.get_watermark_offsets(place, cached=True)[0])

    def membership(self) -> Any:
        """What the broker checks a commit against. Raises AbortedError or RunError if unsafe."""
        membership, member = self._consumer.consumer_group_metadata(), self._consumer.memberid()
        if not member:
            # The broker does not fence offsets that name no member.
            raise AbortedError("this worker is no longer a member of the group")
        if self._is_static and any(then != member for then in self._assigned_to.values()):
            # A static member that expires in mid-rebalance rejoins, and never hears of its loss.
            raise RunError(
                "the group has dropped this static member, and another worker may have run its "
                "partitions; a restart resumes from the last commit"
            )
        return membership

    def close(self) -> None:
        """Leave the group."""
        self._consumer.close()

    def _resume_those_due(self) -> None:
        for partition, (offset, due) in list(self._to_resume.items()):
            if time.monotonic() < due:
                continue
            place = TopicPartition(self._topic, partition, offset)
            try:
                self._consumer.seek(place)
            except KafkaException as exception:
                if error_of(exception).code() in _NOT_FETCHING_YET:
                    continue
                raise
            self._consumer.resume([place])
            self._held.remove(partition)
            del self._to_resume[partition]

    def _assign(self, consumer: Consumer, places: list[TopicPartition]) -> None:
        # Should the client ever fall back on this offset, records come twice and are filtered
        # out, whereas any later one could skip some.
        for place in places:
            place.offset = OFFSET_BEGINNING
        consumer.incremental_assign(places)
        for place in places:
            self.hold(place.partition)
            self._assigned_to[place.partition] = consumer.memberid()
        self._owner.on_assigned([place.partition for place in places])

    def _revoke(self, _: Consumer, places: list[TopicPartition]) -> None:
        self._owner.on_revoked([place.partition for place in places])
        self._forget(places)

    def _lose(self, _: Consumer, places: list[TopicPartition]) -> None:
        self._owner.on_lost([place.partition for place in places])
        self._forget(places)

    def _forget(self, places: list[TopicPartition]) -> None:
        for place in places:
            self._held.add(place.partition)
            self._to_resume.pop(place.partition, None)
            self._assigned_to.pop(place.partition, None)
