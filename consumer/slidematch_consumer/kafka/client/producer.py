"""One transactional producer, from its first use until it is replaced."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from threading import Thread
from typing import Any, NamedTuple

from confluent_kafka import KafkaError, KafkaException, Producer, TopicPartition

from slidematch_consumer.kafka.client.config import create, error_of, fatal_errors_unmasked
from slidematch_consumer.kafka.client.leaders import Leaders

# How long a call may still take once a broker has left, and how often that is looked for.
_GRACE_SECONDS, _CHECK_SECONDS = 2.0, 0.1

Headers = list[tuple[str, str | bytes | None]]


@contextmanager
def _flushed(client: Producer) -> Iterator[None]:
    """Hold on to the client until each record has been delivered or has failed, even on an error.

    librdkafka 2.16 can abort the process if it is freed while it adds a partition to a transaction.
    And a refusal of the offsets would purge unsent records, leaving a gap in their sequence numbers
    that fails the next transaction too.
    """
    try:
        yield
    finally:
        try:
            client.flush()
        finally:
            del client  # An error's traceback keeps this frame.


class Outgoing(NamedTuple):
    """A record to write. With partition -1, its key decides."""

    topic: str
    key: bytes | None
    value: bytes | None
    partition: int = -1
    headers: Headers | None = None


class TransactionalProducer:
    """Its calls raise KafkaException, and none takes much longer than the transaction timeout.

    Nothing else refers to the client, not even a traceback, so `retire` frees it and its threads.
    """

    def __init__(self, config: dict[str, Any], leaders: Leaders) -> None:
        # The first failure of each topic in this transaction, which the commit's own error omits.
        undelivered: dict[str, KafkaError] = {}
        self.undelivered = undelivered
        self._timeout = int(config["transaction.timeout.ms"]) / 1000
        self._leaders, self._departures = leaders, leaders.departures
        self._may_have_committed = False
        reports = {
            "delivery.report.only.error": True,
            "on_delivery": lambda error, record: undelivered.setdefault(record.topic(), error),
        }
        self._live: Producer | None = create(Producer, config | reports)

    @property
    def has_lost_a_broker(self) -> bool:
        """Whether a broker has left since this producer was made, so that it may hang.

        If that was the group's coordinator, librdkafka 2.16 looks for the new one only when some
        connection opens or closes.
        """
        return self._leaders.departures != self._departures

    @property
    def is_surely_aborted(self) -> bool:
        """Whether it was retired before it asked to commit its last transaction."""
        return self._live is None and not self._may_have_committed

    def start(self, seconds: float) -> None:
        """Fence every earlier producer with this id, and settle its transaction."""
        self._client.init_transactions(seconds)

    def commit(
        self, records: Iterable[Outgoing], positions: list[TopicPartition], membership: Any
    ) -> None:
        """Write one whole transaction."""
        self.undelivered.clear()
        self._may_have_committed = False
        self._in_time(lambda: self._write(records, positions, membership))

    def abort(self) -> None:
        """Undo a transaction that the broker has refused."""
        self._in_time(lambda: self._client.abort_transaction())

    def poll(self) -> None:
        """Serve the log and error callbacks."""
        with fatal_errors_unmasked():
            self._client.poll(0)

    def retire(self) -> None:
        """Let go of the client. A call that is still under way is its last, but for a flush."""
        self._live = None

    @property
    def _client(self) -> Producer:
        if self._live is None:
            raise KafkaException(KafkaError(KafkaError._DESTROY))
        return self._live

    def _write(
        self, records: Iterable[Outgoing], positions: list[TopicPartition], membership: Any
    ) -> None:
        self._client.begin_transaction()
        with _flushed(self._client):
            for record in records:
                self._produce(record)
        self._client.send_offsets_to_transaction(positions, membership)
        self._may_have_committed = True
        self._client.commit_transaction()

    def _produce(self, record: Outgoing) -> None:
        topic, key, value, partition, headers = record
        while True:
            try:
                self._client.produce(topic, value, key, partition, headers=headers)
            except BufferError:
                self._client.poll(0.05)
            except KafkaException as exception:
                if error_of(exception).code() in (KafkaError._STATE, KafkaError._FATAL):
                    # An earlier record has failed, and committing brings out why.
                    self._client.commit_transaction()
                raise
            else:
                return

    def _in_time(self, call: Callable[[], None]) -> None:
        """Run `call` on a thread, since `send_offsets_to_transaction` ignores any timeout.

        A thread that is left behind goes on when the client closes an idle connection, and ends.
        """
        outcome: Future[None] = Future()

        def attempt() -> None:
            try:
                with fatal_errors_unmasked():
                    call()
            except BaseException as error:
                outcome.set_exception(error.with_traceback(None))
            else:
                outcome.set_result(None)

        # An executor's threads would hold up the exit.
        Thread(target=attempt, name="transaction", daemon=True).start()
        began = time.monotonic()
        deadline = began + self._timeout
        while not wait([outcome], _CHECK_SECONDS).done:
            now = time.monotonic()
            if self.has_lost_a_broker:
                deadline = min(deadline, now + _GRACE_SECONDS)
            if now >= deadline:
                late = f"no answer within {deadline - began:.0f} s"
                raise KafkaException(KafkaError(KafkaError._TIMED_OUT, late))
        outcome.result()
