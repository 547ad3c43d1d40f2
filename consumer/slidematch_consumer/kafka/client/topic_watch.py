"""Notices a topic that is deleted, or made again, under a running worker.

librdkafka goes by names: it would carry on in a new input topic from the old one's offsets.
"""

import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, wait
from typing import Any

from confluent_kafka import KafkaError, KafkaException, TopicCollection
from confluent_kafka.admin import AdminClient

from slidematch_consumer.kafka.client.config import error_of, is_forbidden
from slidematch_consumer.kafka.client.topics import id_of, topic_gone, topic_hidden, topic_replaced

_ROUTINE_SECONDS = 1.0
_REQUEST_SECONDS = 2.0
# One broker's metadata may be behind, so no single answer is believed against a topic.
_DOUBT_SECONDS = 3.0


class TopicWatch:
    """Holds topics to their `ids`. Its methods raise RunError once one is known to be gone."""

    def __init__(self, admin: AdminClient, ids: Mapping[str, str]) -> None:
        self._admin = admin
        self._ids = ids
        self._open: dict[str, Future[Any]] = {}
        self._next_question = 0.0
        self._doubted_since: dict[str, float] = {}

    def follow(self) -> None:
        """Ask after every topic now and then, without blocking."""
        if not all(answer.done() for answer in self._open.values()):
            return
        while self._open:
            self._vouches(*self._open.popitem())
        if self._ids and time.monotonic() >= self._next_question:
            self._next_question = time.monotonic() + _ROUTINE_SECONDS
            self._open = self._ask(self._ids)

    def confirm(self, topic: str) -> bool:
        """Wait for one answer. True shows that all read so far came from the expected topic."""
        if topic not in self._ids:
            return True
        answer = self._ask([topic])[topic]
        return bool(wait([answer], 2 * _REQUEST_SECONDS).done) and self._vouches(topic, answer)

    def _ask(self, topics: Iterable[str]) -> dict[str, Future[Any]]:
        wanted = TopicCollection(list(topics))
        return self._admin.describe_topics(wanted, request_timeout=_REQUEST_SECONDS)

    def _vouches(self, topic: str, answer: Future[Any]) -> bool:
        failure = answer.exception()
        if failure is None:
            found, expected = id_of(answer.result()), self._ids[topic]
            if found == expected or not (found and expected):
                self._doubted_since.pop(topic, None)
                return True
            verdict = topic_replaced(topic)
        elif isinstance(failure, KafkaException) and _says_missing(error_of(failure)):
            verdict = topic_gone(topic)
        elif isinstance(failure, KafkaException) and is_forbidden(error_of(failure)):
            verdict = topic_hidden(topic)
        else:
            # Silence is no evidence.
            self._doubted_since.pop(topic, None)
            return False
        now = time.monotonic()
        if now - self._doubted_since.setdefault(topic, now) >= _DOUBT_SECONDS:
            raise verdict
        return False


def _says_missing(error: KafkaError) -> bool:
    return error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART
