"""Sends events to the input topic, for `feed` and `demo`."""

import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import msgspec
from confluent_kafka import KafkaError, KafkaException, Message, Producer

from slidematch_consumer.errors import RunError
from slidematch_consumer.events.model import DEFAULT_GRAPH
from slidematch_consumer.kafka.client.config import (
    JAVA_PARTITIONER,
    client_config,
    create,
    error_of,
)
from slidematch_consumer.kafka.tools.event_json import Sendable, Value, value_of
from slidematch_consumer.settings.options import ConnectionOptions

# Idempotence keeps a graph's events in order through retries.
_PROPERTIES = {**JAVA_PARTITIONER, "enable.idempotence": True, "message.timeout.ms": 60_000}
# Under the 1 MB that brokers and clients allow by default.
_MAX_RECORD_BYTES = 900_000
# Events that may wait for their graphs' records to fill.
_MAX_WAITING = 200_000
_PAUSE_SECONDS = 0.1

_to_json = msgspec.json.Encoder().encode


@dataclass
class Sent:
    """What Kafka has acknowledged."""

    events: int = 0
    records: int = 0


def send_events(
    connection: ConnectionOptions,
    topic: str,
    events: Iterable[Sendable],
    *,
    default_graph: str = DEFAULT_GRAPH,
    capacity_field: str | None = None,
    per_record: int = 1,
    rate: float | None = None,
    stop: threading.Event | None = None,
) -> Sent:
    """Sends events keyed by graph and stamped now, at most `rate` a second, until `stop` is set.

    Returns once all that was sent is acknowledged, and raises `RunError` soon after a record is
    not. The topic must exist.
    """
    stop = stop or threading.Event()
    deliveries = _Deliveries(create(Producer, client_config(connection, _PROPERTIES)), topic)
    sent, due = Sent(), time.monotonic()
    try:
        for graph, values in _records(events, default_graph, capacity_field, per_record):
            if rate:
                # After a stall, at most a second's worth is made up for.
                due = max(due, time.monotonic() - 1)
                stop.wait(max(0.0, due - time.monotonic()))
                due += len(values) / rate
            if stop.is_set() or deliveries.error is not None:
                break
            for value in _arrays(values) if per_record > 1 else [_to_json(values[0])]:
                deliveries.send(graph.encode(), value)
                sent.records += 1
            sent.events += len(values)
    finally:
        deliveries.wait()
    if deliveries.error is not None:
        counts = f"{deliveries.failed:,} of the {sent.records:,} records sent were not delivered"
        raise RunError(f"{counts} to {topic}: {deliveries.error.str()}")
    return sent


def _records(
    events: Iterable[Sendable], default_graph: str, capacity_field: str | None, per_record: int
) -> Iterator[tuple[str, list[Value]]]:
    """Each graph's events in their order, `per_record` at a time."""
    waiting: dict[str, list[Value]] = {}
    count = 0
    for event in events:
        graph = event.graph or default_graph
        values = waiting.setdefault(graph, [])
        values.append(value_of(event, capacity_field))
        count += 1
        if len(values) == per_record:
            count -= per_record
            yield graph, waiting.pop(graph)
        elif count >= _MAX_WAITING:
            yield from waiting.items()
            waiting, count = {}, 0
    yield from waiting.items()


def _arrays(values: list[Value]) -> list[bytes]:
    """One JSON array, or several if one would be too large."""
    encoded = _to_json(values)
    if len(encoded) <= _MAX_RECORD_BYTES:
        return [encoded]
    half = len(values) // 2
    return _arrays(values[:half]) + _arrays(values[half:])


class _Deliveries:
    """Produces records, and keeps count of those that fail."""

    def __init__(self, producer: Producer, topic: str) -> None:
        self._producer = producer
        self._topic = topic
        self.failed = 0
        self.error: KafkaError | None = None

    def send(self, key: bytes, value: bytes) -> None:
        while self.error is None:
            try:
                self._producer.produce(self._topic, value, key, on_delivery=self._on_delivery)
                self._producer.poll(0)
                return
            except BufferError:
                self._producer.poll(_PAUSE_SECONDS)
            except KafkaException as error:
                self.error = error_of(error)
        self.failed += 1

    def wait(self) -> None:
        """In short steps, so that Ctrl-C gets through. `message.timeout.ms` bounds the whole."""
        try:
            while self._producer.flush(_PAUSE_SECONDS):
                pass
        except KafkaException as error:  # a fatal one: nothing more will be delivered
            self.error = self.error or error_of(error)
            self.failed += len(self._producer)

    def _on_delivery(self, error: KafkaError | None, _: Message) -> None:
        if error is not None:
            self.failed += 1
            self.error = self.error or error
