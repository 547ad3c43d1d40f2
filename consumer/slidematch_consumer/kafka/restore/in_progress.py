"""The restores under way on one worker."""

import time
from collections.abc import Generator
from typing import NamedTuple

from confluent_kafka.admin import AdminClient

from slidematch_consumer.kafka.client.batches import BatchSize
from slidematch_consumer.kafka.client.lookups import Lookups
from slidematch_consumer.kafka.partition.lag import Lag
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.kafka.restore.range_reader import Scanner
from slidematch_consumer.kafka.restore.replay import Restore, Sources
from slidematch_consumer.kafka.restore.rivals import Rivals

_WAIT_SECONDS = 0.005
_SLICE_SECONDS = 0.03


class Restored(NamedTuple):
    """A task that is ready, and how long that took."""

    task: Task
    seconds: float


class Restores:
    """Advances every restore a little each time round the poll loop."""

    def __init__(self, context: Context, admin: AdminClient) -> None:
        self._context = context
        self._admin = admin
        settings = context.settings
        self._offsets = GroupOffsets(settings, settings.group_id)
        self._scanner = Scanner(settings, settings.group_id)
        self._rivals = Rivals(context, self._offsets)
        self._sources = Sources(Lookups(admin), self._offsets, self._scanner, self._rivals)
        self._batch_size = BatchSize()
        self._running: dict[int, tuple[Generator[None, None, Task], float]] = {}

    def __len__(self) -> int:
        return len(self._running)

    def begin(self, partition: int, lag: Lag) -> None:
        """Restore the partition from what Kafka has committed."""
        self.cancel(partition)
        restore = Restore(partition, self._context, self._sources, lag)
        lag.restart()
        self._running[partition] = restore.run(), time.monotonic()

    def cancel(self, partition: int) -> None:
        """Give up the partition's restore, if one is under way."""
        if running := self._running.pop(partition, None):
            running[0].close()

    def advance(self) -> list[Restored]:
        """Do one slice of work, and return the restores that it finished."""
        self._admin.poll(0)
        if not self._running:
            self._rivals.follow()
        # Most steps only wait for an answer, and a busy poll loop is slow to come round again.
        until = time.monotonic() + _SLICE_SECONDS
        finished = self._step()
        while self._running and not finished and time.monotonic() < until:
            finished = self._step()
        return finished

    def close(self) -> None:
        """Cancel every restore, and close the consumers that they share."""
        for partition in list(self._running):
            self.cancel(partition)
        self._scanner.close()
        self._offsets.close()

    def _step(self) -> list[Restored]:
        count = self._scanner.poll(self._batch_size.records, _WAIT_SECONDS if self else 0)
        slice_began, finished = time.monotonic(), []
        for partition, (steps, began) in list(self._running.items()):
            try:
                next(steps)
            except StopIteration as done:
                del self._running[partition]
                finished.append(Restored(done.value, time.monotonic() - began))
        if count:
            self._batch_size.learn(count, time.monotonic() - slice_began)
        return finished
