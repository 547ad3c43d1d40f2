"""Checks the input topic, makes the worker's own, and refuses what would lose state or pairs."""

import logging
from collections.abc import Mapping

from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.broker_version import require_fencing
from slidematch_consumer.kafka.client.topics import (
    CLIENT_RECORD_BYTES,
    Description,
    Topics,
    config_of,
    describe,
    description_of_existing,
    ensure_topic,
    partitions_changed,
)
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

# Below this, the longest ids that an event may carry would not fit in one part of a snapshot.
_LEAST_RECORD_BYTES = 64 * 1024
# Whatever the brokers' default is.
_NOT_COMPACTED = {"cleanup.policy": "delete"}
# A restore reads all that the cleaner has not yet removed, and it never cleans the open segment.
_STATE_TOPIC_CONFIG = {
    "cleanup.policy": "compact",
    "segment.bytes": str(32 * 1024 * 1024),
    "min.cleanable.dirty.ratio": "0.2",
}


def find_input(admin: AdminClient, settings: RunSettings) -> Description:
    """The input topic, on brokers that can keep the promise. Raises RunError."""
    source = describe(admin, settings.input_topic)
    if source is None:
        raise RunError(
            f"the input topic {settings.input_topic} does not exist; check --input-topic, or "
            "create it (`slidematch feed FILE` does)"
        )
    if not source.id:  # Topic ids came later than fencing.
        require_fencing(settings)
    return source


def prepare_topics(admin: AdminClient, settings: RunSettings, source: Description) -> Topics:
    """Create or check the topics that go with the input. Raises RunError."""

    def config(topic: str) -> dict[str, str]:
        return {} if source.id is None else config_of(admin, topic)

    source_config = config(settings.input_topic)
    if _is_compacted(source_config):
        raise RunError(
            f"the input topic {settings.input_topic} is compacted, so a replay would miss edges; "
            "set its cleanup.policy to delete"
        )
    in_sync = {name: v for name, v in source_config.items() if name == "min.insync.replicas"}
    wanted = {
        settings.output_topic: _NOT_COMPACTED,
        settings.dead_letter_topic: _NOT_COMPACTED,
        settings.state_topic: _STATE_TOPIC_CONFIG,
    }
    for topic, own_config in wanted.items():
        ensure_topic(
            admin, topic, source.partitions, own_config | in_sync, source.replication or -1
        )
    own = {topic: description_of_existing(admin, topic) for topic in wanted}
    configs = {topic: config(topic) for topic in wanted}
    _check_shapes(settings, source, own)
    _check_policies(settings, configs)

    every = own | {settings.input_topic: source}
    retention_ms = int(source_config.get("retention.ms", -1))
    retention_bytes = int(source_config.get("retention.bytes", -1))
    return Topics(
        source.partitions,
        _max_record_bytes(settings, configs),
        retention_ms / 1000 if retention_ms >= 0 else None,
        retention_bytes if retention_bytes >= 0 else None,
        {topic: found.id for topic, found in every.items() if found.id is not None},
    )


def _check_shapes(
    settings: RunSettings, source: Description, own: Mapping[str, Description]
) -> None:
    if (found := own[settings.state_topic].partitions) != source.partitions:
        raise partitions_changed(
            f"{settings.input_topic} has {source.partitions} partitions and "
            f"{settings.state_topic} has {found}"
        )
    for topic, description in own.items():
        if description.replication < source.replication:
            log.warning(
                "%s has replication %d and the input has %d, so it survives fewer failures",
                *(topic, description.replication, source.replication),
            )


def _check_policies(settings: RunSettings, configs: Mapping[str, Mapping[str, str]]) -> None:
    if configs[settings.state_topic].get("cleanup.policy", "compact") != "compact":
        raise RunError(
            f"retention would delete checkpoints from the state topic {settings.state_topic}; "
            "set its cleanup.policy to compact"
        )
    if settings.assign and _is_compacted(configs[settings.output_topic]):
        raise RunError(
            f"the output topic {settings.output_topic} is compacted, which would erase the "
            "assignments of all but each graph's last round; set its cleanup.policy to delete"
        )


def _is_compacted(config: Mapping[str, str]) -> bool:
    return "compact" in config.get("cleanup.policy", "")


def _max_record_bytes(settings: RunSettings, configs: Mapping[str, Mapping[str, str]]) -> int:
    asked = settings.kafka.get("message.max.bytes")
    limits = {"message.max.bytes": int(asked.get_secret_value()) if asked else CLIENT_RECORD_BYTES}
    for topic, config in configs.items():
        if "max.message.bytes" in config:
            limits[f"max.message.bytes of {topic}"] = int(config["max.message.bytes"])
    tightest = min(limits, key=limits.__getitem__)
    if limits[tightest] < _LEAST_RECORD_BYTES:
        raise RunError(f"{tightest} is too small; raise it to at least {_LEAST_RECORD_BYTES}")
    return limits[tightest]
