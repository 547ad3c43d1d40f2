"""The group member: the consumer that Kafka assigns partitions of the input to."""

import logging
import time
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    Message,
    TopicPartition,
)

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.batches import Batch, sort_messages
from slidematch_consumer.kafka.client.config import consumer_config, create, error_of
from slidematch_consumer.kafka.client.consumer_errors import (
    check_consumer_error,
    has_lost_its_place,
)
from slidematch_consumer.kafka.client.second_opinions import SecondOpinions
from slidematch_consumer.kafka.client.transactions import AbortedError
from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

# Under KIP-848 the broker decides all three, and the client refuses them.
_CLASSIC_PROTOCOL = {
    "partition.assignment.strategy": "cooperative-sticky",
    "session.timeout.ms": 10_000,
    "heartbeat.interval.ms": 500,
}
# With the client's 1 MB, a worker that has few partitions and large records waits for its fetches.
# The queue's limit also bounds a whole fetch, whose small records take several times their bytes.
_FETCHES = {"max.partition.fetch.bytes": 4 * 1024 * 1024, "queued.max.messages.kbytes": 16 * 1024}
_NOT_FETCHING_YET = {KafkaError._STATE, KafkaError._PREV_IN_PROGRESS, KafkaError._UNKNOWN_PARTITION}


class Owner(Protocol):
    """Hears of changes in the assignment, from inside `poll`, `catch_up` and `close`."""

    def on_assigned(self, partitions: list[int]) -> None:
        """These partitions are now ours. They deliver nothing until `resume` is called."""

    def before_parting(self) -> None:
        """Partitions are about to go. This alone is heard at once, even inside `keep_alive`."""

    def on_revoked(self, partitions: list[int]) -> None:
        """These are about to pass to another worker, who waits while we commit."""

    def on_given_up(self, partitions: list[int]) -> None:
        """These were revoked at a moment when we could not commit."""

    def on_lost(self, partitions: list[int]) -> None:
        """These may have a new owner already, so nothing may be committed for them."""


class Subscription:
    """Delivers each partition only from the offset that its owner asks for."""

    def __init__(self, settings: RunSettings, owner: Owner) -> None:
        self._topic = settings.input_topic
        self._owner = owner
        self._to_resume: dict[int, tuple[int, float]] = {}
        self._held: set[int] = set()
        # What `keep_alive` has taken in, and whether it is running.
        self._put_by: list[Message] = []
        self._news: list[tuple[Callable[[list[int]], None], list[int]]] = []
        self._owner_is_busy = self._owner_is_hearing = False
        self._is_static = "group.instance.id" in settings.kafka
        # Each partition that we own, and the member that we were when it was assigned.
        self._assigned_to: dict[int, str | None] = {}
        defaults = _CLASSIC_PROTOCOL if settings.group_protocol == "classic" else {}
        config = consumer_config(settings, settings.group_id, _FETCHES | defaults)
        self._consumer = create(Consumer, config | {"group.protocol": settings.group_protocol})
        self._second_opinions = SecondOpinions(self._consumer)
        self._subscribe()

    def poll(self, count: int, timeout: float) -> dict[int, Batch]:
        """Up to `count` records, of the partitions that are ours and running when it returns."""
        self.catch_up()
        self._resume_those_due()
        messages = self._consumer.consume(count, timeout)
        if self._put_by:
            messages, self._put_by = self._put_by + messages, []
        batches, errors = sort_messages(messages, one_topic=True)
        for message in errors:
            check_consumer_error(message)
        if any(map(has_lost_its_place, errors)):
            # Only a new assignment makes the client fetch again. Its restore finds out from the
            # leader whether input is lost.
            log.warning("the consumer has lost its place in %s, and joins again", self._topic)
            self._consumer.unsubscribe()
            self._subscribe()
        return {place[1]: batch for place, batch in batches.items() if place[1] not in self._held}

    def keep_alive(self) -> None:
        """Stay in the group while the owner is in the middle of something and cannot be told.

        Partitions that are revoked meanwhile are let go without a commit. Call `catch_up` before
        the next one.
        """
        if self._owner_is_hearing:
            return  # The client is in the middle of a callback.
        self._owner_is_busy = True
        try:
            taken = self._consumer.consume(1, 0)
        finally:
            self._owner_is_busy = False
        self._put_by += [message for message in taken if message.partition() not in self._held]

    def catch_up(self) -> None:
        """Tell the owner what happened during `keep_alive`."""
        while self._news:
            hear, partitions = self._news.pop(0)
            # An owner who had not yet heard may have asked for them.
            for partition in partitions:
                self._withhold(partition)
            was_hearing, self._owner_is_hearing = self._owner_is_hearing, True
            try:
                hear(partitions)
            finally:
                self._owner_is_hearing = was_hearing

    def hold(self, partition: int) -> None:
        """Deliver nothing of this partition until it is resumed."""
        self._withhold(partition)
        self._consumer.pause([TopicPartition(self._topic, partition)])

    def resume(self, partition: int, offset: int, delay: float = 0.0) -> None:
        """Deliver a held partition from `offset`, after `delay` seconds."""
        self._to_resume[partition] = offset, time.monotonic() + delay

    def doubt_leaders(self, lags: Iterable[Lag]) -> None:
        """If records wait and do not arrive, have another broker say who leads."""
        if any(lag.is_starved for lag in lags):
            self._second_opinions.on_leaders(self._topic)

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
        self._news.clear()
        self._consumer.close()

    def _subscribe(self) -> None:
        self._consumer.subscribe(
            [self._topic], on_assign=self._assign, on_revoke=self._revoke, on_lost=self._lose
        )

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
        self._tell(self._owner.on_assigned, places)

    def _revoke(self, _: Consumer, places: list[TopicPartition]) -> None:
        owner = self._owner
        owner.before_parting()
        self._tell(owner.on_given_up if self._owner_is_busy else owner.on_revoked, places)
        self._forget(places)

    def _lose(self, _: Consumer, places: list[TopicPartition]) -> None:
        self._owner.before_parting()
        self._tell(self._owner.on_lost, places)
        self._forget(places)

    def _tell(self, hear: Callable[[list[int]], None], places: list[TopicPartition]) -> None:
        self._news.append((hear, [place.partition for place in places]))
        if not self._owner_is_busy:
            self.catch_up()

    def _forget(self, places: list[TopicPartition]) -> None:
        for place in places:
            self._withhold(place.partition)
            self._assigned_to.pop(place.partition, None)

    def _withhold(self, partition: int) -> None:
        self._held.add(partition)
        self._to_resume.pop(partition, None)
        self._put_by = [message for message in self._put_by if message.partition() != partition]
