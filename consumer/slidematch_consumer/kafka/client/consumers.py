"""What the worker's consumers have in common."""

import logging
from typing import Any

from confluent_kafka import KafkaError, Message

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import client_config, is_forbidden
from slidematch_consumer.kafka.client.topics import topic_gone
from slidematch_consumer.logs import Throttle
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

_TOPIC_GONE = {
    KafkaError.UNKNOWN_TOPIC_OR_PART,
    KafkaError._UNKNOWN_TOPIC,
    KafkaError._UNKNOWN_PARTITION,
}
# The client would meet these again at the same place for ever.
_HOPELESS = {
    KafkaError._FATAL,
    KafkaError._BAD_COMPRESSION,
    KafkaError._NOT_IMPLEMENTED,
    KafkaError._UNSUPPORTED_FEATURE,
    KafkaError.FENCED_INSTANCE_ID,
    KafkaError.GROUP_MAX_SIZE_REACHED,
    KafkaError.INCONSISTENT_GROUP_PROTOCOL,
    KafkaError.INVALID_SESSION_TIMEOUT,
    KafkaError.UNSUPPORTED_VERSION,
}
_trouble = Throttle(seconds=30)


def consumer_config(
    settings: RunSettings, defaults: dict[str, Any] | None = None
) -> dict[str, Any]:
    """A consumer that reads only committed records, commits nothing itself and never skips."""
    quick = {"fetch.queue.backoff.ms": 10, "fetch.wait.max.ms": 100}
    config = client_config(settings, quick | (defaults or {}))
    return config | {
        "group.id": settings.group_id,
        "group.protocol": settings.group_protocol,
        "isolation.level": "read_committed",
        "enable.auto.commit": False,
        "enable.auto.offset.store": False,
        "enable.partition.eof": True,
        "auto.offset.reset": "error",
    }


def outsider_config(settings: RunSettings) -> dict[str, Any]:
    """Such a consumer that never joins the group."""
    config = consumer_config(settings) | {"group.protocol": "classic"}
    for members_only in ("group.instance.id", "group.remote.assignor"):
        config.pop(members_only, None)
    return config


def check_consumer_error(message: Message) -> None:
    """Log an error that the client recovers from. Raises RunError for any other."""
    error = message.error()
    if error is None:
        return
    if is_forbidden(error):
        raise RunError(
            f"not allowed to consume ({error.str()}); this user needs Read on the input topic, "
            "the state topic and the group"
        )
    if error.code() in _TOPIC_GONE:
        raise topic_gone(error.str())
    if error.fatal() or error.code() in _HOPELESS:
        raise RunError(
            f"the consumer cannot go on ({error.str()}); check --group-protocol, --group-id "
            "and the client properties"
        )
    if _trouble.allows(error.code()):
        log.warning("Kafka consumer: %s", error.str())
