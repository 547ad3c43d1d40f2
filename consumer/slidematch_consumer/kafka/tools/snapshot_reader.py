"""Reads committed snapshots from the output topic, as any downstream consumer would."""

import logging

import msgspec
from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import client_config, create, is_forbidden
from slidematch_consumer.logs import Throttle
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.settings.options import ConnectionOptions

log = logging.getLogger(__name__)

# librdkafka's RD_KAFKA_OFFSET_TAIL(n) is this less n: the last n offsets of a partition.
_TAIL = -2000
_BATCH = 500
_GROUP = "slidematch-watch"


class SnapshotReader:
    """Starts `recent` offsets before each partition's end, or at its beginning if that is None.

    It joins no group and commits nothing.
    """

    def __init__(
        self, options: ConnectionOptions, topic: str, partitions: int, recent: int | None
    ) -> None:
        config = client_config(options, {"fetch.wait.max.ms": 100}) | {
            "group.id": _GROUP,
            "enable.auto.commit": False,
            "isolation.level": "read_committed",
            "auto.offset.reset": "earliest",
        }
        config.pop("group.instance.id", None)
        self._topic = topic
        self._consumer = create(Consumer, config)
        start = OFFSET_BEGINNING if recent is None else _TAIL - recent
        self._consumer.assign([TopicPartition(topic, p, start) for p in range(partitions)])
        self._joiner = snapshot_json.PartJoiner()
        self._complaints = Throttle(seconds=30)

    def poll(self, timeout: float) -> list[tuple[bytes, snapshot_json.Snapshot]]:
        """The snapshots that have come in whole, with their keys."""
        snapshots = []
        for message in self._consumer.consume(_BATCH, timeout):
            if error := message.error():
                if is_forbidden(error):
                    raise RunError(
                        f"not allowed to watch ({error.str()}); this user needs Read on "
                        f"{self._topic} and Describe on the group {_GROUP}"
                    )
                self._complain(error.str())
                continue
            try:
                part = snapshot_json.decode(message.value() or b"")
            except (msgspec.DecodeError, ValueError, RecursionError) as reason:
                self._complain(f"offset {message.offset()} is no snapshot ({reason})")
                continue
            key = message.key() or b""
            if whole := self._joiner.add(key, part):
                snapshots.append((key, whole))
        return snapshots

    def close(self) -> None:
        """Close the consumer."""
        self._consumer.close()

    def _complain(self, problem: str) -> None:
        if self._complaints.allows():
            log.warning("reading %s: %s", self._topic, problem)
