"""Client configuration, and a first contact with the cluster that fails in one clear line."""

import logging
import re
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient

from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.kafka.client.tokens import token_properties
from slidematch_consumer.logs import Throttle, client_log, keep_secret
from slidematch_consumer.settings.client_properties import secrets_among
from slidematch_consumer.settings.loading import suggestion
from slidematch_consumer.settings.options import ConnectionOptions

Client = TypeVar("Client")

log = logging.getLogger(__name__)

# Java's partitioner, so that a key lands where most other producers would put it.
JAVA_PARTITIONER = {"partitioner": "murmur2_random"}

_CONNECT_SECONDS = 6.0
# Kafka gives up on a silent broker after 9 s. With its own timeouts, a client would wait on one for
# a minute, and look for new leaders every five.
_REQUEST_MS = 8000
_FAILOVER = {
    "socket.timeout.ms": _REQUEST_MS,
    "socket.connection.setup.timeout.ms": _REQUEST_MS,
    "topic.metadata.refresh.interval.ms": 2000,
    # This would follow the refresh interval, and leaders would be forgotten in any hiccup.
    "metadata.max.age.ms": 180_000,
    "reconnect.backoff.max.ms": 2000,
}
# What a client meets while brokers fail, restart, elect leaders or cannot be reached.
_PASSING = {
    KafkaError._ALL_BROKERS_DOWN,
    KafkaError._DESTROY_BROKER,
    KafkaError._MSG_TIMED_OUT,
    KafkaError._PURGE_INFLIGHT,
    KafkaError._PURGE_QUEUE,
    KafkaError._RESOLVE,
    KafkaError._TIMED_OUT,
    KafkaError._TIMED_OUT_QUEUE,
    KafkaError._TRANSPORT,
    KafkaError._WAIT_COORD,
    KafkaError.CONCURRENT_TRANSACTIONS,
    KafkaError.COORDINATOR_LOAD_IN_PROGRESS,
    KafkaError.COORDINATOR_NOT_AVAILABLE,
    KafkaError.KAFKA_STORAGE_ERROR,
    KafkaError.LEADER_NOT_AVAILABLE,
    KafkaError.NETWORK_EXCEPTION,
    KafkaError.NOT_CONTROLLER,
    KafkaError.NOT_COORDINATOR,
    KafkaError.NOT_ENOUGH_REPLICAS,
    KafkaError.NOT_ENOUGH_REPLICAS_AFTER_APPEND,
    KafkaError.NOT_LEADER_FOR_PARTITION,
    KafkaError.REQUEST_TIMED_OUT,
}
_COMMON_PROPERTIES = (
    "client.id client.rack compression.type fetch.max.bytes group.instance.id "
    "heartbeat.interval.ms linger.ms max.poll.interval.ms message.max.bytes sasl.mechanism "
    "sasl.password sasl.username security.protocol session.timeout.ms ssl.ca.location "
    "ssl.certificate.location ssl.endpoint.identification.algorithm ssl.key.location "
    "ssl.key.password transaction.timeout.ms"
)
_trouble = Throttle(seconds=30)


class ForbiddenError(RunError):
    """The broker's ACLs refuse something that is needed."""


class NoTokenError(RunError):
    """A new client got no token in time, as while an identity provider is away."""


