"""Questions to the cluster that do not block: each generator yields until it has its answer."""

import logging
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import Any, TypeVar

from confluent_kafka import (
    IsolationLevel,
    KafkaError,
    KafkaException,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, OffsetSpec

from slidematch_consumer.kafka.client.config import ForbiddenError, error_of, is_forbidden
from slidematch_consumer.kafka.client.topics import topic_gone
from slidematch_consumer.logs import Throttle

Answer = TypeVar("Answer")

log = logging.getLogger(__name__)

_REQUEST_SECONDS = 2.0
_COMPLAINT_SECONDS = 5.0
_RETRY_SECONDS = 0.2
# A broker that has only just started may not know of every topic yet.
_MISSING_TOPIC_SECONDS = 5.0


class Lookups:
    """Retries for as long as Kafka is away. Raises RunError for what no retry mends."""

    def __init__(self, admin: AdminClient) -> None:
        self._admin = admin
        self._complaints = Throttle(seconds=30)

    def span(self, topic: str, partition: int) -> Generator[None, None, range]:
        """The offsets that the partition holds, open transactions included."""
        start = yield from self._offset(TopicPartition(topic, partition), OffsetSpec.earliest())
        end = yield from self._offset(TopicPartition(topic, partition), OffsetSpec.latest())
        return range(start, end)

    def answer(
        self,
        subject: str,
        topic: str,
        ask: Callable[[], Future[Answer]],
        is_real: Callable[[Future[Answer]], bool] = lambda _: True,
    ) -> Generator[None, None, Answer]:
        """Ask something about `topic` until it is answered. `subject` names it in messages."""
        topic_last_seen = began = time.monotonic()
        while True:
            try:
                found = yield from _result(question := ask())
                if is_real(question):
                    return found
                error, now = KafkaError(KafkaError.LEADER_NOT_AVAILABLE), time.monotonic()
            except KafkaException as exception:
                error, now = error_of(exception), time.monotonic()
            if is_forbidden(error):
                raise ForbiddenError(
                    f"not allowed to read {subject} ({error.str()}); this user needs Read on "
                    "the input topic, the state topic and the group"
                )
            if not (yield from self._is_missing(topic)):
                topic_last_seen = now
            elif now - topic_last_seen > _MISSING_TOPIC_SECONDS:
                raise topic_gone(topic)
            if now - began > _COMPLAINT_SECONDS and self._complaints.allows(subject):
                log.warning("waiting for %s: %s", subject, error.str())
            yield from pause(_RETRY_SECONDS)

    def _offset(self, place: TopicPartition, which: OffsetSpec) -> Generator[None, None, int]:
        def ask() -> Future[Any]:
            # The last stable offset would hide commits behind a dead writer's open transaction.
            (future,) = self._admin.list_offsets(
                {place: which},
                isolation_level=IsolationLevel.READ_UNCOMMITTED,
                request_timeout=_REQUEST_SECONDS,
            ).values()
            return future

        subject = f"the offsets of {place.topic}"
        found = yield from self.answer(
            subject, place.topic, ask, is_real=lambda answer: offset_in(answer) is not None
        )
        return int(found.offset)

    def _is_missing(self, topic: str) -> Generator[None, None, bool]:
        topics = TopicCollection([topic])
        futures = self._admin.describe_topics(topics, request_timeout=_REQUEST_SECONDS)
        try:
            yield from _result(futures[topic])
        except KafkaException as exception:
            return error_of(exception).code() == KafkaError.UNKNOWN_TOPIC_OR_PART
        return False


def offset_in(answer: Future[Any]) -> int | None:
    """The offset in a finished answer to `list_offsets`, or None if the leader gave none."""
    # When the request to a leader fails, librdkafka reports no error and leaves a negative offset.
    offset = -1 if answer.exception() else int(answer.result().offset)
    return offset if offset >= 0 else None


def pause(seconds: float) -> Generator[None, None, None]:
    """Yield until so much time has passed."""
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        yield


def wait_for(lookup: Generator[None, None, Answer]) -> Answer:
    """Block until a lookup has its answer."""
    while True:
        try:
            next(lookup)
        except StopIteration as done:
            answer: Answer = done.value
            return answer
        time.sleep(0.005)


def _result(future: Future[Answer]) -> Generator[None, None, Answer]:
    while not future.done():
        yield
    return future.result()
