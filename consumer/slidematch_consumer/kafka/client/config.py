"""Client configuration, and a first contact with the cluster that fails in one clear line."""

import logging
import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.logs import Throttle, client_log, keep_secret
from slidematch_consumer.settings.client_properties import secrets_among
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.loading import suggestion
from slidematch_consumer.settings.options import ConnectionOptions

Client = TypeVar("Client")

log = logging.getLogger(__name__)

# Java's partitioner, so that a key lands where most other producers would put it.
JAVA_PARTITIONER = {"partitioner": "murmur2_random"}

_CONNECT_SECONDS = 6.0
_COMMON_PROPERTIES = (
    "client.id client.rack compression.type fetch.max.bytes group.instance.id "
    "heartbeat.interval.ms linger.ms max.poll.interval.ms message.max.bytes sasl.mechanism "
    "sasl.password sasl.username security.protocol session.timeout.ms ssl.ca.location "
    "ssl.certificate.location ssl.endpoint.identification.algorithm ssl.key.location "
    "ssl.key.password transaction.timeout.ms"
)
_trouble = Throttle(seconds=30)


def client_config(
    options: ConnectionOptions, defaults: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Our defaults, overridden by the user's properties."""
    keep_secret(secrets_among(options.kafka))
    return {
        "bootstrap.servers": options.bootstrap_servers,
        "client.id": "slidematch",
        "allow.auto.create.topics": False,
        "logger": client_log,
        "error_cb": _log_trouble,
        "reconnect.backoff.max.ms": 2000,
        **(defaults or {}),
        **{name: value.get_secret_value() for name, value in options.kafka.items()},
    }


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


def create(kind: Callable[[dict[str, Any]], Client], config: dict[str, Any]) -> Client:
    """A client. Raises SettingsError if librdkafka refuses the properties."""
    try:
        return kind(config)
    except KafkaException as exception:
        message = error_of(exception).str()
        if unknown := re.search(r'No such configuration property: "(.*)"', message):
            hint = suggestion(unknown[1], _COMMON_PROPERTIES.split())
            raise SettingsError(f"{unknown[1]} is no librdkafka client property{hint}") from None
        raise SettingsError(f"client properties: {message}") from None
    except (TypeError, ValueError) as error:
        raise SettingsError(f"client properties: {error}") from None


def connect(options: ConnectionOptions) -> AdminClient:
    """An admin client that has been answered. Raises RunError within seconds if none is."""
    errors: deque[KafkaError] = deque(maxlen=20)
    admin = create(AdminClient, client_config(options) | {"error_cb": errors.append})
    deadline = time.monotonic() + _CONNECT_SECONDS
    while True:
        try:
            admin.list_topics(timeout=1)
        except KafkaException:
            admin.poll(0)
        else:
            return admin
        for error in errors:
            if error.code() == KafkaError._AUTHENTICATION:
                raise RunError(
                    f"{options.bootstrap_servers} refused the login; check sasl.mechanism, "
                    f"sasl.username and sasl.password: {error.str()}"
                )
        if time.monotonic() > deadline:
            causes = [e.str() for e in errors if e.code() != KafkaError._ALL_BROKERS_DOWN]
            raise RunError(
                f"cannot reach Kafka at {options.bootstrap_servers}; check --bootstrap-servers "
                f"and security.protocol: {causes[-1] if causes else 'no answer'}"
            )


def error_of(exception: KafkaException) -> KafkaError:
    """The error that the client wrapped."""
    error: KafkaError = exception.args[0]
    return error


def is_forbidden(error: KafkaError) -> bool:
    """Whether the broker's ACLs refused the request, which no retry mends."""
    return error.name().endswith("AUTHORIZATION_FAILED")


def _log_trouble(error: KafkaError) -> None:
    if _trouble.allows(error.code()):
        log.warning("Kafka client: %s", error.str())
