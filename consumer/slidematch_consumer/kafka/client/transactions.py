"""Writes records and input offsets together or not at all."""

import logging
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from threading import Event
from typing import Any, NamedTuple

from confluent_kafka import KafkaError, KafkaException, Producer, TopicPartition

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.config import (
    JAVA_PARTITIONER,
    client_config,
    create,
    error_of,
    is_forbidden,
)
from slidematch_consumer.kafka.client.deadline import call_within
from slidematch_consumer.logs import Throttle
from slidematch_consumer.settings.commands import RunSettings

log = logging.getLogger(__name__)

# Marks the offsets that a worker committed, for which a checkpoint must exist.
OFFSET_MARK = "slidematch"
# What a record batch adds to a key, a value and headers, generously.
RECORD_OVERHEAD = 1024

_GROUP_MOVED_ON = {
    KafkaError.ILLEGAL_GENERATION,
    KafkaError.UNKNOWN_MEMBER_ID,
    KafkaError.REBALANCE_IN_PROGRESS,
    KafkaError.STALE_MEMBER_EPOCH,
}
_MOST_FAILURES_IN_A_ROW = 5

Headers = list[tuple[str, str | bytes | None]]


class Outgoing(NamedTuple):
    """A record to write. With partition -1, its key decides."""

    topic: str
    key: bytes | None
    value: bytes | None
    partition: int = -1
    headers: Headers | None = None


class AbortedError(Exception):
    """The transaction may not have committed, so what it covered must be reloaded from Kafka."""


