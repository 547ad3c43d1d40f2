"""The second consumer, which reads fixed stretches of partitions for restores."""

import random
import time
from bisect import bisect_left
from collections.abc import Generator
from contextlib import suppress

from confluent_kafka import Consumer, KafkaException, Message, TopicPartition

from slidematch_consumer.kafka.client.batches import Batch, sort_messages
from slidematch_consumer.kafka.client.config import create, outsider_config
from slidematch_consumer.kafka.client.consumer_errors import (
    check_consumer_error,
    has_lost_its_place,
)
from slidematch_consumer.kafka.client.second_opinions import STARVED_SECONDS, SecondOpinions
from slidematch_consumer.kafka.restore.evidence import ShortLogError
from slidematch_consumer.settings.options import ConnectionOptions

_Place = tuple[str, int]

_LOOKUP_SECONDS = 0.1


class Scanner:
    """Serves any number of reads at once. It is assigned by hand and never joins the group."""

    def __init__(self, options: ConnectionOptions, group_id: str) -> None:
        # A short wait, because a fetch that is waiting holds up the next read's first one.
        config = outsider_config(options, group_id) | {"fetch.wait.max.ms": 20}
        self._consumer = create(Consumer, config)
        self._inboxes: dict[_Place, Batch] = {}
        self._out_of_range: set[_Place] = set()
        self._second_opinions = SecondOpinions(self._consumer)
        self._fed_at = time.monotonic()

    def poll(self, count: int, timeout: float) -> int:
        """Fetch up to `count` records for the reads under way, and return how many came."""
        messages = self._consumer.consume(count, timeout)
        batches, errors = sort_messages(messages, one_topic=False)
        for place in batches.keys() & self._inboxes.keys():
            inbox = self._inboxes[place]
            inbox.records += batches[place].records
            inbox.end = max(inbox.end, batches[place].end)
        for message in errors:
            if has_lost_its_place(message):
                self._out_of_range.add((message.topic() or "", message.partition() or 0))
            else:
                check_consumer_error(message)
        if messages or not self._inboxes:
            self._fed_at = time.monotonic()
        elif time.monotonic() - self._fed_at > STARVED_SECONDS:
            topic, _ = random.choice(list(self._inboxes))
            self._second_opinions.on_leaders(topic)
        return len(messages)

    def read(
        self, topic: str, partition: int, span: range
    ) -> Generator[tuple[list[Message], list[int]], None, None]:
        """The committed records in `span` and their offsets: after each `poll`, what has come.

        Closing the generator cancels the read. Raises ShortLogError if the records are gone.
        """
        if not span:
            return
        place, position = (topic, partition), span.start
        self._inboxes[place] = Batch()
        self._out_of_range.discard(place)
        self._consumer.incremental_assign([TopicPartition(topic, partition, position)])
        with suppress(KafkaException):
            # Left alone, the client would take up to a second to look for the partition's leader.
            self._consumer.list_topics(topic, timeout=_LOOKUP_SECONDS)
        try:
            # The last offsets may be markers or aborted records, which are never delivered.
            while position < span.stop:
                batch, self._inboxes[place] = self._inboxes[place], Batch()
                records, offsets = batch.since(position)
                position = max(offsets[-1] + 1 if offsets else position, batch.end)
                if position < span.stop and place in self._out_of_range:
                    raise ShortLogError(f"{topic} lost offset {position} while it was being read")
                wanted = bisect_left(offsets, span.stop)
                yield records[:wanted], offsets[:wanted]
        finally:
            del self._inboxes[place]
            self._consumer.incremental_unassign([TopicPartition(topic, partition)])

    def close(self) -> None:
        """Close the consumer. Every read must have ended or been closed."""
        self._consumer.close()
