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
_SLICE_SECONDS, _LONGEST_SLICE_SECONDS = 0.03, 1.0


class Restored(NamedTuple):
    """A task that is ready, and how long that took."""

    task: Task
    seconds: float


class _Running(NamedTuple):
    steps: Generator[None, None, Task]
    began: float
    lag: Lag


class Restores:
    """Advances every restore a little each time round the poll loop."""

    def __init__(self, context: Context, admin: AdminClient) -> None:
        self._context = context
        self._admin = admin
        settings = context.settings
        self._offsets = GroupOffsets(settings, admin, settings.group_id)
        self._scanner = Scanner(settings, settings.group_id)
        self._rivals = Rivals(context, self._offsets)
        self._sources = Sources(Lookups(admin), self._offsets, self._scanner, self._rivals)
        self._batch_size = BatchSize()
        self._running: dict[int, _Running] = {}
        self._last_turn = time.monotonic()
        self._is_reading = False

    def __len__(self) -> int:
        return len(self._running)

    def begin(self, partition: int, lag: Lag) -> None:
        """Restore the partition from what Kafka has committed."""
        self.cancel(partition)
        restore = Restore(partition, self._context, self._sources, lag)
        lag.restart()
        self._running[partition] = _Running(restore.run(), time.monotonic(), lag)

    def cancel(self, partition: int) -> None:
        """Give up the partition's restore, if one is under way."""
        if running := self._running.pop(partition, None):
            running.steps.close()

    def advance(self) -> list[Restored]:
        """Do one slice of work, and return the restores that it finished."""
        self._admin.poll(0)
        if not self._running:
            self._rivals.follow()
        began = time.monotonic()
        # Most steps only wait for an answer, and a busy poll loop is slow to come round again.
        # While there is work, restores get as much time as the rest of the loop took.
        fair_share = min(max(began - self._last_turn, _SLICE_SECONDS), _LONGEST_SLICE_SECONDS)
        finished = self._step()
        while self._running and not finished:
            if time.monotonic() - began >= (fair_share if self._is_reading else _SLICE_SECONDS):
                break
            finished = self._step()
        self._last_turn = time.monotonic()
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
        self._is_reading = count > 0
        for partition, (steps, began, lag) in list(self._running.items()):
            if self._is_reading:
                lag.excuse()  # Its records may be queued behind another restore's.
            try:
                next(steps)
            except StopIteration as done:
                del self._running[partition]
                finished.append(Restored(done.value, time.monotonic() - began))
        if count:
            self._batch_size.learn(count, time.monotonic() - slice_began)
        return finished
