"""Which of a consumer's errors the client recovers from, and which stop the worker."""

import logging

from confluent_kafka import KafkaError, Message

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import ForbiddenError, is_forbidden
from slidematch_consumer.logs import Throttle

log = logging.getLogger(__name__)

_PLACE_LOST = {KafkaError._AUTO_OFFSET_RESET, KafkaError._LOG_TRUNCATION}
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


def has_lost_its_place(message: Message) -> bool:
    """Whether the client has stopped fetching the partition. That alone proves no loss."""
    error = message.error()
    return error is not None and error.code() in _PLACE_LOST


def check_consumer_error(message: Message) -> None:
    """Log an error that the client recovers from. Raises RunError for any other."""
    error = message.error()
    if error is None:
        return
    if is_forbidden(error):
        raise ForbiddenError(
            f"not allowed to consume ({error.str()}); this user needs Read on the input topic, "
            "the state topic and the group"
        )
    if error.fatal() or error.code() in _HOPELESS:
        raise RunError(
            f"the consumer cannot go on ({error.str()}); check --group-protocol, --group-id "
            "and the client properties"
        )
    if _trouble.allows(error.code()):
        log.warning("Kafka consumer: %s", error.str())