def client_config(
    options: ConnectionOptions, defaults: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Our defaults, overridden by the user's properties."""
    keep_secret(secrets_among(options.kafka))
    chosen = {name: value.get_secret_value() for name, value in options.kafka.items()}
    login = {}
    if options.token_callback:
        argument = chosen.get("sasl.oauthbearer.config")
        login = token_properties(options.token_callback, options.bootstrap_servers, argument)
    return {
        "bootstrap.servers": options.bootstrap_servers,
        "client.id": "slidematch",
        "allow.auto.create.topics": False,
        "logger": client_log,
        "error_cb": _log_trouble,
        **_FAILOVER,
        **login,
        **(defaults or {}),
        **chosen,
    }


def consumer_config(
    options: ConnectionOptions, group_id: str, defaults: dict[str, Any] | None = None
) -> dict[str, Any]:
    """A consumer that reads only committed records, commits nothing itself and never skips."""
    quick = {
        "fetch.queue.backoff.ms": 10,
        "fetch.wait.max.ms": 100,
        # Nothing else ends a request to join that a frozen coordinator holds.
        "coordinator.query.interval.ms": 2000,
    }
    return client_config(options, quick | (defaults or {})) | {
        "group.id": group_id,
        "isolation.level": "read_committed",
        "enable.auto.commit": False,
        "enable.auto.offset.store": False,
        "enable.partition.eof": True,
        "auto.offset.reset": "error",
    }


def outsider_config(options: ConnectionOptions, group_id: str) -> dict[str, Any]:
    """Such a consumer that never joins the group."""
    config = consumer_config(options, group_id) | {"group.protocol": "classic"}
    for members_only in ("group.instance.id", "group.remote.assignor"):
        config.pop(members_only, None)
    return config


def producer_config(options: ConnectionOptions) -> dict[str, Any]:
    """A transactional producer, but for its id."""
    defaults = {
        # A dead writer's open transaction holds up readers and its successor for so long. Any less
        # could abort one before Kafka has replaced a frozen broker, on which the abort waits 30 s.
        "transaction.timeout.ms": 15_000,
        "compression.type": "lz4",
        "retry.backoff.ms": 20,
        # For these two, see `TransactionalProducer`. Bootstrapping again would bring its hang
        # on, and a producer that finds no broker is replaced anyway.
        "metadata.recovery.strategy": "none",
        "connections.max.idle.ms": 30_000,
    }
    config = client_config(options, defaults) | JAVA_PARTITIONER
    if not (asked := str(config["transaction.timeout.ms"])).isdecimal():
        raise SettingsError("client properties: transaction.timeout.ms must be a whole number")
    # The client refuses requests that may outlast their transaction.
    config["socket.timeout.ms"] = min(int(config["socket.timeout.ms"]), int(asked))
    return config


def create(kind: Callable[[dict[str, Any]], Client], config: dict[str, Any]) -> Client:
    """A client. Raises SettingsError if librdkafka refuses the properties, or NoTokenError."""
    try:
        with fatal_errors_unmasked():
            return kind(config)
    except KafkaException as exception:
        message = error_of(exception).str()
        if error_of(exception).code() == KafkaError.SASL_AUTHENTICATION_FAILED:
            raise NoTokenError(f"--token-callback gave no token: {message}") from None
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
                login = options.token_callback and "--token-callback"
                raise RunError(
                    f"{options.bootstrap_servers} refused the login; check sasl.mechanism, "
                    f"{login or 'sasl.username and sasl.password'}: {error.str()}"
                )
        if time.monotonic() > deadline:
            causes = [e.str() for e in errors if e.code() != KafkaError._ALL_BROKERS_DOWN]
            raise RunError(
                f"cannot reach Kafka at {options.bootstrap_servers}; check --bootstrap-servers "
                f"and security.protocol: {causes[-1] if causes else 'no answer'}"
            )


@contextmanager
def fatal_errors_unmasked() -> Iterator[None]:
    """A fatal error that meets a callback comes out of the client as a SystemError."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KafkaException):
            raise KafkaException(error_of(cause)) from None
        raise


def error_of(exception: KafkaException) -> KafkaError:
    """The error that the client wrapped."""
    error: KafkaError = exception.args[0]
    return error


def is_forbidden(error: KafkaError) -> bool:
    """Whether the broker's ACLs refused the request, which no retry mends."""
    return error.name().endswith("AUTHORIZATION_FAILED")


def is_passing(error: KafkaError) -> bool:
    """Whether an outage or an election explains the error, so that it is no evidence of a loss."""
    return error.code() in _PASSING


def _log_trouble(error: KafkaError) -> None:
    if _trouble.allows(error.code()):
        log.warning("Kafka client: %s", error.str())
