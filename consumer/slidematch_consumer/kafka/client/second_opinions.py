"""Keeps consumers from a broker that has been deposed and does not know it.

A broker that is cut off from its peers goes on calling itself leader and coordinator. librdkafka
puts such questions to the broker that it used last, so a consumer that has no business with any
other never hears of the change.
"""

import random
from contextlib import suppress

from confluent_kafka import Consumer, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient, ClusterMetadata

from slidematch_consumer.logs import Throttle

# Longer than a healthy cluster takes to deliver a record that it holds.
STARVED_SECONDS = 2.0

_REQUEST_SECONDS = 0.5
_LISTING_SECONDS = 2.0
_REST_SECONDS = 2.0
# The client chooses at random among the brokers that it has used in the last second.
_DRAWS = 6


def sound_brokers(admin: AdminClient, topic: str) -> str:
    """Addresses from which a new client never learns of a deposed broker, if there is only one.

    They are the brokers that one broker lists, without itself. If it is sound, it lists no deposed
    broker; if it is the deposed one, the others are sound. Raises KafkaException.
    """
    cluster = admin.list_topics(topic, timeout=_LISTING_SECONDS)
    listed = list(cluster.brokers.values())
    others = [broker for broker in listed if broker.id != cluster.orig_broker_id] or listed
    return ",".join(_address(broker.host or "", broker.port) for broker in others)


class SecondOpinions:
    """Each call blocks briefly, or does nothing if the last one was only just made."""

    def __init__(self, consumer: Consumer) -> None:
        self._consumer = consumer
        self._rest = Throttle(_REST_SECONDS)

    def on_leaders(self, topic: str) -> None:
        """For a consumer whose fetches bring nothing, though they should."""
        if not self._rest.allows():
            return
        with suppress(KafkaException):
            cluster = self._consumer.list_topics(topic, _REQUEST_SECONDS)
            others = _led_by_others(cluster)
            if not others and len(cluster.brokers) > 1:
                others = _led_by_others(self._consumer.list_topics(timeout=_REQUEST_SECONDS))
            if others:
                # Only a question about a partition can be aimed at a broker.
                self._consumer.get_watermark_offsets(random.choice(others), _REQUEST_SECONDS)
                for _ in range(_DRAWS):
                    self._consumer.list_topics(topic, _REQUEST_SECONDS)


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _led_by_others(cluster: ClusterMetadata) -> list[TopicPartition]:
    return [
        TopicPartition(name, number)
        for name, topic in cluster.topics.items()
        for number, partition in topic.partitions.items()
        if partition.leader not in (cluster.orig_broker_id, -1)
    ]
