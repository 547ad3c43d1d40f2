"""Writes records and input offsets together or not at all."""

import logging
import time
import uuid
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from threading import Event
from typing import Any

from confluent_kafka import KafkaError, KafkaException, TopicPartition

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import (
    NoTokenError,
    error_of,
    is_forbidden,
    is_passing,
    producer_config,
)
from slidematch_consumer.kafka.client.leaders import Leaders
from slidematch_consumer.kafka.client.marks import Mark
from slidematch_consumer.kafka.client.producer import Headers as Headers
from slidematch_consumer.kafka.client.producer import Outgoing as Outgoing
from slidematch_consumer.kafka.client.producer import TransactionalProducer
from slidematch_consumer.kafka.client.topic_watch import TopicWatch
from slidematch_consumer.logs import Throttle
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

# What a record batch adds to a key, a value and headers, generously.
RECORD_OVERHEAD = 1024

_GROUP_MOVED_ON = {
    KafkaError.ILLEGAL_GENERATION,
    KafkaError.UNKNOWN_MEMBER_ID,
    KafkaError.REBALANCE_IN_PROGRESS,
    KafkaError.STALE_MEMBER_EPOCH,
}
# What a producer is told once the coordinator has timed its transaction out.
_TIMED_OUT_THERE = {
    KafkaError._FENCED,
    KafkaError.PRODUCER_FENCED,
    KafkaError.INVALID_PRODUCER_EPOCH,
    KafkaError.INVALID_TXN_STATE,
}
_MOST_REFUSALS_IN_A_ROW = 5
_PATIENCE_SECONDS = 5.0


class AbortedError(Exception):
    """The transaction may not have committed, so what it covered must be reloaded from Kafka."""


class OvertakenError(AbortedError):
    """The group has moved on from the membership that was named, so it surely did not commit."""