class Transactions:
    """The worker's transactional producer. Calls block while Kafka is away, until `stopping`."""

    def __init__(self, settings: RunSettings, max_record_bytes: int, stopping: Event) -> None:
        self._input_topic = settings.input_topic
        self._output_topic = settings.output_topic
        self._output_is_refused = False
        self._stopping = stopping
        # By partition, or the commits of the others would hide one that can never commit.
        self._failures: Counter[int] = Counter()
        self._waiting = Throttle(seconds=30)
        # The first failure of each topic in this transaction, which the commit's own error omits.
        undelivered: dict[str, str] = {}
        self._undelivered = undelivered
        defaults = {
            # A dead writer's open transaction holds up readers and its successor for so long.
            "transaction.timeout.ms": 10_000,
            "compression.type": "lz4",
            "retry.backoff.ms": 20,
            # Bootstrapping again would bring on the hang that `call_within` describes. A producer
            # that finds no broker is replaced anyway.
            "metadata.recovery.strategy": "none",
        }
        self._config = client_config(settings, defaults) | JAVA_PARTITIONER
        # A static member's successor takes the same id, and so aborts what was left open at once.
        member = self._config.get("group.instance.id") or uuid.uuid4()
        self._config["transactional.id"] = f"{settings.group_id}.{member}"
        self._config["message.max.bytes"] = max_record_bytes
        self._config["delivery.report.only.error"] = True
        self._config["on_delivery"] = lambda error, record: undelivered.setdefault(
            record.topic(), error.str()
        )
        self._producer = self._start_producer()
        self._timeout = int(self._config["transaction.timeout.ms"]) / 1000

    def commit(
        self, records: Sequence[Outgoing], offsets: Mapping[int, int], membership: Callable[[], Any]
    ) -> None:
        """Commit the records with each partition's next offset. Raises AbortedError or RunError.

        The offsets are what fences a worker that has lost its partitions, so `offsets` must name
        every partition that the records are written for.
        """
        positions = [
            TopicPartition(self._input_topic, partition, offset, OFFSET_MARK)
            for partition, offset in offsets.items()
        ]
        while True:
            member = membership()
            try:
                self._write(records, positions, member)
                break
            except KafkaException as exception:
                error = error_of(exception)
            undelivered = [f"{topic}: {cause}" for topic, cause in self._undelivered.items()]
            cause = "; ".join([error.str(), *undelivered])
            self._output_is_refused |= self._output_topic in self._undelivered
            self._recover(error, cause, offsets.keys())
            # A rebalance that overtook the commit has cost us nothing: the client gains no new
            # generation until we have heard of every partition that was lost.
            if not (error.code() in _GROUP_MOVED_ON and membership() != member):
                raise AbortedError(cause)
        if self._output_is_refused:
            self._output_is_refused = all(each.topic != self._output_topic for each in records)
        # Between intervals offsets commit alone, which does not show that snapshots would.
        if not self._output_is_refused:
            for partition in offsets:
                del self._failures[partition]

    def poll(self) -> None:
        """Serve the producer's log and error callbacks."""
        try:
            self._producer.poll(0)
        except KafkaException as exception:
            log.warning("replacing the producer: %s", error_of(exception).str())
            self._producer = self._start_producer()

    def _start_producer(self) -> Producer:
        producer = create(Producer, self._config)
        try:
            self._insist(producer.init_transactions, 5.0)
        except KafkaException as exception:
            raise self._failure(error_of(exception)) from None
        return producer

    def _write(
        self, records: Iterable[Outgoing], positions: list[TopicPartition], membership: Any
    ) -> None:
        self._undelivered.clear()
        self._producer.begin_transaction()
        for record in records:
            self._produce(record)
        # A refusal of the offsets would purge unsent records, and leave a gap in their sequence
        # numbers that fails the next transaction too.
        self._producer.flush()
        # This gives up only when the transaction's time has run out, so it is not repeated.
        send_offsets = partial(self._producer.send_offsets_to_transaction, positions, membership)
        call_within(self._timeout, send_offsets)
        self._insist(call_within, self._timeout, self._producer.commit_transaction)

    def _produce(self, record: Outgoing) -> None:
        topic, key, value, partition, headers = record
        while True:
            try:
                self._producer.produce(topic, value, key, partition, headers=headers)
            except BufferError:
                self._producer.poll(0.05)
            except KafkaException as exception:
                if error_of(exception).code() in (KafkaError._STATE, KafkaError._FATAL):
                    # An earlier record has failed, and committing brings out why.
                    self._producer.commit_transaction()
                raise
            else:
                return

    def _insist(self, call: Callable[..., None], *arguments: Any) -> None:
        while True:
            try:
                return call(*arguments)
            except KafkaException as exception:
                error = error_of(exception)
                if not error.retriable() or is_forbidden(error):
                    raise
                if self._stopping.is_set():
                    raise RunError(
                        f"stopped while Kafka was not answering ({error.str()}); "
                        "the next start resumes from the last commit"
                    ) from None
                if self._waiting.allows():
                    log.warning("waiting for Kafka's transaction coordinator: %s", error.str())

    def _recover(self, error: KafkaError, cause: str, partitions: Iterable[int]) -> None:
        if is_forbidden(error):
            raise self._failure(error)
        if error.code() in _GROUP_MOVED_ON:
            with suppress(KafkaException):
                self._insist(call_within, self._timeout, self._producer.abort_transaction)
                return
        self._failures.update(partitions)
        if max(self._failures.values()) >= _MOST_FAILURES_IN_A_ROW:
            raise RunError(
                f"{_MOST_FAILURES_IN_A_ROW} transactions in a row have failed ({cause}); "
                "check the brokers and topics, and for large checkpoints raise "
                "transaction.timeout.ms"
            )
        # This producer may be fenced for a timeout, out of sequence, or stuck on a coordinator that
        # has restarted. Starting one with the same id settles the transaction, whichever it is.
        self._producer = self._start_producer()

    def _failure(self, error: KafkaError) -> RunError:
        if is_forbidden(error):
            return RunError(
                f"not allowed to commit ({error.str()}); this user needs Write on the output, "
                f"dead-letter and state topics and on {self._config['transactional.id']} "
                "(a transactional id, best granted by prefix), and Read on the group"
            )
        return RunError(f"the producer cannot go on ({error.str()}); restart the worker")
