"""An empty last snapshot for each graph of a job that is reset, so that no old pairs stand."""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field

import msgspec
from confluent_kafka import KafkaError, KafkaException, Message, Producer
from confluent_kafka.admin import AdminClient
from msgspec.structs import replace

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import (
    JAVA_PARTITIONER,
    client_config,
    create,
    fatal_errors_unmasked,
)
from slidematch_consumer.kafka.client.lookups import Lookups, wait_for
from slidematch_consumer.kafka.client.topics import CLIENT_RECORD_BYTES, config_of, count_partitions
from slidematch_consumer.kafka.client.transactions import RECORD_OVERHEAD
from slidematch_consumer.kafka.restore.range_reader import Scanner
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.kafka.state.outline import Outline, outline
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.pipeline.snapshot_json import Pair, Snapshot
from slidematch_consumer.settings.commands import ResetSettings

log = logging.getLogger(__name__)

_BATCH, _POLL_SECONDS = 1000, 0.05


@dataclass
class _LastWord:
    value: bytes = b""
    # Under --emit changes, what a reader who applies them holds.
    pairs: set[Pair] = field(default_factory=set)


class Farewells:
    """Reads a job's state and output. Raises KafkaException, StateLostError or RunError."""

    def __init__(self, admin: AdminClient, settings: ResetSettings) -> None:
        self._admin = admin
        self._settings = settings

    def publish(self, marked_topic: str) -> int:
        """Return how many graphs were closed. `marked_topic` is the one that the offsets name."""
        outlines = self._read_outlines()
        stored = (each.manifest.settings.output_topic for each in outlines.values())
        named = marked_topic or max(stored, default="")
        if not named and "output_topic" in self._settings.model_fields_set:
            named = self._settings.output_topic
        topic = named or self._settings.output_topic

        def is_ours(key: bytes, last: Snapshot) -> bool:
            # Another job may share the topic. Without state, only a topic's name tells.
            known = outlines.get(-1 if last.partition is None else last.partition)
            return known.may_hold(key, last.offset or 0) if known else bool(named)

        farewells = {
            key: _farewell(last, pairs)
            for key, last, pairs in self._last_words(topic)
            if not last.dropped and is_ours(key, last)
        }
        if farewells:
            with fatal_errors_unmasked():
                self._write(topic, farewells)
        return len(farewells)

    def _read_outlines(self) -> dict[int, Outline]:
        topic, outlines = self._settings.state_topic, {}
        for partition in range(count_partitions(self._admin, topic) or 0):
            latest = {each.key() or b"": each.value() for each in self._scan(topic, partition)}
            try:
                outlines[partition] = outline({k: v for k, v in latest.items() if v is not None})
            except (StateLostError, RunError) as unreadable:
                log.debug("partition %d: %s", partition, unreadable)
        return outlines

    def _last_words(self, topic: str) -> Iterator[tuple[bytes, Snapshot, set[Pair]]]:
        for partition in range(count_partitions(self._admin, topic) or 0):
            words: dict[bytes, _LastWord] = {}
            for record in self._scan(topic, partition):
                word = words.setdefault(record.key() or b"", _LastWord())
                word.value = record.value() or b""
                if b'"serial":' in word.value and (changes := _decode(word.value)):
                    if changes.matching is not None and changes.part == 1:
                        word.pairs.clear()
                    word.pairs.update(changes.matching or (), changes.added or ())
                    word.pairs.difference_update(changes.removed or ())
            for key, word in words.items():
                if last := _decode(word.value):
                    yield key, last, word.pairs

    def _scan(self, topic: str, partition: int) -> Iterator[Message]:
        span = wait_for(Lookups(self._admin).span(topic, partition))
        with (
            closing(Scanner(self._settings, self._settings.group_id)) as scanner,
            closing(scanner.read(topic, partition, span)) as read,
        ):
            for records, _ in read:
                yield from records
                scanner.poll(_BATCH, _POLL_SECONDS)

    def _write(self, topic: str, farewells: dict[bytes, Snapshot]) -> None:
        failures: list[KafkaError] = []
        config = client_config(self._settings) | JAVA_PARTITIONER
        config |= {"enable.idempotence": True, "delivery.report.only.error": True}
        producer = create(Producer, config | {"on_delivery": lambda e, _: failures.append(e)})
        limit = min(
            int(config.get("message.max.bytes", CLIENT_RECORD_BYTES)),
            int(config_of(self._admin, topic).get("max.message.bytes", CLIENT_RECORD_BYTES)),
        )
        for key, farewell in farewells.items():
            room = limit - RECORD_OVERHEAD - len(key)
            for part in snapshot_json.split(snapshot_json.encode(farewell), room):
                if len(producer) >= _BATCH:
                    producer.flush()
                producer.produce(topic, part, key)
        producer.flush()
        if failures:
            raise KafkaException(failures[0])


def _decode(value: bytes) -> Snapshot | None:
    try:
        return snapshot_json.decode(value)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None


def _farewell(last: Snapshot, pairs: set[Pair]) -> Snapshot:
    empty = replace(last, matching=[], weight=0.0, upper_bound=0.0, instances=0, stored_edges=0)
    empty.dropped, empty.part, empty.parts = True, 1, 1
    if last.serial is not None:
        empty.serial, empty.added = last.serial + 1, []
        empty.removed = sorted(pairs, key=lambda pair: pair.seq)
    if last.final:
        empty.waiting, empty.expired = 0, []
    return empty