class Transactions:
    """The worker's commits, one at a time. They block while Kafka is away, or until `stopping`."""

    def __init__(
        self,
        settings: RunSettings,
        max_record_bytes: int,
        watch: TopicWatch,
        leaders: Leaders,
        stopping: Event,
    ) -> None:
        self._input_topic = settings.input_topic
        self._output_topic = settings.output_topic
        self._output_is_refused = False
        # A round that an outage has held up is better decided again, with what has come since.
        self._may_be_late = not settings.assign
        self._watch = watch
        self._leaders = leaders
        self._stopping = stopping
        # By partition, or the commits of the others would hide one that can never commit.
        self._refusals: Counter[int] = Counter()
        self._failures: Counter[int] = Counter()
        self._committing_since: float | None = None
        self._waiting = Throttle(seconds=30)
        self._config = producer_config(settings) | {"message.max.bytes": max_record_bytes}
        # A static member's successor takes the same id, and so aborts what was left open at once.
        member = self._config.get("group.instance.id") or uuid.uuid4()
        self._config["transactional.id"] = f"{settings.group_id}.{member}"
        self._request_seconds = int(self._config["socket.timeout.ms"]) / 1000
        self._producer = self._start_producer()

    def commit(
        self,
        records: Sequence[Outgoing],
        offsets: Mapping[int, tuple[int, Mark]],
        member: Any,
    ) -> None:
        """Commit the records with each partition's next offset. Raises AbortedError or RunError.

        The offsets are what fences a worker that has lost its partitions, so `offsets` must name
        every partition that the records are written for.
        """
        positions = [
            TopicPartition(self._input_topic, partition, offset, mark.as_metadata())
            for partition, (offset, mark) in offsets.items()
        ]
        self._committing_since = time.monotonic()
        try:
            while not self._watch.confirm(self._input_topic):
                self._wait_on(f"no broker vouches for {self._input_topic}")
            if self._producer.has_lost_a_broker:
                self._replace_producer()
            self._write(records, positions, member)
        finally:
            self._committing_since = None
        if self._output_is_refused:
            self._output_is_refused = all(each.topic != self._output_topic for each in records)
        # Between intervals offsets commit alone, which does not show that snapshots would.
        if not self._output_is_refused:
            self.forget(offsets)

    def forget(self, partitions: Iterable[int]) -> None:
        """Hold no past failure against these partitions."""
        for partition in partitions:
            del self._refusals[partition], self._failures[partition]

    def trouble(self) -> str | None:
        """Why commits are not going through, if they are not. Any thread may ask."""
        since = self._committing_since
        if since is not None and time.monotonic() - since > _PATIENCE_SECONDS:
            return "waiting for Kafka to take a commit"
        if max(list(self._failures.values()), default=0) > 1:
            return "transactions keep failing"
        return None

    def poll(self) -> None:
        """Serve the producer's log and error callbacks."""
        try:
            self._producer.poll()
        except KafkaException as exception:
            log.warning("replacing the producer: %s", error_of(exception).str())
            self._replace_producer()

    def _write(
        self, records: Sequence[Outgoing], positions: list[TopicPartition], member: Any
    ) -> None:
        may_repeat = self._may_be_late
        while True:
            producer, began = self._producer, time.monotonic()
            try:
                producer.commit(records, positions, member)
                break
            except KafkaException as exception:
                error = error_of(exception)
            cause = self._recover(error, [place.partition for place in positions])
            if error.code() in _GROUP_MOVED_ON:
                raise OvertakenError(cause)
            if not (may_repeat and is_passing(error) and producer.is_surely_aborted):
                raise AbortedError(cause)
            # One more try spares a restore after a failover.
            log.warning("repeating a transaction: %s", cause)
            may_repeat = False
        if time.monotonic() - began > self._request_seconds:
            # A request may have been sent twice, and its first copy must not end a later
            # transaction. A new producer has a new epoch.
            self._replace_producer()

    def _recover(self, error: KafkaError, partitions: list[int]) -> str:
        """Settle the failed transaction, and return its cause in words."""
        undelivered = dict(self._producer.undelivered)
        cause = "; ".join([error.str(), *(f"{t}: {e.str()}" for t, e in undelivered.items())])
        if any(map(is_forbidden, [error, *undelivered.values()])):
            raise self._forbidden(cause)
        if error.code() in _GROUP_MOVED_ON:
            with suppress(KafkaException):
                self._producer.abort()
                return cause
        self._failures.update(partitions)
        # An outage is waited out however long it lasts.
        if not all(map(_comes_with_outages, undelivered.values() or [error])):
            self._refusals.update(partitions)
            self._output_is_refused |= self._output_topic in undelivered
        if max(self._refusals.values(), default=0) >= _MOST_REFUSALS_IN_A_ROW:
            raise RunError(
                f"{_MOST_REFUSALS_IN_A_ROW} transactions in a row have failed ({cause}); "
                "check the brokers and topics"
            )
        # This producer may be fenced for a timeout, out of sequence, or stuck on a coordinator that
        # has gone. Starting one with the same id settles the transaction, whichever it is.
        self._replace_producer()
        if max(self._failures.values(), default=0) >= _MOST_REFUSALS_IN_A_ROW:
            cause += "; if the brokers are well, raise transaction.timeout.ms"
        return cause

    def _replace_producer(self) -> None:
        self._producer.retire()
        self._producer = self._start_producer()

    def _start_producer(self) -> TransactionalProducer:
        # A new client knows nothing of brokers that have gone, so each attempt has its own.
        for attempt in count():
            try:
                producer = TransactionalProducer(self._config, self._leaders)
            except NoTokenError as outage:
                self._wait_on(str(outage))
                continue
            try:
                producer.start(_PATIENCE_SECONDS * (1 if attempt < 3 else 3))
                break
            except KafkaException as exception:
                error = error_of(exception)
            producer.retire()
            if is_forbidden(error):
                raise self._forbidden(error.str())
            if not (error.retriable() or _comes_with_outages(error)):
                raise RunError(f"the producer cannot go on ({error.str()}); restart the worker")
            self._wait_on(f"the transaction coordinator: {error.str()}")
        return producer

    def _wait_on(self, cause: str) -> None:
        since = self._committing_since
        if since is None or time.monotonic() - since > _PATIENCE_SECONDS:
            if self._stopping.is_set():
                raise RunError(
                    f"stopped while Kafka was not answering ({cause}); "
                    "the next start resumes from the last commit"
                )
            if self._waiting.allows():
                log.warning("waiting for Kafka: %s", cause)
        time.sleep(0.1)

    def _forbidden(self, cause: str) -> RunError:
        return RunError(
            f"not allowed to commit ({cause}); this user needs Write on the output, "
            f"dead-letter and state topics and on {self._config['transactional.id']} "
            "(a transactional id, best granted by prefix), and Read on the group"
        )


def _comes_with_outages(error: KafkaError) -> bool:
    return is_passing(error) or error.code() in _TIMED_OUT_THERE | _GROUP_MOVED_ON
