"""Looks topics up and makes them. These calls block, and ride out a broker's failure."""

import logging
import time
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from confluent_kafka import KafkaError, KafkaException, TopicCollection
from confluent_kafka.admin import AdminClient, ClusterMetadata, ConfigResource, ResourceType
from confluent_kafka.cimpl import NewTopic

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import (
    ForbiddenError,
    error_of,
    is_forbidden,
    is_passing,
)

Answer = TypeVar("Answer")

log = logging.getLogger(__name__)

CLIENT_RECORD_BYTES = 1_000_000
_REQUEST_SECONDS = 8.0
# Long enough for a cluster to replace a broker that has failed.
_PATIENCE_SECONDS = 30.0
_NO_ID = "A" * 22
_REFUSED_SETTINGS = {
    KafkaError.POLICY_VIOLATION,
    KafkaError.INVALID_CONFIG,
    KafkaError.INVALID_REQUEST,
}
_RESTART = (
    "restart; for the input or the state, first set --on-state-loss rebuild or fresh, or run "
    "`slidematch reset`"
)


class Topics(NamedTuple):
    """What a worker must know of its topics. A retention of None is no limit."""

    partitions: int
    max_record_bytes: int = CLIENT_RECORD_BYTES
    retention_seconds: float | None = None
    retention_bytes: int | None = None
    # By name. Brokers before Kafka 2.8 have no ids, and then each is "".
    ids: Mapping[str, str] = MappingProxyType({})


class Description(NamedTuple):
    """A topic as a broker sees it."""

    # None where the cluster names no controller to ask, as librdkafka's mock does not.
    id: str | None
    partitions: int
    replication: int


def partitions_changed(evidence: str) -> RunError:
    """The stop for a changed partition count, which sends graphs' edges to new partitions."""
    return RunError(
        f"the partition count has changed ({evidence}), so graphs are no longer where their "
        "state is; stop every worker and run `slidematch reset --to latest`"
    )


def topic_gone(topic: str) -> RunError:
    """The stop for a topic that was deleted under a running worker."""
    return RunError(
        f"a topic has gone ({topic}); create it again if it is the input, and {_RESTART}"
    )


def topic_replaced(topic: str) -> RunError:
    """The stop for a topic whose name now belongs to another."""
    return RunError(f"the topic {topic} was deleted and created again; {_RESTART}")


def topic_hidden(topic: str) -> RunError:
    """The stop for a topic that the ACLs do not show."""
    return ForbiddenError(f"not allowed to see the topic {topic}; grant this user Describe on it")


def id_of(description: Any) -> str:
    """The topic id in an answer to `describe_topics`, or "" if the broker gave none."""
    found = str(description.topic_id or _NO_ID)
    return "" if found == _NO_ID else found


def describe(admin: AdminClient, topic: str) -> Description | None:
    """The topic, or None if it does not exist. Raises RunError."""
    try:
        cluster = _list(admin, topic)
        if not (partitions := cluster.topics[topic].partitions.values()):
            return None
        # A partition that is being moved has more copies than it will keep.
        found = Description(None, len(partitions), min(len(each.replicas) for each in partitions))
        if cluster.controller_id not in cluster.brokers:
            return found
        wanted = TopicCollection([topic])
        details = insist(
            lambda: admin.describe_topics(wanted, request_timeout=_REQUEST_SECONDS)[topic].result()
        )
    except KafkaException as exception:
        if (error := error_of(exception)).code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
            return None
        if is_forbidden(error):
            raise topic_hidden(topic) from None
        raise RunError(f"cannot look up the topic {topic}: {error.str()}") from None
    return found._replace(id=id_of(details))


def count_partitions(admin: AdminClient, topic: str) -> int | None:
    """How many partitions the topic has, or None if it does not exist."""
    found = describe(admin, topic)
    return found.partitions if found else None


def ensure_topic(
    admin: AdminClient,
    topic: str,
    partitions: int = -1,
    config: Mapping[str, str] | None = None,
    replication: int = -1,
) -> int:
    """Create the topic if it is missing (-1: the broker's default); return its partitions.

    Of `config`, only `cleanup.policy` is needed. Managed services refuse many other settings.
    """
    if (found := count_partitions(admin, topic)) is not None:
        return found
    wished = dict(config or {})
    needed = {name: value for name, value in wished.items() if name == "cleanup.policy"}
    error = _create(admin, NewTopic(topic, partitions, replication, config=wished))
    if error and error.code() in _REFUSED_SETTINGS and wished != needed:
        log.info("creating %s with the broker's own settings, as it says: %s", topic, error.str())
        error = _create(admin, NewTopic(topic, partitions, replication, config=needed))
    if error and error.code() == KafkaError.POLICY_VIOLATION and replication > 0:
        error = _create(admin, NewTopic(topic, partitions, config=needed))
    if error:
        wanted = {"partitions": partitions if partitions > 0 else "any", **needed}
        shape = ", ".join(f"{name}={value}" for name, value in wanted.items())
        grant = "grant this user Create on it, or " if is_forbidden(error) else ""
        raise RunError(
            f"the topic {topic} is missing and may not be created ({error.str()}); "
            f"{grant}create it yourself with {shape}"
        )
    # Brokers learn of a new topic a moment after the controller has made it.
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while (found := count_partitions(admin, topic)) is None:
        if time.monotonic() > deadline:
            raise RunError(f"the topic {topic} was created, but the brokers do not list it")
        time.sleep(0.05)
    return found


def description_of_existing(admin: AdminClient, topic: str) -> Description:
    """A topic that one broker has just shown, and that the next may not yet know of."""
    deadline = time.monotonic() + _REQUEST_SECONDS
    while (found := describe(admin, topic)) is None:
        if time.monotonic() > deadline:
            raise topic_gone(topic)
        time.sleep(0.05)
    return found


def config_of(admin: AdminClient, topic: str) -> dict[str, str]:
    """The topic's settings: none, with a warning, if they may not be read."""
    resource = ConfigResource(ResourceType.TOPIC, topic)

    def ask() -> Any:
        answers = admin.describe_configs([resource], request_timeout=_REQUEST_SECONDS)
        return answers[resource].result()

    try:
        entries = insist(ask, despite=KafkaError.UNKNOWN_TOPIC_OR_PART)
    except KafkaException as exception:
        log.warning(
            "cannot check the cleanup policy, retention and record limit of %s (%s); "
            "grant this user DescribeConfigs on it",
            topic,
            error_of(exception).str(),
        )
        return {}
    return {name: entry.value for name, entry in entries.items() if entry.value is not None}


def insist(ask: Callable[[], Answer], despite: int | None = None) -> Answer:
    """Ask again for half a minute while the error is one that passes, or has this code."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return ask()
        except KafkaException as exception:
            error = error_of(exception)
            if not (is_passing(error) or error.code() == despite) or time.monotonic() > deadline:
                raise
        time.sleep(0.2)


def _list(admin: AdminClient, topic: str) -> ClusterMetadata:
    cluster = insist(lambda: admin.list_topics(topic, timeout=_REQUEST_SECONDS))
    if (error := cluster.topics[topic].error) and is_forbidden(error):
        raise KafkaException(error)
    return cluster


def _create(admin: AdminClient, request: NewTopic) -> KafkaError | None:
    def ask() -> None:
        admin.create_topics([request], request_timeout=_REQUEST_SECONDS)[request.topic].result()

    try:
        insist(ask)
    except KafkaException as exception:
        error = error_of(exception)
        return None if error.code() == KafkaError.TOPIC_ALREADY_EXISTS else error
    log.info("created the topic %s", request.topic)
    return None
