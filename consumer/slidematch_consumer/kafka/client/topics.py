"""Finds the topics, makes those that are ours to make, and refuses what would lose state."""

import logging
import time
from collections.abc import Mapping
from typing import NamedTuple

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient, ConfigResource, ResourceType
from confluent_kafka.cimpl import NewTopic

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import error_of, is_forbidden
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

_REQUEST_SECONDS = 15.0
_CLIENT_RECORD_BYTES = 1_000_000
# Below this, the longest ids that an event may carry would not fit in one part of a snapshot.
_LEAST_RECORD_BYTES = 64 * 1024
# A restore reads all that the cleaner has not yet removed, and it never cleans the open segment.
_STATE_TOPIC_CONFIG = {
    "cleanup.policy": "compact",
    "segment.bytes": str(32 * 1024 * 1024),
    "min.cleanable.dirty.ratio": "0.2",
}


class Topics(NamedTuple):
    """What a worker must know of its topics. A retention of None is no limit."""

    partitions: int
    max_record_bytes: int = _CLIENT_RECORD_BYTES
    retention_seconds: float | None = None
    retention_bytes: int | None = None


def prepare_topics(admin: AdminClient, settings: RunSettings) -> Topics:
    """Check the input topic, and create or check the worker's own. Raises RunError."""
    source, state = settings.input_topic, settings.state_topic
    partitions = count_partitions(admin, source)
    if partitions is None:
        raise RunError(
            f"the input topic {source} does not exist; check --input-topic, or create it "
            "(`slidematch feed FILE` does)"
        )
    source_config = _config_of(admin, source)
    if "compact" in source_config.get("cleanup.policy", ""):
        raise RunError(
            f"the input topic {source} is compacted, so a replay would miss edges; "
            "set its cleanup.policy to delete"
        )

    ensure_topic(admin, settings.output_topic, partitions)
    ensure_topic(admin, settings.dead_letter_topic, partitions)
    if (found := ensure_topic(admin, state, partitions, _STATE_TOPIC_CONFIG)) != partitions:
        raise partitions_changed(f"{source} has {partitions} partitions and {state} has {found}")
    own = {
        topic: _config_of(admin, topic)
        for topic in (settings.output_topic, settings.dead_letter_topic, state)
    }
    if own[state].get("cleanup.policy", "compact") != "compact":
        raise RunError(
            f"retention would delete checkpoints from the state topic {state}; "
            "set its cleanup.policy to compact"
        )

    retention_ms = int(source_config.get("retention.ms", -1))
    retention_bytes = int(source_config.get("retention.bytes", -1))
    return Topics(
        partitions,
        _max_record_bytes(settings, own),
        retention_ms / 1000 if retention_ms >= 0 else None,
        retention_bytes if retention_bytes >= 0 else None,
    )


def partitions_changed(evidence: str) -> RunError:
    """The stop for a changed partition count, which sends graphs' edges to new partitions."""
    return RunError(
        f"the partition count has changed ({evidence}), so graphs are no longer where their "
        "state is; stop every worker and run `slidematch reset --to latest`"
    )


def topic_gone(which: str) -> RunError:
    """The stop for an input or state topic that was deleted under a running worker."""
    return RunError(
        f"a topic has gone ({which}); create it again if it is the input, and restart with "
        "--on-state-loss rebuild or fresh, or run `slidematch reset`"
    )


def count_partitions(admin: AdminClient, topic: str) -> int | None:
    """How many partitions the topic has, or None if it does not exist."""
    try:
        found = admin.list_topics(topic, timeout=_REQUEST_SECONDS).topics[topic]
    except KafkaException as exception:
        raise RunError(f"cannot look up the topic {topic}: {error_of(exception).str()}") from None
    if found.error is not None and is_forbidden(found.error):
        raise RunError(f"not allowed to see the topic {topic}; grant this user Describe on it")
    return len(found.partitions) or None


def ensure_topic(
    admin: AdminClient, topic: str, partitions: int = -1, config: Mapping[str, str] | None = None
) -> int:
    """Create the topic if it is missing (-1: the broker's default size); return its partitions."""
    if (found := count_partitions(admin, topic)) is not None:
        return found
    request = NewTopic(topic, partitions, config=dict(config or {}))
    try:
        admin.create_topics([request], request_timeout=_REQUEST_SECONDS)[topic].result()
        log.info("created the topic %s", topic)
    except KafkaException as exception:
        if (error := error_of(exception)).code() != KafkaError.TOPIC_ALREADY_EXISTS:
            wanted = {"partitions": partitions if partitions > 0 else "any", **(config or {})}
            shape = ", ".join(f"{name}={value}" for name, value in wanted.items())
            raise RunError(
                f"the topic {topic} is missing and may not be created ({error.str()}); "
                f"grant this user Create on it, or create it yourself with {shape}"
            ) from None
    # Brokers learn of a new topic a moment after the controller has made it.
    deadline = time.monotonic() + _REQUEST_SECONDS
    while (found := count_partitions(admin, topic)) is None:
        if time.monotonic() > deadline:
            raise RunError(f"the topic {topic} was created, but the brokers do not list it")
        time.sleep(0.05)
    return found


def _config_of(admin: AdminClient, topic: str) -> dict[str, str]:
    resource = ConfigResource(ResourceType.TOPIC, topic)
    try:
        entries = admin.describe_configs([resource], request_timeout=_REQUEST_SECONDS)[resource]
        return {name: entry.value for name, entry in entries.result().items()}
    except KafkaException as exception:
        log.warning(
            "cannot check the cleanup policy, retention and record limit of %s (%s); "
            "grant this user DescribeConfigs on it",
            topic,
            error_of(exception).str(),
        )
        return {}


def _max_record_bytes(settings: RunSettings, configs: Mapping[str, Mapping[str, str]]) -> int:
    asked = settings.kafka.get("message.max.bytes")
    limits = {"message.max.bytes": int(asked.get_secret_value()) if asked else _CLIENT_RECORD_BYTES}
    for topic, config in configs.items():
        if "max.message.bytes" in config:
            limits[f"max.message.bytes of {topic}"] = int(config["max.message.bytes"])
    tightest = min(limits, key=limits.__getitem__)
    if limits[tightest] < _LEAST_RECORD_BYTES:
        raise RunError(f"{tightest} is too small; raise it to at least {_LEAST_RECORD_BYTES}")
    return limits[tightest]
