"""Frees a consumer from a broker that has been deposed and does not know it.

A broker that is cut off from its peers goes on answering fetches, with nothing. librdkafka asks
the broker that it used last for metadata, so a consumer that fetches from no other never hears of
the new leader.
"""

import random
from collections.abc import Mapping
from contextlib import suppress

from confluent_kafka import Consumer, KafkaException, TopicPartition
from confluent_kafka.admin import ClusterMetadata

from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.logs import Throttle

_REQUEST_SECONDS = 0.5
_REST_SECONDS = 3.0
# The client chooses at random among the brokers that it has used in the last second.
_DRAWS = 6


class SecondOpinions:
    """Has the consumer talk to another broker whenever records wait and do not arrive."""

    def __init__(self, consumer: Consumer, topic: str) -> None:
        self._consumer = consumer
        self._topic = topic
        self._rest = Throttle(_REST_SECONDS)

    def follow(self, lags: Mapping[int, Lag]) -> None:
        """Call it between batches. It blocks briefly, and only while a partition is starved."""
        starved = [partition for partition, lag in lags.items() if lag.is_starved]
        if starved and self._rest.allows():
            with suppress(KafkaException):
                self._seek(random.choice(starved))

    def _seek(self, partition: int) -> None:
        cluster = self._metadata(self._topic)
        if (place := cluster.topics[self._topic].partitions.get(partition)) is None:
            return
        # Only a question about a partition can be aimed at a broker.
        others = _led_by_others(cluster, place.leader)
        if others := others or _led_by_others(self._metadata(None), place.leader):
            with suppress(KafkaException):
                self._consumer.get_watermark_offsets(random.choice(others), _REQUEST_SECONDS)
            for _ in range(_DRAWS):
                self._metadata(self._topic)

    def _metadata(self, topic: str | None) -> ClusterMetadata:
        cluster: ClusterMetadata = self._consumer.list_topics(topic, _REQUEST_SECONDS)
        return cluster


def _led_by_others(cluster: ClusterMetadata, broker: int) -> list[TopicPartition]:
    return [
        TopicPartition(name, number)
        for name, topic in cluster.topics.items()
        for number, partition in topic.partitions.items()
        if partition.leader not in (broker, -1)
    ]
