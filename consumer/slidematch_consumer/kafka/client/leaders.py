"""Keeps the admin client's picture of the cluster fresh."""

import time
from contextlib import suppress
from threading import Event, Thread

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

_ROUTINE_SECONDS = 10.0
_REST_SECONDS = 0.3
_REQUEST_SECONDS = 1.0


class Leaders:
    """Asks for metadata on one thread, since that call blocks.

    A request that times out does not make the client look for another leader or controller, so
    without this it would go on asking a frozen broker.
    """

    def __init__(self, admin: AdminClient) -> None:
        self._admin = admin
        self._leaders: dict[str, dict[int, int]] = {}
        self._wanted: set[str] = set()
        self._wake, self._closed = Event(), False
        self._thread = Thread(target=self._follow, name="leaders", daemon=True)
        self._thread.start()

    def of(self, topic: str, partition: int) -> int:
        """The broker that led the partition when last asked, or -1."""
        if topic not in self._leaders:
            self.refresh(topic)
        return self._leaders[topic].get(partition, -1)

    def refresh(self, topic: str) -> None:
        """Look the topic's leaders up again soon."""
        self._leaders.setdefault(topic, {})
        self._wanted.add(topic)
        self._wake.set()

    def close(self) -> None:
        """End the thread."""
        self._closed = True
        self._wake.set()
        self._thread.join()

    def _follow(self) -> None:
        while not self._closed:
            if not self._wake.wait(_ROUTINE_SECONDS):
                self._wanted.update(list(self._leaders))
            self._wake.clear()
            while self._wanted and not self._closed:
                self._look_up(self._wanted.pop())
            if not self._closed:
                time.sleep(_REST_SECONDS)

    def _look_up(self, topic: str) -> None:
        with suppress(KafkaException):
            found = self._admin.list_topics(topic, timeout=_REQUEST_SECONDS).topics[topic]
            self._leaders[topic] = {
                number: each.leader for number, each in found.partitions.items()
            }
