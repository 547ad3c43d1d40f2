"""Whether the brokers are new enough to fence a worker that has been replaced."""

import logging
import re
from contextlib import suppress

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import client_config, create
from slidematch_consumer.settings.options import ConnectionOptions

# From Kafka 2.5 on, this request names the group member. librdkafka falls back in silence.
_OFFSET_COMMIT = re.compile(r"ApiKey TxnOffsetCommit \(28\) Versions \d+\.\.(\d+)")
_FENCING_VERSION = 3
_REQUEST_SECONDS = 15.0


class _Versions(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.newest: list[int] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.newest += map(int, _OFFSET_COMMIT.findall(record.getMessage()))


def require_fencing(options: ConnectionOptions) -> None:
    """Raise RunError if a broker is too old. The client tells versions only in its debug log."""
    versions, logger = _Versions(), logging.Logger("versions")
    logger.addHandler(versions)
    probe = create(AdminClient, client_config(options) | {"debug": "feature", "logger": logger})
    with suppress(KafkaException):
        probe.list_topics(timeout=_REQUEST_SECONDS)
    probe.poll(0)
    if min(versions.newest, default=_FENCING_VERSION) < _FENCING_VERSION:
        raise RunError(
            "these brokers cannot fence a worker that has been replaced, so output could come "
            "twice; slidematch needs Kafka 2.5 or later"
        )
