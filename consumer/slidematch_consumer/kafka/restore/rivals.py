"""Notices another job in the group: one that started at the same moment, or during an outage."""

import random
import time
from collections.abc import Mapping
from concurrent.futures import Future

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.marks import Committed, Mark
from slidematch_consumer.kafka.partition.task import Context
from slidematch_consumer.kafka.restore.group_offsets import GroupOffsets
from slidematch_consumer.settings.commands import RunSettings

_ROUTINE_SECONDS = 2.0


class Rivals:
    """Another job's offset is harmless only if it stood there when this worker started."""

    def __init__(self, context: Context, offsets: GroupOffsets) -> None:
        self._settings = context.settings
        self._partitions = context.topics.partitions
        self._job = context.fingerprint.job
        self._offsets = offsets
        self._inherited = context.inherited
        self._answer: Future[dict[int, Committed]] | None = None
        self._next_question = time.monotonic() + _ROUTINE_SECONDS

    def check(self, offsets: Mapping[int, Committed]) -> None:
        """Raise RunError if another job has committed one of these since this worker started."""
        for partition, committed in offsets.items():
            mark = committed.mark
            is_new = committed != self._inherited.get(partition)
            if is_new and mark and mark.job not in (self._job, ""):
                raise another_job(self._settings, how_it_differs(mark, self._settings))

    def follow(self) -> None:
        """Check a partition now and then, without blocking."""
        if self._answer and self._answer.done():
            answer, self._answer = self._answer, None
            self.check({} if answer.exception() else answer.result())
        if self._answer is None and time.monotonic() >= self._next_question:
            self._next_question = time.monotonic() + _ROUTINE_SECONDS
            # One at a time, since any open transaction holds up the whole answer.
            partition = random.randrange(self._partitions)
            self._answer = self._offsets.glance(self._settings.input_topic, [partition])


def how_it_differs(mark: Mark, settings: RunSettings) -> str:
    """What can be told of the job that left this mark."""
    if mark.output_topic != settings.output_topic:
        return f"writes to {mark.output_topic}"
    return "has other settings"


def another_job(settings: RunSettings, difference: str) -> RunError:
    """The stop for a worker that would share its group with a different job."""
    return RunError(
        f"the group {settings.group_id} belongs to another job, which {difference}; give this one "
        "its own --group-id or, to change that job, first stop all its workers (and after a "
        "crash wait for their sessions to time out)"
    )
