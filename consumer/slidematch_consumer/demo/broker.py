"""The broker that librdkafka has built in. It speaks the protocol, and recovers from nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from confluent_kafka import Producer

from slidematch_consumer.logs import client_log


class EmbeddedBroker(NamedTuple):
    """Its loopback address, and the partitions that each of its topics has."""

    address: str
    partitions: int


@contextmanager
def embedded_broker(topics: Iterable[str]) -> Iterator[EmbeddedBroker]:
    """A broker with these topics, which lives as long as the client that hosts it."""
    host = Producer({"test.mock.num.brokers": 1, "logger": client_log})
    try:
        # It has no CreateTopics, but makes any topic that a producer asks about.
        sizes = [len(host.list_topics(name, timeout=10).topics[name].partitions) for name in topics]
        (broker,) = host.list_topics(timeout=10).brokers.values()
        yield EmbeddedBroker(f"{broker.host}:{broker.port}", sizes[0])
    finally:
        host.close()
