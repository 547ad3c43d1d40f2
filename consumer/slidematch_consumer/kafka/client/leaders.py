"""Keeps a fresh picture of the cluster: who leads the input, and whether a broker has left."""

import time
from contextlib import suppress
from threading import Event, Thread

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

_ROUTINE_SECONDS = 0.7
_REST_SECONDS = 0.3
_REQUEST_SECONDS = 1.0
# Longer than the client takes to give up on one frozen broker and ask another.
_PATIENCE_SECONDS = 12.0


class Leaders:
    """Asks for a topic's metadata on one thread, since that call blocks.

    A request that times out does not make the client look for another leader or controller, so
    without this it would go on asking a frozen broker.
    """

    def __init__(self, admin: AdminClient, topic: str) -> None:
        # How often a broker has been seen to leave the cluster.
        self.departures = 0
        self._admin = admin
        self._topic = topic
        self._leaders: dict[int, int] = {}
        self._brokers: set[int] = set()
        self._answered_at = time.monotonic()
        self._wake, self._closed = Event(), False
        self._thread = Thread(target=self._follow, name="leaders", daemon=True)
        self._thread.start()

    def of(self, partition: int) -> int:
        """The broker that led the partition when last asked, or -1."""
        return self._leaders.get(partition, -1)

    def trouble(self) -> str | None:
        """Says so if the cluster is out of reach, which even a worker with no partitions sees."""
        is_silent = time.monotonic() - self._answered_at > _PATIENCE_SECONDS
        return "no broker answers" if is_silent else None

    def refresh(self) -> None:
        """Look again soon."""
        self._wake.set()

    def close(self) -> None:
        """End the thread."""
        self._closed = True
        self._wake.set()
        self._thread.join()

    def _follow(self) -> None:
        while not self._closed:
            with suppress(KafkaException):
                self._look()
            if not self._closed:
                time.sleep(_REST_SECONDS)
            self._wake.wait(_ROUTINE_SECONDS)
            self._wake.clear()

    def _look(self) -> None:
        cluster = self._admin.list_topics(self._topic, timeout=_REQUEST_SECONDS)
        self._answered_at = time.monotonic()
        self.departures += bool(self._brokers - cluster.brokers.keys())
        self._brokers = set(cluster.brokers)
        partitions = cluster.topics[self._topic].partitions
        self._leaders = {number: each.leader for number, each in partitions.items()}
